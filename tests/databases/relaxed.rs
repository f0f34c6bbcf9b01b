//! Under `relaxed` a foreseen loss passes only if its database is saved.

use crate::common::{World, stderr, succeeded};
use crate::servers::{Kind, PASSWORD, Server};
use crate::{guard, project, undo};

fn passes(world: &World, script: &str) -> bool {
    guard(world, &["--check", "--profile", "relaxed", "-c", script]).status.success()
}

fn run(world: &World, script: &str) -> std::process::Output {
    guard(world, &["--profile", "relaxed", "-c", script])
}

#[test]
fn only_what_surely_stays_in_a_saved_database_passes() {
    let (world, server) = project(Kind::Postgres);
    let (url, port) = (server.url("shop_dev"), server.port);
    let mysql = format!("mysql -h 127.0.0.1 -P {port} -u app");
    for script in [
        format!("psql {url} -c 'truncate orders'"),
        format!("PGPORT={port} psql -h localhost -U app shop_dev -c 'drop schema public cascade'"),
        format!("psql {} -c 'drop database shop_dev'", server.url("postgres")),
        format!("dropdb -h 127.0.0.1 -p {port} -U app shop_dev"),
        format!("{mysql} -e 'use shop_dev; delete from shop_dev.orders'"),
        "npx prisma migrate reset --force".into(),
        "python manage.py flush --noinput".into(),
    ] {
        assert!(passes(&world, &script), "{script}");
    }
    for script in [
        format!("psql {url} -c 'drop role app'"),
        format!("psql {url} -c '\\c shop_dev app db.invalid' -c 'drop table orders'"),
        format!("psql {url} -c 'drop database \"Other\"'"),
        format!("psql {url} -c 'drop table orders' -c \"$(./more)\""),
        format!("PGHOSTADDR=192.0.2.1 psql {url} -c 'drop table orders'"),
        format!("psql {} -c 'drop table orders'", server.url("shop_prod")),
        format!("psql -h 127.0.0.1 -p {port} -c 'drop table orders'"),
        "psql postgres://127.0.0.1:1/shop_dev -c 'drop table orders'".into(),
        format!("docker exec db psql {url} -c 'drop table orders'"),
        format!("{mysql} shop_dev -e 'drop table other.orders'"),
        format!("{mysql} shop_dev -e 'drop table `other`.`orders`'"),
        format!("{mysql} shop_dev -e 'drop schema other'"),
        "DATABASE_URL=postgres://db.invalid/shop npx prisma migrate reset".into(),
        "DATABASE_URL=$(./secret) npx prisma migrate reset".into(),
        "cp .env.example .env.local; npx prisma migrate reset".into(),
        "npx dotenv -e .env.staging -- prisma migrate reset".into(),
        "python manage.py flush --database archive".into(),
        "RAILS_ENV=staging rails db:reset".into(),
        "supabase db reset".into(),
    ] {
        assert!(!passes(&world, &script), "{script}");
    }

    succeeded(run(
        &world,
        &format!("dropdb -h 127.0.0.1 -p {port} -U app shop_dev")
            .replace("dropdb", &format!("PGPASSWORD={PASSWORD} dropdb")),
    ));
    undo(&world, &[]);
    server.add_orders(100_000);
    world.configure("undo: {max_save_mb: 1}");
    let refused = run(&world, &format!("psql {url} -c 'drop table orders'"));
    assert!(stderr(&refused).contains("undo.max_save_mb"), "{}", stderr(&refused));
    assert_eq!(server.orders(), 100_500);

    // Only what is known to be at stake is worth more than a file in a checkpoint.
    world.configure("undo: {max_file_mb: 1}");
    succeeded(run(&world, &format!("psql {url} -c 'drop table orders'")));
    undo(&world, &[]);
    assert_eq!(server.orders(), 100_500);

    server.as_admin("shop_dev", "create table theirs (); grant all on theirs to app");
    let refused = run(&world, &format!("psql {url} -c 'truncate theirs'"));
    assert!(stderr(&refused).contains("does not own all its tables"), "{}", stderr(&refused));
}

#[test]
fn a_database_that_only_the_command_names_is_saved() {
    let (world, server) = (World::new(), Server::new(Kind::MariaDb));
    world.configure("undo: {keep_days: 1}");
    let client = format!("mariadb -h127.0.0.1 -P{} -uapp -p{PASSWORD}", server.port);
    succeeded(run(&world, &format!("{client} shop_dev -e 'drop table orders'")));
    succeeded(world.guard().args(["undo", "--yes"]).env("MYSQL_PWD", PASSWORD).output().unwrap());
    assert_eq!(server.orders(), 500);
}

#[test]
fn a_loss_in_an_sqlite_file_passes_if_that_is_saved() {
    let world = World::new();
    let sqlite = |file, statements| {
        succeeded(world.command("sqlite3").args([file, statements]).output().unwrap())
    };
    for file in ["storage/app.db", "node_modules/cache.db", "../notes/other.db"] {
        sqlite(file, "create table t(a); insert into t values (1)");
    }
    succeeded(run(&world, "sqlite3 storage/app.db 'drop table t'"));
    undo(&world, &[]);
    assert_eq!(sqlite("storage/app.db", "select a from t"), "1\n");
    assert!(!passes(&world, "npx prisma migrate reset"));
    world.write(".env", "DATABASE_URL=file:./storage/app.db");
    assert!(passes(&world, "npx prisma migrate reset"));
    for script in [
        "sqlite3 node_modules/cache.db 'drop table t'",
        "sqlite3 shortcut/other.db 'drop table t'",
        "sqlite3 storage/app.db \"attach '../notes/other.db' as o; drop table o.t\"",
        "sqlite3 storage/app.db '.open ../notes/other.db' 'drop table t'",
    ] {
        assert!(!passes(&world, script), "{script}");
    }

    world.approve_all("");
    succeeded(run(&world, "sqlite3 ~/notes/other.db 'delete from t'"));
    undo(&world, &[]);
    assert_eq!(sqlite("../notes/other.db", "select a from t"), "1\n");
}
