//! Which databases are found, which are kept away from, and where a password goes.

use std::fs;
use std::io::ErrorKind;
use std::net::TcpListener;
use std::time::{Duration, Instant};

use crate::common::{World, read, stderr, succeeded};
use crate::servers::{Kind, PASSWORD, Server, program, wait_until};
use crate::{Connected, doctor, guard, project, step, step_of, undo};

#[test]
fn the_usual_settings_need_no_set_up() {
    let (world, server) = (World::new(), Server::new(Kind::Postgres));
    let (port, url, sockets) =
        (server.port, server.url("shop_dev"), server.folder.path().display());
    world.write("~/.pgpass", format!("other:*:*:*:wrong\nlocalhost:{port}:*:app:{PASSWORD}\n"));
    for (file, settings) in [
        (".env.local", format!("\u{feff}export DATABASE_URL=\"{url}?schema=public\"\r\n")),
        (".env", format!("PGHOST={sockets}\nPGPORT={port}\nPGUSER=app\nPGDATABASE=shop_dev")),
        (".env", format!("DB_PORT={port}\nDB_NAME=shop_dev\nDB_USER=app\nDB_PASS={PASSWORD}")),
        (".env", format!("POSTGRES_PORT={port}\nPOSTGRES_DB=shop_dev\nPOSTGRES_USER=app")),
        (
            "apps/api/.env",
            format!("P={port}\nDATABASE_URL=postgres://app:{PASSWORD}@localhost:${{P}}/shop_dev"),
        ),
        ("~/.config/guard-exec/config.yaml", format!("undo: {{databases: ['{url}']}}")),
    ] {
        let file = world.write(file, &settings);
        step(&world, || server.sql("delete from orders"));
        undo(&world, &[]);
        assert_eq!(server.orders(), 500, "{settings}");
        fs::remove_file(file).unwrap();
    }
}

#[test]
fn a_password_from_the_command_reaches_no_file_and_no_argument_list() {
    let (world, server) = (World::new(), Server::new(Kind::Postgres));
    world.configure("undo: {keep_days: 1}");
    // Each client that runs shows in the trace, with its arguments.
    let trace = world.temp.join("trace");
    let traced = || {
        let mut strace = world.command("strace");
        strace.args(["-f", "-A", "-s999", "-eexecve", "-o"]).arg(&trace).arg(crate::common::GUARD);
        strace
    };
    let command = format!("DATABASE_URL={} ./tool", server.url("shop_dev"));
    step_of(traced, &world, &command, || drop(server.sql("delete from orders")));
    // A container may have no keyring.
    succeeded(traced().args(["undo", "--yes"]).env("PGPASSWORD", PASSWORD).output().unwrap());
    assert_eq!(server.orders(), 500);
    assert!(read(&trace).contains("/pg_dump\"") && read(&trace).contains("/psql\""));
    let files = ignore::WalkBuilder::new(world.state()).standard_filters(false).build().flatten();
    for file in files.map(|it| it.into_path()).chain([trace.clone()]).filter(|it| it.is_file()) {
        let content = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
        assert!(!content.contains(PASSWORD), "{}", file.display());
    }
}

#[test]
fn a_port_that_no_server_has_gets_no_connection() {
    let (world, tunnel) = (World::new(), TcpListener::bind("127.0.0.1:0").unwrap());
    let port = tunnel.local_addr().unwrap().port();
    tunnel.set_nonblocking(true).unwrap();
    // With no engine to ask about containers.
    let guard = || {
        let mut guard = world.guard();
        guard
            .env("DOCKER_HOST", "tcp://elsewhere.invalid")
            .env("CONTAINER_HOST", "ssh://elsewhere.invalid");
        guard
    };
    for (settings, reason) in [
        (
            format!("DATABASE_URL=postgres://a:b@localhost:{port}/shop"),
            "may lead to another machine",
        ),
        (
            format!("DB_CONNECTION=mysql\nDB_PORT={port}\nDB_DATABASE=shop"),
            "may lead to another machine",
        ),
        (
            format!("DATABASE_URL=postgres://localhost:{port}/shop?host=db.invalid"),
            "db.invalid is not this machine",
        ),
        (format!("DATABASE_URL=mysql://localhost:{port}/shop_prod"), "marked as production"),
        (
            format!("DATABASE_URL=mysql://localhost:{port}/shop\nAPP_ENV=production"),
            "APP_ENV marks it",
        ),
        (format!("DATABASE_URL=mongodb://localhost:{port}/shop"), "not known to be PostgreSQL"),
    ] {
        world.write(".env", &settings);
        step_of(guard, &world, "./tool", || {});
        let said = doctor(guard());
        assert!(said.contains("is not covered") && said.contains(reason), "{settings}: {said}");
        assert_eq!(tunnel.accept().unwrap_err().kind(), ErrorKind::WouldBlock, "{settings}");
    }
}

#[test]
fn a_name_is_only_a_name_and_what_is_marked_later_is_not_restored() {
    let (world, server) = project(Kind::Postgres);
    server.as_admin("", r#"create database "x' port='1 \" template shop_dev owner app"#);
    let url = server.url("x'%20port='1%20%5C");
    world.write(".env", format!("DATABASE_URL=\"{url}?options=--oops&sslmode=verify-full\""));
    let sql = |statement| {
        succeeded(server.client("x'%20port='1%20%5C").args(["-c", statement]).output().unwrap())
    };
    step(&world, || sql("delete from orders"));
    world.configure("production: ['x*']");
    assert!(stderr(&guard(&world, &["undo", "1", "--yes"])).contains("marked as production"));
    world.configure("");
    undo(&world, &["1"]);
    assert_eq!(sql("select count(*) from orders"), "500\n");
}

#[test]
fn a_large_locked_or_frozen_database_holds_no_command_up_for_long() {
    let (world, server) = project(Kind::Postgres);
    let run = || {
        let start = Instant::now();
        let output = guard(&world, &["-c", "perl -e 1"]);
        assert!(output.status.success() && start.elapsed() < Duration::from_secs(7));
        stderr(&output)
    };
    let mut connected = Connected::to(&server);
    connected.ask("begin; lock orders; select 1");
    assert!(run().contains("another client keeps a table locked"));
    drop(connected);

    server.add_orders(100_000);
    world.configure("undo: {max_file_mb: 1}");
    run();
    assert!(doctor(world.guard()).contains("more than 1 MB (undo.max_file_mb)"));
    world.configure("");
    assert!(doctor(world.guard()).contains("is covered"));

    let id = read(server.folder.path().join("data/postmaster.pid"));
    let id = id.lines().next().unwrap().parse().unwrap();
    // SAFETY: this is the test's own server.
    let signal = |signal| unsafe { libc::kill(id, signal) };
    signal(libc::SIGSTOP);
    let output = guard(&world, &["-c", "perl -e 1"]);
    let said = doctor(world.guard());
    signal(libc::SIGCONT);
    assert!(output.status.success() && said.contains("does not answer"), "{said}");
}

#[test]
fn a_command_that_the_guard_becomes_is_a_step_and_a_check_connects_to_nothing() {
    let (world, server) = project(Kind::Postgres);
    let sessions =
        || server.as_admin("", "select sessions from pg_stat_database where datname = 'shop_dev'");
    let (psql, url) = (program("psql"), server.url("shop_dev"));
    let command = format!("{} {url} -c 'delete from orders where id > 7'", psql.display());
    wait_until("the set-up is counted", || sessions() == "2");
    succeeded(guard(
        &world,
        &["--check", "--profile", "relaxed", "-c", &format!("psql {url} -c 'drop table orders'")],
    ));
    succeeded(guard(&world, &["explain", "-c", &command]));
    succeeded(guard(&world, &["-c", "cat README.md >copy; git status"]));
    assert_eq!(sessions(), "2");
    succeeded(guard(&world, &["-c", &command]));
    assert_eq!(server.orders(), 7);
    undo(&world, &[]);
    assert_eq!(server.orders(), 500);
}

#[test]
fn under_the_watch_a_database_that_only_a_program_names_is_saved_before_it_connects() {
    let (world, server) = (World::new(), Server::new(Kind::Postgres));
    world.write_program("tool", std::fs::read("/bin/bash").unwrap());
    let psql = crate::servers::program("psql");
    let script = format!(
        "export DATABASE_URL={}; {psql:?} $DATABASE_URL -c 'delete from orders'",
        server.url("shop_dev")
    );
    world.write("~/script", script);
    let orders = server.orders();
    succeeded(guard(&world, &["--sandbox", "watch", "-c", "./tool ~/script"]));
    assert_eq!(server.orders(), 0);
    let mut restore = world.guard();
    succeeded(
        restore
            .env("DATABASE_URL", server.url("shop_dev"))
            .args(["undo", "--yes"])
            .output()
            .unwrap(),
    );
    assert_eq!(server.orders(), orders);
}
