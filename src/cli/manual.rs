//! Shell completions and the man page, generated from the options.

use std::io::{self, Write};

use anyhow::Result;
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::help;

const FILES: [(&str, &str); 5] = [
    ("/etc/guard-exec/config.yaml", "The system's configuration, which nothing loosens"),
    ("$XDG_CONFIG_HOME/guard-exec/config.yaml", "The user's configuration"),
    (".guard-exec.yaml", "The project's configuration, which only tightens until it is trusted"),
    ("$XDG_STATE_HOME/guard-exec/", "The log, approvals and what was saved for undo"),
    ("$XDG_DATA_HOME/guard-exec/shims/", "The shims"),
];

#[derive(clap::Subcommand)]
pub enum ManualCommand {
    /// Print completions for a shell
    Completions {
        #[arg(value_name = "SHELL")]
        target: Shell,
    },
    /// Print the man page
    Man,
}

impl ManualCommand {
    pub fn run(self, described: clap::Command) -> Result<i32> {
        match self {
            Self::Completions { target } => completions(target, described),
            Self::Man => man(described),
        }
    }
}

fn completions(shell: Shell, mut command: clap::Command) -> Result<i32> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "guard-exec", &mut script);
    io::stdout().write_all(&script)?;
    Ok(0)
}

/// One page, with every subcommand's options on it.
fn man(command: clap::Command) -> Result<i32> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let (man, mut page) = (Man::new(command.clone()), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    let mut roff = Roff::new();
    roff.control("SH", ["SYNOPSIS"]).control("nf", []);
    for line in usage(&command).lines() {
        roff.text([roman(line.trim())]);
    }
    roff.control("fi", []).control("SH", ["DESCRIPTION"]);
    for text in [command.get_about(), command.get_after_help()].into_iter().flatten() {
        for paragraph in text.to_string().split("\n\n") {
            roff.control("PP", []).text([roman(paragraph)]);
        }
    }
    roff.to_writer(&mut page)?;
    man.render_options_section(&mut page)?;
    let mut roff = Roff::new();
    roff.control("SH", ["COMMANDS"]);
    describe_subcommands(&mut roff, &command);
    roff.control("SH", ["EXAMPLES"]);
    add_examples(&mut roff, "");
    roff.control("SH", ["FILES"]);
    for (file, purpose) in FILES {
        roff.control("TP", []).text([bold(file)]).text([roman(purpose)]);
    }
    roff.to_writer(&mut page)?;
    io::stdout().write_all(&page)?;
    Ok(0)
}

fn describe_subcommands(roff: &mut Roff, parent: &clap::Command) {
    for command in parent.get_subcommands().filter(|command| !command.is_hide_set()) {
        let about = command.get_long_about().or(command.get_about()).cloned().unwrap_or_default();
        let usage = usage(command);
        roff.control("TP", []).text([bold(usage.lines().next().unwrap_or_default())]);
        roff.text([roman(about.to_string())]).control("RS", []);
        if let Some(notes) = command.get_after_help() {
            roff.control("PP", []).text([roman(notes.to_string())]);
        }
        let is_own =
            |a: &&clap::Arg| !a.is_global_set() && !a.is_hide_set() && a.get_id() != "help";
        for argument in command.get_arguments().filter(is_own) {
            let mut help = argument.get_help().map(ToString::to_string).unwrap_or_default();
            let choices = argument.get_possible_values();
            if argument.get_action().takes_values() && !choices.is_empty() {
                let names: Vec<_> = choices.iter().map(|choice| choice.get_name()).collect();
                help += &format!(" [{}]", names.join(", "));
            }
            roff.control("TP", []).text([bold(argument.to_string())]).text([roman(help.trim())]);
        }
        add_examples(roff, command.get_name());
        roff.control("RE", []);
        describe_subcommands(roff, command);
    }
}

fn add_examples(roff: &mut Roff, name: &str) {
    for (line, purpose) in help::examples_of(name) {
        roff.control("TP", []).text([roman(format!("$ {line}"))]).text([roman(*purpose)]);
    }
}

fn usage(command: &clap::Command) -> String {
    command.clone().render_usage().to_string().trim_start_matches("Usage: ").to_owned()
}
