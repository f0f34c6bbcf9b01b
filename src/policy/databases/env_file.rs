//! A `.env` file, read as the `dotenv` package of Node.js reads it.

use std::path::Path;

use dotenv_compat::EnvMap;

use crate::host::machine::Machine;
use crate::text;

const MOST_BYTES: usize = 1 << 20;
/// So many variables are filled into one value, since they may name each other without end.
const MOST_FILLED_IN: usize = 32;

pub struct EnvFile(EnvMap);

impl EnvFile {
    pub fn read(machine: &dyn Machine, file: &Path) -> Option<Self> {
        Some(Self::parse(&text::of_file(machine.read(&text::from_os(file), MOST_BYTES)?)))
    }

    fn parse(content: &str) -> Self {
        Self(dotenv_compat::parse(content.as_bytes()))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }

    /// With each `$NAME`, `${NAME}` and `${NAME:-default}` filled in from `outer`, else from the file.
    pub fn value(&self, name: &str, outer: impl Fn(&str) -> Option<String>) -> Option<String> {
        self.expanded(name, &outer, &mut { MOST_FILLED_IN })
    }

    fn expanded(
        &self,
        name: &str,
        outer: &dyn Fn(&str) -> Option<String>,
        left: &mut usize,
    ) -> Option<String> {
        // To `shellexpand`, `$$` is one `$`, which would spoil a password.
        let written = self.0.get(name)?.replace("$$", "$$$$");
        let other = |name: &str| {
            *left = left.checked_sub(1)?;
            outer(name).or_else(|| self.expanded(name, outer, left))
        };
        Some(shellexpand::env_with_context_no_errors(&written, other).into_owned())
    }
}

#[test]
fn values_are_filled_in_and_an_odd_line_spoils_no_other() {
    let file = EnvFile::parse(
        "GREETING=it's fine\nnot a setting\nDB_HOST=${WHERE:-localhost}\r\nLOOP=$LOOP\n\
         export URL = \"mysql://app:pa$$word@$DB_HOST/shop\" # main",
    );
    assert_eq!(file.value("URL", |_| None).unwrap(), "mysql://app:pa$$word@localhost/shop");
    let outer = |name: &str| (name == "WHERE").then(|| "db".to_owned());
    assert_eq!(file.value("URL", outer).unwrap(), "mysql://app:pa$$word@db/shop");
    assert_eq!(file.value("LOOP", |_| None).unwrap(), "$LOOP");
}
