//! Compiles `rules/*.yaml` into sorted tables of small JSON records, so that a run decodes only
//! the programs that its command names. The rules' ids become an enum, and the lists constants.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::Value;

fn main() {
    println!("cargo::rerun-if-changed=rules");
    let mut tables = Tables::default();
    let entries = fs::read_dir("rules").expect("rules/ is readable");
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|ending| ending == "yaml"));
    files.sort();
    for file in files {
        tables.add_file(&file);
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap());
    let write = |name, code: &str| fs::write(out.join(name), code).expect("OUT_DIR is writable");
    write("lists.rs", &tables.lists);
    write("ids.rs", &enum_of(&tables.ids));
    write("rules.rs", &tables.into_rust());
}

/// In `records`: where a record's subcommands start, where its JSON starts, and where that ends.
type Place = [usize; 3];

#[derive(Default)]
struct Tables {
    records: String,
    /// `p:NAME` is a program, `c:NAME` the rules for a command, `r:ID` a rule, and `t:ID` its targets.
    index: BTreeMap<String, Vec<Place>>,
    /// With their examples.
    rules: Vec<Value>,
    ids: Vec<String>,
    /// As Rust.
    lists: String,
}

impl Tables {
    fn add_file(&mut self, file: &Path) {
        let text = fs::read_to_string(file).unwrap();
        let topic: Value = serde_yaml::from_str(&text)
            .unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        for program in items(&topic["programs"]) {
            let place = self.store(program);
            for name in items(&program["names"]) {
                self.add_unique(format!("p:{}", name_in(name, file)), place, file);
            }
        }
        for rule in items(&topic["rules"]) {
            let mut lean = rule.clone();
            lean.as_object_mut().unwrap().remove("examples");
            let place = self.store(&lean);
            self.add_unique(format!("r:{}", name_in(&rule["id"], file)), place, file);
            for name in items(&rule["command"]) {
                let key = format!("c:{}", name_in(name, file));
                self.index.entry(key).or_default().push(place);
            }
        }
        self.rules.extend_from_slice(items(&topic["rules"]));
        let ids = items(&topic["rules"]).iter().map(|rule| &rule["id"]).chain(items(&topic["ids"]));
        self.ids.extend(ids.map(|id| name_in(id, file).to_owned()));
        for (name, list) in topic["lists"].as_object().into_iter().flatten() {
            let lines: Vec<_> = items(list).iter().map(|item| name_in(item, file)).collect();
            // An empty item would stand for every path.
            let is_sound = !lines.is_empty() && lines.iter().all(|line| line.lines().count() == 1);
            assert!(is_sound, "{}: {name} needs items of one line each", file.display());
            let (name, text) = (name.to_uppercase(), lines.concat());
            let bounds: Vec<_> = (0..=lines.len()).map(|n| lines[..n].concat().len()).collect();
            let list = format!("List {{ text: {text:?}, bounds: &{bounds:?} }}");
            writeln!(self.lists, "pub const {name}: List = {list};").unwrap();
        }
        for (id, lookups) in topic["targets"].as_object().into_iter().flatten() {
            assert!(self.ids.contains(id), "{}: there is no rule {id}", file.display());
            let place = self.store(lookups);
            self.add_unique(format!("t:{id}"), place, file);
        }
        for (name, rows) in topic["tables"].as_object().into_iter().flatten() {
            let (name, json) = (name.to_uppercase(), rows.to_string());
            writeln!(self.lists, "pub const {name}: Table = Table({json:?});").unwrap();
        }
        for key in topic.as_object().unwrap().keys() {
            let is_known =
                ["programs", "rules", "ids", "lists", "tables", "targets"].contains(&key.as_str());
            assert!(is_known, "{}: unknown key {key}", file.display());
        }
    }

    fn store(&mut self, record: &Value) -> Place {
        let start = self.records.len();
        self.records += &subcommands(record).unwrap_or_default();
        let json = self.records.len();
        self.records += &record.to_string();
        [start, json, self.records.len()]
    }

    fn add_unique(&mut self, key: String, place: Place, file: &Path) {
        let earlier = self.index.insert(key.clone(), vec![place]);
        assert!(earlier.is_none(), "{}: {key} is defined twice", file.display());
    }

    /// Offsets rather than references, which the loader would have to relocate at every start.
    fn into_rust(self) -> String {
        let (mut keys, mut rows) = (String::new(), String::new());
        for (key, places) in &self.index {
            let (key_start, key_end) = (keys.len(), keys.len() + key.len());
            keys += key;
            for [start, json, end] in places {
                write!(rows, "[{key_start},{key_end},{start},{json},{end}],").unwrap();
            }
        }
        format!(
            "static KEYS: &str = {keys:?};\nstatic RECORDS: &str = {:?};\n\
             static INDEX: &[[u32; 5]] = &[{rows}];\nstatic ALL_RULES: &str = {:?};\n",
            self.records,
            Value::from(self.rules).to_string(),
        )
    }
}

/// `RuleId`, in which `path.temp-delete` is `PathTempDelete`.
fn enum_of(ids: &[String]) -> String {
    let (mut variants, mut from_text, mut to_text) = (String::new(), String::new(), String::new());
    for id in ids {
        let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
        let variant: String = id.split(['.', '-']).map(capitalised).collect();
        write!(variants, "{variant},").unwrap();
        write!(from_text, "{id:?} => Self::{variant},").unwrap();
        write!(to_text, "Self::{variant} => {id:?},").unwrap();
    }
    format!(
        "#[derive(Clone, Debug, Eq, Ord, PartialEq, PartialOrd)]
        pub enum RuleId {{ {variants} Configured(Box<str>) }}
        impl RuleId {{
            pub fn named(id: &str) -> Self {{
                match id {{ {from_text} _ => Self::Configured(id.into()) }}
            }}
            pub fn as_str(&self) -> &str {{
                match self {{ {to_text} Self::Configured(id) => id }}
            }}
        }}"
    )
}

/// The words, with `|` between them, of which one must be an operand for a rule to apply.
fn subcommands(rule: &Value) -> Option<String> {
    let first = |matcher: &Value| {
        let word = matcher["args"][0].as_str()?;
        (!word.contains(['*', '?', '[', '(', '\\'])).then(|| word.to_owned())
    };
    let of_each = || items(&rule["any"]).iter().map(first).collect::<Option<Vec<_>>>();
    first(rule).or_else(|| Some(of_each()?.join("|")))
}

fn items(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(items) => items,
        one => std::slice::from_ref(one),
    }
}

fn name_in<'a>(value: &'a Value, file: &Path) -> &'a str {
    let name = value.as_str();
    name.unwrap_or_else(|| panic!("{}: quote the name {value}", file.display()))
}
