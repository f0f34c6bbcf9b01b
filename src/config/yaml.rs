//! YAML as a tree of bounded size that remembers its lines.

use std::collections::{BTreeMap, BTreeSet};

use saphyr_parser::{Event, Parser, ScalarStyle, ScanError, StrInput};
use serde_json::Value;

use super::problem::{Problem, quoted};

const DEEPEST: usize = 32;
/// About how many bytes aliases may add, since nested ones multiply.
const MOST_REPEATED: usize = 4 << 20;

#[derive(Clone, Debug)]
pub struct Node {
    pub line: usize,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Scalar(Scalar),
    List(Vec<Node>),
    Map(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Scalar {
    pub text: String,
    /// Written without quotes.
    pub plain: bool,
    /// What it turned out to be when it was read as a type, if not just text.
    pub meaning: Option<Value>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    pub line: usize,
    pub value: Node,
}

impl Node {
    pub fn is_null(&self) -> bool {
        matches!(&self.content, Content::Scalar(Scalar { text, plain: true, .. })
            if ["", "~", "null", "Null", "NULL"].contains(&text.as_str()))
    }

    pub fn text(&self) -> Option<&str> {
        match &self.content {
            Content::Scalar(scalar) => Some(&scalar.text),
            _ => None,
        }
    }

    pub fn items(&self) -> &[Node] {
        match &self.content {
            Content::List(items) => items,
            _ => &[],
        }
    }

    pub fn entries(&self) -> &[Entry] {
        match &self.content {
            Content::Map(entries) => entries,
            _ => &[],
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().iter().find(|entry| entry.key == key).map(|entry| &entry.value)
    }

    pub fn to_json(&self) -> Value {
        match &self.content {
            Content::Scalar(Scalar { meaning: Some(meaning), .. }) => meaning.clone(),
            Content::Scalar(scalar) => scalar.text.as_str().into(),
            Content::List(items) => items.iter().map(Node::to_json).collect(),
            Content::Map(entries) => {
                entries.iter().map(|entry| (entry.key.clone(), entry.value.to_json())).collect()
            }
        }
    }

    /// About how many bytes it takes, and how deep it is.
    fn extent(&self) -> (usize, usize) {
        let keys: usize = self.entries().iter().map(|entry| entry.key.len()).sum();
        let own = size_of::<Entry>() + keys + self.text().map_or(0, str::len);
        let children = self.items().iter().chain(self.entries().iter().map(|entry| &entry.value));
        children.map(Node::extent).fold((own, 1), |(size, depth), (child_size, child_depth)| {
            (size + child_size, depth.max(child_depth + 1))
        })
    }
}

/// The one document in `text`. With none, as in a file of comments, it is an empty map.
pub fn parse(text: &str) -> Result<Node, Problem> {
    if let Some(at) = text.find('\0') {
        // The parser would take it for the end of the file.
        let line = text[..at].matches('\n').count() + 1;
        return Err(Problem::new(line, "there is a NUL byte here; save the file as UTF-8 text"));
    }
    let parser = Parser::new_from_str(text);
    let mut builder = Builder { parser, anchors: BTreeMap::new(), repeated: 0 };
    let mut document = None;
    loop {
        match builder.next()? {
            (Event::StreamEnd, _) => break,
            (Event::StreamStart | Event::DocumentStart(_) | Event::DocumentEnd, _) => {}
            (event, line) => {
                let node = builder.node(event, line, 0)?;
                if !node.is_null() && document.replace(node).is_some() {
                    return Err(Problem::new(line, "a second YAML document; remove the `---`"));
                }
            }
        }
    }
    Ok(document.unwrap_or(Node { line: 1, content: Content::Map(Vec::new()) }))
}

struct Builder<'a> {
    parser: Parser<'a, StrInput<'a>>,
    anchors: BTreeMap<usize, Node>,
    repeated: usize,
}

impl<'a> Builder<'a> {
    fn next(&mut self) -> Result<(Event<'a>, usize), Problem> {
        match self.parser.next_event() {
            Some(Ok((event, span))) => Ok((event, span.start.line())),
            Some(Err(error)) => Err(syntax_problem(&error)),
            None => Ok((Event::StreamEnd, 1)),
        }
    }

    fn node(&mut self, event: Event, line: usize, depth: usize) -> Result<Node, Problem> {
        if depth > DEEPEST {
            return Err(Problem::new(line, format!("nested more than {DEEPEST} levels deep")));
        }
        let (content, anchor, tag) = match event {
            Event::Scalar(text, style, anchor, tag) => {
                let plain = style == ScalarStyle::Plain && tag.is_none();
                (Content::Scalar(scalar(text.into_owned(), plain, line)?), anchor, tag)
            }
            Event::SequenceStart(anchor, tag) => (Content::List(self.list(depth)?), anchor, tag),
            Event::MappingStart(anchor, tag) => (Content::Map(self.map(depth)?), anchor, tag),
            Event::Alias(anchor) => {
                let node = self.anchors.get(&anchor).cloned();
                let node = node.ok_or_else(|| Problem::new(line, "an alias refers to itself"))?;
                self.count_copy(&node, line, depth)?;
                return Ok(node);
            }
            _ => return Err(Problem::new(line, "the YAML ends too soon")),
        };
        if tag.is_some_and(|tag| !tag.is_yaml_core_schema()) {
            return Err(Problem::new(line, "put quotes around a value that starts with `!`"));
        }
        let node = Node { line, content };
        if anchor != 0 {
            self.count_copy(&node, line, depth)?;
            self.anchors.insert(anchor, node.clone());
        }
        Ok(node)
    }

    fn count_copy(&mut self, node: &Node, line: usize, depth: usize) -> Result<(), Problem> {
        let (size, height) = node.extent();
        self.repeated += size;
        if self.repeated > MOST_REPEATED || depth + height > DEEPEST {
            return Err(Problem::new(line, "aliases make the file too large"));
        }
        Ok(())
    }

    fn list(&mut self, depth: usize) -> Result<Vec<Node>, Problem> {
        let mut items = Vec::new();
        loop {
            match self.next()? {
                (Event::SequenceEnd, _) => return Ok(items),
                (event, line) => items.push(self.node(event, line, depth + 1)?),
            }
        }
    }

    fn map(&mut self, depth: usize) -> Result<Vec<Entry>, Problem> {
        let (mut entries, mut inherited) = (Vec::new(), Vec::new());
        loop {
            let (key, line) = match self.next()? {
                (Event::MappingEnd, _) => break,
                (event, line) => match self.node(event, line, depth + 1)?.content {
                    Content::Scalar(scalar) => (scalar.text, line),
                    _ => return Err(Problem::new(line, "a key must be plain text")),
                },
            };
            let (event, value_line) = self.next()?;
            let value = self.node(event, value_line, depth + 1)?;
            if key == "<<" && value.text().is_none() {
                let maps = value.items().iter().chain([&value]);
                inherited.extend(maps.flat_map(Node::entries).cloned());
            } else {
                entries.push(Entry { key, line, value });
            }
        }
        let mut seen = BTreeSet::new();
        if let Some(again) = entries.iter().find(|entry| !seen.insert(entry.key.as_str())) {
            return Err(Problem::new(
                again.line,
                format!("{} is given twice; join the two", quoted(&again.key)),
            ));
        }
        let is_new = inherited.iter().filter(|entry: &&Entry| seen.insert(&entry.key));
        let inherited: Vec<_> = is_new.cloned().collect();
        entries.extend(inherited);
        Ok(entries)
    }
}

fn scalar(text: String, plain: bool, line: usize) -> Result<Scalar, Problem> {
    let cause = if text.is_ascii() {
        None
    } else if text.contains(char::REPLACEMENT_CHARACTER) {
        Some("this line is not UTF-8; save the file as UTF-8")
    } else if plain && text.starts_with(['“', '‘', '„']) && text.ends_with(['”', '’', '“'])
    {
        Some("curly quotes are no quotes in YAML; use straight ones")
    } else if plain && text.trim() != text {
        Some("there is a no-break space here; use ordinary spaces")
    } else {
        None
    };
    cause.map_or(Ok(Scalar { text, plain, meaning: None }), |cause| Err(Problem::new(line, cause)))
}

fn syntax_problem(error: &ScanError) -> Problem {
    let hint = match error.info() {
        info if info.contains("anchor") || info.contains("alias") => {
            "; put quotes around a value that starts with `*` or `&`"
        }
        info if info.contains("escape") => "; put a regular expression in 'single quotes'",
        info if info.contains("mapping values") => {
            "; check the indentation, and put quotes around a value that holds `: `"
        }
        _ => "",
    };
    Problem::new(error.marker().line(), format!("invalid YAML: {}{hint}", error.info()))
}
