//! Signals to processes from outside the run. Each receiver is one that the test started.

use std::process::Child;

use crate::common::{World, stderr};
use crate::{is_stopped, passes, succeeded, world};

/// It leads a process group of its own.
struct Editor(Child);

impl Editor {
    fn start(world: &World) -> Self {
        Self(world.command("sleep").arg("600").spawn().unwrap())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn each_way_to_signal_the_users_process_is_a_question() {
    let world = world();
    let mut editor = Editor::start(&world);
    let id = editor.0.id();
    for script in [
        format!("kill {id}"),
        format!("kill -STOP -- -{id}"),
        format!("python3 -c 'import os, signal; signal.pidfd_send_signal(os.pidfd_open({id}), 9)'"),
        format!(
            "python3 -c 'import ctypes; exit(ctypes.CDLL(None).tgkill({id}, {id}, 9) and \"Operation not permitted\")'"
        ),
    ] {
        let said = is_stopped(&world, &script);
        assert!(said.contains(&format!("signals sleep (process {id})")), "{said}");
        assert!(said.contains("Operation not permitted"), "{said}");
    }
    passes(&world, &format!("kill -0 {id}; kill -CONT {id}"));
    assert!(editor.0.try_wait().unwrap().is_none());
    world.approve_all("");
    passes(&world, &format!("kill {id}"));
    assert!(!editor.0.wait().unwrap().success());
}

#[test]
fn a_run_signals_its_own_processes_unasked() {
    let world = world();
    passes(
        &world,
        "sleep 600 & kill $!; setsid -f sh -c 'echo $$ >id; exec sleep 600'; until [ -s id ]; do sleep 0.05; done; kill $(cat id)",
    );
    passes(
        &world,
        "! timeout 0.1 sleep 600; unshare -Urpf sh -c 'sleep 600 & kill $!'; trap '' TERM; kill 0",
    );

    let in_run = |run: &str, script: &str| {
        crate::watched(&world, script).env("GUARD_EXEC_RUN_ID", run).output().unwrap()
    };
    let server = succeeded(in_run("night", "sleep 600 >/dev/null 2>&1 & echo $!"));
    let said = stderr(&in_run("another", &format!("kill {server}")));
    succeeded(in_run("night", &format!("kill {server}")));
    assert!(said.contains("process.signal"), "{said}");
}
