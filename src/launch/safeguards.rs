//! The stakes and the undo store, as the gate uses them.

use crate::gate::Safeguards;
use crate::judge::Judge;
use crate::policy::{Decision, Finding};

pub struct Launcher<'a>(pub &'a Judge);

impl Safeguards for Launcher<'_> {
    fn notes(&self, _decision: &Decision, _finding: &Finding) -> Vec<String> {
        Vec::new()
    }

    fn save(&self, _decision: &Decision) -> Result<(), Box<Finding>> {
        Ok(())
    }
}
