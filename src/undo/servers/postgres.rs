//! PostgreSQL. A restore empties and fills the database in one transaction.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};

use super::dump::{Dump, Part};
use super::postgres_wire::Connection;
use super::programs::{Bounds, Call, Place, Programs};
use super::server::{LOCK_SECONDS, PATIENCE, Server, Status};
use crate::host::debug;
use crate::policy::databases::Login;
use crate::rules::lists::POSTGRES_PROGRAM_FOLDERS;
use crate::text;

const TO_MAKE_OR_DROP: Duration = Duration::from_secs(60);

/// The snapshot is the whole server's, and moves with each transaction that has written.
const STATUS: &str = "SELECT pg_postmaster_start_time(), txid_current_snapshot(), \
    inet_client_port(), current_setting('server_version_num')::int / 10000";

const CAVEAT: &str = "SELECT CASE \
    WHEN EXISTS (SELECT FROM pg_foreign_table) THEN 'it has tables on other servers' \
    WHEN EXISTS (SELECT FROM pg_extension WHERE extname IN ('timescaledb', 'citus')) \
        THEN 'an extension of it needs a restore of its own' \
    WHEN EXISTS (SELECT FROM pg_class c WHERE oid >= 16384 AND relkind IN ('r', 'p', 'v', 'm', 'S') \
        AND relpersistence <> 't' AND NOT pg_has_role(relowner, 'USAGE') AND NOT EXISTS (SELECT FROM \
        pg_depend WHERE (classid, objid, deptype) = (c.tableoid, c.oid, 'e'))) \
        THEN 'this user does not own all its tables, and so cannot restore them' END";

pub struct Postgres {
    login: Login,
    /// To the database if it `exists`, and else to the server's own.
    connection: Option<Connection>,
    exists: bool,
    version: String,
}

impl Server for Postgres {
    fn connect(login: &Login) -> Result<Self> {
        let own = Connection::open(login, &login.database.name, PATIENCE)?;
        let exists = own.is_some();
        let connection = Some(own.map_or_else(|| to_server(login, PATIENCE), Ok)?);
        Ok(Self { login: login.clone(), connection, exists, version: String::new() })
    }

    fn read(file: &Path) -> Result<Dump> {
        let mut is_in_rows = false;
        Ok(Dump::read(file, |line, part| {
            if is_in_rows {
                is_in_rows = line != b"\\.\n";
                if is_in_rows {
                    part.add_row(line);
                }
            } else if line.starts_with(b"--") {
                return heading(&text::decode(line));
            } else if part.kind == "TABLE DATA" {
                is_in_rows = line.ends_with(b" FROM stdin;\n");
            } else if !is_a_setting(line) && part.kind != "SEQUENCE SET" {
                part.define(line);
                if part.kind == "TYPE" && line.ends_with(b" AS ENUM (\n") {
                    part.kind = "ENUM".into();
                }
            }
            None
        })?)
    }

    fn status(&mut self) -> Result<Status> {
        let connection = self.connection.as_mut().context("it is closed")?;
        let row = <[_; 4]>::try_from(connection.ask(STATUS)?).ok();
        let [instance, position, client_port, version] = row.context("it is no PostgreSQL")?;
        self.version = version;
        Ok(Status {
            exists: self.exists,
            is_direct: client_port.parse().ok() == connection.local.map(|it| it.port()),
            address: connection.local.map(|it| it.ip()),
            instance,
            position,
        })
    }

    fn dump(&mut self, programs: &Programs, file: &Path, bounds: Bounds) -> Result<Option<String>> {
        let options = ["--create", "--no-subscriptions", "--lock-wait-timeout=1000"];
        let arguments = |place: &Place| self.arguments(place, &options);
        programs.dump(&self.call(&["pg_dump"], &arguments), file, bounds, None)?;
        let caveat = self.connection.as_mut().context("it is closed")?.ask(CAVEAT)?;
        Ok(caveat.into_iter().find(|it| !it.is_empty()))
    }

    fn restore(
        &mut self,
        programs: &Programs,
        now: Option<&Dump>,
        wanted: Option<&Dump>,
        scratch: &Path,
    ) -> Result<()> {
        self.connection = None;
        let Some(wanted) = wanted else { return self.drop_database() };
        let script = scratch.join("script");
        self.write_script(now, wanted, &script)?;
        let options = ["--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", "--file=-"];
        let arguments = |place: &Place| self.arguments(place, &options);
        let fill = || programs.run_script(&self.call(&["psql"], &arguments), &script);
        if now.is_some() {
            return fill();
        }
        let mut statements = Vec::new();
        for part in wanted.parts.iter().filter(|part| part.kind == "DATABASE") {
            wanted.lines(part, |line| {
                statements
                    .extend(line.starts_with(b"CREATE DATABASE ").then(|| text::decode(line)));
                Ok(())
            })?;
        }
        let create = statements.first().context("its dump does not say how to make it")?;
        to_server(&self.login, TO_MAKE_OR_DROP)?.ask(create)?;
        fill()
            .inspect_err(|_| _ = debug::if_failed("drop the empty database", self.drop_database()))
    }
}

impl Postgres {
    fn call<'a>(
        &self,
        names: &'a [&str],
        arguments: &'a dyn Fn(&Place) -> Vec<String>,
    ) -> Call<'a> {
        let folders =
            POSTGRES_PROGRAM_FOLDERS.iter().map(|it| it.replace("{}", &self.version).into());
        Call { names, folders: folders.collect(), arguments }
    }

    /// A bare name could itself be a connection string.
    fn arguments(&self, place: &Place, options: &[&str]) -> Vec<String> {
        let (host, port) = match place {
            Place::Port(host, port) => (host.clone(), port.to_string()),
            Place::Socket(path) => {
                let port = path.extension().unwrap_or_default();
                (text::from_os(path.parent().unwrap_or(path)), text::from_os(port))
            }
        };
        let Login { database, user, .. } = &self.login;
        let settings =
            [("host", &host), ("port", &port), ("user", user), ("dbname", &database.name)];
        let setting = |(key, value): (&str, &String)| {
            format!("{key}='{}'", value.replace('\\', "\\\\").replace('\'', "\\'"))
        };
        let connection = format!("--dbname={} sslmode=disable", settings.map(setting).join(" "));
        options
            .iter()
            .chain(&["--no-password"])
            .map(|it| (*it).into())
            .chain([connection])
            .collect()
    }

    fn drop_database(&self) -> Result<()> {
        let statement = format!("DROP DATABASE {}", self.quoted_name());
        to_server(&self.login, TO_MAKE_OR_DROP)?.ask(&statement).map(drop)
    }

    fn quoted_name(&self) -> String {
        format!("\"{}\"", self.login.database.name.replace('"', "\"\""))
    }

    fn write_script(&self, now: Option<&Dump>, wanted: &Dump, file: &Path) -> Result<()> {
        let mut out = BufWriter::new(File::create(file)?);
        let is_of_public = |part: &&Part| {
            part.name == "SCHEMA public" || part.kind == "SCHEMA" && part.name == "public"
        };
        let of_public = |dump: &Dump| dump.parts.iter().filter(is_of_public).count();
        let is_there = |part: &Part| now.is_some_and(|now| now.has(part));
        let keeps_public = now.map_or(0, of_public) == of_public(wanted)
            && wanted.parts.iter().filter(is_of_public).all(is_there);
        let has_table =
            |name: &str| wanted.parts.iter().any(|it| it.kind == "TABLE" && it.name == name);
        // These often belong to another role, and clients know an enum by its id.
        let stays = |part: &Part| match &*part.kind {
            _ if is_of_public(&part) => keeps_public,
            "SCHEMA" | "EXTENSION" | "ENUM" | "DEFAULT ACL" | "DATABASE PROPERTIES" => {
                is_there(part)
            }
            "COMMENT" | "ACL" => {
                ["SCHEMA ", "EXTENSION ", "DATABASE "].iter().any(|it| part.name.starts_with(it))
                    && is_there(part)
            }
            "TABLE DATA" => !has_table(&part.name) && is_there(part),
            "DATABASE" => is_there(part),
            _ => false,
        };
        let kept = wanted.parts.iter().filter(|part| part.kind == "SCHEMA" || stays(part));
        let kept = kept.map(|part| format!("{} {}", part.kind, part.name));
        let kept = kept.chain(keeps_public.then(|| "PUBLIC".into()));
        let kept: Vec<_> = kept.map(|it| format!("'{}'", it.replace('\'', "''"))).collect();

        writeln!(out, "BEGIN;")?;
        for (position, part) in wanted.parts.iter().enumerate().filter(|(_, part)| !stays(part)) {
            match &*part.kind {
                "TABLE DATA" => wanted.copy(part, &mut out)?,
                kind => wanted.lines(part, |line| match adapted(kind, line) {
                    Some(line) => out.write_all(&line),
                    None => Ok(()),
                })?,
            }
            if position > 0 {
                continue;
            }
            writeln!(out, "SET lock_timeout = '{LOCK_SECONDS}s';")?;
            let list = format!("ARRAY[{}]::text[]::text", kept.join(", "));
            out.write_all(&text::encode(&format!(
                "SELECT set_config('guard_exec.kept', {list}, true);\n"
            )))?;
            out.write_all(include_bytes!("postgres_clear.sql"))?;
            let mut old = now.iter().flat_map(|now| &now.parts);
            if old.any(|part| part.kind == "DATABASE PROPERTIES" && !wanted.has(part)) {
                writeln!(out, "ALTER DATABASE {} RESET ALL;", self.quoted_name())?;
            }
        }
        writeln!(out, "COMMIT;")?;
        Ok(out.flush()?)
    }
}

/// A line of a dump, as it must be within one transaction in a database that is there already.
fn adapted(kind: &str, line: &[u8]) -> Option<Vec<u8>> {
    let is_left_out = match kind {
        // A newer pg_dump writes this, and an older server does not know it.
        "" => line.starts_with(b"SET transaction_timeout"),
        "DATABASE" | "DATABASE PROPERTIES" => !line.starts_with(b"ALTER "),
        "BLOBS" => line == b"BEGIN;\n" || line == b"COMMIT;\n",
        _ => false,
    };
    match line.strip_prefix(b"CREATE SCHEMA ").filter(|_| kind == "SCHEMA") {
        Some(rest) => Some([b"CREATE SCHEMA IF NOT EXISTS ", rest].concat()),
        None => (!is_left_out).then(|| line.to_owned()),
    }
}

fn to_server(login: &Login, patience: Duration) -> Result<Connection> {
    let mut usual = ["postgres", "template1"].into_iter();
    let opened = usual.find_map(|name| Connection::open(login, name, patience).transpose());
    opened.context("its server has no database to connect to")?
}

/// As in `-- Data for Name: orders; Type: TABLE DATA; Schema: public; Owner: app`.
fn heading(line: &str) -> Option<Part> {
    let rest =
        line.strip_prefix("-- Name: ").or_else(|| line.strip_prefix("-- Data for Name: "))?;
    let (rest, _) = rest.rsplit_once("; Owner: ")?;
    let (rest, schema) = rest.rsplit_once("; Schema: ")?;
    let (name, kind) = rest.rsplit_once("; Type: ")?;
    let name =
        if matches!(schema, "-" | "public") { name.into() } else { format!("{schema}.{name}") };
    Some(Part::new(kind, name, matches!(kind, "TABLE" | "TABLE DATA")))
}

/// It says how to read the dump, and nothing about the database.
fn is_a_setting(line: &[u8]) -> bool {
    let starts = [&b"\n"[..], b"\\restrict ", b"\\unrestrict ", b"SET default_table"];
    starts.iter().any(|start| line.starts_with(start))
        || line.starts_with(b"SET ") && line.ends_with(b"_timeout = 0;\n")
}
