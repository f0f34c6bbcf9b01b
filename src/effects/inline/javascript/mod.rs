//! JavaScript's statements and expressions, with or without TypeScript's types.

mod library;

use tree_sitter::Node;

use super::literal::unescape;
use super::machine::{Dialect, Jump, Machine, children};
use super::value::{Arguments, Value};

pub const DIALECT: Dialect = Dialect {
    grammars: &[
        || tree_sitter_javascript::LANGUAGE.into(),
        || tree_sitter_typescript::LANGUAGE_TYPESCRIPT.into(),
    ],
    triggers: "fs child_ Deno Bun bun eval Function runIn rimraf shelljs execa zx query exec sql prisma \
        knex postgres redis mongo",
    evaluate,
    enter,
    call: library::call,
};

/// How a name in a pattern gets its value.
type Binder<'a> = fn(&mut Machine<'a>, &str, Value<'a>);

fn evaluate<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    match node.kind() {
        "identifier" | "this" => machine.lookup(machine.source(node)),
        "meta_property" => Value::Name(machine.source(node).to_owned()),
        "import" => Value::Name("require".to_owned()),
        "true" | "false" => Value::Bool(node.kind() == "true"),
        "null" | "undefined" => Value::Nothing,
        "number" => machine.source(node).parse().map_or(Value::Unknown, Value::Number),
        "string" | "template_string" => string(machine, node),
        "array" => {
            let items = elements(machine, node);
            machine.list(items)
        }
        "object" | "class_body" => object(machine, node),
        "class" => machine.field(node, "body"),
        "arrow_function" | "function_expression" | "generator_function" => machine.closure(node),
        "parenthesized_expression"
        | "sequence_expression"
        | "await_expression"
        | "template_substitution"
        | "computed_property_name" => machine.sequence(node),
        "member_expression" | "subscript_expression" => {
            let (owner, key) = (machine.field(node, "object"), key(machine, node));
            library::member(machine, &owner, &key)
        }
        "call_expression" | "new_expression" => {
            let field = if node.kind() == "new_expression" { "constructor" } else { "function" };
            let callee = machine.field(node, field);
            let listed = match node.child_by_field_name("arguments") {
                Some(list) if list.kind() == "arguments" => elements(machine, list),
                _ => vec![machine.field(node, "arguments")],
            };
            machine.call(&callee, Arguments::of(listed))
        }
        "as_expression" | "satisfies_expression" | "non_null_expression" => {
            children(node).first().map_or(Value::Unknown, |value| machine.evaluate(*value))
        }
        "binary_expression" => operation(machine, node),
        "unary_expression" => {
            match (machine.field_source(node, "operator"), machine.sequence(node)) {
                ("!", value) => machine.negation(&value),
                ("-", Value::Number(number)) => Value::Number(-number),
                _ => Value::Unknown,
            }
        }
        "ternary_expression" | "if_statement" => {
            let condition = machine.field(node, "condition");
            let then = |machine: &mut Machine<'a>| machine.field(node, "consequence");
            machine.branch(&condition, then, |machine| machine.field(node, "alternative"))
        }
        "assignment_expression" => {
            let value = machine.field(node, "right");
            bind_field(machine, node, "left", value, Machine::assign)
        }
        "augmented_assignment_expression" => {
            let value = operation(machine, node);
            bind_field(machine, node, "left", value, Machine::assign)
        }
        "update_expression" => {
            bind_field(machine, node, "argument", Value::Unknown, Machine::assign)
        }
        _ => {
            statement(machine, node);
            Value::Unknown
        }
    }
}

fn statement<'a>(machine: &mut Machine<'a>, node: Node<'a>) {
    match node.kind() {
        "program" => block(machine, node),
        "statement_block" => machine.scoped(|machine| block(machine, node)),
        "function_declaration" | "generator_function_declaration" => {
            machine.define(machine.field_source(node, "name"), machine.closure(node));
        }
        "class_declaration" => {
            let class = machine.field(node, "body");
            machine.define(machine.field_source(node, "name"), class);
        }
        "variable_declaration" | "lexical_declaration" => {
            // `var` outlives its block.
            let is_var = node.kind() == "variable_declaration";
            let binder = if is_var { Machine::define_in_function } else { Machine::define };
            for declarator in children(node) {
                let value = machine.field(declarator, "value");
                bind_field(machine, declarator, "name", value, binder);
            }
        }
        "import_statement" => {
            let module = library::module(&machine.field(node, "source"));
            import(machine, node, &module);
        }
        "for_in_statement" => {
            let mut collection = machine.field(node, "right");
            if machine.field_source(node, "operator") == "in"
                && !matches!(collection, Value::Object(_))
            {
                collection = Value::Unknown;
            }
            machine.scoped(|machine| {
                machine.for_each(&collection, |machine, item| {
                    bind_field(machine, node, "left", item, Machine::define);
                    machine.field(node, "body")
                });
            });
        }
        "try_statement" => machine.attempt_with_handlers(node),
        "switch_statement" => switch(machine, node),
        "break_statement" | "continue_statement" => machine.jump(Jump::Round),
        "throw_statement" => {
            machine.sequence(node);
            machine.jump(Jump::Program);
        }
        "for_statement" | "while_statement" | "do_statement" | "switch_case" | "switch_default"
        | "catch_clause" => drop(machine.repeatedly(|machine| machine.sequence(node))),
        "return_statement" => {
            let value = machine.sequence(node);
            machine.give_back(value);
        }
        _ => drop(machine.sequence(node)),
    }
}

fn switch<'a>(machine: &mut Machine<'a>, node: Node<'a>) {
    let subject = machine.field(node, "value");
    let cases = node.child_by_field_name("body").map(children).unwrap_or_default();
    let test = |case: &Node<'a>| match case.child_by_field_name("value") {
        Some(value) => {
            let value = machine.evaluate(value);
            machine.compare(&subject, "===", &value).truth()
        }
        None => Some(false),
    };
    let Some(matches) = cases.iter().map(test).collect::<Option<Vec<_>>>() else {
        return cases.into_iter().for_each(|case| drop(machine.evaluate(case)));
    };
    let usual = || cases.iter().position(|case| case.kind() == "switch_default");
    let first = matches.iter().position(|matches| *matches).or_else(usual);
    cases[first.unwrap_or(cases.len())..].iter().for_each(|case| drop(machine.sequence(*case)));
    machine.jump = machine.jump.filter(|jump| *jump != Jump::Round);
}

/// Functions and imports can be used above their place.
fn block<'a>(machine: &mut Machine<'a>, node: Node<'a>) {
    let (hoisted, rest): (Vec<_>, Vec<_>) = children(node).into_iter().partition(|child| {
        child.kind().ends_with("function_declaration") || child.kind() == "import_statement"
    });
    for child in hoisted.into_iter().chain(rest) {
        machine.evaluate(child);
    }
}

fn import<'a>(machine: &mut Machine<'a>, node: Node<'a>, module: &Value<'a>) {
    for child in children(node) {
        match child.kind() {
            "identifier" => machine.define(machine.source(child), module.clone()),
            "import_specifier" => {
                let name = machine.field_source(child, "name");
                let value = library::member(machine, module, &Value::Text(name.to_owned()));
                let alias = child.child_by_field_name("alias");
                machine.define(alias.map_or(name, |alias| machine.source(alias)), value);
            }
            _ => machine.descend(|machine| import(machine, child, module)),
        }
    }
}

fn bind_field<'a>(
    machine: &mut Machine<'a>,
    node: Node<'a>,
    field: &str,
    value: Value<'a>,
    binder: Binder<'a>,
) -> Value<'a> {
    if let Some(target) = node.child_by_field_name(field) {
        bind(machine, target, value.clone(), binder);
    }
    value
}

fn bind<'a>(machine: &mut Machine<'a>, target: Node<'a>, value: Value<'a>, binder: Binder<'a>) {
    machine.descend(|machine| match target.kind() {
        "identifier" | "shorthand_property_identifier_pattern" => {
            binder(machine, machine.source(target), value);
        }
        "member_expression" | "subscript_expression" => {
            let (owner, key) = (machine.field(target, "object"), key(machine, target));
            machine.set(&owner, &key, value, "process.env");
        }
        "assignment_pattern" | "object_assignment_pattern" => {
            let value = or_default(machine, value, target, "right");
            bind_field(machine, target, "left", value, binder);
        }
        "required_parameter" | "optional_parameter" => {
            let value = or_default(machine, value, target, "value");
            bind_field(machine, target, "pattern", value, binder);
        }
        "pair_pattern" => drop(bind_field(machine, target, "value", value, binder)),
        "object_pattern" => {
            for part in children(target) {
                let name = children(part).first().copied().unwrap_or(part);
                let key = property_name(machine, name);
                let field = library::member(machine, &value, &key);
                bind(machine, part, field, binder);
            }
        }
        "array_pattern" | "formal_parameters" => {
            // Commas are counted, since a pattern may skip an item.
            let mut index = 0;
            for part in target.children(&mut target.walk()) {
                let item = match part.kind() {
                    "rest_pattern" => machine.slice(&value, &Value::Number(index), &Value::Nothing),
                    _ => machine.item(&value, &Value::Number(index)),
                };
                index += i64::from(part.kind() == ",");
                bind(machine, part, item, binder);
            }
        }
        _ => {
            children(target).into_iter().for_each(|part| bind(machine, part, value.clone(), binder))
        }
    });
}

fn or_default<'a>(
    machine: &mut Machine<'a>,
    value: Value<'a>,
    pattern: Node<'a>,
    field: &str,
) -> Value<'a> {
    match (value, pattern.child_by_field_name(field)) {
        (Value::Nothing | Value::Unknown | Value::Method(..), Some(default)) => {
            machine.evaluate(default)
        }
        (given, _) => given,
    }
}

fn enter<'a>(
    machine: &mut Machine<'a>,
    function: Node<'a>,
    owner: Option<Value<'a>>,
    given: Arguments<'a>,
) {
    if let Some(owner) = owner {
        machine.define("this", owner);
    }
    bind_field(machine, function, "parameter", given.at(0).clone(), Machine::define);
    let listed = machine.list(given.listed);
    bind_field(machine, function, "parameters", listed, Machine::define);
    match function.child_by_field_name("body") {
        Some(body) if body.kind() == "statement_block" => block(machine, body),
        _ => {
            let value = machine.field(function, "body");
            machine.give_back(value);
        }
    }
}

/// What follows the dot, or stands between the brackets.
fn key<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    match node.child_by_field_name("property") {
        Some(name) => property_name(machine, name),
        None => machine.field(node, "index"),
    }
}

fn property_name<'a>(machine: &mut Machine<'a>, name: Node<'a>) -> Value<'a> {
    if name.kind().contains("identifier") {
        Value::Text(machine.source(name).to_owned())
    } else {
        machine.evaluate(name)
    }
}

fn object<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    let mut fields = Vec::new();
    for child in children(node) {
        let name = ["key", "name", "property"].iter().find_map(|f| child.child_by_field_name(f));
        let name =
            name.map_or(machine.source(child).to_owned(), |n| property_name(machine, n).text());
        match child.kind() {
            "pair" | "field_definition" => fields.push((name, machine.field(child, "value"))),
            "method_definition" => fields.push((name, machine.closure(child))),
            "shorthand_property_identifier" => fields.push((name.clone(), machine.lookup(&name))),
            _ => {
                if let Value::Object(spread) = machine.sequence(child) {
                    fields.extend(machine.objects[spread].clone());
                }
            }
        }
    }
    machine.object(fields)
}

fn elements<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Vec<Value<'a>> {
    let mut items = Vec::new();
    for child in children(node) {
        if child.kind() == "spread_element" {
            let list = machine.sequence(child);
            items.extend(machine.items(&list));
        } else {
            items.push(machine.evaluate(child));
        }
    }
    items
}

fn string<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    let part = |child: Node<'a>| match child.kind() {
        "template_substitution" => machine.evaluate(child),
        _ => Value::Text(unescape(machine.source(child))),
    };
    Value::concatenation(&children(node).into_iter().map(part).collect::<Vec<_>>())
}

fn operation<'a>(machine: &mut Machine<'a>, node: Node<'a>) -> Value<'a> {
    let left = machine.field(node, "left");
    let right = |machine: &mut Machine<'a>| machine.field(node, "right");
    let sign = machine.field_source(node, "operator");
    match sign.trim_end_matches('=') {
        "&&" => machine.branch(&left, right, |_| left.clone()),
        "||" | "??" => machine.branch(&left, |_| left.clone(), right),
        operator => {
            let right = right(machine);
            if operator == "+" {
                machine.add(left, right)
            } else {
                machine.compare(&left, sign, &right)
            }
        }
    }
}
