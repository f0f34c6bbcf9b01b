//! Values that are secret by their name: `DB_PASSWORD=...`, `"api_key": "..."`, `--token ...`.
//!
//! Source code has the same names, as in `token = lexer.next()`, and an agent must be able to read
//! it. So the less a place looks like a setting, the more its value must look like a secret.

use std::ops::Range;

use memchr::memmem;

use super::bytes::{
    after_blanks, after_quote, after_word, has_digit, is_base64, is_name, is_placeholder,
    looks_random, run_end, run_start, starts_word, up_to,
};
use super::search::Search;
use crate::rules::lists::NOT_SECRET_VALUES;

/// The end of a name, from `password_keys` or `secret_keys` in `rules/secrets.yaml`.
#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    /// A person chose the value, so it need not look random.
    pub is_password: bool,
}

const LONGEST_QUOTED: usize = 4096;
/// How much of a bare value decides, so that a long word full of names costs linear time.
const BARE_HEAD: usize = 96;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// `NAME=value`, `--name=value`, `?name=value` or `X-Name: value`.
    Setting,
    /// `--name value`
    Option,
    /// `name=value`, which may be a keyword argument.
    Tight,
    /// `name = value` or `name: value`
    Loose,
}

pub struct Value {
    pub range: Range<usize>,
    quoted: bool,
}

impl Value {
    /// Notes all of it, from `range.start` on, as a secret.
    pub fn redact<'a>(self, search: &mut Search<'a>, kind: &'a str) -> Option<()> {
        let end =
            if self.quoted { self.range.end } else { bare_end(search.text, self.range.start) };
        search.found(self.range.start..end, kind)
    }
}

impl Key {
    pub fn find(&self, search: &mut Search, at: usize) -> Option<()> {
        let text = search.text;
        let (form, value) = assigned(search, at, after_name(text, at, self.name)?)?;
        let kind = if self.is_password { "password" } else { "secret" };
        self.is_secret(form, &value, text).then(|| value.redact(search, kind))?
    }

    fn is_secret(&self, form: Form, value: &Value, text: &[u8]) -> bool {
        let content = &text[value.range.clone()];
        let is_word = |word: &str| content.eq_ignore_ascii_case(word.as_bytes());
        if content.len() < 4 || NOT_SECRET_VALUES.iter().any(is_word) || is_version(content) {
            return false;
        }
        let has_space = content.contains(&b' ');
        let is_constant = content.iter().all(|&byte| byte.is_ascii_uppercase() || byte == b'_');
        let is_called = !value.quoted && matches!(text.get(value.range.end), Some(b'(' | b'['));
        let is_member = !value.quoted && is_member_access(content);
        match (form, self.is_password) {
            _ if is_called => false,
            (Form::Setting, _) if is_member => {
                !self.is_named_in(content) && text[value.range.start - 1] == b'='
            }
            (Form::Setting, _) => true,
            (Form::Option, _) => !is_constant && content[0] != b'-' && content.len() >= 6,
            (Form::Loose, _) if !value.quoted && is_type_name(content) => false,
            (_, false) => {
                let is_name = !has_digit(content) || self.is_named_in(content) && !value.quoted;
                content.len() >= 16 && !has_space && !is_member && !is_name && looks_random(content)
            }
            _ if value.quoted => !(self.is_named_in(content) && (has_space || !has_digit(content))),
            _ if is_member => false,
            _ => {
                let ends_clause = matches!(text.get(value.range.end), Some(b',' | b')'));
                let is_code = ends_clause || self.is_named_in(content) && !has_digit(content);
                !is_code && (form == Form::Tight || has_digit(content))
            }
        }
    }

    /// A label, or a variable that holds the secret.
    fn is_named_in(&self, content: &[u8]) -> bool {
        (0..content.len()).any(|at| after_name(content, at, self.name).is_some())
    }
}

/// `Pwd=` in a connection string or `MYSQL_PWD=`, but not the shell's current folder.
pub fn find_pwd(search: &mut Search, at: usize) -> Option<()> {
    let text = search.text;
    let is_folder = text.get(after_quote(text, at + 4)) == Some(&b'/');
    (matches!(text[..at], [.., b';' | b'_']) && !is_folder)
        .then(|| Key { name: "pwd", is_password: true }.find(search, at))?
}

/// The user's own names say that a value is secret, whatever it looks like.
pub fn find_own(search: &mut Search, at: usize, name: &str) -> Option<()> {
    let text = search.text;
    let end = after_name(text, at, name)?;
    let starts_hump = at > 0 && text[at].is_ascii_uppercase() && text[at - 1].is_ascii_lowercase();
    let (_, value) =
        (starts_word(text, at) || starts_hump).then(|| assigned(search, at, end))??;
    value.redact(search, "secret")
}

/// `sessionId`, `SESSION_ID` and `--session-id` all become `session id`.
pub fn normal_name(name: &str) -> Option<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase()) {
            spaced.push(' ');
        }
        spaced.push(if "_-.".contains(c) { ' ' } else { c });
    }
    let words: Vec<_> = spaced.split_whitespace().collect();
    (!words.is_empty()).then(|| words.join(" "))
}

fn after_name(text: &[u8], mut at: usize, name: &str) -> Option<usize> {
    for letter in name.bytes() {
        match (letter, text.get(at)?) {
            (b' ', b'_' | b'-' | b'.' | b' ') => at += 1,
            (b' ', _) => {}
            (_, byte) if byte.eq_ignore_ascii_case(&letter) => at += 1,
            _ => return None,
        }
    }
    Some(at)
}

/// The value given to the name that ends with `text[at..end]`.
fn assigned(search: &mut Search, at: usize, end: usize) -> Option<(Form, Value)> {
    let text = search.text;
    let sign = after_blanks(text, after_quote(text, end));
    let after_sign = match text[sign..] {
        [b'=', b'=' | b'~', ..] | [b':', b':', ..] => return None,
        [b'=', b'>', ..] | [b':', b'=', ..] => sign + 2,
        [b'=' | b':', ..] => sign + 1,
        _ if text[end..].starts_with(b" ") && sign == end + 1 => sign,
        _ => return None,
    };
    let name_start = run_start(text, at, 64, is_name);
    let name = &text[name_start..end];
    let is_option = name.starts_with(b"--") && !name.starts_with(b"--no-");
    let start = after_blanks(text, after_sign);
    let is_tight = text[end] == b'=' && start == end + 1;
    let is_listed = matches!(text[..name_start], [.., b'?' | b'&' | b';' | b':']);
    let is_header = after_word(name, 0, "x-").or(after_word(name, 0, "private-")).is_some();
    let form = match () {
        () if after_sign == sign => is_option.then_some(Form::Option)?,
        // In a shell, `NAME= word` runs the word.
        () if text[end] == b'=' && !is_tight && text[after_sign - 1] == b'=' => return None,
        // A choice, as in `hidden ? "password" : "text"`.
        () if matches!(text[..name_start], [.., b'?', b' ', b'"' | b'\'']) => return None,
        () if !is_tight && is_header && text[sign] == b':' => Form::Setting,
        () if !is_tight => Form::Loose,
        () if is_option || is_listed || !name.iter().any(u8::is_ascii_lowercase) => Form::Setting,
        () => Form::Tight,
    };
    let value = read_value(search, start)?;
    (!is_placeholder(&text[value.range.clone()])).then_some((form, value))
}

/// The quoted or bare value at `at`. It stops short of shell code, which an approver must see.
pub fn read_value(search: &mut Search, at: usize) -> Option<Value> {
    let text = search.text;
    let start = after_quote(text, at);
    if start == at {
        return Some(Value { range: at..bare_end(up_to(text, at + BARE_HEAD), at), quoted: false });
    }
    let quote = &text[at..start];
    let line = up_to(text, start + LONGEST_QUOTED);
    let mut end = start;
    while end < line.len() && !matches!(line[end], b'\n' | b'\r') && !line[end..].starts_with(quote)
    {
        end += if line[end] == b'\\' && quote == b"\"" { 2 } else { 1 };
    }
    if end >= text.len() {
        search.wait_for_more(at);
    }
    let end = end.min(line.len());
    let mut content = &text[start..end];
    if !text[end..].starts_with(quote) {
        content = &content[..run_end(content, 0, |byte| byte > b' ')];
    }
    // In `grep "password=" file` or `"?token=" + token`, the quote closes a string.
    let is_closing = content.first().is_some_and(|first| b" ;|&),+]}>".contains(first));
    if is_closing && !content.iter().all(|&byte| is_base64(byte)) {
        return None;
    }
    Some(Value { range: start..start + length_before_code(content), quoted: true })
}

fn bare_end(text: &[u8], start: usize) -> usize {
    let is_bare = |byte: u8| {
        byte.is_ascii_alphanumeric() || byte > b' ' && !b"\"'`\\;&|,()[]{}<>".contains(&byte)
    };
    let end = run_end(text, start, is_bare);
    end - usize::from(end > start && matches!(text[end - 1..], [b'$', b'(' | b'{', ..]))
}

fn length_before_code(content: &[u8]) -> usize {
    let has_space = content.iter().any(u8::is_ascii_whitespace);
    let is_code = |byte: &u8| *byte == b'`' || has_space && b";|&".contains(byte);
    let code = [content.iter().position(is_code), memmem::find(content, b"$(")];
    code.into_iter().flatten().min().unwrap_or(content.len())
}

/// Lock files give versions to packages with names such as `registry-auth-token`.
fn is_version(content: &[u8]) -> bool {
    let start = run_end(content, 0, |byte| b"^~<>= v".contains(&byte));
    let major = run_end(content, start, |byte| byte.is_ascii_digit());
    let is_numbered = (1..=4).contains(&(major - start)) && content.get(major) == Some(&b'.');
    is_numbered && content.get(major + 1).is_some_and(|&next| next.is_ascii_digit() || next == b'x')
        || [b"npm:".as_slice(), b"workspace:"].iter().any(|scheme| content.starts_with(scheme))
}

/// Such as `self.config.oauth2`.
fn is_member_access(content: &[u8]) -> bool {
    let is_identifier = |part: &[u8]| {
        let part = part.strip_suffix(b"?").or(part.strip_suffix(b"!")).unwrap_or(part);
        let digits = part.iter().filter(|byte| byte.is_ascii_digit()).count();
        digits <= 3 && part.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    content.contains(&b'.') && content.split(|&byte| byte == b'.').all(is_identifier)
}

/// Such as `Uint8Array` or `Base64String`.
fn is_type_name(content: &[u8]) -> bool {
    let number = run_end(content, 0, |byte| byte.is_ascii_alphabetic());
    let rest = &content[run_end(content, number, |byte| byte.is_ascii_digit())..];
    let is_word = matches!(rest, [b'A'..=b'Z', b'a'..=b'z', b'a'..=b'z', ..]);
    content[0].is_ascii_uppercase() && is_word && rest.iter().all(u8::is_ascii_alphabetic)
}
