//! Python's statements and expressions.

mod formatting;
mod library;
mod pathlib;

use tree_sitter::Node;

use super::literal::unescape;
use super::machine::{Dialect, Jump, Machine, children};
use super::value::{Arguments, Value, combinations};
use super::{mentions_any, paths};

pub const DIALECT: Dialect = Dialect {
    grammars: &[|| tree_sitter_python::LANGUAGE.into()],
    triggers: "move link rmdir rename replace shutil open Zip write_ read_ touch mkdir makedirs \
        truncate chmod chown system subprocess exec eval spawn getattr retrieve drop flush",
    evaluate,
    enter,
    call: library::call,
};

fn evaluate<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    match node.kind() {
        "identifier" => machine.lookup(machine.source(node)),
        "true" | "false" => Value::Bool(node.kind() == "true"),
        "none" => Value::Nothing,
        "integer" => machine.source(node).parse().map_or(Value::Unknown, Value::Number),
        "unary_operator" => match machine.sequence(node) {
            Value::Number(number) if machine.source(node).starts_with('-') => {
                Value::Number(-number)
            }
            _ => Value::Unknown,
        },
        "string" => string(machine, node),
        "concatenated_string" => Value::concatenation(&elements(machine, node)),
        "list" | "tuple" | "set" | "expression_list" => {
            let items = elements(machine, node);
            machine.list(items)
        }
        "dictionary" => {
            let fields = arguments(machine, node).named;
            machine.object(fields)
        }
        "parenthesized_expression" | "await" | "decorator" => machine.sequence(node),
        "attribute" => {
            let owner = machine.field(node, "object");
            library::attribute(machine, &owner, machine.field_source(node, "attribute"))
        }
        "subscript" => subscript(machine, node),
        "call" => {
            let callee = machine.field(node, "function");
            let given = match node.child_by_field_name("arguments") {
                Some(list) if list.kind() == "argument_list" => arguments(machine, list),
                _ => Arguments::of(vec![machine.field(node, "arguments")]),
            };
            machine.call(&callee, given)
        }
        "binary_operator" => operation(machine, node),
        "comparison_operator" => match &elements(machine, node)[..] {
            [left, right] => {
                let operator = node.child_by_field_name("operators").map_or("", |sign| sign.kind());
                machine.compare(left, operator, right)
            }
            _ => Value::Unknown,
        },
        "not_operator" => {
            let value = machine.sequence(node);
            machine.negation(&value)
        }
        "boolean_operator" => {
            let left = machine.field(node, "left");
            let right = |machine: &mut Machine<'a>| machine.field(node, "right");
            match machine.field_source(node, "operator") {
                "and" => machine.branch(&left, right, |_| left.clone()),
                _ => machine.branch(&left, |_| left.clone(), right),
            }
        }
        "conditional_expression" => {
            let [then, condition, otherwise] = children(node)[..] else { return Value::Unknown };
            let condition = machine.evaluate(condition);
            machine.branch(&condition, |m| m.evaluate(then), |m| m.evaluate(otherwise))
        }
        "list_comprehension"
        | "set_comprehension"
        | "generator_expression"
        | "dictionary_comprehension" => {
            let mut results = Vec::new();
            machine.scoped(|machine| comprehend(machine, node, &children(node), &mut results));
            machine.list(results)
        }
        "lambda" => machine.closure(node),
        "assignment" => assignment(machine, node, "left", |m| m.field(node, "right")),
        "augmented_assignment" => assignment(machine, node, "left", |m| operation(m, node)),
        "named_expression" => assignment(machine, node, "name", |m| m.field(node, "value")),
        "as_pattern" => assignment(machine, node, "alias", |machine| {
            children(node).first().map_or(Value::Unknown, |value| machine.evaluate(*value))
        }),
        _ => {
            statement(machine, node);
            Value::Unknown
        }
    }
}

fn statement<'a>(machine: &mut Machine<'a>, node: Node<'a>) {
    match node.kind() {
        "import_statement" | "import_from_statement" => import(machine, node),
        "function_definition" => {
            machine.define(machine.field_source(node, "name"), machine.closure(node));
        }
        "class_definition" => {
            let mut class = Value::Unknown;
            machine.scoped(|machine| {
                machine.field(node, "body");
                class = machine.object(machine.locals());
            });
            machine.define(machine.field_source(node, "name"), class);
        }
        "decorated_definition" => {
            machine.sequence(node);
            let definition = node.child_by_field_name("definition");
            let registers = |decorator: &Node| machine.source(*decorator).contains("register");
            let name = definition.map_or("", |definition| machine.field_source(definition, "name"));
            let is_chosen = is_command(machine, node) && machine.is_given(&name.replace('_', "-"));
            if is_chosen
                || children(node).iter().filter(|part| part.kind() == "decorator").any(registers)
            {
                machine.call_back(&definition.map_or(Value::Unknown, |d| machine.closure(d)));
            }
        }
        "if_statement" => {
            let mut clauses = vec![node];
            clauses.extend(node.children_by_field_name("alternative", &mut node.walk()));
            choose(machine, &clauses);
        }
        "for_statement" => {
            let collection = machine.field(node, "right");
            machine.for_each(&collection, |machine, item| {
                assignment(machine, node, "left", |_| item);
                machine.field(node, "body")
            });
            machine.field(node, "alternative");
        }
        "delete_statement" => {
            for item in children(node).into_iter().filter(|item| item.kind() == "subscript") {
                if let Value::List(list) = machine.field(item, "value") {
                    let at = machine.field(item, "subscript");
                    machine.take(list, &at);
                }
            }
        }
        "try_statement" => machine.attempt_with_handlers(node),
        "match_statement" => match_statement(machine, node),
        "break_statement" | "continue_statement" => machine.jump(Jump::Round),
        "raise_statement" => {
            machine.sequence(node);
            machine.jump(Jump::Program);
        }
        "while_statement" | "except_clause" | "case_clause" => {
            machine.repeatedly(|machine| machine.sequence(node));
        }
        "return_statement" => {
            let value = machine.sequence(node);
            machine.give_back(value);
        }
        "global_statement" | "nonlocal_statement" => {
            children(node).into_iter().for_each(|name| machine.declare_outer(machine.source(name)));
        }
        _ => drop(machine.sequence(node)),
    }
}

/// Whether click or typer gives this decorated function its arguments.
fn is_command(machine: &Machine, decorated: Node) -> bool {
    let marks = |part: &Node| {
        part.kind() == "decorator" && mentions_any(machine.source(*part), "command group")
    };
    machine.is_file() && children(decorated).iter().any(marks)
}

fn match_statement<'a>(machine: &mut Machine<'a>, node: Node<'a>) {
    let subject = machine.field(node, "subject");
    for case in node.child_by_field_name("body").map(children).unwrap_or_default() {
        let pattern = children(case).first().map_or("", |pattern| machine.source(*pattern));
        let words = pattern
            .split('|')
            .map(|word| Value::Text(word.trim_matches([' ', '"', '\'']).to_owned()));
        let words = machine.list(words.collect());
        let matches = if pattern.starts_with(['"', '\'']) {
            machine.compare(&subject, "in", &words)
        } else {
            Value::Unknown
        };
        if matches.is_on() {
            machine.evaluate(case);
        }
        if matches == Value::Bool(true) && case.child_by_field_name("guard").is_none() {
            break;
        }
    }
}

/// An `if`, and its `elif` and `else` clauses.
fn choose<'a>(machine: &mut Machine<'a>, clauses: &[Node<'a>]) -> Value<'a> {
    let [clause, rest @ ..] = clauses else { return Value::Unknown };
    if clause.kind() == "else_clause" {
        return machine.field(*clause, "body");
    }
    let condition = machine.field(*clause, "condition");
    machine.descend(|machine| {
        machine.branch(&condition, |m| m.field(*clause, "consequence"), |m| choose(m, rest));
    });
    Value::Unknown
}

fn comprehend<'a>(
    machine: &mut Machine<'a>,
    node: Node<'a>,
    clauses: &[Node<'a>],
    results: &mut Vec<Value<'a>>,
) {
    let [clause, rest @ ..] = clauses else { return results.push(machine.field(node, "body")) };
    machine.descend(|machine| {
        if clause.kind() == "for_in_clause" {
            let collection = machine.field(*clause, "right");
            machine.for_each(&collection, |machine, item| {
                assignment(machine, *clause, "left", |_| item);
                comprehend(machine, node, rest, results);
                Value::Unknown
            });
        } else {
            if clause.kind() == "if_clause" {
                machine.evaluate(*clause);
            }
            comprehend(machine, node, rest, results);
        }
    });
}

fn import<'a>(machine: &mut Machine<'a>, node: Node<'a>) {
    let module = machine.field_source(node, "module_name");
    let full = |name: &str| {
        Value::Name(if module.is_empty() { name.to_owned() } else { format!("{module}.{name}") })
    };
    for item in node.children_by_field_name("name", &mut node.walk()) {
        if item.kind() == "aliased_import" {
            let imported = full(machine.field_source(item, "name"));
            machine.define(machine.field_source(item, "alias"), imported);
        } else {
            let name = machine.source(item).split('.').next().unwrap_or_default();
            machine.define(name, full(name));
        }
    }
    if children(node).iter().any(|child| child.kind() == "wildcard_import") {
        for name in library::exports(module).split_ascii_whitespace() {
            machine.define(name, full(name));
        }
    }
}

fn assignment<'a>(
    machine: &mut Machine<'a>,
    node: Node<'a>,
    field: &str,
    value: impl FnOnce(&mut Machine<'a>) -> Value<'a>,
) -> Value<'a> {
    let value = value(machine);
    if let Some(target) = node.child_by_field_name(field) {
        bind(machine, target, value.clone());
    }
    value
}

fn bind<'a>(machine: &mut Machine<'a>, target: Node<'a>, value: Value<'a>) {
    machine.descend(|machine| match target.kind() {
        "identifier" => machine.define(machine.source(target), value),
        "as_pattern_target" => match children(target).first() {
            Some(inner) => bind(machine, *inner, value),
            None => machine.define(machine.source(target), value),
        },
        "attribute" => {
            let key = Value::Text(machine.field_source(target, "attribute").to_owned());
            let owner = machine.field(target, "object");
            machine.set(&owner, &key, value, "");
        }
        "subscript" => {
            let (owner, key) = (machine.field(target, "value"), machine.field(target, "subscript"));
            machine.set(&owner, &key, value, "os.environ");
        }
        "list_splat_pattern" => {
            children(target).into_iter().for_each(|name| bind(machine, name, Value::Unknown));
        }
        _ => {
            for (index, part) in (0..).zip(children(target)) {
                bind(machine, part, machine.item(&value, &Value::Number(index)));
            }
        }
    });
}

fn enter<'a>(
    machine: &mut Machine<'a>,
    function: Node<'a>,
    owner: Option<Value<'a>>,
    given: Arguments<'a>,
) {
    let parameters = function.child_by_field_name("parameters").map(children).unwrap_or_default();
    let is_self = |first: &Node| matches!(machine.source(*first), "self" | "cls");
    let owner = owner.filter(|_| parameters.first().is_some_and(is_self));
    let mut listed = owner.into_iter().chain(given.listed.iter().cloned());
    let takes_options = function
        .parent()
        .is_some_and(|outer| outer.kind() == "decorated_definition" && is_command(machine, outer));
    for parameter in parameters {
        let name = children(parameter).first().copied().unwrap_or(parameter);
        let (stars, name) =
            (machine.source(parameter), machine.source(name).trim_start_matches('*'));
        let value = if parameter.kind().ends_with("separator") {
            continue;
        } else if stars.starts_with("**") {
            machine.object(given.named.clone())
        } else if stars.starts_with('*') {
            machine.list(listed.by_ref().collect())
        } else {
            let named = || given.named.iter().find(|(key, _)| key == name).map(|(_, v)| v.clone());
            let option = takes_options.then(|| machine.option(name));
            let default = || Some(machine.evaluate(parameter.child_by_field_name("value")?));
            listed.next().or_else(named).or(option).or_else(default).unwrap_or_default()
        };
        machine.define(name, value);
    }
    let value = machine.field(function, "body");
    if function.kind() == "lambda" {
        machine.give_back(value);
    }
}

fn elements<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Vec<Value<'a>> {
    arguments(machine, node).listed
}

/// What stands between brackets of any kind.
fn arguments<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Arguments<'a> {
    let mut given = Arguments::default();
    for child in children(node) {
        match child.kind() {
            "keyword_argument" => {
                let name = machine.field_source(child, "name").to_owned();
                given.named.push((name, machine.field(child, "value")));
            }
            "pair" => {
                given
                    .named
                    .push((machine.field(child, "key").text(), machine.field(child, "value")));
            }
            "list_splat" => {
                let list = machine.sequence(child);
                given.listed.extend(machine.items(&list));
            }
            "dictionary_splat" => {
                if let Value::Object(object) = machine.sequence(child) {
                    given.named.extend(machine.objects[object].clone());
                }
            }
            _ => given.listed.push(machine.evaluate(child)),
        }
    }
    given
}

fn string<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    let prefix = node.child(0).map_or("", |start| machine.source(start)).to_ascii_lowercase();
    let mut parts = Vec::new();
    for child in children(node) {
        if child.kind() == "interpolation" {
            parts.push(machine.field(child, "expression"));
        } else if child.kind() == "string_content" {
            let mut text = machine.source(child).to_owned();
            if prefix.contains('f') {
                text = text.replace("{{", "{").replace("}}", "}");
            }
            parts.push(Value::Text(if prefix.contains('r') { text } else { unescape(&text) }));
        }
    }
    Value::concatenation(&parts)
}

fn subscript<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    let owner = machine.field(node, "value");
    if let Some((from, to)) = machine.field_source(node, "subscript").split_once(':')
        && node.child_by_field_name("subscript").is_some_and(|index| index.kind() == "slice")
    {
        let bound = |text: &str| match text.trim() {
            _ if to.contains(':') => Value::Unknown,
            "" => Value::Nothing,
            text => text.parse().map_or(Value::Unknown, Value::Number),
        };
        return machine.slice(&owner, &bound(from), &bound(to));
    }
    let key = machine.field(node, "subscript");
    match &owner {
        Value::Name(name) if name == "os.environ" => machine.variable(&key.text()),
        Value::Name(name) if name == "sys.modules" => Value::Name(key.text()),
        Value::Object(_) => machine.member(&owner, &key.text()),
        Value::Options => machine.option(&key.text()),
        _ => machine.item(&owner, &key),
    }
}

fn operation<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    let operands = [machine.field(node, "left"), machine.field(node, "right")];
    let operator = machine.field_source(node, "operator").trim_end_matches('=');
    let apply = |pair: Vec<Value<'a>>| match (operator, &pair[0], &pair[1]) {
        ("+", left, right) => machine.add(left.clone(), right.clone()),
        ("/", left, right) if left.is_text() || right.is_text() => {
            Value::Path(paths::join([left.text(), right.text()]))
        }
        ("%", Value::Text(template), values) => formatting::percent(machine, template, values),
        // Flags such as `os.O_WRONLY | os.O_TRUNC` are told by their names.
        ("|", Value::Name(left), Value::Name(right)) if left.len() < 200 && right.len() < 200 => {
            Value::Name(format!("{left}|{right}"))
        }
        _ => Value::Unknown,
    };
    Value::either(combinations(&operands).into_iter().map(apply))
}
