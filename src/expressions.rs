//! Regular expressions in rules and commands. Compiling one costs more than judging a command,
//! so that waits until the text holds a word that the expression needs.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use regex::Regex;

thread_local! {
    static COMPILED: RefCell<BTreeMap<String, Option<Rc<Regex>>>> = const { RefCell::new(BTreeMap::new()) };
}

pub fn is_match(expression: &str, text: &str) -> bool {
    try_match(expression, text).expect("expressions are checked when they are read")
}

/// For an expression from a command, which may be none that the `regex` crate takes.
pub fn try_match(expression: &str, text: &str) -> Option<bool> {
    Some(may_match(expression, text) && compiled(expression)?.is_match(text))
}

pub fn compiled(expression: &str) -> Option<Rc<Regex>> {
    COMPILED.with_borrow_mut(|compiled| {
        let compile = || Regex::new(expression).ok().map(Rc::new);
        compiled.entry(expression.to_owned()).or_insert_with(compile).clone()
    })
}

fn may_match(expression: &str, text: &str) -> bool {
    let plain = expression.strip_prefix("(?i)");
    let body = plain.unwrap_or(expression);
    let has_other_flags = body.match_indices("(?").any(|(at, _)| !body[at + 2..].starts_with(':'));
    if has_other_flags || plain.is_some() && !(text.is_ascii() && body.is_ascii()) {
        return true;
    }
    match plain {
        Some(_) => any_branch(&mut body.chars().peekable(), &|word| {
            text.as_bytes()
                .windows(word.len())
                .any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
        }),
        None => any_branch(&mut body.chars().peekable(), &|word| text.contains(word)),
    }
    .unwrap_or(true)
}

/// Whether some branch, up to the closing parenthesis, has all of its literal words in the text.
/// `None` for syntax that is not plain enough to tell.
fn any_branch(
    chars: &mut std::iter::Peekable<std::str::Chars>,
    holds: &dyn Fn(&str) -> bool,
) -> Option<bool> {
    let (mut any, mut all, mut word) = (false, true, String::new());
    loop {
        let c = chars.next();
        let mut literal = None;
        let mut group = true;
        match c {
            Some('\\') => match chars.next()? {
                escaped if escaped.is_ascii_punctuation() && !"<>".contains(escaped) => {
                    literal = Some(escaped)
                }
                escaped if "bBsSdDwWAznrt".contains(escaped) => {}
                _ => return None,
            },
            Some('(') => {
                chars.next_if_eq(&'?').and_then(|_| chars.next());
                group = any_branch(chars, holds)?;
            }
            Some('[') => skip_class(chars)?,
            Some('{') => while chars.next()? != '}' {},
            Some('.' | '^' | '$' | '*' | '+' | '?' | '|' | ')') | None => {}
            Some(c) => literal = Some(c),
        }
        let is_optional =
            !matches!(c, Some(')' | '|')) && matches!(chars.peek(), Some('?' | '*' | '{'));
        // `a+?` and `a+*` are not worth telling apart.
        if c == Some('+') && is_optional {
            return None;
        }
        all &= group || is_optional;
        if let Some(literal) = literal.filter(|_| !is_optional) {
            word.push(literal);
            continue;
        }
        all &= word.is_empty() || holds(&word);
        word.clear();
        match c {
            Some('|') => (any, all) = (any || all, true),
            Some(')') | None => return Some(any || all),
            _ => {}
        }
    }
}

fn skip_class(chars: &mut std::iter::Peekable<std::str::Chars>) -> Option<()> {
    chars.next_if_eq(&'^');
    chars.next_if_eq(&']');
    loop {
        match chars.next()? {
            '\\' => drop(chars.next()),
            '[' => return None,
            ']' => return Some(()),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shortcut_never_hides_a_match() {
        let pieces = [
            "a", "b", "ab", ".", "?", "*", "+", "|", "(", ")", "(?:", "[ab]", r"\b", r"\.",
            "{0,2}", "^", "(?i)",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let expression: String =
                (0..random.usize(1..7)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let Ok(compiled) = Regex::new(&expression) else { continue };
            for text in ["", "a", "b", "ab", "BA", "a.b", "aab"] {
                assert!(
                    may_match(&expression, text) || !compiled.is_match(text),
                    "{expression} on {text}"
                );
            }
        }
    }

    #[test]
    fn a_missing_word_rules_an_expression_out() {
        assert!(!may_match(r"^deploy\s+(prod|live)\b", "deploy staging"));
        assert!(!may_match(r"(?i)drop\s+table|truncate", "select 1"));
    }
}
