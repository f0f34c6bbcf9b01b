//! Each change is saved first, and belongs to the step whose process made it.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;

use crate::common::{World, read, stderr};
use crate::{is_stopped, passes, succeeded, undo, wait_until, watched, world};

const SMALL_LIMITS: &str = "version: 1\nundo: {max_file_mb: 1, max_save_mb: 2}\n";

fn large(world: &World, name: &str) -> Vec<u8> {
    let content: Vec<u8> = std::iter::repeat_with(|| fastrand::u8(..)).take(3_000_000).collect();
    world.write(name, &content);
    content
}

fn list(world: &World) -> String {
    succeeded(world.guard().args(["undo", "--list"]).output().unwrap())
}

#[test]
fn what_the_user_changes_during_a_step_stays_theirs() {
    let world = world();
    let script = "echo x >>README.md; mkdir out; touch out/made; until [ -e $TMPDIR/go ]; do sleep 0.05; done";
    let mut command = watched(&world, script).spawn().unwrap();
    wait_until(|| world.path("out/made").exists());
    for name in ["src/lib.rs", "out/mine", "../../tmp/go"] {
        world.write(name, "mine");
    }
    assert!(command.wait().unwrap().success());
    world.guard().args(["undo", "--yes"]).output().unwrap();
    assert_eq!(read(world.path("README.md")), "contents of README.md\n");
    assert_eq!([read(world.path("src/lib.rs")), read(world.path("out/mine"))], ["mine"; 2]);
    assert!(!world.path("out/made").exists());
}

#[test]
fn two_commands_at_once_each_hold_their_own_changes() {
    let world = world();
    let after = |file: &str| format!("until [ -e {file} ]; do sleep 0.05; done");
    let first = format!("touch a; {}; rm src/draft.rs; touch c", after("b"));
    let second = format!("{}; touch b; {}; rm old.log; sleep 0.5", after("a"), after("c"));
    let commands = [first, second].map(|script| watched(&world, &script).spawn().unwrap());
    commands.into_iter().for_each(|mut command| assert!(command.wait().unwrap().success()));
    succeeded(world.guard().args(["undo", "--yes", "1"]).output().unwrap());
    let left = ["a", "b", "c", "src/draft.rs", "old.log"].map(|name| world.path(name).exists());
    assert!(
        [[false, true, false, true, false], [true, false, true, false, true]].contains(&left),
        "{left:?}"
    );
}

#[test]
fn a_large_file_that_is_deleted_or_replaced_comes_back_whatever_the_limits() {
    for script in
        ["rm storage/model", "echo >new; mv new storage/model", "mv storage trash; rm -r trash"]
    {
        let world = world();
        world.configure(SMALL_LIMITS);
        let content = large(&world, "storage/model");
        passes(&world, script);
        undo(&world);
        assert!(fs::read(world.path("storage/model")).unwrap() == content, "{script}");
    }
}

#[test]
fn a_loss_that_cannot_be_saved_is_a_question_and_other_changes_are_none() {
    let world = world();
    world.configure(SMALL_LIMITS);
    let content = large(&world, "storage/model");
    for script in [
        "echo >storage/model",
        "mv storage $TMPDIR",
        "ln storage/model $TMPDIR/other; echo >$TMPDIR/other; exit",
    ] {
        assert!(is_stopped(&world, script).contains("undo.not-saved"), "{script}");
        assert!(fs::read(world.path("storage/model")).unwrap() == content, "{script}");
    }
    passes(
        &world,
        "echo more >>storage/model; chmod 600 storage/model; mv storage/model storage/kept",
    );
}

#[test]
fn with_undo_off_only_the_workspace_goes_unasked() {
    let world = world();
    world.configure("version: 1\nundo: {enabled: false}\n");
    world.write("~/.tracker/runs.json", "live");
    passes(&world, "rm src/draft.rs; echo a >~/notes/new; rm ~/notes/new");
    assert!(is_stopped(&world, "rm ~/.tracker/runs.json").contains("undo is turned off"));
    world.approve_all("undo: {enabled: false}");
    passes(&world, "rm ~/notes/todo.txt");
    assert_eq!(world.take_questions().lines().count(), 1);
}

#[test]
fn a_commit_and_a_deleted_branch_are_taken_back() {
    let world = world();
    world.git(&["branch", "tmp_fix"]);
    let refs = world.git(&["show-ref"]);
    passes(&world, "git commit -qam Next; git branch -qD tmp_fix; git gc -q --prune=now");
    undo(&world);
    assert_eq!(world.git(&["show-ref"]), refs);
    assert_eq!(read(world.path("src/main.rs")), "an edit that is not committed\n");
}

#[test]
fn a_detached_job_adds_to_the_step_that_started_it() {
    let world = world();
    let job = "until [ -e $TMPDIR/go ]; do sleep 0.05; done; rm src/draft.rs";
    passes(&world, &format!("touch made; setsid -f sh -c '{job}' >/dev/null 2>&1"));
    wait_until(|| list(&world).contains("./tool"));
    world.write("../../tmp/go", "");
    wait_until(|| !world.path("src/draft.rs").exists());
    undo(&world);
    assert!(
        world.path("src/draft.rs").exists() && !world.path("made").exists(),
        "{}",
        list(&world)
    );
}

#[test]
fn the_agents_own_write_is_a_step_and_the_users_later_edit_is_not() {
    let world = world();
    let agent = "echo gutted >src/draft.rs; echo new >README.md; until [ -e $TMPDIR/go ]; do /bin/sleep 0.05; done";
    let arguments = ["wrap", "--sandbox", "watch", "--", "./tool", "-c", agent];
    let mut command = world.guard().args(arguments).spawn().unwrap();
    wait_until(|| read(world.path("README.md")) == "new\n");
    let records = || fs::read_dir(world.state().join("undo/workspaces")).unwrap().flatten();
    wait_until(|| records().any(|history| history.path().join("records").exists()));
    world.write("README.md", "mine\n");
    world.write("../../tmp/go", "");
    assert!(command.wait().unwrap().success());
    world.guard().args(["undo", "--yes"]).output().unwrap();
    assert_eq!(read(world.path("src/draft.rs")), "contents of src/draft.rs\n");
    assert_eq!(read(world.path("README.md")), "mine\n");
}

#[test]
fn a_write_through_a_link_or_a_mount_is_one_to_its_source() {
    let world = world();
    is_stopped(&world, "cp -al ~/Documents fixture; echo x >fixture/tax.pdf");
    let mut mounted = world.command("unshare");
    let guard = watched(&world, "rm -r build");
    mounted.args([
        "-Urm",
        "sh",
        "-ec",
        "mkdir build/photos; mount --bind ~/Pictures build/photos; exec \"$@\"",
        "sh",
    ]);
    let output = mounted
        .arg(guard.get_program())
        .args(guard.get_args())
        .env("SCRIPT", "rm -r build")
        .output();
    assert!(stderr(&output.unwrap()).contains("Pictures/cat.jpg"));
    assert!(world.path("~/Pictures/cat.jpg").exists());
    assert_eq!(read(world.path("~/Documents/tax.pdf")), "contents of ~/Documents/tax.pdf\n");
}

#[test]
fn a_run_changes_and_deletes_the_keys_and_env_files_that_it_made() {
    let world = world();
    let in_run = |arguments: &[&str], script: &str| {
        let mut guard = world.guard();
        guard.env("GUARD_EXEC_RUN_ID", "night").env("SCRIPT", script).args([
            "--sandbox",
            "watch",
            "-c",
        ]);
        succeeded(guard.args(arguments).output().unwrap())
    };
    let unread = |script| in_run(&[r#"./tool -ec "$SCRIPT""#], script);
    unread(
        "git worktree add -q ../hotfix -b hotfix; cp .env ../hotfix; mkdir ~/certs; echo key >~/certs/a.pem; echo key >test.pem",
    );
    unread("echo other >~/certs/a.pem; rm -r ~/certs; git worktree remove --force ../hotfix");
    in_run(&["rm test.pem"], "");
    assert!(!world.path("../hotfix").exists() && !world.path("test.pem").exists());
}

/// Each path with its mode and its content or target.
fn snapshot(world: &World, tops: &[&str]) -> BTreeMap<PathBuf, (u32, Vec<u8>)> {
    let (mut open, mut all): (Vec<_>, _) =
        (tops.iter().map(|top| world.path(top)).collect(), BTreeMap::new());
    while let Some(path) = open.pop() {
        let Ok(found) = path.symlink_metadata() else { continue };
        let content = match path.read_link() {
            Ok(target) => target.into_os_string().into_encoded_bytes(),
            Err(_) => {
                fs::read(&path).map_or(Vec::new(), |bytes| blake3::hash(&bytes).as_bytes().to_vec())
            }
        };
        let below = found.is_dir().then(|| fs::read_dir(&path).unwrap());
        open.extend(below.into_iter().flatten().map(|entry| entry.unwrap().path()));
        all.insert(path, (found.mode(), content));
    }
    all
}

/// `WATCH_SEEDS=200` tries more.
#[test]
fn each_random_loss_is_a_question_or_comes_back_exactly() {
    const TOPS: [&str; 6] =
        ["src/t", "storage/t", "~/feature/t", "~/open/t", "~/.tracker/t", "~/notes/t"];
    const NAMES: [&str; 7] = ["a", "b c", "d", "d/e", "d/f", "d/f/g", "new"];
    const CHANGES: [&str; 12] = [
        "rm -rf @1",
        "echo x >@1",
        "echo x >>@1",
        "mv -T @1 @2",
        "mv -T @1 @2",
        "mv -T @1 $TMPDIR/gone; rm -r $TMPDIR/gone",
        "cp -aT @1 @2",
        "chmod 700 @1",
        "sed -i 1d @1",
        "truncate -s 1 @1",
        "ln -fT @1 @2",
        "mkdir -p @1/deep",
    ];
    for seed in 0..std::env::var("WATCH_SEEDS").map_or(8, |count| count.parse().unwrap()) {
        let (world, mut random) = (world(), fastrand::Rng::with_seed(seed));
        let limits =
            ["{}", "{max_file_mb: 1}", "{max_file_mb: 1, max_save_mb: 2}"][random.usize(..3)];
        world.configure(&format!(
            "version: 1\nprofile: relaxed\npaths: {{write: [~/open]}}\nundo: {limits}\n"
        ));
        if random.bool() {
            world.git(&["init", "-q", "--separate-git-dir", "../project.git"]);
        }
        world.git(&["worktree", "add", "-q", "../feature"]);
        for name in TOPS
            .iter()
            .flat_map(|top| ["a", "b c", "d/e", "d/f/g"].map(|name| format!("{top}/{name}")))
        {
            let size = [0, 10, 10, 5000, 5000, 1_100_000][random.usize(..6)];
            let mut content = vec![0; size];
            random.fill(&mut content);
            world.write(&name, content);
        }
        let path = |random: &mut fastrand::Rng| {
            format!(
                "{:?}",
                world
                    .path(TOPS[random.usize(..TOPS.len())])
                    .join(NAMES[random.usize(..NAMES.len())])
            )
        };
        let change = |_| {
            CHANGES[random.usize(..CHANGES.len())]
                .replace("@1", &path(&mut random))
                .replace("@2", &path(&mut random))
        };
        let script = format!(
            "set +e\n{}\ntouch src/t/end",
            (0..25).map(change).collect::<Vec<_>>().join("\n")
        );

        // Adding to a file loses nothing, so past a limit it is no question and is not saved.
        let script = if limits == "{}" { script } else { script.replace(">>", ">") };

        let before = snapshot(&world, &TOPS);
        succeeded(watched(&world, &script).output().unwrap());
        assert_ne!(snapshot(&world, &TOPS), before);
        let said = world.guard().args(["undo", "--yes"]).output().unwrap();
        let after = snapshot(&world, &TOPS);
        let differing: Vec<_> = before
            .keys()
            .chain(after.keys())
            .filter(|it| before.get(*it) != after.get(*it))
            .collect();
        assert!(
            differing.is_empty(),
            "seed {seed}, {limits}: {differing:?}\n{script}\n{}{}",
            crate::common::stdout(&said),
            stderr(&said)
        );
    }
}

#[test]
fn under_a_hook_an_earlier_calls_job_is_no_part_of_a_later_call() {
    let world = world();
    for (name, command) in [("first", "./serve"), ("second", "./tidy")] {
        let call = serde_json::json!({"tool": "bash", "input": {"command": command}});
        world.write(&format!("~/{name}.json"), call.to_string());
    }
    let hook = |name: &str| format!("{} hook generic <~/{name}.json", crate::common::GUARD);
    let job = "until [ -e go ]; do /bin/sleep 0.05; done; /bin/rm src/draft.rs";
    let tidy = "/bin/touch go; /bin/rm old.log";
    let agent = format!(
        "{}; ./tool -c '{job}' & /bin/sleep 0.2; {}; ./tool -c '{tidy}'; wait",
        hook("first"),
        hook("second")
    );
    succeeded(
        world
            .guard()
            .args(["wrap", "--sandbox", "watch", "--", "./tool", "-ec", &agent])
            .output()
            .unwrap(),
    );
    let changed_by =
        |file| succeeded(world.guard().args(["undo", "--list", "--", file]).output().unwrap());
    let (draft, log) = (changed_by("src/draft.rs"), changed_by("old.log"));
    assert!(draft.contains("./serve") && log.contains("./tidy"), "{draft}{log}");
}
