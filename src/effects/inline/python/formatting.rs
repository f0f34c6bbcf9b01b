//! `%` and `str.format`.

use crate::effects::inline::machine::Machine;
use crate::effects::inline::value::{Arguments, Value};

pub fn percent<'a>(machine: &Machine<'a>, template: &str, values: &Value<'a>) -> Value<'a> {
    let is_tuple = matches!(values, Value::List(_));
    let mut listed =
        if is_tuple { machine.items(values) } else { vec![values.clone()] }.into_iter();
    let mut parts = Vec::new();
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('%') {
        parts.push(Value::Text(before.to_owned()));
        let keyed = after.strip_prefix('(').and_then(|after| after.split_once(')'));
        let after = keyed.map_or(after, |(_, after)| after);
        let mut after = after.trim_start_matches(|c: char| "0123456789.+-# ".contains(c)).chars();
        parts.push(match (after.next(), keyed) {
            (Some('%'), _) => Value::Text("%".to_owned()),
            (_, Some((key, _))) => machine.property(values, key),
            (_, None) => listed.next().unwrap_or_default(),
        });
        rest = after.as_str();
    }
    parts.push(Value::Text(rest.to_owned()));
    Value::concatenation(&parts)
}

pub fn braces<'a>(template: &str, arguments: &Arguments<'a>) -> Value<'a> {
    let literal = |text: &str| Value::Text(text.replace("}}", "}"));
    let (mut parts, mut rest, mut next) = (Vec::new(), template, 0..);
    while let Some((before, after)) = rest.split_once('{') {
        parts.push(literal(before));
        if let Some(after) = after.strip_prefix('{') {
            parts.push(literal("{"));
            rest = after;
            continue;
        }
        let Some((field, after)) = after.split_once('}') else { return Value::Unknown };
        let field = field.split([':', '!']).next().unwrap_or_default();
        let position = if field.is_empty() { next.next() } else { field.parse().ok() };
        parts.push(arguments.get(position.unwrap_or(usize::MAX), field).clone());
        rest = after;
    }
    parts.push(literal(rest));
    Value::concatenation(&parts)
}
