//! What becomes of a held call.

use super::questions::Question;
use crate::host::watch::listener::Response;

pub enum Outcome {
    Respond(Response),
    Ask(Box<Question>),
    /// It is tried again shortly. The supervisor waits for nothing, as whoever it would wait for
    /// may be in a held call.
    Later,
}

impl Outcome {
    pub const GO_ON: Self = Self::Respond(Response::GoOn);
    pub const REFUSE: Self = Self::Respond(Response::Fail(libc::EACCES));
}

impl From<Question> for Outcome {
    fn from(question: Question) -> Self {
        Self::Ask(Box::new(question))
    }
}
