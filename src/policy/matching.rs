//! Whether a rule's conditions hold for one use of a program.

use crate::effects::{GivenOption, Invocation, Operand};
use crate::expressions;
use crate::rules::{Matcher, Rule, builtin};
use crate::syntax::pattern;

/// Each of these may or may not be an option's value, so both readings are tried, for this many.
/// An exemption gets no such benefit of the doubt.
const MOST_DOUBTFUL: usize = 8;

pub fn applies(rule: &Rule, invocation: &Invocation, strict: bool) -> bool {
    if !is_program(&rule.command, &invocation.name) {
        return false;
    }
    let holds_for = |statement: Option<&str>| {
        let exempts = |matcher: &Matcher| holds(matcher, invocation, statement, 0);
        let holds = |matcher: &Matcher| holds(matcher, invocation, statement, MOST_DOUBTFUL);
        rule.statement.as_ref().is_none_or(|expression| is_statement(expression, statement))
            && (rule.any.is_empty() || rule.any.iter().any(holds))
            && !rule.unless.iter().any(exempts)
            && (strict || !rule.harmless.iter().any(exempts))
    };
    let fits = |rest: &[Operand]| rule.operands.is_empty() || any_is(&rule.operands, rest);
    (rule.flags.is_empty() || has_flag(&rule.flags, &invocation.options))
        && starts_with(&rule.args, &invocation.operands, &fits, MOST_DOUBTFUL)
        && (holds_for(None) && invocation.statements.is_empty()
            || invocation.statements.iter().any(|statement| holds_for(Some(statement))))
}

/// Whether `words`, such as `terraform` or `git push`, start the command.
pub fn is_named(words: &str, invocation: &Invocation) -> bool {
    let words: Vec<_> = words.split_whitespace().map(str::to_owned).collect();
    let Some((program, rest)) = words.split_first() else { return false };
    let (flags, args): (Vec<_>, Vec<_>) =
        rest.iter().cloned().partition(|word| word.starts_with('-'));
    is_program(std::slice::from_ref(program), &invocation.name)
        && flags.chunks(1).all(|flag| has_flag(flag, &invocation.options))
        && starts_with(&args, &invocation.operands, &|_| true, MOST_DOUBTFUL)
}

/// With no benefit of the doubt, and for each statement.
pub fn is_surely(matcher: &Matcher, invocation: &Invocation) -> bool {
    let holds_for = |statement| holds(matcher, invocation, statement, 0);
    match &invocation.statements[..] {
        [] => holds_for(None),
        statements => statements.iter().all(|statement| holds_for(Some(statement))),
    }
}

/// In any reading, and for any statement.
pub fn may_be(matcher: &Matcher, invocation: &Invocation) -> bool {
    let statements = invocation.statements.iter().map(|statement| Some(&**statement));
    statements.chain([None]).any(|statement| holds(matcher, invocation, statement, MOST_DOUBTFUL))
}

fn holds(
    matcher: &Matcher,
    invocation: &Invocation,
    statement: Option<&str>,
    doubts: usize,
) -> bool {
    let fits = |rest: &[Operand]| {
        (matcher.operands.is_empty() || any_is(&matcher.operands, rest))
            && matcher.max_operands.is_none_or(|most| rest.len() <= most)
    };
    is_program(&matcher.command, &invocation.name)
        && (matcher.flags.is_empty() || has_flag(&matcher.flags, &invocation.options))
        && !has_flag(&matcher.without_flags, &invocation.options)
        && starts_with(&matcher.args, &invocation.operands, &fits, doubts)
        && matcher.statement.as_ref().is_none_or(|expression| is_statement(expression, statement))
}

fn is_program(globs: &[String], name: &str) -> bool {
    let is_one = |name: &str| {
        let start = |glob: &str| glob.bytes().rposition(|byte| byte == b'/').map_or(0, |at| at + 1);
        globs.iter().any(|glob| pattern::matches(&glob[start(glob)..], name))
    };
    let has_suffix = name.contains(['.', '@']) || name.ends_with(|c: char| c.is_ascii_digit());
    globs.is_empty()
        || is_one(name)
        || has_suffix && builtin::spellings(name).any(|spelling| is_one(&spelling))
}

fn is_statement(expression: &str, statement: Option<&str>) -> bool {
    statement
        .is_some_and(|statement| expressions::is_match(&format!("(?i){expression}"), statement))
}

fn is_like(globs: &str, text: &str) -> bool {
    globs.split('|').any(|glob| pattern::matches(glob, text))
}

fn any_is(globs: &[String], operands: &[Operand]) -> bool {
    operands.iter().any(|operand| globs.iter().any(|glob| is_like(glob, operand.text.as_str())))
}

fn has_flag(flags: &[String], options: &[GivenOption]) -> bool {
    if options.is_empty() {
        return false;
    }
    flags.iter().any(|flag| {
        let (name, value) =
            flag.split_once('=').map_or((flag.as_str(), None), |(name, value)| (name, Some(value)));
        let is_named = |option: &GivenOption| match name.contains('*') {
            true => option.spellings.split(' ').any(|spelling| pattern::matches(name, spelling)),
            false => option.is(name),
        };
        let has_value = |option: &GivenOption| {
            value.is_none_or(|glob| option.value.as_ref().is_some_and(|given| is_like(glob, given)))
        };
        options.iter().any(|option| is_named(option) && has_value(option))
    })
}

/// Whether the operands start with `args`, and what follows them `fits`.
fn starts_with(
    args: &[String],
    operands: &[Operand],
    fits: &dyn Fn(&[Operand]) -> bool,
    doubts: usize,
) -> bool {
    let Some((wanted, later)) = args.split_first() else { return fits(operands) };
    if wanted == "**" {
        return (0..=operands.len().min(64))
            .any(|skipped| starts_with(later, &operands[skipped..], fits, doubts));
    }
    let Some((first, rest)) = operands.split_first() else { return false };
    is_like(wanted, first.text.as_str()) && starts_with(later, rest, fits, doubts)
        || first.may_be_value && doubts > 0 && starts_with(args, rest, fits, doubts - 1)
}
