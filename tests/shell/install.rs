//! `install.sh` and `package`, with the binary under test in place of one that cargo would build.

use std::path::{Path, PathBuf};
use std::process::Output;

use crate::common::pty::Pty;
use crate::common::{GUARD, World, read, stderr, stdout, succeeded};

const INSTALLER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/install.sh");
const INSTALLED: &str = "~/.local/bin/guard-exec";
const CLAUDE: &str = "~/.claude/settings.json";

const CARGO: &str = r#"#!/bin/sh
while [ "$1" != --root ]; do shift; done
ln -f "$BUILT" "$2/bin/guard-exec" 2>/dev/null || test "$BUILT" -ef "$2/bin/guard-exec"
"#;

fn install(world: &World, arguments: &[&str]) -> Output {
    let tools = world.write_program("~/tools/cargo", CARGO).with_file_name("");
    let mut command = world.command(INSTALLER);
    command.env("PATH", format!("{}:{}", tools.display(), std::env::var("PATH").unwrap()));
    command.env("BUILT", GUARD).args(arguments).output().unwrap()
}

fn files_below(world: &World, folder: &Path) -> String {
    stdout(&world.command("find").arg(folder).args(["!", "-type", "d"]).output().unwrap())
}

fn archive_of(world: &World, binary: &Path) -> PathBuf {
    let mut command = world.command(concat!(env!("CARGO_MANIFEST_DIR"), "/package"));
    command.env("GUARD_EXEC_BINARY", binary).env("GUARD_EXEC_DIST", world.path("~/my dist"));
    let output = command.arg("archive").output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    stdout(&output).trim_end().into()
}

#[test]
fn an_archive_guards_a_command_and_a_hook_for_a_new_user() {
    let world = World::new();
    let archive = archive_of(&world, Path::new(GUARD));
    let mut command = world.command(concat!(env!("CARGO_MANIFEST_DIR"), "/.ci/try-packages"));
    let output = command.arg(archive.parent().unwrap()).output().unwrap();
    assert!(stdout(&output).starts_with("ok guard-exec-"), "{}", stderr(&output));

    let unpacked = world.command("tar").arg("-xzf").arg(&archive).status().unwrap();
    assert!(unpacked.success());
    let folder = archive.file_name().unwrap().to_str().unwrap().trim_end_matches(".tar.gz");
    let output = world.command(world.path(folder).join("install.sh")).output().unwrap();
    assert!(stdout(&output).contains("Installed"), "{}", stderr(&output));
}

#[test]
fn a_bad_archive_leaves_the_installed_binary_as_it_is() {
    let world = World::new();
    let installed = world.write_program("~/.local/bin/guard-exec", "the old one");
    let fails = |archive: &Path, cause: &str| {
        let output = install(&world, &["--from", archive.to_str().unwrap()]);
        assert_eq!(output.status.code(), Some(2));
        assert!(stderr(&output).contains(cause), "{}", stderr(&output));
        assert_eq!(std::fs::read_to_string(&installed).unwrap(), "the old one");
        assert_eq!(files_below(&world, &world.path("~/.local")).lines().count(), 1);
    };
    let only_here = "#!/bin/sh\ncase $0 in */foreign) echo guard-exec 1 ;; *) exit 126 ;; esac\n";
    let archive = archive_of(&world, &world.write_program("foreign", only_here));
    fails(&archive, "does not run on");
    std::fs::write(&archive, "cut short").unwrap();
    fails(&archive, "does not match its checksum");
    fails(&world.write("other.tar.gz", "no archive"), "is not a release");
    fails(&world.path("missing.tar.gz"), "there is no file");
}

#[test]
fn installing_and_uninstalling_can_be_repeated() {
    let world = World::new();
    let configuration = world.configure("version: 1\n");
    for _ in 0..2 {
        let output = install(&world, &[]);
        assert!(output.status.success(), "{}", stderr(&output));
    }
    let installed = files_below(&world, &world.path("~/.local"));
    for file in ["bin/guard-exec\n", "shims/bash\n", "man1/guard-exec.1\n", "/_guard-exec\n"] {
        assert!(installed.contains(file), "{file} is not in {installed}");
    }
    for _ in 0..2 {
        assert!(install(&world, &["--uninstall"]).status.success());
    }
    assert_eq!(files_below(&world, &world.path("~/.local")), "");
    assert!(configuration.exists());
}

/// Installed, with Claude Code set up and a step in undo's store.
fn in_use() -> World {
    let world = World::new();
    succeeded(install(&world, &[]));
    world.write(CLAUDE, "{\"model\": \"large\"}\n");
    for arguments in [&["setup", "claude", "--yes"][..], &["-c", "touch new"], &["undo", "--list"]]
    {
        succeeded(world.command(world.path(INSTALLED)).args(arguments).output().unwrap());
    }
    world
}

#[test]
fn uninstalling_takes_the_hooks_out_and_removes_the_data_only_when_told_to() {
    let world = in_use();
    assert!(succeeded(install(&world, &["--uninstall"])).contains("--purge"));
    assert!(
        read(world.path(CLAUDE)).contains("large") && !read(world.path(CLAUDE)).contains("guard")
    );
    assert!(!world.path(INSTALLED).exists());
    for (answer, stays) in [("\n", true), ("y\n", false)] {
        let mut terminal = Pty::spawn(world.command(INSTALLER).arg("--uninstall"));
        terminal.expect("Remove it? [y/N]");
        terminal.send(answer);
        assert!(terminal.output().status.success());
        assert_eq!(world.state().exists(), stays);
    }

    let world = in_use();
    succeeded(install(&world, &["--uninstall", "--purge"]));
    assert_eq!(files_below(&world, &world.path("~/.local")), "");
}

#[test]
fn the_binary_stays_while_a_hook_cannot_be_taken_out() {
    let world = in_use();
    world.write(CLAUDE, read(world.path(CLAUDE)) + "}");
    let output = install(&world, &["--uninstall", "--purge"]);
    assert_eq!(output.status.code(), Some(2));
    assert!(stderr(&output).contains("settings.json"), "{}", stderr(&output));
    assert!(world.path(INSTALLED).exists() && world.state().exists());
}

#[test]
fn the_prefix_may_be_relative_or_hold_a_tilde_or_a_space() {
    let world = World::new();
    for (arguments, prefix) in
        [(&["--prefix", "my tools"][..], "my tools"), (&["--prefix=~/opt/"], "~/opt")]
    {
        assert!(stdout(&install(&world, arguments)).contains("to PATH"));
        let mut installed = world.command(world.path(prefix).join("bin/guard-exec"));
        assert_eq!(stdout(&installed.args(["-c", "echo works"]).output().unwrap()), "works\n");
    }
}

#[test]
fn a_mistake_in_usage_installs_nothing() {
    let world = World::new();
    for arguments in [
        &["--prefix"][..],
        &["--prefix="],
        &["--prefx", "x"],
        &["--purge"],
        &["--prefix=README.md"],
    ] {
        assert_eq!(install(&world, arguments).status.code(), Some(2), "{arguments:?}");
    }
    assert!(!world.path("~/.local").exists());
}

#[test]
#[cfg(target_os = "linux")]
fn the_build_is_static_where_that_works_and_is_wanted() {
    const WORKS: &str = "#!/bin/sh\n[ $1 = --print ] && echo host && exit\n\
        until [ $1 = -o ]; do shift; done; ln -s /bin/true \"$2\"\n";
    let given_to_cargo = |rustc: &str, link: &str| {
        let world = World::new();
        world.write_program("~/tools/rustc", rustc);
        let cargo = "#!/bin/sh\necho \"$RUSTFLAGS|$CARGO_BUILD_TARGET|$*\"\n";
        let tools = world.write_program("~/tools/cargo", cargo).with_file_name("");
        let mut command = world.command(concat!(env!("CARGO_MANIFEST_DIR"), "/cargo-static"));
        command.env("PATH", format!("{}:/usr/bin:/bin", tools.display()));
        command.env("RUSTFLAGS", "-g").env("GUARD_EXEC_LINK", link).arg("build");
        stdout(&command.output().unwrap())
    };
    let (flag, packed) = ("-Ctarget-feature=+crt-static", "-Clink-arg=-Wl,-z,pack-relative-relocs");
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/link/start.ld");
    let ordered =
        if script.contains(' ') { String::new() } else { format!(" -Clink-arg=-T{script}") };
    assert_eq!(given_to_cargo(WORKS, ""), format!("-g {flag} {packed}{ordered}|host|build\n"));
    let other_linker = WORKS.replace("until", "case $* in *start.ld*) exit 1; esac; until");
    assert_eq!(given_to_cargo(&other_linker, ""), format!("-g {flag} {packed}|host|build\n"));
    let older_glibc = WORKS.replace("until", "case $* in *pack-rel*) exit 1; esac; until");
    assert_eq!(given_to_cargo(&older_glibc, ""), format!("-g {flag}{ordered}|host|build\n"));
    assert_eq!(given_to_cargo(WORKS, "dynamic"), "-g||build\n");
    assert_eq!(given_to_cargo("#!/bin/sh\nexit 1\n", ""), "-g||build\n");
}
