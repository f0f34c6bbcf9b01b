//! git's answers, kept while a batch of commands is judged as of one moment. Starting git takes as
//! long as judging twenty commands.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// An error is git's own complaint.
type Answer = Result<Vec<u8>, String>;

static ANSWERS: Mutex<Option<BTreeMap<String, Answer>>> = Mutex::new(None);

/// From now on a question is put once, and earlier answers are forgotten. Only for a process that
/// changes nothing.
pub fn remember_answers() {
    *answers() = Some(BTreeMap::new());
}

pub(super) fn recall(
    question: impl FnOnce() -> String,
    ask: impl FnOnce() -> io::Result<Answer>,
) -> io::Result<Vec<u8>> {
    let question = answers().is_some().then(question);
    let known = question.as_ref().and_then(|question| answers().as_ref()?.get(question).cloned());
    let answer = known.map_or_else(ask, Ok)?;
    if let Some((question, all)) = question.zip(answers().as_mut()) {
        all.entry(question).or_insert_with(|| answer.clone());
    }
    answer.map_err(io::Error::other)
}

fn answers() -> MutexGuard<'static, Option<BTreeMap<String, Answer>>> {
    ANSWERS.lock().unwrap_or_else(PoisonError::into_inner)
}
