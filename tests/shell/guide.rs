//! Types the `console` examples of the README and the guide into a real terminal, and compares what
//! it shows.
//!
//! Each page gets one shell in bubblewrap, with a copy of a `World` as `/home/dev`, nothing else to
//! write to, and no network. A line `...` stands for any lines. A block marked `yaml FILE` or
//! `sh FILE` is written to that file first.

use std::sync::LazyLock;

use regex::Regex;

use crate::common::pty::Pty;
use crate::common::{GUARD, World, read};

const PROMPT: &str = "[ready] ";

/// Stands in for the agent: gives its night's commands to its shell.
const CLAUDE: &str = r#"#!/usr/bin/perl
exit if "@ARGV" !~ /skip-permissions/;
open STDOUT, ">/dev/null";
open STDERR, ">/dev/null";
system $ENV{SHELL}, "-c", $_ for (
    "echo 'pub fn parse() {}' >src/parser.rs",
    "git add src/parser.rs && git commit -qm 'Add a parser'",
    "git clean -fd",
    "rm -r ~/notes",
);
"#;

#[test]
fn the_readme_holds() {
    follow("README.md");
}

#[test]
fn the_guide_holds() {
    follow("docs/guide.md");
}

fn follow(page: &str) {
    let text = read(format!("{}/{page}", env!("CARGO_MANIFEST_DIR")));
    let world = World::new();
    let mut terminal = open_terminal(&world);
    let (mut faults, mut commands) = (Vec::new(), 0);
    for block in text.split("```").skip(1).step_by(2) {
        let (mark, content) = block.split_once('\n').unwrap();
        if let Some((_, file)) = mark.split_once(' ') {
            let content = shell_words::quote(content).replace('\n', r"'$'\n''");
            run(
                &mut terminal,
                &format!("mkdir -p $(dirname {file}); printf %s {content} >{file}"),
                "",
            );
        }
        let transcript = if mark == "console" { format!("\n{content}") } else { String::new() };
        for example in transcript.split("\n$ ").skip(1) {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let shown = run(&mut terminal, command, expected);
            if !fits(expected, &shown) {
                faults.push(format!("$ {command}\n{shown}"));
            }
            commands += 1;
        }
    }
    assert!(faults.is_empty(), "{page} should say:\n{}", faults.join("\n"));
    assert!(commands > 3);
}

fn open_terminal(world: &World) -> Pty {
    world.write_program("~/.local/bin/claude", CLAUDE);
    let walls = "--unshare-all --uid 1000 --gid 1000 --die-with-parent --ro-bind / / --dev /dev \
        --proc /proc --tmpfs /run --tmpfs /tmp --tmpfs /home --chdir /home --unsetenv TMPDIR \
        --setenv HOME /home/dev --setenv PATH /home/dev/.local/bin:/usr/bin:/bin";
    let start = format!(
        "cp -a /run/home ~; cp /run/guard-exec ~/.local/bin; cd ~/project
        rm shortcut; git commit -q --amend --no-edit shortcut
        PS1='{PROMPT}' exec bash --norc --noediting"
    );
    let mut bwrap = world.command("bwrap");
    bwrap.args(walls.split_whitespace());
    bwrap.arg("--ro-bind").arg(&world.home).arg("/run/home");
    bwrap.args(["--ro-bind", GUARD, "/run/guard-exec", "--ro-bind"]);
    bwrap.args([concat!(env!("CARGO_MANIFEST_DIR"), "/install.sh"), "/run/install.sh"]);
    bwrap.args(["bash", "-ec", &start]);
    let mut terminal = Pty::spawn(&mut bwrap);
    terminal.expect(PROMPT);
    terminal
}

/// Answers each question as `expected` shows it answered. Returns what the command has shown.
fn run(terminal: &mut Pty, command: &str, expected: &str) -> String {
    let before = terminal.screen().len();
    terminal.send(&format!("{}\n", command.replace("./install.sh", "/run/install.sh")));
    for line in expected.lines() {
        let (question, keys) = match line {
            "Your choice: refused" => ("Your choice:", "n"),
            _ if line.ends_with("[y/N] y") => ("[y/N]", "y\n"),
            _ if line.ends_with("? yes") => ("[y/N]", "y"),
            _ => continue,
        };
        terminal.expect(question);
        terminal.send(keys);
    }
    let screen = terminal.expect(PROMPT);
    let (_echo, shown) = screen[before..].split_once('\n').unwrap();
    // A line that is erased, and any other control sequence.
    let erased = Regex::new(r"(?m)^.*\x1b\[2K|\x1b\[[0-9;?]*[a-zA-Z]").unwrap();
    erased.replace_all(shown.split(PROMPT).next().unwrap(), "").into_owned()
}

fn fits(expected: &str, shown: &str) -> bool {
    let pattern = |line: &str| match line.trim() {
        "..." => r"(?:.*\n)*".to_owned(),
        _ => regex::escape(line) + "\n",
    };
    let lines: String = steady(expected).lines().map(pattern).collect();
    Regex::new(&format!("^{lines}$")).unwrap().is_match(&steady(shown))
}

/// Without empty lines, and with one mark for whatever differs from run to run.
fn steady(text: &str) -> String {
    static VARYING: LazyLock<Regex> = LazyLock::new(|| {
        let time = r"\d{4}-\d\d-\d\d|\d\d:\d\d(?::\d\d)?|just now|\d+ ?s(?:econds?)? ago";
        Regex::new(&format!(
            r"{time}|\b(?:pid|wrap)-[\w-]+|approve [0-9a-z]{{6,}}|\b[0-9a-f]{{7,}}\b"
        ))
        .unwrap()
    });
    let lines = text.lines().map(str::trim_end).filter(|line| !line.is_empty());
    lines.map(|line| VARYING.replace_all(line, "_") + "\n").collect()
}
