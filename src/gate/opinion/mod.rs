//! A model's opinion on what the rules leave open.

use std::time::Duration;

use crate::judge::Judge;
use crate::policy::Decision;

/// What asking the model took.
#[derive(Clone, Debug, Default)]
pub struct Consultation {
    pub duration: Duration,
    pub tokens: u64,
    /// The answer was remembered from earlier in the run.
    pub remembered: bool,
}

/// Settles the findings that are `for_model`: drops them, or makes them the model's ask or deny.
/// Answers are remembered under `run`, if given. `None` if the model was not needed or is not set.
pub fn consult(
    _judge: &Judge,
    _decision: &mut Decision,
    _run: Option<&str>,
) -> Option<Consultation> {
    None
}
