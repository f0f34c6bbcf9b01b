//! Whether the value of one variable or setting is a secret.

use super::Redactor;
use super::assignments::normal_name;
use super::bytes::{has_digit, is_placeholder, looks_random};
use crate::config::content::RedactSettings;
use crate::rules::lists::{
    KEY_WORDS, NOT_SECRET_VALUES, OFTEN_PUBLIC_STARTS, PLAIN_NAME_WORDS, SECRET_NAME_WORDS,
    STAND_IN_PARTS, USUAL_PASSWORDS,
};
use crate::syntax::pattern;

const SHORTEST_SECRET: usize = 4;
const SHORTEST_DISTINCTIVE: usize = 12;
const SHORTEST_RANDOM_WORD: usize = 16;

/// All of the value if its name says so, or else the first part that has a secret's shape.
pub fn secret_part<'a>(name: &str, value: &'a str, settings: &RedactSettings) -> Option<&'a str> {
    if value.len() < SHORTEST_SECRET {
        return None;
    }
    if settings.env.iter().any(|glob| pattern::matches(glob, name)) || is_named_so(name, value) {
        return Some(value);
    }
    let built_in = Redactor::built_in();
    let range = built_in.search(value.as_bytes()).secrets.first()?.range.clone();
    // With its `:` and `@`, even a common password in a URL is told from other text.
    let is_in_url = value.get(range.end..).is_some_and(|rest| rest.starts_with('@'));
    value.get(
        range.start - usize::from(is_in_url && range.start > 0)..range.end + usize::from(is_in_url),
    )
}

/// The keys and tokens in a text that a machine has made, each with its kind. Unlike redaction, this
/// leaves out what is in doubt, since each is a question.
pub fn credentials_in(text: &str) -> Vec<(&str, String)> {
    let built_in = Redactor::built_in();
    let found = built_in.search(text.as_bytes()).secrets;
    let found = found.iter().filter_map(|it| Some((text.get(it.range.clone())?, it.kind)));
    // Redaction leaves a declaration with a type alone, as in `const API_KEY: &str = "..."`.
    let declared = text.lines().filter_map(|line| {
        let (left, right) = line.split_once(" = \"")?;
        let name = left.split_once(": ")?.0.split_whitespace().next_back()?;
        let value = right.split('"').next()?;
        is_named_so(name, value).then_some((value, "secret"))
    });
    let is_real = |(value, kind): &(&str, &str)| {
        let is_code = value.contains(['(', ' ']) && *kind != "private-key";
        has_random_word(value)
            && has_digit(value.as_bytes())
            && !is_code
            && (*kind == "private-key" || !is_stand_in(value))
            && !OFTEN_PUBLIC_STARTS.iter().any(|start| value.starts_with(start))
    };
    found.chain(declared).filter(is_real).map(|(value, kind)| (value, kind.to_owned())).collect()
}

/// A value that a template or a developer's own setup has in place of a secret.
pub fn is_stand_in(value: &str) -> bool {
    let letters = value.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "");
    USUAL_PASSWORDS.contains(&letters) || STAND_IN_PARTS.iter().any(|part| letters.contains(part))
}

fn is_named_so(name: &str, value: &str) -> bool {
    let is_path = ["/", "~/", "./"].iter().any(|start| value.starts_with(start))
        && (value.contains('.') || !has_random_word(value));
    if is_path || is_placeholder(value.as_bytes()) {
        return false;
    }
    let name = normal_name(name).unwrap_or_default().to_ascii_lowercase();
    let words = || name.split(' ');
    let last = words().next_back().unwrap_or_default();
    let is_secret = words().any(|word| SECRET_NAME_WORDS.contains(word))
        || name.ends_with("password")
        || ["api key", "access key", "private key"].iter().any(|end| name.ends_with(end))
        || KEY_WORDS.contains(last) && is_distinctive(value) && looks_random(value.as_bytes());
    let is_count = value.len() <= 5 && value.bytes().all(|byte| byte.is_ascii_digit());
    is_secret
        && !is_count
        && !words().any(|word| PLAIN_NAME_WORDS.contains(word))
        && !NOT_SECRET_VALUES.contains(&value.to_ascii_lowercase())
}

/// It does not turn up in other text by chance.
pub fn is_distinctive(value: &str) -> bool {
    value.len() >= SHORTEST_DISTINCTIVE
}

/// Some run of letters and digits in it looks generated.
pub fn has_random_word(text: &str) -> bool {
    let is_random =
        |word: &str| word.len() >= SHORTEST_RANDOM_WORD && looks_random(word.as_bytes());
    text.split(|c: char| !c.is_ascii_alphanumeric()).any(is_random)
}
