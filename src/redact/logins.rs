//! Credentials in URLs, HTTP headers and the options of common clients.

use memchr::{memchr, memrchr};

use super::assignments::read_value;
use super::bytes::{
    after_blanks, after_quote, after_word, is_base64, is_name, is_placeholder, looks_random,
    run_end, starts_word, up_to,
};
use super::search::Search;

const LONGEST_LOGIN: usize = 512;
const LONGEST_COMMAND: usize = 1024;

/// The password in `scheme://user:password@host`.
pub fn find_in_url(search: &mut Search, at: usize) -> Option<()> {
    let text = up_to(search.text, at + LONGEST_LOGIN);
    let in_url = |byte: u8| byte > b' ' && !b"\"'`<>\\|".contains(&byte);
    let user = after_word(text, at, "://")?;
    let colon = run_end(text, user, |byte| in_url(byte) && !b":/?#[,".contains(&byte));
    let start = after_word(text, colon, ":")?;
    let rest = &text[start..run_end(text, start, in_url)];
    let first_sign = memchr(b'@', rest)?;
    let mut host_end = run_end(rest, first_sign, |byte| !b"/?#,;".contains(&byte));
    if !rest[first_sign..host_end].iter().any(|byte| b".:".contains(byte)) {
        // What looked like a host may be more of the password, as in `p@ss/word@host`.
        host_end = run_end(rest, host_end, |byte| !b",;".contains(&byte));
    }
    let password = &rest[..memrchr(b'@', &rest[..host_end])?];
    // People leave `/` in a password unescaped, but `host:8080/@scope` has no password.
    let port_end = run_end(password, 0, |byte| byte.is_ascii_digit());
    let has_port = password.get(port_end).is_some_and(|byte| b"/?,".contains(byte));
    let has_path = password.contains(&b'/') && text[user..colon].contains(&b'.');
    let is_image = rest[password.len()..].starts_with(b"@sha256:");
    let is_code = password.windows(2).any(|pair| pair == b"$(");
    let is_other = has_port || has_path || is_image || is_code || is_placeholder(password);
    (!is_other).then(|| search.found(start..start + password.len(), "password"))?
}

/// What follows the scheme in `Authorization: Basic ...`, also as JSON or code spells it.
pub fn find_in_header(search: &mut Search, at: usize) -> Option<()> {
    let text = search.text;
    let sign = after_blanks(text, after_quote(text, after_word(text, at, "authorization")?));
    let after_sign = after_word(text, sign, ":").or(after_word(text, sign, "="))?;
    let start = after_quote(text, after_blanks(text, after_sign));
    let schemes = ["bearer ", "basic ", "token ", "apikey ", "bot ", "negotiate ", "ntlm "];
    match schemes.iter().find_map(|scheme| after_word(text, start, scheme)) {
        Some(after_scheme) => credential(search, after_blanks(text, after_scheme), |value| {
            value.len() >= 6 && !is_placeholder(value)
        }),
        None => credential(search, start, is_opaque),
    }
}

/// A bearer token without its header's name. The word is common in prose, too.
pub fn find_bearer(search: &mut Search, at: usize) -> Option<()> {
    credential(search, after_word(search.text, at, "bearer ")?, is_opaque)
}

fn is_opaque(value: &[u8]) -> bool {
    value.len() >= 16 && value.iter().any(u8::is_ascii_digit) && looks_random(value)
}

fn credential(search: &mut Search, start: usize, is_secret: fn(&[u8]) -> bool) -> Option<()> {
    let text = search.text;
    let allowed = |byte| is_base64(byte) || is_name(byte) || b".~%".contains(&byte);
    let head = run_end(up_to(text, start + LONGEST_LOGIN), start, allowed);
    let end = is_secret(&text[start..head]).then(|| run_end(text, head, allowed))?;
    search.found(start..end, "authorization")
}

/// A short option that takes a password, but only after this command.
pub struct PasswordOption {
    pub command: &'static str,
    /// With the space before the value, if there may be one.
    spellings: &'static [&'static str],
    /// The value is `user:password`.
    with_user: bool,
}

pub static OPTIONS: [PasswordOption; 6] = [
    PasswordOption {
        command: "curl",
        spellings: &["-u ", "-u", "--user ", "--proxy-user "],
        with_user: true,
    },
    PasswordOption { command: "mysql", spellings: &["-p"], with_user: false },
    PasswordOption { command: "mariadb", spellings: &["-p"], with_user: false },
    PasswordOption { command: "sshpass", spellings: &["-p ", "-p"], with_user: false },
    PasswordOption { command: "docker login", spellings: &["-p "], with_user: false },
    PasswordOption { command: "redis-cli", spellings: &["-a "], with_user: false },
];

impl PasswordOption {
    pub fn find(&self, search: &mut Search, at: usize) -> Option<()> {
        let text = search.text;
        if !text[at..].starts_with(self.command.as_bytes()) || !starts_word(text, at) {
            return None;
        }
        // `mysqldump` and `mariadb-admin` take the same options, but `mysql-data` is no client.
        let name_end = run_end(up_to(text, at + 32), at + self.command.len(), is_name);
        let rest_of_name = &text[at + self.command.len()..name_end];
        let tool = rest_of_name.strip_prefix(b"-").unwrap_or(rest_of_name);
        if !matches!(tool, b"" | b"dump" | b"admin") || text.get(name_end) != Some(&b' ') {
            return None;
        }
        let line = up_to(text, name_end + LONGEST_COMMAND);
        let end = run_end(line, name_end, |byte| !b"\n;|".contains(&byte));
        let start = (name_end..end).filter(|&space| text[space] == b' ').find_map(|space| {
            let is_here = |spelling: &&&str| text[space + 1..].starts_with(spelling.as_bytes());
            Some(space + 1 + self.spellings.iter().find(is_here)?.len())
        })?;
        let mut value = read_value(search, start)?;
        if self.with_user {
            value.range.start += memchr(b':', &text[value.range.clone()])? + 1;
        }
        // After `docker run --name mysql`, this is a mapping of ports.
        let content = &text[value.range.clone()];
        let is_ports = content.contains(&b':') && !content.iter().any(u8::is_ascii_alphabetic);
        (!is_ports && !is_placeholder(content)).then(|| value.redact(search, "password"))?
    }
}
