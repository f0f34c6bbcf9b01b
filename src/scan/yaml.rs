//! A YAML tree whose strings know where they stand in the file.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, anyhow, ensure};
use saphyr_parser::{Event, Parser, ScalarStyle};

use super::snippet::Snippet;

const DEEPEST: usize = 100;

pub enum Node {
    Scalar {
        value: String,
        written: Range<usize>,
        has_escapes: bool,
    },
    List(Vec<Rc<Node>>),
    /// Keys and values in turn.
    Map(Vec<Rc<Node>>),
}

/// One tree for each document. An alias shares its anchor's node.
pub fn parse(text: &str) -> Result<Vec<Rc<Node>>> {
    // The parser counts characters.
    let offsets: Vec<_> = text.char_indices().map(|(offset, _)| offset).collect();
    let offset = |index: usize| offsets.get(index).copied().unwrap_or(text.len());
    let mut anchors: HashMap<usize, Rc<Node>> = HashMap::new();
    let (mut siblings, mut open) = (Vec::new(), Vec::new());
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            let (line, column) = (error.marker().line(), error.marker().col() + 1);
            anyhow!("it is not valid YAML: {} on line {line} column {column}", error.info())
        })?;
        let (anchor, node) = match event {
            Event::Scalar(value, style, anchor, _) => {
                let is_quoted =
                    matches!(style, ScalarStyle::SingleQuoted | ScalarStyle::DoubleQuoted);
                let start = offset(span.start.index() + usize::from(is_quoted));
                let written = start..offset(span.end.index()).max(start);
                let has_escapes = style == ScalarStyle::DoubleQuoted;
                (anchor, Node::Scalar { value: value.into_owned(), written, has_escapes })
            }
            Event::Alias(anchor) => {
                siblings
                    .push(anchors.get(&anchor).cloned().unwrap_or(Rc::new(Node::List(Vec::new()))));
                continue;
            }
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                ensure!(open.len() < DEEPEST, "it nests more than {DEEPEST} levels deep");
                open.push((anchor, std::mem::take(&mut siblings)));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                let (anchor, outer) = open.pop().unwrap_or_default();
                let items = std::mem::replace(&mut siblings, outer);
                (
                    anchor,
                    if event == Event::MappingEnd { Node::Map(items) } else { Node::List(items) },
                )
            }
            _ => continue,
        };
        let node = Rc::new(node);
        anchors.insert(anchor, Rc::clone(&node));
        siblings.push(node);
    }
    Ok(siblings)
}

impl Node {
    pub fn as_str(&self) -> Option<&str> {
        let Self::Scalar { value, .. } = self else { return None };
        Some(value)
    }

    pub fn items(&self) -> impl Iterator<Item = &Self> {
        let items = if let Self::List(items) = self { &items[..] } else { &[] };
        items.iter().map(Rc::as_ref)
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &Self)> {
        let items = if let Self::Map(items) = self { &items[..] } else { &[] };
        items.as_chunks().0.iter().filter_map(|[key, value]| Some((key.as_str()?, value.as_ref())))
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().find(|(name, _)| *name == key).map(|(_, value)| value)
    }

    /// A string of the file whose text is `text`.
    pub fn snippet(&self, text: &str) -> Option<Snippet> {
        let Self::Scalar { value, written, has_escapes } = self else { return None };
        Some(Snippet::decoded(value, &text[written.clone()], written.start, *has_escapes))
    }
}
