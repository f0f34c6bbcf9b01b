//! The source keeps to the layers that `docs/architecture.md` lists, and imports run one way.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::iter::Peekable;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

/// The top-level modules whose parts may import each other. In `syntax` that follows the grammar:
/// a command holds words, and a word can hold commands.
const MAY_HAVE_CIRCLES: [&str; 1] = ["syntax"];

/// As `["config", "yaml"]`.
type Segments = Vec<String>;

/// The code of each module, without its comments, literals and unit tests.
struct Source(BTreeMap<Segments, String>);

impl Source {
    fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let prose = Regex::new(
            r###"(?s)//[^\n]*|'(\\.|[^\\])'|\br##".*?"##|\br#".*?"#|\br"[^"]*"|"(\\.|[^\\"])*""###,
        )
        .unwrap();
        let module = |(file, text): (&str, &str)| {
            let name = file.trim_end_matches(".rs").trim_end_matches("/mod");
            let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            (name.split('/').map(String::from).collect(), prose.replace_all(product, " ").into())
        };
        Self(files.into_iter().map(module).collect())
    }

    fn of_this_crate() -> Self {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let mut files = BTreeMap::new();
        for entry in ignore::Walk::new(&root) {
            let path = entry.unwrap().into_path();
            let name = path.strip_prefix(&root).unwrap().display().to_string();
            if name.ends_with(".rs") && !name.contains("tests") {
                files.insert(name, fs::read_to_string(path).unwrap());
            }
        }
        Self::new(files.iter().map(|(name, text)| (name.as_str(), text.as_str())))
    }

    /// Each module with each module that it names.
    fn imports(&self) -> BTreeSet<(Segments, Segments)> {
        let paths: BTreeMap<_, _> =
            self.0.iter().map(|(name, code)| (name, paths_in(code))).collect();
        let mut imports = BTreeSet::new();
        for (module, named) in &paths {
            for path in named {
                imports.insert(((*module).clone(), home_of(module, path, &paths)));
            }
        }
        imports
    }

    fn imports_of_later_layers(&self, layers: &[&str]) -> Vec<String> {
        let rank = |module: &Segments| {
            layers.iter().position(|layer| module.first() == Some(&layer.to_string()))
        };
        let is_upward =
            |(from, to): &(Segments, Segments)| rank(from).is_some() && rank(to) > rank(from);
        let upward = self.imports().into_iter().filter(is_upward);
        upward.map(|(from, to)| format!("{} imports {}", from.join("::"), to.join("::"))).collect()
    }

    /// The imports between two parts of one module that lead back to where they start.
    fn circles(&self) -> Vec<String> {
        let mut edges = BTreeSet::new();
        for (from, to) in self.imports() {
            let shared = from.iter().zip(&to).take_while(|(one, other)| one == other).count();
            if shared > 0
                && shared < from.len().min(to.len())
                && !MAY_HAVE_CIRCLES.contains(&&*from[0])
            {
                edges.insert((from[..=shared].join("::"), to[..=shared].join("::")));
            }
        }
        let leads_back = |(from, to): &&(String, String)| {
            let (mut seen, mut open) = (BTreeSet::new(), vec![to]);
            while let Some(module) = open.pop() {
                let onward = edges.iter().filter(|(start, _)| start == module);
                open.extend(onward.map(|(_, end)| end).filter(|end| seen.insert(*end)));
            }
            seen.contains(from)
        };
        edges.iter().filter(leads_back).map(|(from, to)| format!("{from} imports {to}")).collect()
    }
}

/// The module that defines what `path` names in `module`, through any `pub use` on the way.
fn home_of(
    module: &Segments,
    path: &[String],
    paths: &BTreeMap<&Segments, Vec<Segments>>,
) -> Segments {
    let mut home = module.clone();
    for (position, segment) in path.iter().enumerate() {
        let child = [&home[..], std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => home.clear(),
            "super" => drop(home.pop()),
            "self" => {}
            _ if paths.contains_key(&child) => home = child,
            _ => {
                let is_handed_on = |other: &&Segments| {
                    let part = [&home[..], &other[..1]].concat();
                    position > 0 && other.last() == Some(segment) && paths.contains_key(&part)
                };
                let handed_on = paths.get(&home).into_iter().flatten().find(is_handed_on);
                return handed_on.map_or(home.clone(), |other| home_of(&home, other, paths));
            }
        }
    }
    home
}

/// Every `a::b` in the code, with `a::{b, c::{d}}` spelt out.
fn paths_in(code: &str) -> Vec<Segments> {
    static TOKEN: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"\w+|::|\S").unwrap());
    let mut tokens = TOKEN.find_iter(code).map(|token| token.as_str()).peekable();
    let mut paths = Vec::new();
    while tokens.peek().is_some() {
        read_path(&mut tokens, Vec::new(), &mut paths);
    }
    paths.retain(|path| path.len() > 1);
    paths
}

fn read_path<'a>(
    tokens: &mut Peekable<impl Iterator<Item = &'a str>>,
    mut path: Segments,
    paths: &mut Vec<Segments>,
) {
    if !path.is_empty() && tokens.next_if_eq(&"{").is_some() {
        while tokens.next_if_eq(&"}").is_none() && tokens.peek().is_some() {
            if tokens.next_if_eq(&",").is_none() {
                read_path(tokens, path.clone(), paths);
            }
        }
        return;
    }
    path.extend(tokens.next().map(String::from));
    match tokens.next_if_eq(&"::") {
        Some(_) => read_path(tokens, path, paths),
        None => paths.push(path),
    }
}

#[test]
fn a_module_imports_only_from_those_before_it() {
    let page = include_str!("../docs/architecture.md");
    let rows = page.lines().skip_while(|line| !line.starts_with("| Module"));
    let names = rows.map_while(|row| row.split('|').nth(1));
    let layers: Vec<_> = names.flat_map(|names| names.split('`').skip(1).step_by(2)).collect();
    let source = Source::of_this_crate();
    let mut modules: BTreeSet<_> = source.0.keys().map(|module| module[0].as_str()).collect();
    modules.retain(|module| !["lib", "main", "fuzzing"].contains(module));
    assert_eq!(modules, layers.iter().copied().collect(), "the table lists each module");
    assert_eq!(source.imports_of_later_layers(&layers), [""; 0]);
}

#[test]
fn the_parts_of_a_module_import_each_other_in_no_circle() {
    assert_eq!(Source::of_this_crate().circles(), [""; 0]);
}

#[test]
fn every_way_to_name_a_later_layer_is_seen() {
    let faults = |code| {
        let source = Source::new([("low/part.rs", code), ("low/mod.rs", ""), ("high.rs", "")]);
        source.imports_of_later_layers(&["low", "high"])
    };
    for code in [
        "use crate::high;",
        "use crate::high as other;",
        "use crate::{low, high};",
        "use crate::{\n    low::{self, part},\n    {high::{A, B}},\n};",
        "use super::super::high::*;",
        "fn f() { g('\"'); crate::high::run(\"\") }",
    ] {
        assert_eq!(faults(code), ["low::part imports high"], "{code}");
    }
    for code in ["// crate::high", "const A: &str = \"crate::high\";", "use other::{high};"] {
        assert_eq!(faults(code), [""; 0], "{code}");
    }
}

#[test]
fn a_circle_is_seen_through_a_third_part_and_a_re_export() {
    let circles = |last| {
        let files = [
            ("top/mod.rs", "pub use a::Thing; struct Shared;"),
            ("top/a.rs", "use super::b;"),
            ("top/b/mod.rs", ""),
            ("top/b/inner.rs", "use crate::top::{c::Other};"),
            ("top/c.rs", last),
        ];
        Source::new(files).circles()
    };
    let all = ["top::a imports top::b", "top::b imports top::c", "top::c imports top::a"];
    assert_eq!(circles("use super::Thing;"), all);
    assert_eq!(circles("use super::Shared;"), [""; 0]);
}
