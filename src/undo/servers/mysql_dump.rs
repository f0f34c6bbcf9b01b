//! Finds the parts of what `mysqldump` and `mariadb-dump` write, and the rows in them.

use std::path::Path;

use anyhow::Result;
use memchr::memmem;

use super::dump::{Dump, Part};
use crate::text;

/// How each starts, and the kind of its part. A sequence is dropped as a table is.
const HEADINGS: [(&str, &str); 8] = [
    ("-- Current Database: ", "database"),
    ("-- Table structure for table ", "table"),
    ("-- Sequence structure for ", "table"),
    ("-- Temporary table structure for view ", "view"),
    ("-- Temporary view structure for view ", "view"),
    ("-- Final view structure for view ", "view"),
    ("-- Dumping events for database ", "events"),
    ("-- Dumping routines for database ", "routines"),
];

pub fn read(file: &Path) -> Result<Dump> {
    // The code of a trigger or a routine may hold any line.
    let (mut is_in_code, mut is_in_rows) = (false, false);
    Ok(Dump::read(file, |line, part| {
        if !is_in_rows && line.starts_with(b"DELIMITER ;") {
            is_in_code = line != b"DELIMITER ;\n";
        } else if is_in_code {
            part.define(line);
        } else if is_in_rows || line.starts_with(b"INSERT INTO `") {
            add_rows(line, is_in_rows, part);
            is_in_rows = !line.ends_with(b";\n");
        } else if line.starts_with(b"--") {
            return heading(text::decode(line).trim_end());
        } else {
            define(line, part);
        }
        None
    })?)
}

fn heading(line: &str) -> Option<Part> {
    let (name, kind) =
        HEADINGS.iter().find_map(|(start, kind)| Some((line.strip_prefix(start)?, *kind)))?;
    let name = name.get(1..name.len().checked_sub(1)?)?.replace("``", "`");
    Some(Part::new(kind, name, line.starts_with("-- Table")))
}

fn define(line: &[u8], part: &mut Part) {
    const COUNTER: &[u8] = b" AUTO_INCREMENT=";
    let has = |words: &[u8]| memmem::find(line, words).is_some();
    if line == b"\n" || part.kind.is_empty() || has(b"=@OLD_") || has(b" SETVAL(`") {
        return;
    }
    match memmem::find(line, COUNTER).filter(|_| line.starts_with(b")")) {
        Some(at) => {
            let rest = &line[at + COUNTER.len()..];
            part.define(&line[..at]);
            part.define(&rest[rest.iter().take_while(|byte| byte.is_ascii_digit()).count()..]);
        }
        None => part.define(line),
    }
}

/// MariaDB gives each row a line, and MySQL many. A line break in a value is escaped.
fn add_rows(line: &[u8], has_values: bool, part: &mut Part) {
    let (mut has_values, mut quote, mut is_escaped, mut start) = (has_values, None, false, 0);
    for (at, &byte) in line.iter().enumerate() {
        match (quote, byte) {
            _ if is_escaped => is_escaped = false,
            (Some(b'\''), b'\\') => is_escaped = true,
            (Some(open), _) if open == byte => quote = None,
            (Some(_), _) => {}
            (None, b'\'' | b'`') => quote = Some(byte),
            (None, b'V') => has_values = true,
            (None, b'(') => start = at,
            (None, b')') if has_values => part.add_row(&line[start..at]),
            (None, _) => {}
        }
    }
}

#[test]
fn rows_count_the_same_in_both_layouts_and_in_any_order() {
    let dump = |counter: u32, rows: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = format!(
            "-- Table structure for table `a``V(`\nCREATE TABLE x (\n) ENGINE=InnoDB AUTO_INCREMENT={counter};\n\
             INSERT INTO `a``V(` (`id`, `b`) VALUES{rows};\nDELIMITER ;;\nINSERT INTO `log` VALUES (1);\nDELIMITER ;\n"
        );
        std::fs::write(&file, text).unwrap();
        read(file.path()).unwrap()
    };
    let (mysql, mariadb) =
        (dump(3, r" (1,'),(\';'),(2,'\\')"), dump(90, "\n(2,'\\\\'),\n(1,'),(\\';')"));
    assert_eq!(Dump::differences(None, Some(&mysql)), [("a`V(".into(), None, Some(2))]);
    assert_eq!(Dump::differences(Some(&mysql), Some(&mariadb)), []);
    assert!(!mysql.has_rows_of(&dump(3, " (1,''),(2,'')")));
}
