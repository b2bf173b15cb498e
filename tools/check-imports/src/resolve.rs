//! Follows each path through re-exports to the module that defines what it names.

use crate::parse::{Mention, Modules, Origin, Segments};

/// One file's need of another. A module written inline counts as part of its file.
#[derive(PartialEq)]
pub struct Import<'a> {
    pub from: &'a [String],
    pub to: &'a [String],
    /// `file:line`
    pub place: String,
    /// The path as it is written.
    pub path: String,
}

pub fn imports(modules: &Modules) -> Vec<Import<'_>> {
    let mut resolver = Resolver {
        modules,
        following: Vec::new(),
    };
    let mut imports = Vec::new();
    for (scope, module) in modules {
        for mention in &module.mentions {
            for target in resolver.mention(scope, mention) {
                let defining = match target {
                    // Naming an ancestor takes nothing from its file.
                    Target::Module(path) if scope.starts_with(&path) => continue,
                    Target::Module(path) | Target::ItemIn(path) => path,
                    Target::OtherCrate => continue,
                };
                let Some(defining) = modules.get(&defining) else {
                    continue;
                };
                let import = Import {
                    from: &module.file_module,
                    to: &defining.file_module,
                    place: format!("{}:{}", module.file.display(), mention.line),
                    path: mention.path.join("::"),
                };
                if import.from != import.to && !imports.contains(&import) {
                    imports.push(import);
                }
            }
        }
    }
    imports
}

enum Target {
    Module(Segments),
    ItemIn(Segments),
    OtherCrate,
}

impl Target {
    fn module(&self) -> Option<&[String]> {
        match self {
            Self::Module(path) => Some(path),
            _ => None,
        }
    }
}

/// A name can have several targets: a module and a function, or one item for each `cfg`.
struct Resolver<'a> {
    modules: &'a Modules,
    /// The `use` declarations being followed, each with the name sought: globs can form circles.
    following: Vec<(&'a Segments, usize, String)>,
}

impl Resolver<'_> {
    fn mention(&mut self, scope: &[String], mention: &Mention) -> Vec<Target> {
        // `Table::new` adds nothing to the `use` that brought `Table` in.
        let start = self.first_segment(scope, &mention.path[0]);
        if mention.is_use || start.iter().any(|target| target.module().is_some()) {
            self.path(scope, &mention.path)
        } else {
            Vec::new()
        }
    }

    fn first_segment(&mut self, scope: &[String], name: &str) -> Vec<Target> {
        match name {
            "crate" => vec![Target::Module(Segments::new())],
            "self" => vec![Target::Module(scope.to_vec())],
            _ => self.look_up(scope, name, scope),
        }
    }

    fn path(&mut self, scope: &[String], path: &[String]) -> Vec<Target> {
        let mut targets = self.first_segment(scope, &path[0]);
        for name in &path[1..] {
            // What follows an item is a variant or an associated item.
            let Some(module) = targets.iter().find_map(Target::module) else {
                break;
            };
            let found = self.look_up(module, name, scope);
            targets = if found.is_empty() && name != "*" {
                // A macro must have defined it.
                vec![Target::ItemIn(module.to_vec())]
            } else {
                found
            };
        }
        if targets.is_empty() {
            targets.push(Target::OtherCrate);
        }
        targets
    }

    /// What `name` means in `module`, as far as `viewer` may see it. `*` stands for every name.
    fn look_up(&mut self, module: &[String], name: &str, viewer: &[String]) -> Vec<Target> {
        if let ("super", [parent @ .., _]) = (name, module) {
            return vec![Target::Module(parent.to_vec())];
        }
        let Some((module, contents)) = self.modules.get_key_value(module) else {
            return Vec::new();
        };
        let (mut declared, mut through_globs) = (Vec::new(), Vec::new());
        for (index, declaration) in contents.declarations.iter().enumerate() {
            let is_glob = declaration.name == "*";
            let matches = is_glob || name == "*" || declaration.name == name;
            let is_visible = !declaration.is_private || viewer.starts_with(module);
            let step = (module, index, name.to_owned());
            if !matches || !is_visible || self.following.contains(&step) {
                continue;
            }
            self.following.push(step);
            match &declaration.origin {
                Origin::Item => declared.push(Target::ItemIn(module.clone())),
                Origin::ChildModule => {
                    let child = module.iter().chain([&declaration.name]);
                    declared.push(Target::Module(child.cloned().collect()));
                }
                Origin::Use(path) if is_glob => {
                    let sources = self.path(module, &path[..path.len() - 1]);
                    for source in sources.iter().filter_map(Target::module) {
                        through_globs.extend(self.look_up(source, name, module));
                    }
                }
                Origin::Use(path) => declared.extend(self.path(module, path)),
            }
            self.following.pop();
        }
        // A declared name hides one that a glob brings.
        if declared.is_empty() || name == "*" {
            declared.append(&mut through_globs);
        }
        declared
    }
}
