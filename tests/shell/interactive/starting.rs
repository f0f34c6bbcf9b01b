//! Which start-up files are read, and the starts that cannot be guarded.

use std::os::unix::process::CommandExt;

use super::{LOSS, PROMPT, SHELLS, Shell, assert_nothing_is_lost, guarded, world_with};
use crate::common::pty::Pty;
use crate::common::{read, stderr};
use crate::with_input;

#[test]
fn the_shell_reads_the_files_that_it_would_alone() {
    let world = world_with("");
    for file in [".bashrc", ".profile", ".zshenv", ".zprofile", ".zshrc", ".zlogin", "other.sh"] {
        world.write(&format!("~/{file}"), format!("PS1='{PROMPT} '; files=\"$files {file}\"\n"));
    }
    for (name, zeroth, options, files) in [
        ("bash", "guard-exec", &[][..], " .bashrc"),
        ("bash", "guard-exec", &["-l"], " .profile"),
        ("bash", "-guard-exec", &[], " .profile"),
        ("bash", "guard-exec", &["--init-file", "../other.sh", "-i"], " other.sh"),
        ("bash", "guard-exec", &["--norc"], ""),
        ("bash", "guard-exec", &["--noprofile", "--login"], ""),
        ("zsh", "guard-exec", &[], " .zshenv .zshrc"),
        ("zsh", "-guard-exec", &[], " .zshenv .zprofile .zshrc .zlogin"),
        ("zsh", "guard-exec", &["-fi"], ""),
    ] {
        let mut command = guarded(&world, name);
        let mut shell = Shell::of(command.arg0(zeroth).args(options).env("PS1", PROMPT));
        assert_eq!(shell.value("\"$files\""), files, "{name} {options:?}");
        shell.refuses(LOSS);
        shell.exit();
    }
    assert_eq!(std::fs::read_dir(&world.temp).unwrap().count(), 1);
}

#[test]
fn a_start_up_file_that_is_interrupted_leaves_the_shell_guarded() {
    for name in SHELLS {
        let world = world_with("sh -c 'echo loading; exec cat'");
        let mut shell = Shell { terminal: Pty::spawn(&mut guarded(&world, name)), seen: 0 };
        shell.until("loading");
        shell.terminal.send("\x03");
        shell.until(PROMPT);
        shell.refuses(LOSS);
        assert_nothing_is_lost(&world);
    }
}

#[test]
fn a_shell_that_would_be_unguarded_is_not_left_running() {
    for (start_up, options, cause) in [
        ("exec sh", &[][..], "replaced the shell with `sh`"),
        ("", &["-p"], "with -p"),
        ("", &["--sandbox", "docker"], "container"),
    ] {
        let world = world_with(start_up);
        let mut terminal = Pty::spawn(world.guard().args(options));
        terminal.expect(cause);
        assert_eq!(terminal.output().status.code(), Some(125));
    }
}

#[test]
fn an_interactive_shell_on_pipes_is_guarded_too() {
    for name in SHELLS {
        let world = world_with("");
        let output = with_input(guarded(&world, name).arg("-i"), format!("{LOSS}\necho x >made\n"));
        assert!(stderr(&output).contains("refused"), "{}", stderr(&output));
        assert_nothing_is_lost(&world);
        assert_eq!(read(world.path("made")), "x\n");
    }
}
