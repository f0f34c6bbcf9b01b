//! Reads the audit log while it grows and rotates.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::os::unix::fs::MetadataExt;

use anyhow::{Context, Result};
use memchr::memmem;

use super::{Record, journal};
use crate::host::journal::Journal;
use crate::judge::Judge;
use crate::text;

pub struct Reader {
    journal: Journal,
    /// The newest file so far, at the place where reading stopped.
    current: Option<BufReader<File>>,
    /// A line whose end has not come yet.
    unfinished: Vec<u8>,
    /// How many lines were no record.
    pub skipped: usize,
}

impl Reader {
    pub fn new(judge: &Judge) -> Self {
        Self { journal: journal(judge), current: None, unfinished: Vec::new(), skipped: 0 }
    }

    /// Visits each record that is new since the last call, and its line, the oldest first.
    pub fn read(&mut self, mut visit: impl FnMut(Record, &str) -> Result<()>) -> Result<()> {
        let newer = self.newer_files()?;
        self.read_current(&mut visit)?;
        for file in newer {
            self.skipped += usize::from(!self.unfinished.is_empty());
            self.unfinished.clear();
            self.current = Some(BufReader::new(file));
            self.read_current(&mut visit)?;
        }
        Ok(())
    }

    /// The latest record whose line holds `needle` and that is `wanted`.
    pub fn find(&self, needle: &str, wanted: impl Fn(&Record) -> bool) -> Option<Record> {
        let finder = memmem::Finder::new(needle);
        self.journal.files().rev().filter(|file| file.is_file()).find_map(|file| {
            let content = fs::read(file).ok()?;
            let lines = content.rsplit(|byte| *byte == b'\n');
            let likely = lines.filter(|line| finder.find(line).is_some());
            likely.filter_map(|line| serde_json::from_slice(line).ok()).find(&wanted)
        })
    }

    /// All are opened before any is read, so that a rotation meanwhile hides none.
    fn newer_files(&self) -> Result<Vec<File>> {
        let identity = |file: &File| file.metadata().ok().map(|found| found.ino());
        let current = self.current.as_ref().and_then(|reader| identity(reader.get_ref()));
        let mut files: Vec<File> = Vec::new();
        for path in self.journal.files().rev().filter(|path| path.is_file()) {
            let file = match File::open(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
                file => {
                    file.with_context(|| format!("cannot read {}", text::printable_path(&path)))?
                }
            };
            if identity(&file) == current {
                break;
            }
            if files.iter().all(|known| identity(known) != identity(&file)) {
                files.insert(0, file);
            }
        }
        Ok(files)
    }

    fn read_current(&mut self, visit: &mut impl FnMut(Record, &str) -> Result<()>) -> Result<()> {
        let Some(reader) = &mut self.current else { return Ok(()) };
        while reader.read_until(b'\n', &mut self.unfinished)? > 0
            && self.unfinished.ends_with(b"\n")
        {
            let line = String::from_utf8_lossy(&self.unfinished);
            let line = line.trim_start_matches('\u{feff}').trim();
            match serde_json::from_str::<Record>(line) {
                Ok(record) if record.version > 0 => visit(record, line)?,
                _ => self.skipped += usize::from(!line.is_empty()),
            }
            self.unfinished.clear();
        }
        Ok(())
    }
}
