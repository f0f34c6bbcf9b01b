//! MySQL and MariaDB. They cannot take back a change of schema, so a restore replaces only what
//! differs, checks first that it can, and after a failure puts back what it has replaced.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::net::IpAddr;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use mysql::prelude::Queryable;
use mysql::{Conn, Error, OptsBuilder, Row, Value};
use regex::bytes::Regex;

use super::dump::{Dump, Part};
use super::mysql_dump;
use super::programs::{Bounds, Call, Place, Programs};
use super::server::{LOCK_SECONDS, LOOPBACK, PATIENCE, Server, Status};
use super::trouble::Trouble;
use crate::host::listeners::Endpoint;
use crate::policy::databases::Login;
use crate::text;

const TO_RESTORE: Duration = Duration::from_secs(60);
/// The dump program has no limit of its own on waiting for a lock.
const LONGEST_PAUSE: Duration = Duration::from_millis(2500);

const BAD_LOGIN: [u16; 4] = [1044, 1045, 1130, 1698];
const NO_SUCH_DATABASE: u16 = 1049;

/// Any user may read these counters, unlike the position in the binary log, which is often off.
const POSITION: &str = "SHOW GLOBAL STATUS WHERE Variable_name REGEXP '^(Com_(xa_)?(alter|call|commit|\
    create|delete|drop|insert|load|rename|repair|replace|truncate|update)|Handler_(delete|update)$|\
    Innodb_(lsn_current|redo_log_current_lsn|rows_inserted)$)'";

/// The upper bits of this id are the time at which the server started.
const INSTANCE: &str = "SELECT UUID_SHORT() >> 24, @@hostname, @@port";

static DEFINER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)^((?:/\*!\d+ (?:CREATE\*/ /\*!\d+ )?|CREATE ))DEFINER=`[^`]*`(?:@`[^`]*`)?")
        .expect("it is fixed")
});

pub struct MySql {
    login: Login,
    connection: Conn,
    address: Option<IpAddr>,
}

/// The kinds and names of the parts that a restore replaces.
type Differing<'a> = BTreeSet<(&'a str, &'a str)>;

impl Server for MySql {
    fn connect(login: &Login) -> Result<Self> {
        Self::open(login, PATIENCE)
    }

    fn read(file: &Path) -> Result<Dump> {
        mysql_dump::read(file)
    }

    fn status(&mut self) -> Result<Status> {
        let exists = match self.connection.select_db(&self.login.database.name) {
            Err(Error::MySqlError(error)) if error.code == NO_SUCH_DATABASE => false,
            selected => selected.map(|()| true).map_err(explained)?,
        };
        let row = self.ask(INSTANCE)?.pop().and_then(|row| <[_; 3]>::try_from(row).ok());
        let [instance, host, port] = row.context("it is no MySQL")?;
        let is_direct = host.as_bytes() == rustix::system::uname().nodename().to_bytes()
            && match self.login.database.endpoint {
                Endpoint::Port(ours) => port == ours.to_string(),
                Endpoint::Socket(_) => true,
            };
        let position = blake3::hash(self.ask(POSITION)?.concat().join(" ").as_bytes()).to_string();
        Ok(Status {
            exists,
            instance: instance + &host,
            position,
            is_direct,
            address: self.address,
        })
    }

    fn dump(&mut self, programs: &Programs, file: &Path, bounds: Bounds) -> Result<Option<String>> {
        let hidden = "SELECT 1 FROM information_schema.routines \
            WHERE routine_schema = DATABASE() AND routine_definition IS NULL";
        let (has_routines, has_events) =
            (self.ask(hidden)?.is_empty(), self.ask("SHOW EVENTS").is_ok());
        let mut options = vec!["--single-transaction", "--no-tablespaces", "--skip-dump-date"];
        // Only MySQL's own program knows these two.
        options.extend(["--loose-set-gtid-purged=OFF", "--loose-column-statistics=0"]);
        options.extend(has_routines.then_some("--routines"));
        options.extend(has_events.then_some("--events"));
        options.extend(["--databases", "--", &self.login.database.name]);
        let arguments = |place: &Place| self.arguments(place, &options);
        let call =
            Call { names: &["mariadb-dump", "mysqldump"], folders: vec![], arguments: &arguments };
        programs.dump(&call, file, bounds, Some(LONGEST_PAUSE))?;
        Ok((!has_routines).then(|| "this user may not read all its routines".into()))
    }

    fn restore(
        &mut self,
        programs: &Programs,
        now: Option<&Dump>,
        wanted: Option<&Dump>,
        scratch: &Path,
    ) -> Result<()> {
        *self = Self::open(&self.login, TO_RESTORE)?;
        self.ask(&format!("SET SESSION lock_wait_timeout = {LOCK_SECONDS}"))?;
        let lacks = |dump: Option<&Dump>, part: &Part| dump.is_none_or(|dump| !dump.has(part));
        let (old, new) =
            (now.iter().flat_map(|it| &it.parts), wanted.iter().flat_map(|it| &it.parts));
        let parts = old.filter(|it| lacks(wanted, it)).chain(new.filter(|it| lacks(now, it)));
        let parts: Vec<_> = parts.collect();
        let differing: Differing = parts.iter().map(|part| (&*part.kind, &*part.name)).collect();
        let longest = parts.iter().map(|part| part.longest_line).max().unwrap_or(0);
        self.check(now, &differing, longest)?;

        let Err(failure) = self.replace(programs, wanted, &differing, scratch) else {
            return Ok(());
        };
        match self.replace(programs, now, &differing, scratch) {
            Ok(()) => Err(failure),
            Err(second) => Err(anyhow!(
                "{failure:#}; putting back what it had replaced failed too ({second:#}), \
                 which guard-exec redo --force tries again"
            )),
        }
    }
}

impl MySql {
    fn open(login: &Login, patience: Duration) -> Result<Self> {
        let options = OptsBuilder::new()
            .user(Some(&login.user))
            .pass(login.password.as_ref())
            .prefer_socket(false)
            .tcp_connect_timeout(Some(patience))
            .read_timeout(Some(patience));
        let (connection, address) = match &login.database.endpoint {
            Endpoint::Socket(path) => (Conn::new(options.socket(Some(text::from_os(path)))), None),
            Endpoint::Port(port) => {
                let at = |address: IpAddr| {
                    let options = options.clone().ip_or_hostname(Some(address.to_string()));
                    (Conn::new(options.tcp_port(*port)), Some(address))
                };
                match at(LOOPBACK[0]) {
                    (Err(Error::DriverError(mysql::DriverError::CouldNotConnect(_))), _) => {
                        at(LOOPBACK[1])
                    }
                    first => first,
                }
            }
        };
        Ok(Self { login: login.clone(), connection: connection.map_err(explained)?, address })
    }

    fn ask(&mut self, query: &str) -> Result<Vec<Vec<String>>> {
        let rows: Vec<Row> = self.connection.query(query).map_err(explained)?;
        let as_text =
            |value| if let Value::Bytes(it) = value { text::decode(&it) } else { String::new() };
        Ok(rows.into_iter().map(|row| row.unwrap().into_iter().map(as_text).collect()).collect())
    }

    fn arguments(&self, place: &Place, options: &[&str]) -> Vec<String> {
        let mut arguments = vec!["--no-defaults".into(), format!("--user={}", self.login.user)];
        arguments.extend(match place {
            Place::Port(host, port) => {
                vec!["--protocol=tcp".into(), format!("--host={host}"), format!("--port={port}")]
            }
            Place::Socket(path) => vec![format!("--socket={}", text::from_os(path))],
        });
        let usual = ["--default-character-set=utf8mb4", "--max-allowed-packet=1G"];
        arguments.extend(usual.iter().chain(options).map(|option| (*option).into()));
        arguments
    }

    /// For what would stop both the restore and the way back from it.
    fn check(&mut self, now: Option<&Dump>, differing: &Differing, longest: usize) -> Result<()> {
        let most = self.ask("SELECT @@max_allowed_packet")?.concat().concat();
        ensure!(longest < most.parse()?, "a row is larger than the server's max_allowed_packet");
        let Some(now) = now else { return Ok(()) };
        self.connection.select_db(&self.login.database.name).map_err(explained)?;
        let trial = format!("guard_exec_{:08x}", fastrand::u32(..));
        self.ask(&format!("DROP TABLE IF EXISTS {trial}"))?;
        self.ask(&format!("CREATE TABLE {trial} (a int)"))?;
        let tables = now
            .parts
            .iter()
            .filter(|it| it.is_a_table && differing.contains(&(&it.kind, &it.name)));
        let locks: String =
            tables.map(|table| format!(", {} WRITE", quoted(&table.name))).collect();
        let statements = [
            format!("ALTER TABLE {trial} ADD b int"),
            format!("INSERT INTO {trial} VALUES ()"),
            format!("LOCK TABLES {trial} WRITE{locks}"),
            "UNLOCK TABLES".into(),
        ];
        let tried = statements.iter().try_for_each(|statement| self.ask(statement).map(drop));
        tried.and(self.ask(&format!("DROP TABLE {trial}")).map(drop))
    }

    /// Few users may name another as the definer of a view, trigger or routine. It is then ours.
    fn replace(
        &mut self,
        programs: &Programs,
        with: Option<&Dump>,
        differing: &Differing,
        scratch: &Path,
    ) -> Result<()> {
        let Some(dump) = with else {
            let name = quoted(&self.login.database.name);
            return self.ask(&format!("DROP DATABASE IF EXISTS {name}")).map(drop);
        };
        let mut attempt = |keeps_definers| {
            let script = scratch.join("script");
            self.write_script(dump, differing, keeps_definers, &script)?;
            let arguments = |place: &Place| self.arguments(place, &["--binary-mode", "--comments"]);
            let call =
                Call { names: &["mariadb", "mysql"], folders: vec![], arguments: &arguments };
            programs.run_script(&call, &script)
        };
        match attempt(true) {
            Err(error) if error.to_string().contains("ERROR 1227") => attempt(false),
            outcome => outcome,
        }
    }

    fn write_script(
        &mut self,
        dump: &Dump,
        differing: &Differing,
        keeps_definers: bool,
        file: &Path,
    ) -> Result<()> {
        let name = format!(
            "0x{}",
            self.login.database.name.bytes().map(|it| format!("{it:02x}")).collect::<String>()
        );
        let mut drops = String::new();
        for (kind, own_name) in differing {
            let present = match *kind {
                "table" => vec![vec!["TABLE".into(), (*own_name).into()]],
                "view" => vec![vec!["VIEW".into(), (*own_name).into()]],
                "routines" => self.ask(&format!(
                    "SELECT routine_type, routine_name FROM information_schema.routines \
                     WHERE routine_schema = {name} AND routine_definition IS NOT NULL"
                ))?,
                "events" => self.ask(&format!(
                    "SELECT 'EVENT', event_name FROM information_schema.events WHERE event_schema = {name}"
                ))?,
                _ => Vec::new(),
            };
            drops.extend(
                present.iter().map(|it| format!("DROP {} IF EXISTS {};\n", it[0], quoted(&it[1]))),
            );
        }
        let mut out = BufWriter::new(File::create(file)?);
        writeln!(out, "SET SESSION lock_wait_timeout = {LOCK_SECONDS};")?;
        let mut drops = Some(drops);
        for part in &dump.parts {
            if matches!(&*part.kind, "" | "database")
                || differing.contains(&(&part.kind, &part.name))
            {
                dump.lines(part, |line| match keeps_definers {
                    true => out.write_all(line),
                    false => out.write_all(&DEFINER.replace(line, b"$1")),
                })?;
            }
            if let Some(drops) = drops.take_if(|_| part.kind == "database") {
                out.write_all(&text::encode(&drops))?;
            }
        }
        Ok(out.flush()?)
    }
}

fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

fn explained(error: Error) -> anyhow::Error {
    match error {
        Error::MySqlError(error) if BAD_LOGIN.contains(&error.code) => {
            Trouble::Denied(error.message).into()
        }
        Error::MySqlError(error) => anyhow!(error.message),
        Error::IoError(error) => Trouble::from(error).into(),
        Error::CodecError(_) | Error::DriverError(mysql::DriverError::ConnectTimeout) => {
            Trouble::Silent.into()
        }
        Error::DriverError(mysql::DriverError::CouldNotConnect(_)) => Trouble::Down.into(),
        other => anyhow!("{other}"),
    }
}
