//! Ties the machine, the configuration and the policy together for one workspace.

use std::path::Path;

use anyhow::Result;

use crate::config::{self, Config, Overrides};
use crate::effects::{Request, Session};
use crate::host::machine::ThisMachine;
use crate::host::places::Places;
use crate::host::workspace::Workspace;
use crate::limits::Deadline;
use crate::policy::{Context, Decision, Map, Policy};
use crate::redact::Redactor;

pub struct Judge {
    pub places: Places,
    pub workspace: Workspace,
    pub config: Config,
}

impl Judge {
    /// Finds the workspace of `cwd` and reads the configuration in force there.
    pub fn open(overrides: &Overrides, cwd: &Path) -> Result<Self> {
        let places = overrides.places()?;
        let workspace = Workspace::find(overrides.workspace.as_deref(), cwd, &places)?;
        let config = config::load(overrides, &places, &workspace)?;
        Ok(Self { places, workspace, config })
    }

    /// Changes nothing, and runs nothing that the request or the repository names.
    pub fn judge(&self, request: &Request) -> Decision {
        self.judge_with(request, Context::default())
    }

    pub fn judge_with(&self, request: &Request, context: Context) -> Decision {
        self.judge_next(&mut Session::default(), request, context)
    }

    /// As `judge_with`, for the next text that one shell gets.
    pub fn judge_next(
        &self,
        session: &mut Session,
        request: &Request,
        context: Context,
    ) -> Decision {
        let deadline = Deadline::start();
        let analysis =
            session.analyse(request, &ThisMachine, &|name| self.config.program(name), deadline);
        self.policy().decide(request, analysis, context, deadline)
    }

    pub fn redactor(&self) -> Result<Redactor> {
        Redactor::new(&self.config.redact, &self.workspace)
    }

    pub fn policy(&self) -> Policy<'_> {
        let Self { places, workspace, config } = self;
        Policy { config, places, workspace, machine: &ThisMachine }
    }

    pub fn map(&self) -> Map<'_> {
        self.policy().map()
    }
}
