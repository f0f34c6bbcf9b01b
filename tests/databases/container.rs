//! A server in a podman container that publishes its port, with no client outside.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::common::{World, read, succeeded};
use crate::servers::{PASSWORD, free_port, program, wait_until};
use crate::{doctor, step_of};

/// These work inside another container too.
const SETTINGS: &str = r#"
[containers]
default_ulimits = ["nofile=1024:1024", "nproc=1024:1024"]
[engine]
runtime = "runc"
cgroup_manager = "cgroupfs"
events_logger = "file"
lock_type = "file"
"#;

struct Podman(tempfile::TempDir);

impl Podman {
    fn new() -> Self {
        let folder = tempfile::tempdir_in("/tmp").unwrap();
        let top = folder.path().display();
        let storage = format!(
            "[storage]\ndriver = \"vfs\"\nrunroot = \"{top}/run\"\ngraphroot = \"{top}/images\"\n"
        );
        fs::write(
            folder.path().join("containers.conf"),
            format!("{SETTINGS}tmp_dir = \"{top}/tmp\"\n"),
        )
        .unwrap();
        fs::write(folder.path().join("storage.conf"), storage).unwrap();
        Self(folder)
    }

    fn reached_by(&self, mut command: Command) -> Command {
        command
            .env("CONTAINERS_CONF", self.0.path().join("containers.conf"))
            .env("CONTAINERS_STORAGE_CONF", self.0.path().join("storage.conf"))
            .env("DOCKER_HOST", format!("unix://{}/none", self.0.path().display()));
        command
    }

    fn command(&self, words: &str) -> Command {
        let mut podman = self.reached_by(Command::new("podman"));
        podman.args(words.split_whitespace());
        podman
    }

    /// Its image is this machine's `/usr`.
    fn start(&self, name: &str, port: u16, script: &str) {
        let root = self.0.path().join(name);
        for folder in ["usr", "etc", "tmp"] {
            fs::create_dir_all(root.join(folder)).unwrap();
        }
        fs::set_permissions(root.join("tmp"), fs::Permissions::from_mode(0o1777)).unwrap();
        for link in ["bin", "lib", "lib64"] {
            symlink(format!("usr/{link}"), root.join(link)).unwrap();
        }
        fs::write(root.join("etc/passwd"), "postgres:x:999:999::/tmp:/bin/sh\n").unwrap();
        let programs = program("initdb");
        let options = format!(
            "run -d --name {name} --network slirp4netns -p 127.0.0.1:{port}:5432 --user 999:999 \
             -v /usr:/usr:ro -e PATH={}:/usr/bin --rootfs {} sh -c",
            programs.parent().unwrap().display(),
            root.display()
        );
        succeeded(self.command(&options).arg(script).output().unwrap());
    }
}

impl Drop for Podman {
    fn drop(&mut self) {
        _ = self.command("rm --force --time 0 --all").output();
    }
}

#[test]
fn the_containers_own_programs_dump_and_restore() {
    let (world, podman, port) = (World::new(), Podman::new(), free_port());
    let script = format!(
        "cd /tmp; echo {PASSWORD} >password; initdb -D data -N -U app --pwfile password --auth-host=scram-sha-256 &&
         echo host all all all scram-sha-256 >>data/pg_hba.conf && exec postgres -D data -F -h '*' -k /tmp"
    );
    podman.start("db", port, &script);
    let sql = |statement| {
        podman.command("exec db psql -h /tmp -U app postgres -Atc").arg(statement).output().unwrap()
    };
    wait_until("it answers", || {
        sql("create table orders as select generate_series(1, 500)").status.success()
    });

    let calls = world.temp.join("calls");
    let noting = format!(
        "#!/bin/sh\necho \"$*\" >>{}\nPATH=${{PATH#*:}} exec podman \"$@\"\n",
        calls.display()
    );
    world.write_program("~/bin/podman", noting);
    let guard = || {
        let mut guard = podman.reached_by(world.guard());
        guard.env(
            "PATH",
            format!("{}:{}", world.path("~/bin").display(), std::env::var("PATH").unwrap()),
        );
        guard
    };
    world
        .write(".env", format!("DATABASE_URL=postgres://app:{PASSWORD}@localhost:{port}/postgres"));
    assert!(doctor(guard()).contains("is covered"), "{}", doctor(guard()));
    step_of(guard, &world, "./tool", || drop(sql("drop table orders")));
    succeeded(guard().args(["undo", "--yes"]).output().unwrap());
    assert_eq!(succeeded(sql("select count(*) from orders")), "500\n");
    let made = read(&calls);
    assert!(
        made.contains(" pg_dump ") && made.contains(" psql ") && !made.contains(PASSWORD),
        "{made}"
    );
    step_of(guard, &world, "./tool", || {});
    assert_eq!(read(&calls), made, "an unchanged database needs no call to the engine");

    let port = free_port();
    podman.start("proxy", port, "exec sleep 60");
    world.write(".env", format!("DATABASE_URL=postgres://localhost:{port}/shop"));
    assert!(doctor(guard()).contains("may lead to another machine"), "{}", doctor(guard()));
}
