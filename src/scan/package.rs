//! The scripts of a `package.json`.

use anyhow::{Result, anyhow};
use jsonc_parser::ast::{StringLit, Value};
use jsonc_parser::{CollectOptions, ParseOptions};

use super::snippet::Snippet;

pub fn snippets(text: &str) -> Result<Vec<Snippet>> {
    let Some(Value::Object(package)) = parse(text)? else { return Ok(Vec::new()) };
    let tables = package.properties.iter().filter(|field| field.name.as_str() == "scripts");
    let scripts = tables.filter_map(|table| table.value.as_object()).flat_map(|t| &t.properties);
    // JSON has no comments, so people keep theirs under names such as `//`.
    let scripts = scripts.filter(|script| !script.name.as_str().starts_with(['/', '#']));
    Ok(scripts.filter_map(|script| Some(decoded(script.value.as_string_lit()?, text))).collect())
}

fn parse(text: &str) -> Result<Option<Value<'_>>> {
    let parsed =
        jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &ParseOptions::default());
    Ok(parsed.map_err(|error| anyhow!("it is not valid JSON: {error}"))?.value)
}

fn decoded(string: &StringLit, text: &str) -> Snippet {
    let start = string.range.start + 1;
    Snippet::decoded(&string.value, &text[start..string.range.end], start, true)
}
