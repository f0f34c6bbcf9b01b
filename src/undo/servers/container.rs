//! The container on this machine in which a server runs.

use std::env;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::host::debug;
use crate::host::helper::{OWN_HELPER, output_by};
use crate::host::process::find_real_program;
use crate::policy::databases::ServerKind;
use crate::text;

const PATIENCE: Duration = Duration::from_secs(5);
const ENGINES: [&str; 2] = ["docker", "podman"];

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub struct Container {
    engine: String,
    id: String,
    /// As the server knows it.
    pub port: u16,
}

impl Container {
    /// A proxy can run in a container too, so the server must be seen in it.
    pub fn publishing(port: u16, kind: ServerKind) -> Option<Self> {
        let deadline = Instant::now() + PATIENCE;
        ENGINES.into_iter().find_map(|engine| {
            let ask = |arguments: &[&str]| {
                let output =
                    output_by(client(engine)?.args(arguments).stdin(Stdio::null()), deadline);
                Some(text::decode(&debug::if_failed(&format!("run {engine}"), output)?.stdout))
            };
            if !is_local(engine, &ask) {
                return None;
            }
            let listed = ask(&["ps", "--format", "{{.ID}} {{.Ports}}"])?;
            let (id, port) = listed.lines().find_map(|line| {
                let (id, ports) = line.split_once(' ')?;
                Some((id, ports.split(", ").find_map(|mapping| inner_port(mapping, port))?))
            })?;
            let programs = ask(&["exec", id, "sh", "-c", "cat /proc/[0-9]*/comm"])?;
            let found = Self { engine: engine.into(), id: id.into(), port };
            programs.lines().any(|name| kind.is_server(name)).then_some(found)
        })
    }

    /// Only the names of the variables go on the command line.
    pub fn command(&self, program: &str, variables: &[(&str, String)]) -> Option<Command> {
        let mut command = client(&self.engine)?;
        command.args(["exec", "-i"]);
        for (name, value) in variables {
            command.args(["-e", name]).env(name, text::to_os(value));
        }
        command.args([&self.id, program]);
        Some(command)
    }
}

fn client(engine: &str) -> Option<Command> {
    let mut command = Command::new(find_real_program(engine)?);
    command.env(OWN_HELPER, "1");
    Some(command)
}

/// A client may be set to drive another machine's engine.
fn is_local(engine: &str, ask: &dyn Fn(&[&str]) -> Option<String>) -> bool {
    let is_here = |address: &str| !address.contains("://") || address.starts_with("unix://");
    let variable = |name| env::var(name).unwrap_or_default();
    let of_context = || ask(&["context", "inspect", "--format", "{{.Endpoints.docker.Host}}"]);
    match engine {
        "docker" => {
            is_here(&variable("DOCKER_HOST")) && of_context().is_some_and(|it| is_here(&it))
        }
        _ => is_here(&variable("CONTAINER_HOST")) && variable("CONTAINER_CONNECTION").is_empty(),
    }
}

/// From `0.0.0.0:5433->5432/tcp`, in which each side may be a range.
fn inner_port(mapping: &str, port: u16) -> Option<u16> {
    let (outer, inner) = mapping.strip_suffix("/tcp")?.split_once("->")?;
    let range = |text: &str| {
        let (first, last) = text.split_once('-').unwrap_or((text, text));
        Some(first.parse::<u16>().ok()?..=last.parse().ok()?)
    };
    let outer = range(outer.rsplit(':').next()?).filter(|it| it.contains(&port))?;
    range(inner)?.start().checked_add(port - outer.start())
}

#[test]
fn a_published_port_is_traced_to_the_servers() {
    assert_eq!(inner_port("0.0.0.0:5433->5432/tcp", 5433), Some(5432));
    assert_eq!(inner_port("[::]:6000-6002->3305-3307/tcp", 6001), Some(3306));
    assert_eq!(inner_port("0.0.0.0:5433->5432/tcp", 5432), None);
    assert_eq!(inner_port("5432/tcp", 5432), None);
}
