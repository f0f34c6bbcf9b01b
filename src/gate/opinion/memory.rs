//! The model's answers so far in a run: a folder for each run, and a file for each question.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::answer::Answer;
use crate::host::state;

const VERSION: u32 = 1;
/// A run that has had no new answer for this long is taken to be over.
const KEPT_FOR: Duration = Duration::from_secs(7 * 24 * 60 * 60);

#[derive(Deserialize, Serialize)]
struct Record {
    version: u32,
    #[serde(flatten)]
    answer: Answer,
}

/// The place of one question's answer. Failing to use it only costs another request.
pub struct Memory {
    runs: PathBuf,
    run: PathBuf,
    file: PathBuf,
}

impl Memory {
    pub fn new(state: &Path, run: &str, question: &Value) -> Self {
        let runs = state.join("opinions");
        let run = runs.join(state::digest(run.as_bytes()));
        let file = run.join(state::digest(question.to_string().as_bytes()));
        Self { runs, run, file }
    }

    pub fn recall(&self) -> Option<Answer> {
        let record: Record = serde_json::from_slice(&fs::read(&self.file).ok()?).ok()?;
        (record.version == VERSION).then_some(record.answer)
    }

    pub fn keep(&self, answer: Answer) {
        if !self.run.exists() {
            self.forget_old_runs();
        }
        // A file that could not be recalled may be a newer release's.
        if !self.file.exists() {
            let record = json!(Record { version: VERSION, answer }).to_string();
            let _ = state::write_atomically(&self.file, record.as_bytes());
        }
    }

    fn forget_old_runs(&self) {
        for run in fs::read_dir(&self.runs).into_iter().flatten().flatten() {
            let age = run.metadata().ok().and_then(|found| found.modified().ok()?.elapsed().ok());
            if age.is_some_and(|age| age > KEPT_FOR) {
                let _ = fs::remove_dir_all(run.path());
            }
        }
    }
}
