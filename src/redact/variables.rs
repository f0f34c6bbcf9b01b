//! The values of secret environment variables, wherever they turn up.

use super::bytes::looks_random;
use super::search::Search;
use crate::host::environment;
use crate::syntax::pattern;

/// Anything shorter would match all over ordinary text.
const SHORTEST_NAMED: usize = 4;
const SHORTEST_GUESSED: usize = 12;

const SECRET_ENDINGS: [&str; 7] =
    ["TOKEN", "SECRET", "PASSWORD", "PASSWD", "API_KEY", "SECRET_KEY", "SECRET_ACCESS_KEY"];

/// The values of the variables in `names`, and of those that look secret by both name and value.
/// Each line of a value stands alone, since a stream is read by lines.
pub fn secret_values(names: &[String]) -> Vec<Vec<u8>> {
    let mut values = Vec::new();
    let is_named = |name: &str| names.iter().any(|glob| pattern::matches(glob, name));
    let may_be_secret =
        |name: &str| is_named(name) || SECRET_ENDINGS.iter().any(|ending| name.ends_with(ending));
    for (name, value) in environment::values_of(may_be_secret) {
        let shortest = if is_named(&name) {
            SHORTEST_NAMED
        } else if looks_random(&value) && !value.contains(&b' ') {
            SHORTEST_GUESSED
        } else {
            continue;
        };
        let lines = value.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
        values.extend(lines.filter(|line| line.len() >= shortest).map(<[u8]>::to_vec));
    }
    values
}

pub fn find(search: &mut Search, at: usize, value: &[u8]) -> Option<()> {
    search.text[at..].starts_with(value).then(|| search.found(at..at + value.len(), "env"))?
}
