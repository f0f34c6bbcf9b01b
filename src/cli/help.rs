//! What `--help` and the man page add to the options: the subcommands by job, and examples.

use std::fmt::Write;

use clap::Command;
use clap::builder::StyledStr;

/// A command line, and what it does.
pub type Example = (&'static str, &'static str);

const JOBS: [(&str, &[&str]); 7] = [
    ("Start here", &["setup", "wrap", "report", "undo", "approve"]),
    ("Get something back", &["diff", "rewind", "redo"]),
    ("Understand and change verdicts", &["explain", "rules", "grants", "trust"]),
    ("Follow and stop runs", &["log", "halt"]),
    ("Check the installation", &["doctor", "shims"]),
    ("For agents and scripts", &["hook", "record", "redact"]),
    ("Print reference files", &["completions", "man", "schema"]),
];

/// The empty name stands for the guard itself.
const EXAMPLES: [(&str, &[Example]); 23] = [
    (
        "",
        &[
            ("guard-exec setup", "Guard every installed agent"),
            ("guard-exec wrap --unattended -- claude", "Leave one working overnight"),
            ("guard-exec report", "See what it did"),
            ("guard-exec undo", "Take back its latest step"),
            ("guard-exec -c 'cargo test'", "Guard one command"),
            ("guard-exec --check --hazards .", "Find hazards in a repository"),
        ],
    ),
    (
        "setup",
        &[
            ("guard-exec setup", "Every agent that is installed"),
            ("guard-exec setup claude --profile strict", "One agent, with a profile"),
            ("guard-exec setup --remove", "Take the guard out again"),
        ],
    ),
    (
        "wrap",
        &[
            ("guard-exec wrap -- claude", "Work beside the agent"),
            ("guard-exec wrap --unattended -- gemini --yolo", "Leave it overnight"),
        ],
    ),
    (
        "report",
        &[
            ("guard-exec report", "The latest run in this project"),
            ("guard-exec report night --json", "The run named night, for a program"),
        ],
    ),
    (
        "undo",
        &[
            ("guard-exec undo", "The latest step"),
            ("guard-exec undo --list", "See which steps there are"),
            ("guard-exec undo 17 -- src/main.rs", "What step 17 did to one file"),
            ("guard-exec undo --run night", "A whole run"),
        ],
    ),
    (
        "approve",
        &[
            ("guard-exec approve", "Go through the open questions"),
            ("guard-exec approve --save", "Also make each yes a rule"),
            ("guard-exec approve --watch", "Answer while the commands wait"),
        ],
    ),
    (
        "diff",
        &[
            ("guard-exec diff 21..24", "What these steps changed"),
            ("guard-exec diff --run night --stat", "The size of a run's changes"),
        ],
    ),
    ("rewind", &[("guard-exec rewind 17", "Go back to just before step 17")]),
    ("redo", &[("guard-exec redo", "Bring back what the latest undo took")]),
    ("explain", &[("guard-exec explain -c 'git reset --hard'", "Why this is a question")]),
    (
        "rules",
        &[
            ("guard-exec rules", "What is in force here"),
            ("guard-exec rules test", "Check your rules against their examples"),
        ],
    ),
    (
        "grants",
        &[
            ("guard-exec grants", "What \"always\" has remembered"),
            ("guard-exec grants --revoke-all", "Be asked again"),
        ],
    ),
    ("trust", &[("guard-exec trust", "Review what this project wants to allow")]),
    (
        "log",
        &[
            ("guard-exec log --verdict ask --since 2h", "The latest questions"),
            ("guard-exec log --suggest", "Settings that would spare some"),
        ],
    ),
    (
        "halt",
        &[
            ("guard-exec halt --reason 'Wrong branch.'", "Stop the latest run"),
            ("guard-exec halt --lift night", "Let a run go on"),
        ],
    ),
    ("doctor", &[("guard-exec doctor claude", "Prove that Claude Code is guarded")]),
    ("shims", &[("guard-exec shims --dir ~/guarded", "Make the links in a folder of yours")]),
    ("hook", &[("guard-exec hook generic --check <call.json", "Judge one tool call")]),
    ("record", &[("guard-exec record --run night --cost 0.04", "Count towards limits.max_cost")]),
    ("redact", &[("make 2>&1 | guard-exec redact >build.log", "Keep secrets out of a log")]),
    ("completions", &[("source <(guard-exec completions bash)", "Complete in this shell")]),
    ("man", &[("guard-exec man >guard-exec.1", "Write it to a file")]),
    ("schema", &[("guard-exec schema >config.schema.json", "Write it to a file")]),
];

pub fn examples_of(name: &str) -> &'static [Example] {
    EXAMPLES.iter().find(|(of, _)| *of == name).map_or(&[], |(_, examples)| examples)
}

/// The same command line, with its whole help.
pub fn described(command: Command) -> Command {
    let template = format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{}{{all-args}}{{after-help}}",
        by_job(&command).ansi()
    );
    // clap would list them all again, under one heading.
    let unlisted = |subcommand: Command| {
        let examples = examples_of(subcommand.get_name());
        let subcommand = subcommand.mut_subcommands(|inner| with_examples(inner, examples));
        with_examples(subcommand, examples).hide(true)
    };
    with_examples(command, examples_of("")).mut_subcommands(unlisted).help_template(template)
}

fn by_job(command: &Command) -> StyledStr {
    let (header, literal) = (command.get_styles().get_header(), command.get_styles().get_literal());
    let mut text = StyledStr::new();
    for (job, names) in JOBS {
        _ = writeln!(text, "{header}{job}:{header:#}");
        for name in names {
            let about = command.find_subcommand(name).and_then(Command::get_about);
            let about = about.cloned().unwrap_or_default();
            _ = writeln!(text, "  {literal}{name:11}{literal:#}  {about}");
        }
        text.push_str("\n");
    }
    text
}

fn with_examples(command: Command, examples: &[Example]) -> Command {
    let header = command.get_styles().get_header();
    let mut text = StyledStr::new();
    if let Some(notes) = command.get_after_help() {
        _ = writeln!(text, "{notes}\n");
    }
    _ = write!(text, "{header}Examples:{header:#}");
    let width = examples.iter().map(|(line, _)| line.len()).max().unwrap_or_default();
    for (line, purpose) in examples {
        _ = write!(text, "\n  {line:width$}  # {purpose}");
    }
    command.after_help(text)
}
