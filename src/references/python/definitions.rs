//! The names that a Python module defines.

use tree_sitter::{Node, Tree};

use crate::references::Names;
use crate::references::nodes::{children, field_text, text_of, walk};
use crate::rules::lists::DYNAMIC_DEFINITIONS;

/// The same, where they stand outside any function.
const DYNAMIC_AT_TOP: [&str; 5] = ["__getattr__", "exec", "locals", "vars", "setattr"];

/// A name that top-level code so much as mentions must be defined there or built in. So all of
/// them count, and no way of binding one is missed.
pub fn collect(tree: &Tree, source: &str, is_package: bool) -> Option<Names> {
    if DYNAMIC_DEFINITIONS.iter().any(|way| source.contains(way)) {
        return None;
    }
    let mut names = Names::new();
    let mut has_star = false;
    let mut scopes = vec![tree.root_node()];
    while let Some(scope) = scopes.pop() {
        walk(scope, |node| {
            let mut add = |name: Option<&str>| names.extend(name.map(str::to_owned));
            match node.kind() {
                "identifier" => add(Some(text_of(node, source))),
                "function_definition" | "class_definition" => {
                    add(field_text(node, "name", source));
                    globals(node, source, add);
                }
                "import_statement" | "import_from_statement" | "future_import_statement" => {
                    has_star |= children(node).iter().any(|part| part.kind() == "wildcard_import");
                    imported(node, source, is_package, add);
                }
                "attribute" => scopes.extend(node.child_by_field_name("object")),
                "keyword_argument" => scopes.extend(node.child_by_field_name("value")),
                _ => return true,
            }
            false
        });
    }
    let is_dynamic = has_star || DYNAMIC_AT_TOP.iter().any(|name| names.contains(*name));
    (!is_dynamic).then_some(names)
}

fn globals<'s>(definition: Node, source: &'s str, mut add: impl FnMut(Option<&'s str>)) {
    if text_of(definition, source).contains("global ") {
        walk(definition, |node| {
            if node.kind() == "global_statement" {
                children(node).into_iter().for_each(|name| add(Some(text_of(name, source))));
            }
            true
        });
    }
}

fn imported<'s>(
    import: Node,
    source: &'s str,
    is_package: bool,
    mut add: impl FnMut(Option<&'s str>),
) {
    // A package's own `from . import name` needs the name to exist already.
    let is_from_itself = is_package && field_text(import, "module_name", source) == Some(".");
    for name in import.children_by_field_name("name", &mut import.walk()) {
        let plain = text_of(name, source).split('.').next().filter(|_| !is_from_itself);
        add(field_text(name, "alias", source).or(plain));
    }
}
