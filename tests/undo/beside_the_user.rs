//! An agent's steps and its user's own work come in random turns, and random steps are taken back.
//! Nothing of the user's is lost, not even by a kill, and `redo` gives back the exact state.

use std::collections::BTreeSet;
use std::fs;

use fastrand::Rng;
use regex::Regex;
use rusqlite::Connection;

use crate::common::{GUARD, World, read, stderr, stdout};
use crate::property::seeds;
use crate::{guard, ids, step, succeeded, tree};

const FILES: usize = 3;

/// Whose turn it is. All that they make is named after them, with the turn's number.
struct Turn<'a> {
    world: &'a World,
    name: String,
}

#[test]
fn nothing_of_the_users_is_lost_and_redo_is_exact() {
    for seed in seeds(4) {
        let (world, rng) = (World::new(), &mut Rng::with_seed(seed));
        for file in 0..FILES {
            world.write(
                &format!("tree/{file}"),
                (0..40).map(|line| format!("{line}\n")).collect::<String>(),
            );
        }
        world.git(&["add", "-A"]);
        world.git(&["commit", "-qm", "Tree"]);
        let mode = ["wal", "delete"][seed as usize % 2];
        database(&world)
            .execute_batch(&format!("pragma journal_mode={mode}; create table t(x)"))
            .unwrap();
        for turn in 0..36 {
            let who = |who| Turn { world: &world, name: format!("{who}{turn}") };
            match rng.u8(..10) {
                0..5 => step(&world, || (0..rng.u8(1..3)).for_each(|_| who("agent").work(rng))),
                5..8 => who("user").work(rng),
                _ => take_back(&world, rng, &format!("seed {seed}, turn {turn}")),
            }
        }
    }
}

fn take_back(world: &World, rng: &mut Rng, place: &str) {
    let all = ids(world);
    let chosen = (0..rng.u8(1..4)).filter_map(|_| rng.choice(&all)).map(u64::to_string);
    let chosen: Vec<_> = chosen.collect();
    if chosen.is_empty() {
        return;
    }
    let arguments: Vec<_> =
        ["undo", "--yes"].into_iter().chain(chosen.iter().map(String::as_str)).collect();
    let (state, theirs) = (state_of(world), work_of_the_user(world));
    let check = |what: &str| {
        let lost: Vec<_> = theirs.difference(&work_of_the_user(world)).cloned().collect();
        assert!(lost.is_empty(), "{place}: {lost:?} went with {arguments:?}:\n{what}");
        world.git(&["fsck", "--no-dangling"]);
        let verdict: String =
            database(world).query_row("pragma integrity_check", [], |row| row.get(0)).unwrap();
        assert_eq!(verdict, "ok", "{place}");
    };
    let is_killed = cfg!(target_os = "linux") && rng.u8(..3) == 0;
    if is_killed {
        let call = ["/^rename", "/^(clone|vfork)", "write", "pwrite64", "fsync"][rng.usize(..5)];
        let inject = format!("inject={call}:signal=KILL:when={}", rng.u8(1..20));
        let strace = ["-o", "/dev/null", "-e", &format!("trace={call}"), "-e", &inject, GUARD];
        world.command("strace").args(strace).args(&arguments).output().unwrap();
        check(&inject);
    }
    let output = guard(world, &arguments);
    let said = stdout(&output) + &stderr(&output);
    assert!(
        matches!(output.status.code(), Some(0 | 125)) && !said.contains("cannot"),
        "{place}: {said}"
    );
    check(&said);
    if !is_killed && said.contains("Restored") && rng.bool() {
        succeeded(guard(world, &["redo", "--yes"]));
        assert_eq!(state_of(world), state, "{place}: {said}");
    }
}

impl Turn<'_> {
    fn work(&self, rng: &mut Rng) {
        let Self { world, name } = self;
        let is_the_user = name.starts_with("user");
        // Many of these have nothing to do, and fail.
        let git = |words: &str| _ = world.command("git").args(words.split(' ')).output().unwrap();
        match rng.u8(..16) {
            0..5 => {
                let file = format!("tree/{}", rng.usize(..FILES));
                let mut lines: Vec<_> =
                    read(world.path(&file)).lines().map(|line| format!("{line}\n")).collect();
                let line = rng.usize(..lines.len());
                if !lines[line].starts_with("user") {
                    lines[line] = format!("{name}\n");
                }
                world.write(&file, lines.concat());
            }
            5 => _ = world.write(&format!("tree/{name}"), name),
            6..9 => ["add -A", &format!("commit -qm {name}")].into_iter().for_each(git),
            9 => git(&format!("stash -qm {name}")),
            10 => git(&format!("{} {name}", ["branch", "tag", "switch -qc"][rng.usize(..3)])),
            11 => git(&format!("remote add {name} nowhere")),
            12 => git(&format!("add tree/{}", rng.usize(..FILES))),
            13 if is_the_user => git(["gc -q", "switch -q main"][rng.usize(..2)]),
            13 => _ = database(world).execute("delete from t where x like 'agent%'", []).unwrap(),
            _ => _ = database(world).execute("insert into t values (?)", [name]).unwrap(),
        }
    }
}

fn database(world: &World) -> Connection {
    Connection::open(world.path("storage/app.db")).unwrap()
}

fn rows(world: &World) -> String {
    let all = "select coalesce(group_concat(x, ' '), '') from (select x from t order by x)";
    database(world).query_row(all, [], |row| row.get(0)).unwrap()
}

fn ask(world: &World, words: &str) -> String {
    world.git(&words.split(' ').collect::<Vec<_>>())
}

fn state_of(world: &World) -> (tree::Picture, Vec<String>, BTreeSet<String>) {
    let questions =
        ["for-each-ref", "symbolic-ref HEAD", "stash list --format=%H%gs", "ls-files --stage"];
    let facts = questions.iter().map(|words| ask(world, words)).chain([rows(world)]).collect();
    let settings = ask(world, "config --local --list").lines().map(str::to_owned).collect();
    (tree::files(&world.path("tree")), facts, settings)
}

/// Each mark of the user's, with the kind of place that it is in. Undoing an agent's `git stash` or
/// `git commit` rightly moves the user's lines between the files, the stash and a branch.
fn work_of_the_user(world: &World) -> BTreeSet<String> {
    let files =
        fs::read_dir(world.path("tree")).unwrap().map(|entry| read(entry.unwrap().path()) + "\n");
    let lines = files.collect::<String>()
        + &ask(world, "stash list -p --format=")
        + &ask(world, "log -p --branches --format=");
    let places = [
        ("line", lines),
        ("commit", ask(world, "log --branches --format=%s")),
        (
            "stash",
            ask(world, "stash list --format=%s")
                .lines()
                .filter_map(|it| it.rsplit(": ").next())
                .collect::<Vec<_>>()
                .join(" "),
        ),
        ("ref", ask(world, "for-each-ref --format=%(refname)")),
        ("remote", ask(world, "remote")),
        ("row", rows(world)),
    ];
    let mark = Regex::new(r"user\d+").unwrap();
    places
        .iter()
        .flat_map(|(kind, text)| {
            mark.find_iter(text).map(move |it| format!("{kind} {}", it.as_str()))
        })
        .collect()
}
