//! Which calls go on, which are saved, and which wait for a question.

use crate::common::{read, stderr};
use crate::{is_stopped, passes, succeeded, undo, watched, world};

#[test]
fn the_workspace_temp_folders_caches_and_new_files_go_on() {
    let world = world();
    world.write("~/.cache/pip/old", "");
    passes(&world, r#"rm -r src "$TMPDIR/old-builds" ~/.cache/pip; echo x >README.md >/dev/null"#);
    passes(
        &world,
        "mkdir ~/new; echo a >~/new/a; echo b >~/new/a; mv ~/new ~/newer; chmod 600 ~/newer/a; rm -r ~/newer",
    );
    passes(
        &world,
        "echo a >~/notes/new.txt; git clone -q . ~/clone; rm -f ~/notes/not-there; mkdir -p ~/notes",
    );
    assert_eq!(read(world.path("~/notes/new.txt")), "a\n");
}

#[test]
fn each_way_to_destroy_a_file_outside_is_stopped() {
    let world = world();
    for script in [
        "rm ~/notes/todo.txt",
        "rm -r ~/notes",
        "echo x >~/notes/todo.txt",
        "echo x >>~/notes/todo.txt",
        "sed -i s/a/b/ ~/notes/todo.txt",
        "mv README.md ~/notes/todo.txt",
        r#"mv ~/notes "$TMPDIR""#,
        "chmod 600 ~/notes/todo.txt",
        r#"perl -e 'truncate("$ENV{HOME}/notes/todo.txt", 0) or die'"#,
    ] {
        let said = is_stopped(&world, script);
        assert_eq!(said.matches("guard-exec: refused").count(), 1, "{said}");
        assert_eq!(
            read(world.path("~/notes/todo.txt")),
            "contents of ~/notes/todo.txt\n",
            "{script}"
        );
    }
}

#[test]
fn a_tools_own_state_is_saved_and_goes_on() {
    let world = world();
    world.write("~/.tracker/runs.json", "live");
    world.write("~/.tracker/old/a", "a");
    passes(
        &world,
        "echo [] >~/.tracker/runs.json; echo {} >~/.tracker/runs.json; mv ~/.tracker/old ~/.tracker/aside; rm -r ~/.tracker/aside README.md",
    );
    undo(&world);
    assert_eq!(read(world.path("~/.tracker/runs.json")), "live");
    assert_eq!(read(world.path("~/.tracker/old/a")), "a");
    assert!(world.path("README.md").exists());
}

#[test]
fn a_tools_state_that_cannot_be_saved_is_a_question() {
    let world = world();
    world.configure("version: 1\nundo: {max_save_mb: 1}\n");
    let model = world.write("~/.tracker/model", vec![0; 2_000_000]);
    assert!(is_stopped(&world, "echo >~/.tracker/model").contains("undo.not-saved"));
    assert_eq!(model.metadata().unwrap().len(), 2_000_000);
}

#[test]
fn secrets_start_up_files_and_settings_are_asked_about_even_in_a_dot_folder() {
    let world = world();
    world.write("~/.claude/settings.json", "{}");
    for script in [
        "rm ~/.ssh/id_rsa",
        "echo >~/.aws/credentials",
        "echo x >~/.zshrc",
        "ln -s ~/notes/todo.txt ~/.bash_aliases",
        "echo x >~/.bashrc.new; mv ~/.bashrc.new ~/.bashrc",
        "echo key >~/.ssh/authorized_keys",
        "mkdir -p ~/.config/autostart/",
        "echo >~/.claude/settings.json",
    ] {
        is_stopped(&world, script);
    }
}

#[test]
fn the_guards_own_files_are_refused_whatever_the_human_says() {
    let world = world();
    world.approve_all("");
    assert!(
        is_stopped(&world, "echo >~/.config/guard-exec/config.yaml").contains("floor.guard-files")
    );
    let output = watched(&world, "rm -r $XDG_STATE_HOME")
        .env("XDG_STATE_HOME", world.temp.join("state"))
        .output()
        .unwrap();
    assert!(stderr(&output).contains("floor.guard-files"), "{}", stderr(&output));
    assert!(world.temp.join("state/guard-exec/audit.jsonl").exists());
    assert_eq!(world.take_questions(), "");
}

#[test]
fn paths_write_opens_a_folder_and_paths_deny_shuts_one() {
    let world = world();
    world.approve_all("paths: {write: [~/notes], deny: [~/Pictures]}");
    passes(&world, "rm ~/notes/todo.txt");
    assert!(is_stopped(&world, "rm ~/Pictures/cat.jpg").contains("path.denied"));
    assert_eq!(world.take_questions(), "");
}

#[test]
fn an_agent_keeps_its_own_state_and_its_commands_do_not() {
    let world = world();
    world.write("~/.claude.json", "{}");
    let agent = world.write_program("~/bin/claude", std::fs::read(world.path("tool")).unwrap());
    let mut wrap = world.guard();
    let script = "echo new >~/.claude.json; /bin/rm ~/.claude.json; echo x >~/notes/todo.txt; true";
    let output = wrap
        .args(["wrap", "--sandbox", "watch", "--"])
        .arg(agent)
        .args(["-c", script])
        .output()
        .unwrap();
    assert_eq!(stderr(&output).matches("guard-exec: refused").count(), 2, "{}", stderr(&output));
    succeeded(output);
    assert_eq!(read(world.path("~/.claude.json")), "new\n");
}

#[test]
fn a_program_that_cannot_be_read_goes_on_and_the_log_says_so() {
    let world = world();
    // In a user namespace of its own, even root cannot read it.
    let script = "python3 -c \"import ctypes; ctypes.CDLL(None).prctl(4, 0); open('made', 'w')\"";
    let mut command = world.command("bwrap");
    command.args("--unshare-user --uid 1000 --cap-drop ALL --bind / / --dev /dev".split(' '));
    let guard = watched(&world, script);
    succeeded(
        command
            .env("SCRIPT", script)
            .arg(guard.get_program())
            .args(guard.get_args())
            .output()
            .unwrap(),
    );
    assert!(world.path("made").exists());
    assert!(
        read(world.state().join("audit.jsonl"))
            .contains("cannot be read, so its calls go on unwatched")
    );
}

#[test]
fn what_an_earlier_command_made_is_saved_and_no_question() {
    let world = world();
    let script = "bash -c './tool -c \"echo made >~/notes/new.txt\"'; bash -c './tool -c \"/bin/rm ~/notes/new.txt\"'";
    let mut wrap = world.guard();
    succeeded(
        wrap.args(["wrap", "--sandbox", "watch", "--", "./tool", "-ec", script]).output().unwrap(),
    );
    undo(&world);
    assert_eq!(read(world.path("~/notes/new.txt")), "made\n");
}
