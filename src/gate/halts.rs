//! Runs that were stopped for good.

use std::fs;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::run::Run;
use super::store::{self, Folder, Store};

#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Halt {
    pub run: String,
    pub reason: Option<String>,
}

pub struct Halts<'a>(pub Store<'a>);

impl Halts<'_> {
    /// The halt on this run or on one that started it.
    pub fn find(&self, run: &Run) -> Option<Halt> {
        // Nearly always so, and a file's name takes a digest, whose set-up is slow in a virtual machine.
        if !self.0.file(Folder::HALTS, "").exists() {
            return None;
        }
        run.lineage().find_map(|name| {
            let file = Some(self.file(name)).filter(|file| file.exists())?;
            // One that cannot be read still holds.
            let halt: Halt = store::read(&file).ok().flatten().unwrap_or_default();
            Some(Halt { run: name.clone(), ..halt })
        })
    }

    pub fn all(&self) -> Vec<Halt> {
        self.0.list(Folder::HALTS).iter().filter_map(|file| store::read(file).ok()?).collect()
    }

    pub fn add(&self, halt: &Halt) -> Result<()> {
        self.0.write(&self.file(&halt.run), halt)
    }

    pub fn lift(&self, run: &str) -> Result<()> {
        fs::remove_file(self.file(run)).context("cannot lift the halt")
    }

    fn file(&self, run: &str) -> std::path::PathBuf {
        self.0.run_file(Folder::HALTS, run, "json")
    }
}
