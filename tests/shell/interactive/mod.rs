//! Real bash and zsh on a pseudo-terminal. The only thing at stake is the world's own `~/notes`.

mod guarding;
mod likeness;
mod starting;

use std::process::Command;

use crate::common::pty::Pty;
use crate::common::{World, read};

const SHELLS: [&str; 2] = ["bash", "zsh"];
const PROMPT: &str = "ready>";
const REFUSED: &str = "guard-exec: refused";
/// A loss that needs no program.
const LOSS: &str = "echo lost >~/notes/todo.txt";

struct Shell {
    terminal: Pty,
    /// How much of the screen has been handed out.
    seen: usize,
}

/// Questions are refused at once, and both shells have these start-up lines.
fn world_with(start_up: &str) -> World {
    let world = World::new();
    world.configure("approval: {terminal: false}");
    for file in ["~/.bashrc", "~/.zshrc"] {
        world.write(file, format!("PS1='{PROMPT} '\n{start_up}\n"));
    }
    world
}

fn guarded(world: &World, shell: &str) -> Command {
    let mut command = world.guard();
    command.args(["--shell", shell]);
    command
}

#[track_caller]
fn assert_nothing_is_lost(world: &World) {
    assert_eq!(read(world.path("~/notes/todo.txt")), "contents of ~/notes/todo.txt\n");
}

impl Shell {
    fn open(world: &World, shell: &str) -> Self {
        Self::of(&mut guarded(world, shell))
    }

    fn of(command: &mut Command) -> Self {
        let mut shell = Self { terminal: Pty::spawn(command.env("TERM", "xterm")), seen: 0 };
        shell.until(PROMPT);
        shell
    }

    /// What was shown up to this text.
    #[track_caller]
    fn until(&mut self, text: &str) -> String {
        let screen = self.terminal.expect(text);
        let start = self.seen;
        self.seen += screen[start..].find(text).unwrap() + text.len();
        screen[start..self.seen].to_owned()
    }

    /// Types the line, and returns what is shown up to the next prompt.
    #[track_caller]
    fn enter(&mut self, line: &str) -> String {
        self.terminal.send(&format!("{line}\n"));
        self.until(PROMPT)
    }

    #[track_caller]
    fn passes(&mut self, line: &str) -> String {
        let shown = self.enter(line);
        assert!(!shown.contains("guard-exec:") && !shown.contains("guard_exec"), "{shown}");
        shown
    }

    #[track_caller]
    fn refuses(&mut self, line: &str) -> String {
        let shown = self.enter(line);
        assert_eq!(shown.matches(REFUSED).count(), 1, "{shown}");
        shown
    }

    /// What the word expands to.
    #[track_caller]
    fn value(&mut self, word: &str) -> String {
        let shown = self.passes(&format!("printf '@%s@' {word}; echo"));
        shown.rsplit('@').nth(1).unwrap().to_owned()
    }

    #[track_caller]
    fn exit(mut self) {
        self.terminal.send("exit 7\n");
        assert_eq!(self.terminal.output().status.code(), Some(7));
    }
}
