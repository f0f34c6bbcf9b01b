//! Finds the model's command in the text that an agent wraps around it.
//!
//! The wrapper is hidden from questions and the log, so it is taken for one only if all of it is
//! bookkeeping. In any other case the whole script is shown.

/// Builtins that a wrapper uses to prepare the shell, and that start no program.
const BOOKKEEPING: &str = ": true export unset unalias shopt setopt unsetopt set read test [ [[";

/// The model's own command, if this script is an agent's wrapper around one. It is only ever
/// shown: the whole script is what is judged.
pub fn unwrap(script: &str, _arguments: &[String]) -> Option<String> {
    claude(script).or_else(|| gemini(script))
}

/// `PREAMBLE && eval 'COMMAND' < /dev/null && pwd -P >| FILE`
fn claude(script: &str) -> Option<String> {
    let (rest, file) = script.rsplit_once(" && pwd -P >| ")?;
    let (preamble, quoted) = rest.split_once(" && eval ")?;
    let quoted = quoted.strip_suffix(" < /dev/null").unwrap_or(quoted);
    (literal(file)?.contains("cwd") && is_bookkeeping(preamble)).then(|| literal(quoted))?
}

/// `PREAMBLE ( trap 'jobs -p > FILE' EXIT`, the command, and `) __code=$?; exit $__code`
fn gemini(script: &str) -> Option<String> {
    let rest = script.strip_suffix("\n)\n__code=$?\nexit $__code")?;
    let (preamble, command) =
        rest.split_once("\n(\n  trap 'jobs -p > \"$_bgpids_file\"' EXIT\n")?;
    let file = preamble.rsplit_once("_bgpids_file=")?.1;
    (literal(file)?.ends_with("bgpids.tmp") && is_bookkeeping(preamble)).then(|| command.into())
}

/// The value of one word in which nothing is expanded.
fn literal(word: &str) -> Option<String> {
    let (mut quote, mut chars) = (None, word.chars());
    while let Some(c) = chars.next() {
        match (quote, c) {
            (Some(open), _) if c == open => quote = None,
            (Some('\''), _) => {}
            (_, '\\') => drop(chars.next()),
            (_, '$' | '`') | (None, ';' | '&' | '|' | '<' | '>' | '(' | ')' | '\n') => return None,
            (None, '\'' | '"') => quote = Some(c),
            _ => {}
        }
    }
    let [value] = shell_words::split(word).ok()?.try_into().ok()?;
    Some(value)
}

fn is_bookkeeping(preamble: &str) -> bool {
    let mut plain = preamble.to_owned();
    for silencer in ["2>&1", ">/dev/null", "> /dev/null"] {
        plain = plain.replace(silencer, " ");
    }
    !plain.contains(['`', '(', '>']) && plain.split(['&', '|', ';', '\n']).all(is_harmless)
}

fn is_harmless(command: &str) -> bool {
    let is_filler =
        |word: &&str| matches!(*word, "{" | "}" | "builtin" | "\\builtin") || word.contains('=');
    let mut words = command.split_whitespace().skip_while(is_filler);
    match words.next() {
        None | Some("2") => true,
        Some("source") => command.contains("/shell-snapshots/snapshot-") && !command.contains(".."),
        Some(name) => BOOKKEEPING.split(' ').any(|known| known == name),
    }
}
