//! The functions that a Python file calls, and the attributes that it takes from modules.

use std::collections::BTreeMap;
use std::iter::successors;
use std::path::PathBuf;

use tree_sitter::Node;

use super::modules::{Lookup, Modules};
use crate::references::files::Files;
use crate::references::nodes::{children, field_text, line_of, text_of, walk};
use crate::references::uses::{Uses, lines_at, words};
use crate::references::{Missing, What};
use crate::rules::lists::{DYNAMIC_DEFINITIONS, EXCUSING_CONDITIONS};

/// Of Python 2.7 to 3.13, with what gettext, IPython, profilers and type checkers add.
const BUILT_IN: &str = include_str!("built_in.txt");
const EXCUSES: [&str; 6] =
    ["noqa", "type: ignore", "pyright: ignore", "pylint: disable", "raises", "Raises"];

pub fn check(files: &Files, modules: &Modules, root: Node, source: &str) -> Vec<Missing> {
    let mut found = Found {
        modules,
        source,
        uses: Uses::default(),
        imported: BTreeMap::new(),
        has_star: false,
    };
    walk(root, |node| found.visit(node));
    let is_dynamic = found.has_star
        || DYNAMIC_DEFINITIONS.iter().any(|way| source.contains(way))
        || ["locals()", "vars()", "\nexec(", "builtins"].iter().any(|way| source.contains(way));

    let mut missing: Vec<_> =
        found.uses.owners.iter().filter_map(|it| found.attribute(*it)).collect();
    if !is_dynamic {
        let (unbound, names) =
            (found.uses.unbound_callees(source, BUILT_IN), found.uses.maybe_bound());
        let unbound = unbound.into_iter().filter(|node| !may_expect_failure(*node, source));
        missing.extend(
            unbound.map(|node| Missing::callee(line_of(node), text_of(node, source), &names)),
        );
    }
    if !missing.is_empty()
        && !files.search(super::applies_to, |_, text| missing.retain(|it| !may_add(text, &it.what)))
    {
        missing.clear();
    }
    missing
}

/// Whether a file may put this name into the module, or among the built-in ones.
fn may_add(text: &str, what: &What) -> bool {
    let (owner, name) = match what {
        What::Attribute { module, name } => (module.rsplit('.').next().unwrap_or(module), name),
        What::Callee(name) => ("builtins", name),
        What::Module(_) | What::Import { .. } => return false,
    };
    let adds = |line: &str| {
        let target = if line.contains("setattr(") {
            Some(line)
        } else {
            line.split_once(" = ").map(|it| it.0)
        };
        target.is_some_and(|it| it.contains(owner) && words(it).any(|word| word == name))
    };
    text.contains(name.as_str()) && text.lines().any(adds)
}

struct Found<'a, 't> {
    modules: &'a Modules<'a>,
    source: &'a str,
    uses: Uses<'t>,
    /// The names that stand for modules of the workspace.
    imported: BTreeMap<&'a str, PathBuf>,
    has_star: bool,
}

impl<'t> Found<'_, 't> {
    fn visit(&mut self, node: Node<'t>) -> bool {
        if matches!(node.kind(), "import_statement" | "import_from_statement") {
            self.import(node);
            return false;
        }
        for name in children(node).into_iter().filter(|child| child.kind() == "identifier") {
            let is = |field| node.child_by_field_name(field) == Some(name);
            match node.kind() {
                "call" if is("function") => self.uses.callees.push(name),
                "attribute" if is("object") => self.uses.owners.push(name),
                "attribute" => {}
                "keyword_argument" if is("name") => {}
                _ => self.uses.note_other(text_of(name, self.source)),
            }
        }
        true
    }

    fn import(&mut self, import: Node) {
        let (source, modules) = (self.source, self.modules);
        self.has_star |= children(import).iter().any(|part| part.kind() == "wildcard_import");
        let find = |dotted| match modules.find(dotted) {
            Lookup::Found(module) => Some(module),
            Lookup::Missing | Lookup::Unsure => None,
        };
        for part in import.children_by_field_name("name", &mut import.walk()) {
            let dotted = field_text(part, "name", source).unwrap_or_else(|| text_of(part, source));
            let alias = field_text(part, "alias", source);
            let top = dotted.split('.').next().unwrap_or(dotted);
            let module = match field_text(import, "module_name", source) {
                Some(from) => find(from).and_then(|package| modules.submodule(&package, dotted)),
                None => find(if alias.is_some() { dotted } else { top }),
            };
            let name = alias.unwrap_or(top);
            // `import shop.prices` and `import shop.taxes` bind the same thing.
            if module.is_none() || self.imported.get(name) != module.as_ref() {
                self.uses.note_other(name);
            }
            self.imported.extend(module.map(|module| (name, module)));
        }
    }

    /// Follows `shop.prices.totals` as far as it names modules.
    fn attribute(&self, owner: Node) -> Option<Missing> {
        let (source, start) = (self.source, text_of(owner, self.source));
        let mut module =
            self.imported.get(start).filter(|_| self.uses.is_bound_once(start))?.clone();
        let chain =
            successors(owner.parent(), Node::parent).take_while(|it| it.kind() == "attribute");
        for step in chain {
            let name = field_text(step, "attribute", source)?;
            if let Some(inner) = self.modules.submodule(&module, name) {
                module = inner;
                continue;
            }
            let names = self.modules.names_without(&module, name)?;
            let spelled = field_text(step, "object", source)?;
            let is_probed =
                source.contains(&format!("'{name}'")) || source.contains(&format!("\"{name}\""));
            return (!is_probed && !may_expect_failure(step, source))
                .then(|| Missing::attribute(line_of(step), spelled, name, &names));
        }
        None
    }
}

fn may_expect_failure(node: Node, source: &str) -> bool {
    let head = |node: Node| lines_at(node, source)[0];
    let catches_it = |part: &Node| {
        let caught = ["except:", " Exception", "BaseException", "NameError", "AttributeError"];
        part.kind() == "except_clause" && caught.iter().any(|it| head(*part).contains(it))
    };
    EXCUSES.iter().any(|excuse| head(node).contains(excuse))
        || successors(node.parent(), Node::parent).any(|around| match around.kind() {
            "try_statement" => children(around).iter().any(catches_it),
            "if_statement" | "elif_clause" | "with_statement" => {
                EXCUSING_CONDITIONS.iter().any(|it| head(around).contains(it))
            }
            _ => false,
        })
}
