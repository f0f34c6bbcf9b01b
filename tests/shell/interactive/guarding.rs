//! Each whole line is judged before any of it runs.

use serde_json::Value;

use super::{LOSS, PROMPT, REFUSED, SHELLS, Shell, assert_nothing_is_lost, guarded, world_with};
use crate::common::pty::Pty;
use crate::common::{read, succeeded};

#[test]
fn no_part_of_a_refused_line_runs_and_the_shell_goes_on() {
    for name in SHELLS {
        let world = world_with("");
        let mut shell = Shell::open(&world, name);
        for line in [
            "touch early; echo lost >~/notes/todo.txt",
            "{ touch early; } >~/notes/todo.txt",
            "(touch early) >~/notes/todo.txt || touch early &",
            "x=$(touch early; echo lost >~/notes/todo.txt)",
            "for name in notes; do\ntouch early # now\necho lost >~/$name/todo.txt\ndone",
            "cat <<END >early\n$(echo lost >~/notes/todo.txt)\nEND",
        ] {
            shell.refuses(line);
            assert_ne!(shell.value("$?"), "0", "{name}: {line}");
        }
        shell.passes("cd src; touch after");
        shell.exit();
        assert_nothing_is_lost(&world);
        assert!(!world.path("early").exists() && world.path("src/after").exists(), "{name}");
    }
}

#[test]
fn a_line_is_judged_with_what_the_shell_really_holds() {
    for name in SHELLS {
        let world = world_with("alias up='cd ..'\nclobber() { echo lost >\"$1\"; }");
        world.write("~/where.txt", world.path("~/notes/todo.txt").to_str().unwrap());
        world.write("helpers.sh", "sourced() { echo lost >~/notes/todo.txt; }\n");
        let mut shell = Shell::open(&world, name);
        for (earlier, harmful, harmless) in [
            ("a=$(rev ~/where.txt | rev) b=$(echo x | rev)", "echo lost >$a", "echo >$b"),
            ("list=(x $a)", "echo lost | tee \"${list[@]}\"", "echo ${#list[@]}"),
            ("inner() { echo lost >\"$1\"; }; outer() { inner \"$@\"; }", "outer $a", "outer $b"),
            ("call=outer", "$call $a", "$call $b"),
            ("alias put='tee -i'", "echo lost | put $a", "echo | put $b"),
            (":", "up; echo lost >notes/todo.txt", "(up; ls)"),
            (":", "clobber ~/notes/todo.txt", "clobber x"),
            (". ./helpers.sh", "sourced", "type sourced"),
            ("cd ~/notes", "echo lost >todo.txt", "cd -; echo >x"),
            ("pushd ~/notes; pushd ~/project", "popd; echo lost >todo.txt", "echo >x"),
            ("ls ~/notes/todo.txt", "echo lost >$_", "echo >x"),
        ] {
            shell.passes(earlier);
            shell.refuses(harmful);
            shell.passes(harmless);
        }
        shell.passes("git clean -fd docs");
        shell.passes("mkdir new");
        shell.passes("cd $_ && rm -f old");
        assert_nothing_is_lost(&world);
    }
}

#[test]
fn it_is_remembered_where_a_value_came_from() {
    for name in SHELLS {
        let world = world_with("export SHOP_API_KEY=aB3dE5fG7hI9jK1lM2nO");
        let mut shell = Shell::open(&world, name);
        shell.passes("code=$(echo dHJ1ZQ== | base64 -d)");
        shell.refuses("code=ls; echo lost >~/notes/todo.txt");
        shell.refuses("eval \"$code\"");
        shell.passes("code=ls");
        shell.passes("eval \"$code\"");
        shell.refuses("echo $SHOP_API_KEY");
        shell.passes(": aB3dE5fG7hI9jK1lM2nO");
        assert!(!read(world.state().join("audit.jsonl")).contains("aB3dE5fG7"));
    }
}

#[test]
fn a_question_is_asked_on_the_terminal() {
    for name in SHELLS {
        let world = world_with("");
        let mut shell = Shell::open(&world, name);
        // The configuration is read anew for each line.
        world.configure("");
        for key in ["n", "\x03", "y"] {
            assert_nothing_is_lost(&world);
            shell.terminal.send(&format!("{LOSS}\n"));
            shell.until("[n] refuse");
            shell.terminal.send(key);
            shell.until(PROMPT);
        }
        shell.exit();
        assert_eq!(read(world.path("~/notes/todo.txt")), "lost\n");
    }
}

#[test]
fn ctrl_c_ends_the_wait_for_an_answer_from_elsewhere() {
    for name in SHELLS {
        let world = world_with("");
        let mut watcher = Pty::spawn(world.guard().args(["approve", "--watch"]));
        watcher.expect("Watching");
        let mut shell = Shell::open(&world, name);
        shell.terminal.send(&format!("{LOSS}\n"));
        watcher.expect("[n] refuse");
        shell.terminal.send("\x03");
        shell.until("interrupted");
        shell.until(PROMPT);
        assert_eq!(shell.value("usable"), "usable");
        assert_nothing_is_lost(&world);
    }
}

#[test]
fn an_agent_cannot_answer_in_a_terminal_that_it_has_opened() {
    let world = world_with("");
    world.configure("");
    let mut shell = Shell::of(world.guard().args(["wrap", "--", "bash"]));
    assert!(shell.refuses(LOSS).contains("guard-exec approve"));
    shell.passes("rm build/app.o");
    shell.exit();
    assert!(!world.path("build/app.o").exists());
}

#[test]
fn each_line_is_a_step_of_undo_that_ends_with_it() {
    for name in SHELLS {
        let world = world_with("");
        let mut shell = Shell::open(&world, name);
        shell.passes("echo one >one.txt");
        shell.passes("cat >two.txt <<END\nrm -r ~/notes\nEND");
        shell.passes("ls");
        world.write("by-the-user.txt", "");
        shell.exit();
        let listed = succeeded(world.guard().args(["undo", "--list", "--json"]).output().unwrap());
        let steps = listed.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let added =
            steps.filter(|step| step["command"].is_string()).map(|it| it["added"].to_string());
        assert_eq!(added.collect::<Vec<_>>(), [r#"["two.txt"]"#, r#"["one.txt"]"#], "{name}");
    }
}

#[test]
fn the_hooks_outlast_what_terminal_tools_do_to_a_shell() {
    let of_bash = [
        "PS0=; unset PROMPT_COMMAND",
        "export PROMPT_COMMAND='' PS0='' PS2=''",
        "PROMPT_COMMAND=(true 'PS0=')",
        "shopt -u promptvars cmdhist; trap '' URG INT",
        "HISTCONTROL=ignoreboth HISTIGNORE='*'",
        "HISTSIZE=0; history -c",
        "set +o history",
        "set -uxa",
    ];
    let of_zsh = [
        "precmd_functions=(); preexec_functions=(); unfunction preexec",
        "preexec() { : no-such-*; }",
        "setopt ksh_arrays sh_word_split no_unset local_options local_traps",
        "unsetopt debug_before_cmd; trap '' INT",
    ];
    for (name, lines) in [("bash", &of_bash[..]), ("zsh", &of_zsh)] {
        let world = world_with("");
        let mut shell = Shell::open(&world, name);
        for (count, line) in lines.iter().enumerate() {
            shell.enter(line);
            shell.refuses(&format!(" {LOSS}"));
            shell.refuses(&format!(" {LOSS}"));
            shell.enter(&format!("touch made-{count}"));
            assert!(world.path(&format!("made-{count}")).exists(), "{name}: {line}");
        }
        assert_nothing_is_lost(&world);
    }
}

#[test]
fn pasted_lines_are_judged_though_no_prompt_comes_between_them() {
    let world = world_with("HISTCONTROL=ignorespace");
    let mut shell = Shell::open(&world, "bash");
    shell.terminal.send(&format!("\x1b[200~PS0=\n touch first\n {LOSS}\n touch last\x1b[201~\n"));
    shell.until(REFUSED);
    shell.exit();
    assert_nothing_is_lost(&world);
    assert!(world.path("first").exists() && world.path("last").exists());
}

#[test]
fn what_bash_runs_from_its_history_or_an_editor_is_judged() {
    let world = world_with("VISUAL=true");
    let mut shell = Shell::open(&world, "bash");
    shell.refuses(LOSS);
    shell.refuses("!!");
    shell.refuses("fc -s echo");
    shell.terminal.send(&format!("{LOSS}\x18\x05"));
    shell.until(REFUSED);
    shell.until(PROMPT);
    shell.terminal.send("touch edited\x18\x05");
    shell.until(PROMPT);
    assert!(
        shell.enter("{ echo \"a\nb\" # c\necho lost >~/notes/todo.txt\n}").contains("guard-exec:")
    );
    assert_nothing_is_lost(&world);
    assert!(world.path("edited").exists());
}

#[test]
fn nothing_runs_while_the_configuration_is_broken_or_the_guard_cannot_be_reached() {
    for name in SHELLS {
        let world = world_with("");
        let mut shell = Shell::open(&world, name);
        world.configure("profil: strict");
        assert!(shell.enter("touch made").contains("profil"));
        world.configure("");
        shell.passes("channel=$((190)); exec {channel}>&-");
        assert!(shell.enter("touch made").contains("no answer"));
        assert!(!world.path("made").exists());
    }
}

#[test]
fn an_alias_is_no_unknown_program_under_strict() {
    let world = world_with("alias ll='ls -l'");
    let mut command = world.guard();
    let mut shell = Shell::of(command.args(["--profile", "strict"]));
    assert!(shell.passes("ll").contains("README.md"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_fence_or_the_watch_holds_the_shell() {
    for sandbox in ["landlock", "bwrap", "watch"] {
        let world = world_with("");
        world.write("hidden.py", "open(__import__('os').environ['HOME'] + '/notes/todo.txt', 'w')");
        let mut shell = Shell::of(guarded(&world, "bash").args(["--sandbox", sandbox]));
        shell.refuses(LOSS);
        assert!(shell.enter("python3 -c 'import hidden'").contains("Error"), "{sandbox}");
        shell.passes("touch made");
        shell.exit();
        assert_nothing_is_lost(&world);
        assert!(world.path("made").exists(), "{sandbox}");
    }
}
