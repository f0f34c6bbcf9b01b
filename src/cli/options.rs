//! The guard's own options.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use clap::{Args, ValueEnum};

use crate::config::launch::Sandbox;
use crate::config::{Overrides, UNATTENDED, variables};
use crate::effects::Request;
use crate::gate::opinion;
use crate::host::ancestry::Process;
use crate::judge::Judge;
use crate::policy::{Decision, Verdict};
use crate::rules::Profile;
use crate::scan::hazards;
use crate::text;

const GLOBAL: &str = "Global options";
const PROFILE: &str = "GUARD_EXEC_PROFILE";
const SANDBOX: &str = "GUARD_EXEC_SANDBOX";

#[derive(Args, Default)]
pub struct SharedOptions {
    /// How much to ask about [env: GUARD_EXEC_PROFILE]
    #[arg(long, global = true, ignore_case = true, hide_possible_values = true)]
    #[arg(value_name = "relaxed|standard|strict", help_heading = GLOBAL)]
    profile: Option<Profile>,
    /// One more configuration file [env: GUARD_EXEC_CONFIG]
    #[arg(long, global = true, value_name = "FILE", help_heading = GLOBAL)]
    config: Option<PathBuf>,
    /// The project's folder [env: GUARD_EXEC_WORKSPACE]
    #[arg(long, global = true, value_name = "DIR", help_heading = GLOBAL)]
    workspace: Option<PathBuf>,
    /// The real shell [env: GUARD_EXEC_SHELL]
    #[arg(long, value_name = "PATH")]
    shell: Option<PathBuf>,
    /// Watch or fence the command: none, watch, landlock, bwrap or docker [env: GUARD_EXEC_SANDBOX]
    #[arg(long, ignore_case = true, hide_possible_values = true, value_name = "KIND")]
    sandbox: Option<Sandbox>,
}

#[derive(Args)]
#[command(next_help_heading = "With --check")]
pub struct CheckOptions {
    /// Read JSON Lines of {"command", "cwd", "id"} and answer each
    #[arg(long, requires = "check")]
    pub batch: bool,
    /// Report only what is wrong wherever it runs. This is the form for CI
    #[arg(long, requires = "check", conflicts_with = "llm")]
    hazards: bool,
    /// How to print the findings
    #[arg(long, requires = "check", default_value = "text")]
    pub format: Format,
    /// The mildest verdict that fails the check
    #[arg(long, requires = "check", default_value = "ask", value_name = "VERDICT")]
    fail_on: FailOn,
    /// Ask the configured model about what the rules leave open
    #[arg(long, requires = "check")]
    pub llm: bool,
}

#[derive(Clone, Copy, Eq, PartialEq, ValueEnum)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Github,
}

#[derive(Clone, Copy, ValueEnum)]
enum FailOn {
    Ask,
    Deny,
}

impl CheckOptions {
    /// The rules' decision, with the model's opinion under `--llm`.
    pub fn decide(&self, judge: &Judge, request: &Request) -> Decision {
        if self.hazards {
            return hazards::judge(judge, request);
        }
        let decision = judge.judge(request);
        let heard = self.llm.then(|| opinion::consult(judge, &decision, None)).flatten();
        heard.map_or(decision, |(revised, _)| revised)
    }

    pub fn exit_status(&self, verdict: Verdict) -> i32 {
        match (verdict, self.fail_on) {
            (Verdict::Deny, _) => 1,
            (Verdict::Ask, FailOn::Ask) => 3,
            _ => 0,
        }
    }
}

impl SharedOptions {
    /// These options, with `GUARD_EXEC_*` filling in for those not given.
    pub fn into_overrides(self) -> Result<Overrides> {
        let taken = variables::take_back_from_project()?;
        let by_project = |name: &str| taken.values.get(name).map(OsString::from);
        let untrusted = Self::default().filled_in(&by_project)?;
        Ok(Overrides {
            untrusted: (!taken.values.is_empty())
                .then(|| Box::new(Overrides { workspace: None, ..untrusted })),
            places: taken.places,
            ..self.filled_in(&|name| env::var_os(name))?
        })
    }

    fn filled_in(self, variable: &dyn Fn(&str) -> Option<OsString>) -> Result<Overrides> {
        let path = |name| variable(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        Ok(Overrides {
            profile: choice(self.profile, PROFILE, path(PROFILE))?,
            config: self.config.or_else(|| path("GUARD_EXEC_CONFIG")),
            workspace: self.workspace.or_else(|| path("GUARD_EXEC_WORKSPACE")),
            shell: self.shell.or_else(|| path("GUARD_EXEC_SHELL")),
            sandbox: choice(self.sandbox, SANDBOX, path(SANDBOX))?,
            unattended: variable(UNATTENDED).is_some_and(|value| value == "1"),
            ..Overrides::default()
        })
    }
}

/// For a guard that an agent starts with the profile that its settings name, by an option or by the
/// variable. Where the agent was itself started with one, as by `wrap`, the stricter holds.
pub fn with_agents_profile(mut overrides: Overrides) -> Overrides {
    let Some(own) = overrides.profile.filter(|own| *own != Profile::Strict) else {
        return overrides;
    };
    let in_a_run = env::var_os("GUARD_EXEC_RUN_ID").is_some();
    let above = in_a_run.then(|| Process::parent().variable(PROFILE)).flatten();
    let names = env::var(PROFILE).into_iter().chain(above);
    let profiles = names.filter_map(|name| Profile::from_str(&name, true).ok());
    let strictness = |profile: &Profile| match profile {
        Profile::Relaxed => 0,
        Profile::Standard => 1,
        Profile::Strict => 2,
    };
    overrides.profile = profiles.chain([own]).max_by_key(strictness);
    overrides
}

fn choice<T: ValueEnum>(
    option: Option<T>,
    variable: &str,
    value: Option<PathBuf>,
) -> Result<Option<T>> {
    let Some(value) = value.filter(|_| option.is_none()).map(text::from_os) else {
        return Ok(option);
    };
    T::from_str(&value, true).map(Some).map_err(|_| {
        let choices = T::value_variants().iter().filter_map(T::to_possible_value);
        let names: Vec<_> = choices.map(|choice| choice.get_name().to_owned()).collect();
        anyhow!("{variable} is `{}`, not one of: {}", text::printable(&value), names.join(", "))
    })
}
