//! Times the real binary. `docs/performance.md` describes the method.

mod checkpoints;
mod databases;
mod fences;
mod latency;
mod restores;
mod stage;
mod terminal;
mod volume;
mod watch;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use stage::Stage;

/// Times guard-exec in a temporary home folder. Arguments follow `./cargo-static bench --`.
#[derive(Parser)]
#[command(bin_name = "./cargo-static bench --")]
struct Options {
    /// What to measure [default: all]
    parts: Vec<Part>,
    /// How often to start each short command
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// JSON Lines with a "command" in each, for the batch
    #[arg(long, value_name = "FILE")]
    commands: Option<PathBuf>,
    /// Another guard's Claude Code hook, to time beside ours; may be repeated
    #[arg(long, value_name = "COMMAND")]
    hook: Vec<String>,
    /// An image with sh in it, to time the container fence too
    #[arg(long, value_name = "NAME")]
    image: Option<String>,
    /// The client that runs that image [default: docker, else podman]
    #[arg(long, value_name = "PROGRAM", requires = "image")]
    engine: Option<String>,
    /// The binary to time [default: the one just built]
    #[arg(long, value_name = "PATH")]
    guard: Option<PathBuf>,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, Eq, PartialEq, ValueEnum)]
enum Part {
    /// Time and memory of one short command
    Latency,
    /// Commands a second through --check --batch
    Batch,
    /// Megabytes a second through redact
    Redact,
    /// Time and memory for scripts of 100 KB and 1 MB
    Scaling,
    /// Checkpoints of 500 and 50,000 files, beside git status and cp -a
    Checkpoints,
    /// Restoring beside cp -a, syncing an only copy, and reports of long runs
    Restores,
    /// A command beside a database server, and a dump beside the server's own program
    Databases,
    /// Compiling, testing, searching, copying and downloading under the watch, beside bare bash
    Watch,
    /// Starting inside bubblewrap and a container
    Fences,
    /// A line of an interactive bash and zsh, beside the real shell alone
    Terminal,
}

fn main() -> Result<()> {
    let options = Options::parse();
    // `cargo test --all-targets` starts us too, with a build that is not worth timing.
    if !options.bench {
        return Ok(());
    }
    let guard = options.guard.unwrap_or_else(|| env!("CARGO_BIN_EXE_guard-exec").into());
    let stage = Stage::new(&guard)?;
    let all = options.parts.is_empty();
    for part in Part::value_variants().iter().filter(|part| all || options.parts.contains(part)) {
        match part {
            Part::Latency => latency::measure(&stage, options.rounds, &options.hook)?,
            Part::Batch => volume::batch(&stage, options.commands.as_deref())?,
            Part::Redact => volume::redact(&stage)?,
            Part::Checkpoints => checkpoints::measure(&stage)?,
            Part::Restores => restores::measure(&stage)?,
            Part::Databases => databases::measure(&stage)?,
            Part::Watch => watch::measure(&stage)?,
            Part::Fences => {
                fences::measure(&stage, options.image.as_deref(), options.engine.as_deref())?
            }
            Part::Terminal => terminal::measure(&stage)?,
            Part::Scaling => volume::scaling(&stage)?,
        }
        println!();
    }
    Ok(())
}
