//! Which run a guard belongs to, and what it tells the guards below it.

use std::env;
use std::ffi::OsString;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::store;
use crate::host::ancestry::Process;
use crate::text;

const RUN_ID: &str = "GUARD_EXEC_RUN_ID";
pub const WITHIN: &str = "GUARD_EXEC_WITHIN";

pub type Variable = (OsString, Option<OsString>);

/// One life of an agent.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Run {
    pub name: String,
    /// The runs that started it, the outermost first.
    pub ancestors: Vec<String>,
    /// How many guarded commands or runs enclose its command.
    pub depth: u32,
}

impl Run {
    pub fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }

    /// The run that limits are counted for.
    pub fn root(&self) -> &str {
        self.ancestors.first().unwrap_or(&self.name)
    }

    pub fn lineage(&self) -> impl Iterator<Item = &String> {
        self.ancestors.iter().chain([&self.name])
    }
}

/// Where a guard stands. It travels in `GUARD_EXEC_WITHIN`, and is no proof of any approval.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Position {
    pub(super) version: u32,
    pub run: Run,
    /// The id of the decision that let the enclosing command through.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enclosing: Option<String>,
    /// When the enclosing command began, or with none the wrapped agent, in milliseconds since 1970.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub started: Option<u64>,
    /// The enclosing processes that were approved for something.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub approved: Vec<String>,
    /// The approval program started this guard, which must not start it again.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub asking: bool,
}

impl Position {
    /// The run is `GUARD_EXEC_RUN_ID`, else the conversation, else the enclosing command's, else
    /// the parent process.
    pub fn find(conversation: Option<&str>) -> Self {
        let by_process = || Self::at(format!("pid-{}", Process::parent().name()));
        Self::stated(conversation).unwrap_or_else(by_process)
    }

    /// `None` if nothing names a run.
    pub fn stated(conversation: Option<&str>) -> Option<Self> {
        let variable = env::var_os(RUN_ID).map(text::from_os);
        let name =
            [variable.as_deref(), conversation].into_iter().flatten().find(|n| !n.is_empty());
        let inherited = env::var(WITHIN).ok().and_then(|json| serde_json::from_str(&json).ok());
        match (inherited, name.map(text::readable)) {
            (Some(inherited), Some(name)) => Some(Self::enter(inherited, name)),
            (inherited, name) => inherited.or(name.map(Self::at)),
        }
    }

    /// That of the nearest process above us that was started with one.
    pub fn of_an_ancestor() -> Option<Self> {
        Process::lineage().skip(1).find_map(|process| Self::of_process(&process))
    }

    /// The one that it was started with.
    pub fn of_process(process: &Process) -> Option<Self> {
        serde_json::from_str(&process.variable(WITHIN)?).ok()
    }

    fn at(name: String) -> Self {
        Self { run: Run { name, ..Run::default() }, ..Self::default() }
    }

    /// A name that is new to us is a child run.
    fn enter(mut self, name: String) -> Self {
        let run = &mut self.run;
        if name != run.name {
            run.ancestors.push(std::mem::replace(&mut run.name, name));
            run.ancestors =
                run.ancestors.drain(..).take_while(|known| *known != run.name).collect();
            run.depth = run.depth.max(run.ancestors.len() as u32);
        }
        self
    }

    /// Whether a shim started us for a part of a command that a guard let through already.
    pub fn is_a_part(&self) -> bool {
        let as_shim = |name: OsString| !Path::new(&name).ends_with("guard-exec");
        self.enclosing.is_some() && env::args_os().next().is_some_and(as_shim)
    }

    pub fn into_variable(self) -> Variable {
        let json = serde_json::to_string(&Self { version: store::VERSION, ..self });
        (WITHIN.into(), Some(json.unwrap_or_default().into()))
    }
}

/// The variables that put a program and all that it starts into a new run, which is a child of the
/// current one if there is one.
pub fn new_run(name: Option<&str>) -> Vec<Variable> {
    let name = name_or_new(name);
    let position = match Position::stated(None) {
        Some(outer) => Position { enclosing: None, ..outer.enter(name.clone()) },
        None => Position::at(name.clone()),
    };
    let position = Position { started: Some(store::now()), ..position };
    vec![(RUN_ID.into(), Some(name.into())), position.into_variable()]
}

pub fn name_or_new(name: Option<&str>) -> String {
    let fresh = || format!("run-{}", &store::new_id()[8..]);
    name.filter(|name| !name.is_empty()).map_or_else(fresh, text::readable)
}
