//! Tells the paths in `paths.deny`, and most others with no system call.

use std::path::Path;

use memchr::memmem;

use crate::policy::Map;
use crate::text;

/// Each glob, with a text that every path which it covers has in it.
pub struct Denied(Vec<(String, Vec<u8>)>);

impl Denied {
    pub fn of(map: &Map) -> Self {
        let with_sign = |glob: &String| {
            let sign = match map.anchored(glob) {
                Some((folder, _)) => text::from_os(folder),
                None => longest_literal(glob).to_owned(),
            };
            (glob.clone(), text::to_os(&sign).into_encoded_bytes())
        };
        Self(map.config.paths.deny.iter().map(|glob| with_sign(&glob.value)).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn covers(&self, map: &Map, path: &Path) -> bool {
        let bytes = path.as_os_str().as_encoded_bytes();
        self.0
            .iter()
            .any(|(glob, sign)| memmem::find(bytes, sign).is_some() && map.covers(glob, path))
    }
}

fn longest_literal(glob: &str) -> &str {
    let plain = glob.split(['[', '{', '\\', '(', '|']).next().filter(|_| !glob.contains('|'));
    plain
        .unwrap_or_default()
        .split(['*', '?', '/'])
        .max_by_key(|piece| piece.len())
        .unwrap_or_default()
}

#[test]
fn every_match_of_a_glob_holds_its_longest_literal() {
    for (glob, literal) in
        [("**/*.sqlite", ".sqlite"), ("key[0-9].backup", "key"), ("a|bcd", ""), ("*", "")]
    {
        assert_eq!(longest_literal(glob), literal);
    }
}
