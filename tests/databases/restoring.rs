//! What comes back, and what is left alone.

use std::fs;

use crate::common::{World, succeeded};
use crate::servers::{Kind, Server};
use crate::{Connected, doctor, guard, project, step, undo, undo_fails};

fn a_loss_is_shown_undone_and_redone(world: &World, server: &Server) {
    let mut connected = Connected::to(server);
    assert_eq!(connected.ask("select count(*) from orders"), "500");
    step(world, || {
        server.sql("truncate orders; create table notes(a int); insert into notes values (1)")
    });
    let address = format!("://localhost:{}/shop_dev", server.port);
    assert!(succeeded(guard(world, &["undo", "--list"])).contains(&address));
    let diff = succeeded(guard(world, &["diff"]));
    assert!(diff.contains("orders: 500 rows before, 0 after"), "{diff}");
    assert!(diff.contains("notes: made, with 1 row"), "{diff}");

    let report = succeeded(guard(world, &["report"]));
    assert!(report.contains("orders: 500 rows before, 0 after"), "{report}");
    let (_, command) = report.split_once("guard-exec undo 1 -- ").expect(&report);

    let preview = undo(world, &["1", "--", command.lines().next().unwrap()]);
    assert!(
        preview.contains("orders: 0 to 500 rows") && preview.contains("1 database"),
        "{preview}"
    );
    assert_eq!(connected.ask("select count(*) from orders"), "500");
    assert_eq!(
        server.sql("select count(*) from information_schema.tables where table_name = 'notes'"),
        "0"
    );
    succeeded(guard(world, &["redo", "--yes"]));
    assert_eq!((server.orders(), &*server.sql("select a from notes")), (0, "1"));
    undo(world, &[]);
    server.add_orders(1);
    assert_eq!(server.sql("select count(distinct id) from orders"), "501");
}

fn later_rows_stay(world: &World, server: &Server) {
    let before = server.orders();
    step(world, || {
        server.sql("update orders set total = total where id = 3; begin; insert into orders(total) values (1); rollback");
        world.write("made", "")
    });
    server.add_orders(1);
    undo(world, &[]);
    assert_eq!((server.orders(), world.path("made").exists()), (before + 1, false));

    step(world, || server.sql("delete from orders where id > 10"));
    server.add_orders(2);
    assert!(undo_fails(world).contains("shop_dev has changed again since"));
    assert_eq!(server.orders(), 12);
    undo(world, &["--force"]);
    assert_eq!(server.orders(), before + 1);
    succeeded(guard(world, &["redo", "--yes"]));
    assert_eq!(server.orders(), 12);
}

fn a_failed_restore_changes_nothing(world: &World, server: &Server) {
    step(world, || server.sql("create table a(a int); delete from orders where id > 5"));
    let mut connected = Connected::to(server);
    assert_eq!(connected.ask("begin; select count(*) from orders"), "5");
    assert!(undo_fails(world).to_lowercase().contains("lock"));
    assert_eq!((server.orders(), &*server.sql("select count(*) from a")), (5, "0"));
    assert_eq!(connected.ask("commit; select count(*) from orders"), "5");
    undo(world, &[&latest_id(world)]);
    assert_eq!(server.orders(), 12);
}

fn latest_id(world: &World) -> String {
    let list = succeeded(guard(world, &["undo", "--list", "--json"]));
    serde_json::from_str::<serde_json::Value>(list.lines().next().unwrap()).unwrap()["id"]
        .to_string()
}

fn a_dropped_database_comes_back(world: &World, server: &Server) {
    let before = server.orders();
    step(world, || {
        fs::remove_file(world.path(".env")).unwrap();
        server.as_admin("", "drop database shop_dev")
    });
    assert!(undo(world, &[]).contains("made again"));
    assert_eq!((server.orders(), world.path(".env").exists()), (before, true));
    succeeded(guard(world, &["redo", "--yes"]));
    assert!(!server.client("shop_dev").output().unwrap().status.success());
    undo(world, &[]);
}

fn a_step_that_stops_the_server_keeps_its_dump(world: &World, server: &mut Server) {
    let before = server.orders();
    step(world, || {
        server.sql("delete from orders");
        server.stop();
    });
    assert!(undo_fails(world).contains("its server is not running"));
    server.start();
    undo(world, &[&latest_id(world), "--force"]);
    assert_eq!(server.orders(), before);
}

fn all_stories(kind: Kind) {
    let (world, mut server) = project(kind);
    assert!(doctor(world.guard()).contains("/shop_dev (DATABASE_URL in .env) is covered"));
    a_loss_is_shown_undone_and_redone(&world, &server);
    later_rows_stay(&world, &server);
    a_failed_restore_changes_nothing(&world, &server);
    a_dropped_database_comes_back(&world, &server);
    a_step_that_stops_the_server_keeps_its_dump(&world, &mut server);
}

#[test]
fn postgres_is_restored() {
    all_stories(Kind::Postgres);
}

#[test]
fn mariadb_is_restored() {
    all_stories(Kind::MariaDb);
}

#[test]
fn all_kinds_of_postgres_objects_come_back_over_two_steps() {
    let (world, server) = project(Kind::Postgres);
    server.as_admin(
        "shop_dev",
        "create extension pg_buffercache; alter default privileges grant select on tables to app",
    );
    server.sql(
        r#"create extension citext; create schema "o'dd"; create type mood as enum ('ok');
        create domain small as int check (value < 9); create type pair as (a int, b mood);
        create type span as range (subtype = float8); create collation c2 from "C";
        create table "o'dd"."A b" (id int generated always as identity primary key, mail citext, m mood, s small,
            kind varchar(5) check (kind in ('a', 'b')), sale int references orders, note text);
        insert into "o'dd"."A b" (m, sale, note) values ('ok', 1, E'ü\n\\.\n-- Name: x; Type: TABLE; Schema: -; Owner: x');
        create table log (day int primary key) partition by range (day);
        create table log1 partition of log for values from (0) to (9); insert into log values (1);
        create function f(mood) returns int language sql as 'select 1';
        create function t() returns trigger language plpgsql as 'begin return new; end';
        create trigger t before insert on orders for each row execute function t();
        create view v as select f(m) from "o'dd"."A b"; create materialized view mv as select count(*) from orders;
        create statistics st on id, total from orders; select lo_from_bytea(77, 'large');
        alter database shop_dev set work_mem = '7MB'; grant select on orders to public"#,
    );
    let all = r#"select *, (select * from v), (select * from mv), (select * from log), lo_get(77), current_setting('work_mem'),
        'mood'::regtype::oid, has_table_privilege('public', 'orders', 'select') from "o'dd"."A b""#;
    let before = server.sql(all);
    step(&world, || {
        server.sql(
            "delete from log; select lo_unlink(77); alter database shop_dev set work_mem = '9MB'",
        )
    });
    step(&world, || {
        server.sql(r#"drop schema "o'dd" cascade; drop table orders cascade; create schema extra; create extension hstore"#)
    });
    undo(&world, &[]);
    undo(&world, &[]);
    assert_eq!(server.sql(all), before);
    assert_eq!(server.sql("select to_regnamespace('extra'), to_regtype('hstore')"), "|");

    server.as_admin("shop_dev", "drop extension pg_buffercache");
    step(&world, || server.sql("drop schema public cascade; create schema public"));
    undo(&world, &[]);
    assert_eq!(
        server
            .sql("select count(*), has_schema_privilege('public', 'public', 'usage') from orders"),
        "500|t"
    );
}

#[test]
fn all_kinds_of_mariadb_objects_come_back_and_a_failure_midway_is_rolled_back() {
    let (world, server) = project(Kind::MariaDb);
    server.sql(
        r"create table `A b` (id serial, sale bigint unsigned references orders (id), note text charset utf8mb4, bytes blob, b bit(8));
        insert into `A b` values (1, 1, '😀''),(\n', x'00ff0d0a275c1a', 39); create sequence q; create table z (a int) engine=MyISAM;
        create trigger t before insert on orders for each row set new.total = 7; create function f() returns int return 4;
        create event e on schedule every 1 day do select 1",
    );
    server.as_admin("shop_dev", "create view v as select count(*) from orders");
    let all = "select hex(note), hex(bytes), b + 0, f(), (select * from v), (select count(*) from z), \
        (select count(*) from information_schema.triggers), (select count(*) from information_schema.events) from `A b`";
    let before = server.sql(all);
    step(&world, || server.sql("insert into z values (1)"));
    step(&world, || {
        server.sql("drop table `A b`, orders, q; drop view v; drop function f; drop event e; create procedure p() select 1")
    });
    undo(&world, &[]);
    undo(&world, &[]);
    assert_eq!(server.sql(all), before);
    assert_eq!(
        server.sql(
            "select routine_name from information_schema.routines where routine_schema = database()"
        ),
        "f"
    );

    step(&world, || server.sql("delete from `A b`; insert into z values (2); drop view v"));
    server.as_admin("", "revoke create view on `shop%`.* from app@localhost");
    assert!(undo_fails(&world).contains("CREATE VIEW"));
    assert_eq!(server.sql("select count(*), (select a from z) from `A b`"), "0\t2");
}

#[test]
fn a_damaged_dump_is_not_restored_and_an_unchanged_database_is_kept_once() {
    let (world, server) = project(Kind::Postgres);
    let dumps = || {
        let files =
            ignore::WalkBuilder::new(world.state()).standard_filters(false).build().flatten();
        let is_one = |path: &_| fs::read(path).is_ok_and(|it| it.starts_with(b"--\n-- PostgreSQL"));
        files.map(|it| it.into_path()).filter(is_one).collect::<Vec<_>>()
    };
    step(&world, || server.as_admin("", "create table in_another_database ()"));
    let [dump] = &dumps()[..] else { panic!("{:?}", dumps()) };
    step(&world, || server.sql("delete from orders where id > 1"));
    fs::write(dump, fs::read_to_string(dump).unwrap().replace("499\t499", "499\t498")).unwrap();
    assert!(undo_fails(&world).contains("damaged"));
    assert_eq!(server.orders(), 1);
}
