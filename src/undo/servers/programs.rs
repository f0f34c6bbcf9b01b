//! Runs a server's own dump and restore programs, here or in its container.

use std::env;
use std::fs::File;
use std::io::{Read, Seek};
use std::net::IpAddr;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};

use super::container::Container;
use super::trouble::Trouble;
use crate::host::helper::{OWN_HELPER, status_unless};
use crate::host::listeners::Endpoint;
use crate::host::process::{find_real_program, is_program};
use crate::policy::databases::Login;
use crate::text;

/// With which an engine says that the container has no such program.
const NOT_STARTED: [i32; 2] = [126, 127];
const KEPT_VARIABLES: [&str; 3] = ["PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"];

pub struct Programs {
    pub login: Login,
    address: Option<IpAddr>,
    container: Option<Container>,
}

#[derive(Clone, Copy)]
pub struct Bounds<'a> {
    pub largest: u64,
    /// The same in words.
    pub limit: &'a str,
    pub deadline: Instant,
}

/// Where a program finds the server.
pub enum Place<'a> {
    Port(String, u16),
    Socket(&'a Path),
}

pub struct Call<'a> {
    /// Those that the program goes by.
    pub names: &'a [&'a str],
    /// Where packages put those of the server's own version.
    pub folders: Vec<PathBuf>,
    pub arguments: &'a dyn Fn(&Place) -> Vec<String>,
}

impl Programs {
    pub fn new(login: &Login, address: Option<IpAddr>, container: Option<Container>) -> Self {
        Self { login: login.clone(), address, container }
    }

    /// One that fails may be too old, so the next is tried. With `longest_pause`, a dump that
    /// stops growing is taken to wait for a lock.
    pub fn dump(
        &self,
        call: &Call,
        file: &Path,
        bounds: Bounds,
        longest_pause: Option<Duration>,
    ) -> Result<()> {
        let mut failure = None;
        for mut command in self.commands(call) {
            let output = File::create(file)?;
            command.stdin(Stdio::null()).stdout(output.try_clone()?);
            let mut grown = (0, Instant::now());
            let mut objection = || {
                let size = output.metadata()?.len();
                if size > bounds.largest {
                    bail!(Trouble::TooLarge(bounds.limit.into()));
                } else if Instant::now() > bounds.deadline {
                    bail!(Trouble::TooSlow);
                } else if size > grown.0 {
                    grown = (size, Instant::now());
                } else if longest_pause.is_some_and(|it| grown.1.elapsed() > it) {
                    bail!("another client keeps a table locked");
                }
                Ok(())
            };
            match self.run(command, file, &mut objection)? {
                Outcome::Done if output.metadata()?.len() > bounds.largest => {
                    bail!(Trouble::TooLarge(bounds.limit.into()))
                }
                Outcome::Done => return Ok(()),
                Outcome::Failed(why) if why.contains("timeout") => {
                    bail!("another client keeps a table locked")
                }
                Outcome::Failed(why) => _ = failure.get_or_insert(why),
                Outcome::NotThere => {}
            }
        }
        Err(failure.map_or_else(|| missing(call), |why| anyhow!(why)))
    }

    /// The script is run to its end even if we are interrupted or killed.
    pub fn run_script(&self, call: &Call, script: &Path) -> Result<()> {
        for mut command in self.commands(call) {
            command.stdin(File::open(script)?).stdout(Stdio::null()).process_group(0);
            match self.run(command, script, &mut || Ok(()))? {
                Outcome::Done => return Ok(()),
                Outcome::Failed(why) => bail!(why),
                Outcome::NotThere => {}
            }
        }
        Err(missing(call))
    }

    /// The likeliest to fit the server first.
    fn commands(&self, call: &Call) -> Vec<Command> {
        let Login { database, password, .. } = &self.login;
        let password = password.clone().map(|it| (database.kind.password_variable(), it));
        let variables = Vec::from_iter(password);
        let mut commands = Vec::new();
        if let Some(container) = &self.container {
            let arguments = (call.arguments)(&Place::Port("127.0.0.1".into(), container.port));
            commands.extend(call.names.iter().filter_map(|it| container.command(it, &variables)));
            commands.iter_mut().for_each(|command| _ = command.args(&arguments));
        }
        let place = match &database.endpoint {
            Endpoint::Socket(path) => Place::Socket(path),
            Endpoint::Port(port) => {
                Place::Port(self.address.map(|it| it.to_string()).unwrap_or_default(), *port)
            }
        };
        for program in installed(call) {
            let mut command = Command::new(program);
            // The user's settings for the client could send it elsewhere.
            command.env_clear().env(OWN_HELPER, "1");
            command.envs(KEPT_VARIABLES.iter().filter_map(|it| Some((it, env::var_os(it)?))));
            command.envs(variables.iter().map(|(name, value)| (name, text::to_os(value))));
            command.args((call.arguments)(&place).iter().map(|word| text::to_os(word)));
            commands.push(command);
        }
        commands
    }

    fn run(
        &self,
        mut command: Command,
        beside: &Path,
        objection: &mut dyn FnMut() -> Result<()>,
    ) -> Result<Outcome> {
        let mut errors = tempfile::tempfile_in(beside.parent().context("it has no folder")?)?;
        let status =
            status_unless(command.current_dir("/").stderr(errors.try_clone()?), objection)?;
        if status.success() {
            return Ok(Outcome::Done);
        } else if status.code().is_some_and(|code| NOT_STARTED.contains(&code)) {
            return Ok(Outcome::NotThere);
        }
        let mut said = Vec::new();
        errors.rewind().and_then(|()| errors.take(1 << 20).read_to_end(&mut said))?;
        let said = text::decode(&said);
        // What follows may quote rows.
        let is_telling = |line: &&str| line.contains("ERROR") || line.contains("error");
        let line = said.lines().find(is_telling).or(said.lines().last());
        Ok(Outcome::Failed(line.map_or(status.to_string(), |line| text::cut_short(line, 200))))
    }
}

enum Outcome {
    Done,
    NotThere,
    Failed(String),
}

fn installed(call: &Call) -> Vec<PathBuf> {
    let packaged = call.folders.iter().flat_map(|it| call.names.iter().map(|name| it.join(name)));
    let on_path = call.names.iter().filter_map(find_real_program);
    let mut found: Vec<_> = packaged.filter(|it| is_program(it)).chain(on_path).collect();
    found.dedup_by_key(|program| program.canonicalize().ok());
    found
}

fn missing(call: &Call) -> anyhow::Error {
    anyhow!("{} is not installed", call.names.join(" or "))
}
