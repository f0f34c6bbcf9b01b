//! `guard-exec diff`.

use crate::common::pty::Pty;
use crate::{guard, run, run_unseen, succeeded, tree, world};

#[test]
fn it_is_a_patch_that_git_can_apply() {
    let world = world();
    world.write("with space.txt", "a\r\nb\r\n");
    world.write("tab\tname", "no line break");
    let before = tree::picture(&world.project)
        .into_keys()
        .filter(|path| !path.starts_with(world.path(".git")));
    let before: Vec<_> = before.map(|path| (std::fs::read(&path).ok(), path)).collect();
    run_unseen(
        &world,
        "printf 'a\\r\\nc\\r\\n' >'with space.txt'; echo x >tab*name; echo >new; rm README.md; chmod +x old.log; ln -sfn docs shortcut; : >empty",
    );
    let patch = world.write("~/patch", succeeded(guard(&world, &["diff"])));
    world.git(&["apply", "-R", patch.to_str().unwrap()]);
    for (content, path) in before {
        assert_eq!(std::fs::read(&path).ok(), content, "{path:?}");
    }
    assert!(!world.path("new").exists() && !world.path("empty").exists());
}

#[test]
fn it_shows_a_chosen_step_its_git_state_and_counts() {
    let world = world();
    run(&world, "echo more >>README.md; rm docs/guide.md; printf '\\0' >blob; git branch side");
    run(&world, "rm old.log");
    let stat = succeeded(guard(&world, &["diff", "1", "--stat"]));
    let head = world.git(&["rev-parse", "--short=7", "HEAD"]);
    assert!(
        stat.contains(&format!("Changed in git: branch side\n  branch side made at {head}")),
        "{stat}"
    );
    let expected = "\n README.md     | +1 -0\n blob          | binary, 0 B to 1 B (new)\n \
        docs/guide.md | +0 -1 (deleted)\n 3 files changed, +1 -1\n";
    assert!(stat.ends_with(expected), "{stat}");
    let part = succeeded(guard(&world, &["diff", "1", "--", "README.md"]));
    assert!(
        part.ends_with("+++ b/README.md\n@@ -1 +1,2 @@\n contents of README.md\n+more\n"),
        "{part}"
    );
    assert!(succeeded(guard(&world, &["diff"])).contains("--- a/old.log"));
}

#[test]
fn a_terminal_gets_colour_and_secrets_but_no_control_characters() {
    let world = world();
    run(&world, r"printf 'a\033[2Jb\n' >README.md; echo API_TOKEN=second-value >.env");
    let piped = succeeded(guard(&world, &["diff"]));
    assert!(piped.contains("+a\x1b[2Jb\n") && !piped.contains("second-value"), "{piped}");
    let mut terminal = Pty::spawn(world.guard().env("TERM", "xterm").arg("diff"));
    terminal.expect("\x1b[32m+API_TOKEN=second-value\x1b[0m");
    terminal.expect(r"+a\u{1b}[2Jb");
}
