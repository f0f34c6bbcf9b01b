//! The guarded shell behaves as the real one does alone.

use super::{PROMPT, SHELLS, Shell, guarded, world_with};
use crate::common::read;

/// Types the same into the real shell and the guarded one, and requires the same `seen.txt` of both.
#[track_caller]
fn assert_alike(name: &str, start_up: &str, lines: &[&str]) -> String {
    let [real, ours] = [false, true].map(|is_guarded| {
        let world = world_with(start_up);
        let mut command = if is_guarded { guarded(&world, name) } else { world.command(name) };
        let mut shell = Shell::of(&mut command);
        lines.iter().for_each(|line| drop(shell.passes(line)));
        shell.exit();
        read(world.path("seen.txt")).replace(world.root.to_str().unwrap(), "")
    });
    assert_eq!(ours, real, "the guarded {name} (left) differs");
    ours
}

#[test]
fn options_keys_and_settings_are_the_shells_own() {
    let variables =
        "echo $0 $- $SHLVL $HISTFILE $HISTSIZE $MAILCHECK ${ENV-no} ${ZDOTDIR-no} >>seen.txt";
    assert_alike("bash", "", &["{ shopt; set -o; bind -p; bind -v; } >seen.txt", variables]);
    assert_alike("zsh", "", &["{ setopt; bindkey; } >seen.txt", variables]);
}

#[test]
fn a_line_sees_what_the_last_one_left() {
    for name in SHELLS {
        let lines = [
            "false | true | (exit 3)",
            "echo $? ${PIPESTATUS[@]} $pipestatus >seen.txt",
            "echo a b",
            "echo $_ >>seen.txt",
            "[[ ab =~ a(b) ]]",
            "echo ${BASH_REMATCH[1]} $match >>seen.txt",
        ];
        assert_eq!(assert_alike(name, "", &lines), "3 1 0 3\nb\nb\n");
    }
}

#[test]
fn the_history_keeps_what_its_settings_say() {
    let lines = [
        "echo one",
        "echo one",
        " echo private",
        " # private too",
        "ls",
        "for word in a b\ndo echo $word\ndone",
        "echo one",
        "!!",
        "history >seen.txt",
    ];
    for settings in
        ["", "HISTCONTROL=ignoreboth HISTIGNORE=ls", "HISTCONTROL=erasedups", "HISTSIZE=0"]
    {
        let lines: Vec<_> =
            lines.into_iter().filter(|it| *it != "!!" || settings != "HISTSIZE=0").collect();
        assert_alike("bash", settings, &lines);
    }
    assert_alike(
        "bash",
        "",
        &[
            "set +o history",
            "echo private!",
            "set -o history",
            "echo $- >seen.txt",
            "history >>seen.txt",
        ],
    );
    assert_alike("zsh", "setopt hist_ignore_space hist_ignore_dups interactive_comments", &lines);
}

#[test]
fn editing_and_completion_work() {
    for name in SHELLS {
        let lines = ["cho READ\t>>seen.txt\x01e", "\x10"];
        let start_up = if name == "zsh" { "bindkey -e" } else { "" };
        assert_eq!(assert_alike(name, start_up, &lines), "README.md\nREADME.md\n");
    }
}

#[test]
fn shell_integration_hears_of_each_command_once() {
    let of_bash = r#"at_prompt() { echo "ended $?" >>seen.txt; waiting=1; }
        before() { [[ $waiting && $BASH_COMMAND != at_prompt ]] && echo "began $BASH_COMMAND" >>seen.txt; waiting=; }
        PROMPT_COMMAND=at_prompt PS0='$(echo read >>seen.txt)'; trap before DEBUG"#;
    let of_zsh = r#"preexec() { echo "began $1" >>seen.txt; }
        ended() { echo "ended $?" >>seen.txt; }; precmd_functions=(ended)
        read_it() { echo read >>seen.txt; }; preexec_functions=(read_it)"#;
    for (name, start_up) in [("bash", of_bash), ("zsh", of_zsh)] {
        assert!(assert_alike(name, start_up, &["true", "false", ""]).contains("began false"));
    }
}

#[test]
fn jobs_can_be_stopped_resumed_and_interrupted() {
    for name in SHELLS {
        let world = world_with("");
        let mut shell = Shell::open(&world, name);
        shell.refuses(super::LOSS);
        shell.terminal.send("sh -c 'echo BE\"\"GUN; exec tr a-z A-Z'\n");
        shell.until("BEGUN");
        shell.terminal.send("\x1a");
        shell.until(PROMPT);
        assert!(shell.passes("jobs").contains("tr a-z A-Z"));
        shell.terminal.send("fg\n");
        shell.until("tr a-z A-Z");
        shell.terminal.send("resumed\n");
        shell.until("RESUMED");
        shell.terminal.send("\x03");
        shell.until(PROMPT);
        assert_eq!(shell.value("$?"), "130");
        shell.exit();
    }
}
