//! The functions that a script calls, and the members that it takes from whole modules.

use std::iter::successors;
use std::path::{Path, PathBuf};

use tree_sitter::Node;

use super::modules::{Lookup, Modules};
use super::{loaded, unquoted};
use crate::references::files::Files;
use crate::references::nodes::{children, field_text, line_of, text_of, walk};
use crate::references::uses::{Uses, lines_at, words};
use crate::references::{Missing, What};
use crate::rules::lists::GLOBAL_DECLARATIONS;

/// Of the language, browsers, runtimes and test runners, as the `globals` package lists them.
const BUILT_IN: &str = include_str!("built_in.txt");
const OF_EVERY_OBJECT: [&str; 6] =
    ["default", "hasOwnProperty", "toString", "valueOf", "constructor", "then"];
const EXCUSES: [&str; 5] =
    ["@ts-ignore", "@ts-expect-error", "eslint-disable", "toThrow", "throws("];
/// In a `package.json`: tools that give every file names which it does not import.
const INJECTORS: [&str; 5] = ["nuxt", "nitro", "auto-import", "\"wxt\"", "meteor"];
/// Around such a use, the code may be testing whether the member is there.
const PROBES: [&str; 4] =
    ["unary_expression", "parenthesized_expression", "binary_expression", "ternary_expression"];

pub fn check(files: &Files, modules: &Modules, root: Node, source: &str) -> Vec<Missing> {
    let (mut uses, mut wholes) = (Uses::default(), Vec::new());
    walk(root, |node| {
        wholes.extend(whole_import(node, source));
        children(node).into_iter().for_each(|child| note(child, node, source, &mut uses));
        true
    });
    let mut missing = Vec::new();
    for (name, module) in wholes.into_iter().filter(|(name, _)| uses.is_bound_once(name)) {
        if let Lookup::Found(sources) = modules.find(module) {
            let owners = uses.owners.iter().filter(|owner| text_of(**owner, source) == name);
            let members: Vec<_> = owners.filter_map(Node::parent).collect();
            missing.extend(absent_members(modules, (module, &sources), &members, source));
        }
    }
    // A classic script shares its names with the others on the page.
    if is_a_module(source)
        && !["eval(", "with (", "@ts-nocheck", "no-undef"].iter().any(|it| source.contains(it))
    {
        let (unbound, names) = (uses.unbound_callees(source, BUILT_IN), uses.maybe_bound());
        let unbound = unbound.into_iter().filter(|node| !may_expect_failure(*node, source));
        missing.extend(
            unbound.map(|node| Missing::callee(line_of(node), text_of(node, source), &names)),
        );
    }
    let is_wanted = |path: &Path| {
        super::applies_to(path) || path.extension().is_some_and(|it| it == "json" || it == "html")
    };
    if !missing.is_empty()
        && !files
            .search(is_wanted, |path, text| missing.retain(|it| !may_add(path, text, &it.what)))
    {
        missing.clear();
    }
    missing
}

fn note<'t>(node: Node<'t>, parent: Node, source: &str, uses: &mut Uses<'t>) {
    let is_a_name = node.kind().contains("identifier") && node.kind() != "property_identifier";
    if !is_a_name || node.named_child_count() > 0 {
        return;
    }
    let is = |field| parent.child_by_field_name(field) == Some(node);
    match parent.kind() {
        "call_expression" if is("function") => uses.callees.push(node),
        "new_expression" if is("constructor") => uses.callees.push(node),
        "member_expression" if is("object") => uses.owners.push(node),
        "nested_type_identifier" if is("module") => uses.owners.push(node),
        _ => uses.note_other(text_of(node, source)),
    }
}

/// The name and the module in `import * as name from "module"` and `const name = require("module")`.
fn whole_import<'s>(node: Node, source: &'s str) -> Option<(&'s str, &'s str)> {
    match node.kind() {
        "namespace_import" => {
            let module = field_text(node.parent()?.parent()?, "source", source)?;
            Some((text_of(node.named_child(0)?, source), unquoted(module)))
        }
        "variable_declarator" => {
            let value = node.child_by_field_name("value")?;
            let import =
                loaded(value, source).filter(|_| text_of(value, source).starts_with("require"))?;
            Some((field_text(node, "name", source)?, import.module))
        }
        _ => None,
    }
}

fn absent_members(
    modules: &Modules,
    (module, sources): (&str, &[PathBuf]),
    members: &[Node],
    source: &str,
) -> Vec<Missing> {
    let name_of = |member: &Node| {
        field_text(*member, "property", source).or_else(|| field_text(*member, "name", source))
    };
    let is_probe = |member: &&Node| {
        source[member.end_byte()..].starts_with("?.")
            || member.parent().is_some_and(|it| PROBES.contains(&it.kind()))
    };
    let probed: Vec<_> = members.iter().filter(is_probe).filter_map(name_of).collect();
    let absent = |member: &Node| {
        let name =
            name_of(member).filter(|name| !probed.contains(name) && !name.starts_with("__"))?;
        let names = modules.names_without(sources, name)?;
        (!OF_EVERY_OBJECT.contains(&name) && !may_expect_failure(*member, source))
            .then(|| Missing::attribute(line_of(*member), module, name, &names))
    };
    members.iter().filter_map(absent).collect()
}

fn is_a_module(text: &str) -> bool {
    text.contains("require(")
        || text.contains("module.exports")
        || text.lines().any(|line| line.starts_with("import ") || line.starts_with("export "))
}

/// Whether a file may add this member to an object, or make this name a global one.
fn may_add(path: &Path, text: &str, what: &What) -> bool {
    let has = |name: &str| text.contains(name) && words(text).any(|word| word == name);
    match what {
        What::Attribute { name, .. } => text.contains(&format!(".{name} = ")),
        What::Callee(_) if path.ends_with("package.json") => {
            INJECTORS.iter().any(|it| text.contains(it))
        }
        What::Callee(name) => {
            has(name)
                && (!is_a_module(text)
                    || GLOBAL_DECLARATIONS.iter().any(|it| text.contains(it))
                    || text.contains(&format!(".{name} = ")))
        }
        What::Module(_) | What::Import { .. } => false,
    }
}

fn may_expect_failure(node: Node, source: &str) -> bool {
    let is_excused = |line: &&str| EXCUSES.iter().any(|excuse| line.contains(excuse));
    let tests_the_platform = |around: Node| {
        field_text(around, "condition", source)
            .is_some_and(|condition| condition.contains("typeof "))
    };
    lines_at(node, source).iter().any(is_excused)
        || successors(node.parent(), Node::parent).any(tests_the_platform)
}
