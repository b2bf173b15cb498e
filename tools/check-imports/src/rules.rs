//! Which imports are allowed.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use crate::parse::Modules;
use crate::resolve::{Import, imports};

/// What a crate must obey besides the rules for all: no file imports from an ancestor's file, and
/// no siblings need each other.
pub struct Rules {
    /// Lowest first. A module may import only from layers below its own.
    pub layers: &'static [&'static [&'static str]],
    /// In each pair the first may not import the second, although the layers would allow it.
    pub forbidden: &'static [(&'static str, &'static str)],
}

impl Rules {
    pub const NO_LAYERS: Self = Self {
        layers: &[],
        forbidden: &[],
    };

    /// A message for each fault.
    pub fn check(&self, modules: &Modules) -> Vec<String> {
        let imports = imports(modules);
        let mut faults = self.modules_in_no_layer(modules);
        for import in &imports {
            if let Some(reason) = self.objection(import) {
                faults.push(format!("{}: {reason}", describe(import)));
            }
        }
        faults.extend(circles(&imports));
        faults
    }

    fn objection(&self, &Import { from, to, .. }: &Import) -> Option<String> {
        if from.starts_with(to) {
            return Some("a child may not import from an ancestor's file".into());
        }
        let mut forbidden = self.forbidden.iter();
        if let Some((a, b)) = forbidden.find(|(a, b)| is_within(from, a) && is_within(to, b)) {
            return Some(format!("{a} may never import {b}"));
        }
        let (own_height, own) = self.layer_of(from)?;
        match self.layer_of(to) {
            Some((height, other)) if height < own_height || other == own => None,
            Some((height, other)) if height == own_height => {
                Some(format!("{own} and {other} are in the same layer"))
            }
            _ => Some(format!("this runs upward from {own}")),
        }
    }

    /// The height of the layer, and the member of it that holds `module`.
    fn layer_of(&self, module: &[String]) -> Option<(usize, &str)> {
        self.layers.iter().enumerate().find_map(|(height, layer)| {
            let member = layer.iter().find(|member| is_within(module, member))?;
            Some((height, *member))
        })
    }

    /// A module beside the layers would escape their order.
    fn modules_in_no_layer(&self, modules: &Modules) -> Vec<String> {
        let holds_layers = |path: &[String]| {
            let prefix: String = path.iter().map(|name| format!("{name}::")).collect();
            let members = self.layers.concat();
            members.iter().any(|member| member.starts_with(&prefix))
        };
        let mut faults = Vec::new();
        for (path, module) in modules {
            if let [parent @ .., _] = &path[..]
                && holds_layers(parent)
                && !holds_layers(path)
                && self.layer_of(path).is_none()
            {
                faults.push(format!(
                    "{}:1: {} is in no layer: give it one in tools/check-imports/src/main.rs",
                    module.file.display(),
                    name(path)
                ));
            }
        }
        faults
    }
}

/// For each module, the siblings that it or its descendants need, with one import as evidence.
type Needs<'a> = BTreeMap<&'a [String], BTreeMap<&'a [String], &'a Import<'a>>>;

fn circles(imports: &[Import]) -> Vec<String> {
    let mut needs = Needs::new();
    for import @ Import { from, to, .. } in imports {
        if let Some(fork) = from.iter().zip(*to).position(|(a, b)| a != b) {
            let siblings = needs.entry(&from[..=fork]).or_default();
            siblings.entry(&to[..=fork]).or_insert(import);
        }
    }
    let (mut faults, mut reported) = (Vec::new(), BTreeSet::new());
    for start in needs.keys() {
        if let Some(circle) = shortest_circle(&needs, start)
            && reported.insert(BTreeSet::from_iter(circle.clone()))
        {
            let names: Vec<_> = circle.iter().map(|module| name(module)).collect();
            let mut fault = format!("circle: {}", names.join(" -> "));
            for pair in circle.windows(2) {
                fault += &format!("\n    {}", describe(needs[pair[0]][pair[1]]));
            }
            faults.push(fault);
        }
    }
    faults
}

/// The modules on the way from `start` back to it, with `start` at both ends.
fn shortest_circle<'a>(needs: &Needs<'a>, start: &'a [String]) -> Option<Vec<&'a [String]>> {
    let (mut routes, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
    while let Some(route) = routes.pop_front() {
        for (&next, _) in needs.get(route[route.len() - 1]).into_iter().flatten() {
            let longer = [&route[..], &[next]].concat();
            if next == start {
                return Some(longer);
            }
            if seen.insert(next) {
                routes.push_back(longer);
            }
        }
    }
    None
}

fn is_within(module: &[String], ancestor: &str) -> bool {
    format!("{}::", module.join("::")).starts_with(&format!("{ancestor}::"))
}

fn name(module: &[String]) -> String {
    match module {
        [] => "crate".into(),
        _ => module.join("::"),
    }
}

fn describe(import: &Import) -> String {
    let (from, to) = (name(import.from), name(import.to));
    format!("{}: {from} imports {to} (`{}`)", import.place, import.path)
}
