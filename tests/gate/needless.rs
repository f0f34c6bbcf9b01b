//! Questions that the state of the run spares. Every command goes to the stand-in shell.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::common::World;
use crate::support::*;

const SERVER: &str = "import socket, time; s = socket.create_server(('127.0.0.1', 0)); \
    print(s.getsockname()[1], flush=True); time.sleep(60)";

struct Server {
    child: Child,
    port: String,
}

impl Server {
    fn start(command: &mut Command) -> Self {
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut port = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut port).unwrap();
        Self { child, port: port.trim().into() }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

/// How many questions each command gets, with every answer a plain yes.
fn questions(world: &World, scripts: &[&str]) -> Vec<usize> {
    set_program(world, "echo allow", "");
    let count = |script: &&str| {
        let before = asked(world).len();
        assert_ran(&attempt(world, script));
        asked(world).len() - before
    };
    scripts.iter().map(count).collect()
}

#[test]
fn a_run_may_end_its_own_server_and_not_the_users() {
    let world = World::new();
    let name = |whose| format!("{whose}{}", std::process::id());
    let users = Server::start(world.command("python3").args(["-c", SERVER, &name("users")]));
    let mut guarded = world.guard();
    guarded.env("GUARD_EXEC_RUN_ID", "main").args(["--", "python3", "-c", SERVER, &name("own")]);
    let own = Server::start(&mut guarded);
    for form in [
        "kill -9 $(lsof -ti:PORT)",
        "lsof -i tcp:PORT | grep LISTEN | awk '{print $2}' | xargs kill",
        "fuser -k PORT/tcp",
        "npx kill-port PORT",
    ] {
        let refusal = assert_refused(&attempt(&world, &form.replace("PORT", &users.port)));
        assert_has(&refusal, &["process.kill-by-port", "python3"]);
        assert_ran(&attempt(&world, &form.replace("PORT", &own.port)));
    }
    assert_refused(&try_in(&world, "other", &format!("fuser -k {}/tcp", own.port)));
    assert_ran(&attempt(&world, &format!("pkill -9 -f {}", name("own"))));
    assert_refused(&attempt(&world, &format!("pkill -9 -f {}", name("users"))));
    let port = users.port.clone();
    drop(users);
    assert_eq!(world.verdict(&format!("fuser -k {port}/tcp")), "allow");
}

#[test]
fn a_yes_to_a_read_elsewhere_covers_the_next_read_and_no_write() {
    let scripts = [
        "docker exec db psql -c 'select 1'",
        "docker exec db ls /",
        "docker exec db psql -c 'insert into t values (1)'",
        "docker exec web ls /",
        "ssh a.invalid uptime",
        "ssh a.invalid df -h",
        "ssh a.invalid touch a",
    ];
    assert_eq!(questions(&World::new(), &scripts), [1, 0, 1, 1, 1, 0, 1]);
}

#[test]
fn a_yes_to_a_leased_push_covers_that_branch_alone() {
    let world = World::new();
    world.git(&["switch", "-qc", "topic"]);
    let scripts = [
        "git push --force-with-lease",
        "git push --force-with-lease origin topic",
        "git push --force origin topic",
        "git push --force-with-lease origin main",
        "git push --force-with-lease origin main",
    ];
    assert_eq!(questions(&world, &scripts), [1, 0, 1, 1, 1]);
}

#[test]
fn leave_to_force_the_current_branch_is_none_for_the_next() {
    let world = World::new();
    world.git(&["switch", "-qc", "topic"]);
    answer(&world, &attempt(&world, "git push --force"), "p");
    assert_ran(&attempt(&world, "git push --force"));
    world.git(&["switch", "-q", "main"]);
    assert_refused(&attempt(&world, "git push --force"));
}

#[test]
fn one_yes_to_a_secret_lasts_from_the_add_to_the_push() {
    let world = World::new();
    world.write("src/token.rs", TOKEN);
    assert_eq!(questions(&world, &["git add -A"]), [1]);
    world.git(&["add", "-A"]);
    assert_eq!(questions(&world, &["git commit -m a"]), [0]);
    assert!(!serde_json::to_string(&asked(&world)).unwrap().contains(TOKEN));
}

#[test]
fn what_is_not_there_is_not_lost() {
    let scripts = [
        "git branch -D gone",
        "git checkout -B new main",
        "git stash drop",
        "git worktree add ../side -b side",
        "git stash && git stash drop",
        "git worktree add ~/bin",
    ];
    assert_eq!(questions(&World::new(), &scripts), [0, 0, 0, 0, 1, 1]);
}

#[test]
fn a_file_that_the_run_made_outside_is_its_own_to_delete() {
    let world = World::new();
    world.write("~/.tool/old.json", "");
    assert_eq!(questions(&world, &["cp README.md ~/.tool/new.json"]), [1]);
    world.write("~/.tool/new.json", "");
    let scripts = ["echo >~/.tool/new.json", "rm ~/.tool/new.json", "rm ~/.tool/old.json"];
    assert_eq!(questions(&world, &scripts), [1, 0, 1]);
}

#[test]
fn a_yes_covers_a_folder_inside_a_tools_own_and_not_its_settings() {
    let files = [
        ".tool/themes/a",
        ".tool/themes/b",
        ".tool/a",
        ".tool/b",
        ".config/tool/a",
        ".config/tool/b",
        ".config/systemd/user/a",
        ".config/systemd/user/b",
    ];
    let scripts = files.map(|file| format!("cp README.md ~/{file}"));
    assert_eq!(
        questions(&World::new(), &scripts.each_ref().map(|it| &**it)),
        [1, 0, 1, 1, 1, 1, 1, 1]
    );
}

#[test]
fn a_repository_that_the_run_made_in_a_temp_folder_is_its_own() {
    let world = World::new();
    let clone = |name| world.git(&["clone", "-q", ".", world.temp.join(name).to_str().unwrap()]);
    clone("older");
    assert_ran(&attempt(&world, "git clone . $TMPDIR/new"));
    clone("new");
    let scripts = ["cd $TMPDIR/new && git tag -d v1", "cd $TMPDIR/older && git tag -d v1"];
    assert_eq!(questions(&world, &scripts), [0, 1]);
}
