//! Questions that an agent shows in its own prompt, kept until its hook reports on the call.
//!
//! Any program can start a hook and report a yes. So a report counts only if the hook was started
//! in the same way as the one that asked, and its grants hold only for hooks that start that way
//! too. A command that plays both parts gains nothing for the agent's real calls.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::gate::question::Question;
use crate::gate::store::{self, Folder, Store};
use crate::host::ancestry::Process;
use crate::host::state;

#[derive(Deserialize, Serialize)]
struct Shown {
    question: Question,
    /// The digest of the call's text, which the user may have edited in the prompt.
    command: String,
    starter: String,
}

pub struct Prompts<'a>(pub Store<'a>);

impl Prompts<'_> {
    /// `call` is the same before and after the call.
    pub fn keep(&self, call: &str, command: &str, question: &Question) -> Result<()> {
        let command = state::digest(command.as_bytes());
        let shown = Shown { question: question.clone(), command, starter: starter() };
        self.0.write(&self.file(call), &shown)
    }

    /// Some agents give calls no id, so a refused question must not wait for the next call like it.
    pub fn forget(&self, call: &str) {
        let _ = fs::remove_file(self.file(call));
    }

    /// The question about this very call, once, and how long ago it was shown.
    pub fn take(&self, call: &str, command: &str) -> Option<(Question, Duration)> {
        let file = self.file(call);
        let shown: Shown = store::read(&file).ok()??;
        let age = store::age(&file)?;
        let is_the_same =
            shown.starter == starter() && shown.command == state::digest(command.as_bytes());
        (is_the_same && fs::remove_file(file).is_ok()).then_some((shown.question, age))
    }

    fn file(&self, call: &str) -> PathBuf {
        self.0.file(Folder::PROMPTS, &format!("{call}.json"))
    }
}

/// How this hook was started: a digest of the command lines of the two processes above it. That is
/// the agent and the shell between us, or else the agent's parent. A script after `-c` is left out,
/// since an agent may put the hook's input there.
pub fn starter() -> String {
    let line = |process: Process| {
        let words = process.arguments().into_iter();
        words.take_while(|word| !matches!(&word[..], b"-c" | b"-lc")).collect::<Vec<_>>().join(&0)
    };
    state::digest(&Process::lineage().skip(1).take(2).map(line).collect::<Vec<_>>().join(&b'\n'))
}
