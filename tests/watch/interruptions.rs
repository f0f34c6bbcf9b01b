//! A signal makes no held call fail, and debuggers and job control work beside the tracer.

use crate::common::pty::Pty;
use crate::common::{GUARD, World, stdout};
use crate::{passes, succeeded, world};

/// Sets a handler without `SA_RESTART`, and counts the calls that fail.
const BUSY: &str = r#"#include <errno.h>
    #include <fcntl.h>
    #include <pthread.h>
    #include <signal.h>
    #include <stdio.h>
    #include <stdlib.h>
    #include <sys/prctl.h>
    #include <sys/stat.h>
    #include <sys/time.h>
    #include <sys/wait.h>
    #include <unistd.h>
    static volatile long handled;
    static _Atomic long failed;
    static void handle(int signal) { handled++; }
    static void catch(int signal) { sigaction(signal, &(struct sigaction){.sa_handler = handle}, 0); }
    static void tick(void) { setitimer(ITIMER_REAL, &(struct itimerval){{0, 500}, {0, 500}}, 0); }
    static void *work(void *rounds) {
      char name[64];
      sprintf(name, "build/%lx", (long)pthread_self());
      for (long round = 0; round < (long)rounds; round++) {
        int file = open("/dev/null", O_WRONLY), other = open("README.md", O_RDONLY);
        failed += (file < 0) + (other < 0) + !!mkdir(name, 0700) + !!rmdir(name);
        close(file), close(other);
      }
      return 0;
    }"#;

fn with_program(main: &str) -> World {
    let world = world();
    world.write("busy.c", format!("{BUSY}\nint main(void) {{ {main} }}\n"));
    succeeded(world.command("cc").args("-w -pthread -o busy busy.c".split(' ')).output().unwrap());
    world
}

const REPORT: &str = r#"printf("%ld failed, %s\n", failed, handled > 20 ? "busy" : "idle");"#;

#[test]
fn no_call_of_100_000_fails_in_any_thread_or_forked_child() {
    let world = with_program(&format!(
        "pthread_t early, late; pthread_create(&early, 0, work, (void *)5000); catch(SIGALRM);
        if (!fork()) {{ tick(); work((void *)5000); {REPORT} return 0; }}
        while (wait(0) > 0);
        tick(); pthread_create(&late, 0, work, (void *)5000); work((void *)10000);
        pthread_join(early, 0); pthread_join(late, 0); {REPORT}"
    ));
    assert_eq!(passes(&world, "./busy"), "0 failed, busy\n0 failed, busy\n");
}

#[test]
fn requests_to_end_from_a_watched_process_fail_no_call() {
    let world = with_program(&format!(
        "catch(SIGTERM); int parent = getpid(), child = fork();
        while (!child) kill(parent, SIGTERM), usleep(300);
        while (handled < 300) work((void *)100);
        kill(child, SIGKILL); {REPORT}"
    ));
    assert_eq!(passes(&world, "./busy"), "0 failed, busy\n");
}

#[test]
fn a_shell_with_a_trap_loses_no_append() {
    let script = "trap : CHLD; for i in $(seq 300); do /bin/true & for j in 1 2 3 4 5 6 7 8; do echo >>lines; done; done";
    assert_eq!(passes(&world(), &format!("dash -c '{script}'; wc -l <lines")), "2400\n");
}

#[test]
fn a_call_that_really_waits_is_still_interrupted() {
    let world = with_program(
        r#"catch(SIGALRM); mkfifo("pipe", 0600); tick(); return open("pipe", O_WRONLY) >= 0 || errno != EINTR;"#,
    );
    passes(&world, "timeout 30 ./busy");
}

#[test]
fn gdb_and_strace_start_and_attach_to_a_traced_program() {
    let world = with_program(
        r#"catch(SIGALRM); prctl(PR_SET_PTRACER, PR_SET_PTRACER_ANY); fclose(fopen("ready", "w"));
        while (getenv("WAITS") && access("go", F_OK)) usleep(10000); mkdir("made", 0700); return 7;"#,
    );
    let said = passes(
        &world,
        "dash -c 'gdb -q -batch -ex \"break mkdir\" -ex run -ex continue ./busy; :'",
    );
    assert!(said.contains("Breakpoint 1, ") && said.contains("exited with code 07"), "{said}");
    let said = passes(&world, "dash -c 'strace -f -e trace=mkdir ./busy; :' 2>&1");
    assert!(said.contains("mkdir(\"made\"") && said.contains("exited with 7"), "{said}");

    let started = "rm -f ready go; WAITS=1 ./busy & until [ -e ready ]; do sleep 0.05; done";
    let said = passes(&world, &format!("{started}; gdb -q -batch -ex bt -p $!; touch go; wait"));
    assert!(said.contains(" in main ()"), "{said}");
    let attached = "until grep -qs attached said; do sleep 0.05; done";
    let script = format!("{started}; strace -p $! 2>said & {attached}; touch go; wait; cat said");
    assert!(passes(&world, &script).contains("mkdir(\"made\""));
}

#[test]
fn a_leak_sanitizer_can_stop_a_traced_program() {
    let world = with_program(r#"catch(SIGALRM); puts("done");"#);
    let script = "cc -w -fsanitize=address -o checked busy.c; setarch -R ./checked 2>&1";
    assert_eq!(passes(&world, script), "done\n");
}

#[test]
fn a_parent_sees_its_traced_child_stop_go_on_and_end() {
    let world = with_program(
        r#"catch(SIGALRM); int status, child = fork(); while (!child) pause();
        kill(child, SIGSTOP); waitpid(child, &status, WUNTRACED); printf("%d ", WSTOPSIG(status) == SIGSTOP);
        kill(child, SIGCONT); waitpid(child, &status, WCONTINUED); printf("%d ", WIFCONTINUED(status));
        kill(child, SIGTERM); waitpid(child, &status, 0); printf("%d", WTERMSIG(status) == SIGTERM);"#,
    );
    assert_eq!(passes(&world, "timeout 30 ./busy"), "1 1 1");
}

#[test]
fn a_traced_command_is_suspended_and_resumed_from_the_terminal() {
    let world = with_program(r#"catch(SIGALRM); puts("begun"); printf("got %d\n", getchar());"#);
    let mut shell = world.command("bash");
    let mut terminal = Pty::spawn(shell.args(["--norc", "-i"]).env("PS1", "ready> "));
    terminal.expect("ready> ");
    terminal.send(&format!("{GUARD} --sandbox watch -- ./busy\n"));
    terminal.expect("begun");
    terminal.send("\x1a");
    terminal.expect("Stopped");
    terminal.send("fg\n");
    terminal.expect("./busy");
    terminal.send("A\n");
    terminal.expect("got 65");
}

#[test]
fn doctor_says_where_ptrace_is_forbidden() {
    let world = world();
    world.configure("version: 1\nsandbox: watch\n");
    let mut strace = world.command("strace");
    // The second makes any kernel one that cannot restart a call.
    strace.args(
        "-o /dev/null -e inject=ptrace:error=EPERM -e inject=seccomp:error=EINVAL".split(' '),
    );
    assert!(
        stdout(&strace.args([GUARD, "doctor"]).output().unwrap()).contains("ptrace is forbidden")
    );
    assert!(!succeeded(world.guard().arg("doctor").output().unwrap()).contains("ptrace"));
}
