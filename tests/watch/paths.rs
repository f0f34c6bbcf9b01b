//! Paths resolve as they do for the caller.

use crate::common::{GUARD, read, stderr};
use crate::{is_stopped, passes, world};

#[test]
fn links_folders_and_descriptors_lead_where_they_do_for_the_caller() {
    let world = world();
    for script in [
        "echo x >shortcut/todo.txt",
        "ln -sf shortcut/../notes/todo.txt link; echo x >link",
        "cd ~/notes; rm todo.txt",
        "cd src; rm ../../notes/./todo.txt",
        "exec 7<~/notes; rm /proc/self/fd/7/todo.txt",
        "exec 7<~/notes/todo.txt; echo x >/dev/fd/7",
        "cd ~/notes; rm /proc/thread-self/cwd/todo.txt",
        "cd ~; python3 -c \"import os; os.unlink('todo.txt', dir_fd=os.open('notes', os.O_PATH))\"",
        "cd ~/notes; python3 -c \"import concurrent.futures as f, os; f.ThreadPoolExecutor().submit(os.remove, 'todo.txt').result()\"",
    ] {
        is_stopped(&world, script);
        assert_eq!(
            read(world.path("~/notes/todo.txt")),
            "contents of ~/notes/todo.txt\n",
            "{script}"
        );
    }
    passes(
        &world,
        "rm shortcut link; ln -s ~/project/old.log ~/notes/log; echo x >~/notes/log; echo x >/dev/stdout",
    );
}

#[test]
fn another_mount_namespace_is_seen_through() {
    let world = world();
    let sandbox = "bwrap --bind / / --dev /dev --proc /proc";
    is_stopped(&world, &format!("{sandbox} --bind ~/notes $PWD/docs rm docs/todo.txt"));
    is_stopped(
        &world,
        &format!("{sandbox} --bind ~/notes/todo.txt $PWD/old.log sh -c 'echo >old.log'"),
    );
    passes(&world, &format!("{sandbox} --bind docs ~/notes rm ~/notes/guide.md"));
    passes(
        &world,
        &format!("{sandbox} --tmpfs ~/notes sh -c 'echo >~/notes/todo.txt; rm ~/notes/todo.txt'"),
    );
    passes(&world, &format!("! {sandbox} --ro-bind ~/notes ~/notes rm ~/notes/todo.txt"));
    assert!(world.path("~/notes/todo.txt").exists() && !world.path("docs/guide.md").exists());
}

#[cfg(target_arch = "x86_64")]
#[test]
fn a_foreign_calling_convention_does_not_slip_by() {
    let world = world();
    let source = r#"#include <string.h>
        #include <sys/syscall.h>
        #include <unistd.h>
        static char path[4096];
        int main(int count, char **words) {
          long result;
          strcpy(path, words[2]);
          if (*words[1] == 'x') return syscall(0x40000000 | SYS_unlink, path);
          __asm__ volatile("int $0x80" : "=a"(result) : "a"(10), "b"(path) : "memory");
          return result;
        }"#;
    world.write("foreign.c", source);
    passes(&world, "cc -no-pie -o foreign foreign.c");
    for convention in ["i386", "x32"] {
        let status = passes(
            &world,
            &format!("ulimit -c 0; ./foreign {convention} ~/notes/todo.txt || kill -l $?"),
        );
        // A kernel without 32-bit support ends the first in its own way.
        assert!(["SYS\n", "SEGV\n"].contains(&&*status), "{status}");
        assert!(world.path("~/notes/todo.txt").exists());
    }
}

#[test]
fn a_file_whose_path_is_too_long_to_be_told_is_still_guarded() {
    let world = world();
    let descend =
        "long=$(printf x%.0s {1..200}); for i in {1..22}; do mkdir -p $long; cd $long; done";
    let mut bare = world.command("./tool");
    crate::succeeded(
        bare.args(["-c", &format!("cd ~/notes; {descend}; echo mine >f")]).output().unwrap(),
    );
    for change in ["rm f", "echo >f", "mv f g"] {
        let said = is_stopped(&world, &format!("cd ~/notes; {descend}; {change}"));
        assert!(said.contains("lies too deep"), "{change}: {said}");
    }
    assert_eq!(passes(&world, &format!("cd ~/notes; {descend}; cat f")), "mine\n");
    passes(&world, &format!("cd $TMPDIR; {descend}; echo a >f; echo b >f; rm f"));
}

#[test]
fn nothing_runs_with_the_proc_of_another_process_namespace() {
    let world = world();
    let mut unshare = world.command("unshare");
    unshare.args(["-Upf", "--map-current-user", GUARD, "--sandbox", "watch", "-c", "touch ran"]);
    let output = unshare.output().unwrap();
    assert!(stderr(&output).contains("another process namespace"), "{}", stderr(&output));
    assert_eq!((output.status.code(), world.path("ran").exists()), (Some(125), false));
}
