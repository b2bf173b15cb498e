//! Reads a crate: the names that each module declares, and the paths that it mentions.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use proc_macro2::{Spacing, TokenStream, TokenTree};
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Ident, Item, Meta, Token, UseTree, Visibility};

/// The segments of a path. A module's own path starts below `crate`, so the root's is empty.
pub type Segments = Vec<String>;
pub type Modules = BTreeMap<Segments, Module>;
pub type ReadFile<'a> = &'a dyn Fn(&Path) -> io::Result<String>;

#[derive(Default)]
pub struct Module {
    pub file: PathBuf,
    /// The module that `file` holds: this one, unless it is written inline.
    pub file_module: Segments,
    pub declarations: Vec<Declaration>,
    pub mentions: Vec<Mention>,
}

pub struct Declaration {
    /// `*` for a glob.
    pub name: String,
    pub origin: Origin,
    pub is_private: bool,
}

pub enum Origin {
    Item,
    ChildModule,
    Use(Segments),
}

pub struct Mention {
    /// Ends in `*` for a glob.
    pub path: Segments,
    pub line: usize,
    pub is_use: bool,
}

pub fn read_crate(root: &Path, read: ReadFile) -> Result<Modules, String> {
    let mut reader = Reader {
        read,
        modules: Modules::new(),
        current: Segments::new(),
        folder: root.with_file_name(""),
        error: None,
    };
    reader.read_file(root);
    reader.error.map_or(Ok(reader.modules), Err)
}

struct Reader<'a> {
    read: ReadFile<'a>,
    modules: Modules,
    current: Segments,
    /// Where the files of the current module's children are.
    folder: PathBuf,
    error: Option<String>,
}

impl Reader<'_> {
    fn module(&mut self) -> &mut Module {
        self.modules.entry(self.current.clone()).or_default()
    }

    fn read_file(&mut self, file: &Path) {
        let name = file.display();
        let text = (self.read)(file).map_err(|error| format!("{name}: {error}"));
        let parse = |text: String| {
            syn::parse_file(&text)
                .map_err(|error| format!("{name}:{}: {error}", error.span().start().line))
        };
        match text.and_then(parse) {
            Ok(parsed) if is_for_tests(&parsed.attrs) => {}
            Ok(parsed) => {
                self.module().file = file.to_owned();
                self.module().file_module = self.current.clone();
                self.visit_file(&parsed);
            }
            Err(message) => self.error = Some(message),
        }
    }

    fn read_child(&mut self, child: &syn::ItemMod) {
        let name = child.ident.to_string();
        let parent = self.module();
        let (file, file_module) = (parent.file.clone(), parent.file_module.clone());
        let parent_folder = self.folder.clone();
        self.folder.push(&name);
        self.current.push(name);
        if child.content.is_some() {
            self.module().file = file;
            self.module().file_module = file_module;
            visit::visit_item_mod(self, child);
        } else if let Some(path) = path_attribute(&child.attrs) {
            let file = file.with_file_name(path);
            self.folder = file.with_file_name("");
            self.read_file(&file);
        } else if (self.read)(&self.folder.join("mod.rs")).is_ok() {
            self.read_file(&self.folder.join("mod.rs"));
        } else {
            self.read_file(&self.folder.with_extension("rs"));
        }
        self.current.pop();
        self.folder = parent_folder;
    }

    fn declare(&mut self, name: String, origin: Origin, visibility: &Visibility) {
        self.module().declarations.push(Declaration {
            name,
            origin,
            is_private: matches!(visibility, Visibility::Inherited),
        });
    }

    fn read_use(&mut self, tree: &UseTree, mut path: Segments, visibility: &Visibility) {
        let (last, alias, span) = match tree {
            UseTree::Path(step) => {
                path.push(step.ident.to_string());
                return self.read_use(&step.tree, path, visibility);
            }
            UseTree::Group(group) => {
                for tree in &group.items {
                    self.read_use(tree, path.clone(), visibility);
                }
                return;
            }
            UseTree::Name(it) => (it.ident.to_string(), None, it.ident.span()),
            UseTree::Rename(it) => (it.ident.to_string(), Some(&it.rename), it.ident.span()),
            UseTree::Glob(it) => ("*".to_owned(), None, it.star_token.span),
        };
        if last != "self" || path.is_empty() {
            path.push(last);
        }
        let name = alias.map_or(path[path.len() - 1].clone(), Ident::to_string);
        self.declare(name, Origin::Use(path.clone()), visibility);
        self.module().mentions.push(Mention {
            path,
            line: span.start().line,
            is_use: true,
        });
    }

    /// Notes a path outside a `use`. A lone name is local, or has a `use` of its own.
    fn mention<'a>(&mut self, path: impl IntoIterator<Item = &'a Ident>) {
        let path: Vec<_> = path.into_iter().collect();
        if path.len() > 1 {
            self.module().mentions.push(Mention {
                line: path[0].span().start().line,
                path: path.into_iter().map(Ident::to_string).collect(),
                is_use: false,
            });
        }
    }
}

/// Visits nodes of these types unless only tests compile them.
macro_rules! skip_if_for_tests {
    ($($visit:ident: $node:ident),* $(,)?) => {$(
        fn $visit(&mut self, node: &syn::$node) {
            if !is_for_tests(&node.attrs) {
                visit::$visit(self, node);
            }
        }
    )*};
}

impl Visit<'_> for Reader<'_> {
    fn visit_item(&mut self, item: &Item) {
        let private = Visibility::Inherited;
        let (attributes, name, visibility) = match item {
            Item::Const(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Enum(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Fn(it) => (&it.attrs, Some(&it.sig.ident), &it.vis),
            Item::ForeignMod(it) => (&it.attrs, None, &private),
            Item::Impl(it) => (&it.attrs, None, &private),
            Item::Macro(it) => (&it.attrs, it.ident.as_ref(), &private),
            Item::Mod(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Static(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Struct(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Trait(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Type(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Union(it) => (&it.attrs, Some(&it.ident), &it.vis),
            Item::Use(it) => (&it.attrs, None, &it.vis),
            _ => return,
        };
        if is_for_tests(attributes) {
            return;
        }
        match item {
            Item::Use(it) if it.leading_colon.is_some() => {}
            Item::Use(it) => self.read_use(&it.tree, Segments::new(), visibility),
            Item::Mod(it) => {
                self.declare(it.ident.to_string(), Origin::ChildModule, visibility);
                self.read_child(it);
            }
            _ => {
                if let Some(name) = name {
                    self.declare(name.to_string(), Origin::Item, visibility);
                }
                visit::visit_item(self, item);
            }
        }
    }

    skip_if_for_tests! {
        visit_arm: Arm,
        visit_expr_block: ExprBlock,
        visit_expr_call: ExprCall,
        visit_expr_method_call: ExprMethodCall,
        visit_field: Field,
        visit_field_value: FieldValue,
        visit_impl_item_const: ImplItemConst,
        visit_impl_item_fn: ImplItemFn,
        visit_local: Local,
        visit_stmt_macro: StmtMacro,
        visit_trait_item_fn: TraitItemFn,
        visit_variant: Variant,
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.leading_colon.is_none() {
            self.mention(path.segments.iter().map(|segment| &segment.ident));
        }
        visit::visit_path(self, path);
    }

    /// `pub(in path)` imports nothing.
    fn visit_visibility(&mut self, _: &Visibility) {}

    /// Macros and attributes have no fixed grammar, so every `a::b` in them is taken for a path.
    fn visit_token_stream(&mut self, tokens: &TokenStream) {
        let tokens: Vec<_> = tokens.clone().into_iter().collect();
        let mut path = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            match token {
                TokenTree::Group(group) => self.visit_token_stream(&group.stream()),
                TokenTree::Ident(name) => {
                    path.push(name);
                    if !continues_path(&tokens[at + 1..]) {
                        self.mention(path.drain(..));
                    }
                }
                _ => {}
            }
        }
    }
}

fn continues_path(rest: &[TokenTree]) -> bool {
    use TokenTree::{Ident, Punct};
    matches!(rest, [Punct(a), Punct(b), Ident(_), ..]
        if (a.as_char(), a.spacing(), b.as_char()) == (':', Spacing::Joint, ':'))
}

fn path_attribute(attributes: &[Attribute]) -> Option<String> {
    let attribute = attributes.iter().find(|it| it.path().is_ident("path"))?;
    match &attribute.meta.require_name_value().ok()?.value {
        syn::Expr::Lit(syn::ExprLit {
            lit: syn::Lit::Str(path),
            ..
        }) => Some(path.value()),
        _ => None,
    }
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let mut conditions = attributes.iter().filter(|it| it.path().is_ident("cfg"));
    conditions.any(|it| it.parse_args().is_ok_and(|meta| implies_test(&meta)))
}

fn implies_test(condition: &Meta) -> bool {
    let Meta::List(list) = condition else {
        return condition.path().is_ident("test");
    };
    match list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated) {
        Ok(parts) if list.path.is_ident("all") => parts.iter().any(implies_test),
        Ok(parts) if list.path.is_ident("any") => parts.iter().all(implies_test),
        _ => false,
    }
}
