//! A dump in plain SQL, cut into parts at the headings that its program writes.

use std::collections::BTreeMap;
use std::fs::File;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::undo::sqlite::TableChange;

const BUFFER: usize = 256 << 10;

pub struct Dump {
    file: PathBuf,
    /// The first is what comes before any heading.
    pub(super) parts: Vec<Part>,
}

#[derive(Default)]
pub struct Part {
    pub kind: String,
    pub name: String,
    pub is_a_table: bool,
    pub longest_line: usize,
    range: Range<u64>,
    /// Without counters, such as a sequence's, which a failed insert moves too.
    definition: blake3::Hasher,
    /// How many, and the sum of their hashes, so that their order does not count.
    rows: (u64, u64),
}

impl Part {
    pub fn new(kind: &str, name: String, is_a_table: bool) -> Self {
        Self { kind: kind.into(), name, is_a_table, ..Self::default() }
    }

    pub fn define(&mut self, text: &[u8]) {
        self.definition.update(text);
    }

    pub fn add_row(&mut self, row: &[u8]) {
        let mut hasher = DefaultHasher::new();
        hasher.write(row);
        self.rows = (self.rows.0 + 1, self.rows.1.wrapping_add(hasher.finish()));
    }

    fn digest(&self) -> u64 {
        let mut start = [0; 8];
        self.definition.finalize_xof().fill(&mut start);
        if self.definition.count() == 0 { 0 } else { u64::from_le_bytes(start) }
    }

    pub fn is_like(&self, other: &Self) -> bool {
        (&self.kind, &self.name, self.rows) == (&other.kind, &other.name, other.rows)
            && self.digest() == other.digest()
    }
}

impl Dump {
    /// `take` gets each line with the part that it is in, and returns the part that it begins.
    pub(super) fn read(
        file: &Path,
        mut take: impl FnMut(&[u8], &mut Part) -> Option<Part>,
    ) -> io::Result<Self> {
        let (mut parts, mut part) = (Vec::new(), Part::default());
        each_line(File::open(file)?, |line| {
            if let Some(next) = take(line, &mut part) {
                let range = part.range.end..part.range.end;
                parts.push(std::mem::replace(&mut part, Part { range, ..next }));
            }
            part.range.end += line.len() as u64;
            part.longest_line = part.longest_line.max(line.len());
            Ok(())
        })?;
        parts.push(part);
        Ok(Self { file: file.to_owned(), parts })
    }

    pub(super) fn has(&self, wanted: &Part) -> bool {
        self.parts.iter().any(|part| part.is_like(wanted))
    }

    pub(super) fn copy(&self, part: &Part, to: &mut impl Write) -> io::Result<()> {
        io::copy(&mut self.open(part)?, to).map(drop)
    }

    pub(super) fn lines(
        &self,
        part: &Part,
        take: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        each_line(self.open(part)?, take)
    }

    fn open(&self, part: &Part) -> io::Result<impl Read> {
        let mut file = File::open(&self.file)?;
        file.seek(SeekFrom::Start(part.range.start))?;
        Ok(file.take(part.range.end - part.range.start))
    }

    /// A digest of all but the rows.
    pub fn schema(&self) -> u64 {
        self.parts.iter().map(Part::digest).fold(0, u64::wrapping_add)
    }

    pub fn has_rows_of(&self, other: &Self) -> bool {
        let rows = |dump| Self::tables(dump).into_iter().map(|(name, (rows, _))| (name, rows));
        rows(Some(self)).eq(rows(Some(other)))
    }

    /// Each table that differs, with its rows before and after if it was there.
    pub fn differences(before: Option<&Self>, after: Option<&Self>) -> Vec<TableChange> {
        let (before, after) = (Self::tables(before), Self::tables(after));
        let mut names: Vec<_> = before.keys().chain(after.keys()).collect();
        names.sort();
        names.dedup();
        names.retain(|name| before.get(*name) != after.get(*name));
        let count = |table: Option<&((u64, u64), u64)>| table.map(|((count, _), _)| *count);
        let change =
            |name: &&str| ((*name).into(), count(before.get(name)), count(after.get(name)));
        names.into_iter().map(change).collect()
    }

    /// The rows of each, and a digest of its definition.
    fn tables(dump: Option<&Self>) -> BTreeMap<&str, ((u64, u64), u64)> {
        let mut tables = BTreeMap::<_, ((u64, u64), u64)>::new();
        for part in dump.iter().flat_map(|dump| &dump.parts).filter(|part| part.is_a_table) {
            let (rows, definition) = tables.entry(&*part.name).or_default();
            *rows = (rows.0 + part.rows.0, rows.1.wrapping_add(part.rows.1));
            *definition = definition.wrapping_add(part.digest());
        }
        tables
    }
}

/// Whether two dumps differ in nothing but the key that pg_dump draws anew each time.
pub fn is_a_copy(one: &Path, other: &Path) -> io::Result<bool> {
    let (one, other) = (File::open(one)?, File::open(other)?);
    if one.metadata()?.len() != other.metadata()?.len() {
        return Ok(false);
    }
    let has_key =
        |line: &[u8]| line.starts_with(b"\\restrict ") || line.starts_with(b"\\unrestrict ");
    let (mut other, mut theirs) = (BufReader::with_capacity(BUFFER, other), Vec::new());
    let compared = each_line(one, |ours| {
        theirs.resize(ours.len(), 0);
        other.read_exact(&mut theirs)?;
        let is_same = ours == theirs || has_key(ours) && has_key(&theirs);
        if is_same { Ok(()) } else { Err(io::ErrorKind::InvalidData.into()) }
    });
    Ok(compared.is_ok())
}

/// Each with its line break.
fn each_line(input: impl Read, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
    let (mut input, mut line) = (BufReader::with_capacity(BUFFER, input), Vec::new());
    while input.read_until(b'\n', &mut line)? > 0 {
        take(&line)?;
        line.clear();
    }
    Ok(())
}
