//! What builds, tests and package managers do through the shims. All that is really deleted here
//! lies inside the test's own world.

use std::process::{Command, Output};
use std::time::Duration;

use crate::common::{World, read, stderr, stdout};
use crate::succeeded;

/// `build/tool`, which no analysis can read, starts the shimmed programs of this script.
fn tool(world: &World, script: &str) {
    world.write("build/steps", script);
    let source = world.write(
        "build/tool.c",
        "#include <unistd.h>\n\
         int main(void) { return execl(\"/bin/sh\", \"sh\", \"-e\", \"build/steps\", (char *)0); }\n",
    );
    if !world.path("build/tool").exists() {
        succeeded(world.command("cc").arg(source).args(["-o", "build/tool"]).output().unwrap());
    }
    // What the test has made so far is then older than the command, by the files' coarse clock too.
    std::thread::sleep(Duration::from_millis(40));
}

fn wrap(world: &World, argv: &[&str]) -> Command {
    let mut command = world.guard();
    command.args(["wrap", "--"]).args(argv);
    command
}

fn in_a_command(world: &World, script: &str) -> Output {
    tool(world, script);
    wrap(world, &["bash", "-c", "build/tool"]).output().unwrap()
}

#[track_caller]
fn assert_stopped(output: Output, rule: &str) {
    assert!(!output.status.success() && stderr(&output).contains(rule), "{}", stderr(&output));
}

const REPOSITORY: &str = "git init -q -b main; echo a >a; git add a; git commit -qm A";

#[test]
fn a_command_cleans_up_what_it_made() {
    let world = World::new();
    for script in [
        r#"t=$(mktemp); echo a >"$t"; mv "$t" "$t.b"; rm "$t.b""#,
        r#"d=$(mktemp -d); cd "$d"; touch key.pem; chmod 600 key.pem; rm key.pem; rmdir "$d""#,
        r#"d=$(mktemp -d); ln README.md "$d"; sh -c 'rm -r "$1"' - "$d""#,
        r#"d=$(mktemp -d); touch "$d/a.o"; bash -c "rm $d/*.o"; env -i PATH="$PATH" HOME="$HOME" TMPDIR="$TMPDIR" rm -r "$d""#,
        r#"d=$(mktemp -d); mkdir "$d/home"; HOME=$d/home; git --version; rm -r "$d""#,
        "mkdir -p ~/.cache/tool/new; mv ~/.cache/tool/new ~/.cache/tool/1; rm -r ~/.cache/tool/1",
        "touch $TMPDIR/old-builds/new.o; rm -f $TMPDIR/old-builds/new.o $TMPDIR/never-made",
        "echo a | gzip >build/a.gz; echo a | zgrep -f - build/a.gz",
        "sh -c 'eval \"$(id -u >/dev/null)\"'",
    ] {
        let output = in_a_command(&world, script);
        assert!(
            output.status.success() && stderr(&output).is_empty(),
            "{script}: {}",
            stderr(&output)
        );
    }
}

#[test]
fn what_was_there_before_stays_protected() {
    let world = World::new();
    world.write("~/.cache/tool/old", "");
    for (script, rule) in [
        ("rm $TMPDIR/old-builds/a.o", "path.temp-delete"),
        ("touch $TMPDIR/old-builds/a.o; rm -r $TMPDIR/old-builds", "path.temp-delete"),
        ("bash -c 'rm $TMPDIR/old-builds/*.o'", "path.temp-delete"),
        ("rm ~/.cache/tool/old", "path.temp-delete"),
        ("touch ~/notes/new; rm ~/notes/new", "path.outside-workspace"),
        ("touch build/hook; mv build/hook .git/hooks", "path.protected"),
        (
            r#"d=$(mktemp -d); ln -s ~/notes "$d/link"; rm "$d/link/todo.txt""#,
            "path.outside-workspace",
        ),
        (r#"d=$(mktemp -d); /bin/mv $TMPDIR/old-builds "$d"; rm -r "$d""#, "path.temp-delete"),
    ] {
        assert_stopped(in_a_command(&world, script), rule);
    }
}

#[test]
fn a_command_has_its_way_in_its_own_repositories() {
    let world = World::new();
    let steps =
        "git reset -q --hard; git checkout -- .; git clean -fdq; git branch b; git branch -qD b";
    let push =
        "git init -q --bare ../remote; git remote add origin ../remote; git push -qf origin main";
    for script in [
        format!(
            r#"cd "$(mktemp -d)"; mkdir work; cd work; {REPOSITORY}; {steps}; {push}; rm -rf .git"#
        ),
        format!("git clone -q . build/dependency; cd build/dependency; {steps}; rm -rf .git"),
        "git clone -q . ~/.cache/checkout; git -C ~/.cache/checkout reset -q --hard".into(),
        // The next command finds that checkout there already.
        "cd ~/.cache/checkout; git fetch -qf origin +HEAD:refs/heads/b; git reset -q --hard b"
            .into(),
        r#"d=$(mktemp -d); git worktree add -qd "$d"; git worktree remove --force "$d""#.into(),
    ] {
        succeeded(in_a_command(&world, &script));
    }
}

#[test]
fn a_new_folder_gives_no_leave_in_the_users_repository() {
    let world = World::new();
    let unmerged = world.git(&["commit-tree", "-p", "HEAD", "-m", "Work", "HEAD^{tree}"]);
    world.git(&["branch", "topic", unmerged.trim()]);
    world.git(&["clone", "-q", ".", "../.cache/edited"]);
    world.write("~/.cache/edited/README.md", "an edit\n");
    for (script, rule) in [
        ("mkdir build/new; cd build/new; git reset --hard", "git.reset-hard"),
        (r#"export GIT_DIR=$PWD/.git; cd "$(mktemp -d)"; git reset --hard"#, "git.reset-hard"),
        (
            r#"d=$(mktemp -d); git worktree add -qd "$d"; git -C "$d" branch -D topic"#,
            "git.branch-delete",
        ),
        (
            r#"d=$(mktemp -d); git clone -q . "$d"; git -C "$d" push -d origin topic"#,
            "git.push-delete",
        ),
        ("cd $TMPDIR/old-builds; git init -q; git clean -fd", "git.clean"),
        ("git -C ~/.cache/edited reset --hard", "git.reset-hard"),
    ] {
        assert_stopped(in_a_command(&world, script), rule);
    }
    assert_eq!(read(world.path("src/main.rs")), "an edit that is not committed\n");
}

#[test]
fn a_script_is_not_asked_about_a_repository_that_it_makes_in_a_temp_folder() {
    let world = World::new();
    let steps = "git reset --hard; git clean -fd; git branch -D topic";
    for (start, verdict) in [
        (r#"cd "$(mktemp -d)"; git init; touch a; mv a b"#, "allow"),
        ("mkdir $TMPDIR/new; cd $TMPDIR/new; git init", "allow"),
        ("cd $TMPDIR/old-builds; git init", "ask"),
        ("git init $TMPDIR/new; mkdir new; cd new", "ask"),
        (r#"export GIT_DIR=$PWD/.git; cd "$(mktemp -d)"; git init"#, "ask"),
        (r#"d=$(mktemp -d); git init; git worktree add "$d"; cd "$d""#, "ask"),
        (r#"d=$(mktemp -d); mv old.log "$d"; cd "$d"; git init"#, "ask"),
    ] {
        assert_eq!(world.verdict(&format!("{start}; {steps}")), verdict, "{start}");
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
fn with_no_guarded_shell_a_command_begins_with_its_process_group() {
    let world = World::new();
    tool(&world, r#"rm "$(mktemp)""#);
    succeeded(wrap(&world, &["build/tool"]).output().unwrap());
    let agent = |before: &str| {
        let script = format!("{before}; sleep 0.05; setsid -w build/tool; exit $?");
        wrap(&world, &["/bin/sh", "-c", &script]).output().unwrap()
    };
    succeeded(agent("true"));
    tool(&world, "rm $TMPDIR/earlier; true");
    assert_stopped(agent("touch $TMPDIR/earlier"), "path.temp-delete");
}

#[test]
fn an_installer_with_its_archive_attached_is_judged_by_its_start() {
    let world = World::new();
    let install = |start: &str| {
        world.write("build/install", format!("{start}\nexit 0\n{}", "QUJD\n".repeat(1 << 20)));
        in_a_command(&world, "sh build/install")
    };
    assert_eq!(stdout(&succeeded(install("echo installed"))), "installed\n");
    assert_stopped(install("echo a >~/notes/todo.txt"), "path.outside-workspace");
}

#[test]
fn git_reaches_its_remote_through_ssh_unasked() {
    let world = World::new();
    world.write_program("~/bin/ssh", "#!/bin/sh\necho \"$*\" >>~/ssh-calls\nexit 1\n");
    let run = |script: &str| {
        tool(&world, script);
        let mut command = wrap(&world, &["bash", "-c", "build/tool"]);
        command.env("PATH", world.path_with_stand_ins(&[])).output().unwrap()
    };
    let output = run("git ls-remote git@forge.invalid:team/app.git");
    assert!(!stderr(&output).contains("guard-exec"), "{}{}", stdout(&output), stderr(&output));
    assert!(read(world.path("~/ssh-calls")).contains("git-upload-pack 'team/app.git'"));
    assert_stopped(
        run("GIT_EXEC_PATH=/ ssh forge.invalid 'git-upload-pack a;id'"),
        "forge.invalid",
    );
}
