//! Questions that nobody could answer at the time, kept for `guard-exec approve CODE`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;

use crate::gate::question::Question;
use crate::gate::store::{self, DAY, Folder, Store, WEEK};

pub struct Codes<'a>(pub Store<'a>);

impl Codes<'_> {
    /// Returns the question's code.
    pub fn keep(&self, question: &Question) -> Result<String> {
        let code = question.code();
        self.0.write(&self.file(&code), question)?;
        Ok(code)
    }

    pub fn find(&self, code: &str) -> Result<Option<Question>> {
        let is_a_code = code.bytes().all(|byte| byte.is_ascii_hexdigit());
        if is_a_code { read_fresh(&self.file(&code.to_ascii_lowercase())) } else { Ok(None) }
    }

    /// The oldest first.
    pub fn all(&self) -> Vec<Question> {
        self.0.list(Folder::CODES).iter().filter_map(|file| read_fresh(file).ok()?).collect()
    }

    /// Since it was last asked. `None` if it is no longer open.
    pub fn age(&self, question: &Question) -> Option<Duration> {
        store::age(&self.file(&question.code()))
    }

    /// Whether it was still open. Of two who answer at once, only one is told so.
    pub fn close(&self, question: &Question) -> bool {
        fs::remove_file(self.file(&question.code())).is_ok()
    }

    fn file(&self, code: &str) -> PathBuf {
        self.0.file(Folder::CODES, &format!("{code}.json"))
    }
}

fn read_fresh(file: &Path) -> Result<Option<Question>> {
    let lasts = |question: &Question| if question.is_unattended { WEEK } else { DAY };
    Ok(store::read(file)?.filter(|question| store::age(file) <= Some(lasts(question))))
}
