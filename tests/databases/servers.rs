//! Real servers of a test's own, each in a temp folder and on a free port.

use std::ffi::OsStr;
use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

pub const PASSWORD: &str = "s3cret-p4ss";
const NOBODY: u32 = 65534;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Postgres,
    MariaDb,
}

/// Its database `shop_dev` has 500 orders, and belongs to `app`, who is no superuser.
pub struct Server {
    pub kind: Kind,
    pub port: u16,
    pub folder: tempfile::TempDir,
    process: Option<Child>,
}

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

#[track_caller]
pub fn wait_until(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// Debian keeps the servers' programs off the usual PATH.
pub fn program(name: &str) -> PathBuf {
    let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    let folders = versions.map(|version| version.path().join("bin")).chain(["/usr/sbin".into()]);
    folders.map(|folder| folder.join(name)).filter(|it| it.exists()).max().unwrap_or(name.into())
}

/// Neither server runs as root.
fn unprivileged(name: &str, folder: &Path) -> Command {
    let mut command = Command::new(program(name));
    if rustix::process::geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    command.current_dir(folder).env_clear().env("PATH", "/usr/bin:/bin:/usr/sbin");
    command
}

#[track_caller]
fn printed(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim_end().to_owned()
}

impl Server {
    pub fn new(kind: Kind) -> Self {
        let folder = tempfile::tempdir_in("/tmp").unwrap();
        fs::set_permissions(&folder, fs::Permissions::from_mode(0o777)).unwrap();
        let mut server = Self { kind, port: free_port(), folder, process: None };
        let (name, options) = match kind {
            Kind::Postgres => (
                "initdb",
                "-D data -U admin -N -E UTF8 --auth-host=scram-sha-256 --auth-local=trust",
            ),
            Kind::MariaDb => (
                "mariadb-install-db",
                "--no-defaults --datadir=./data --auth-root-authentication-method=normal --skip-test-db \
                 --innodb-log-file-size=8M",
            ),
        };
        let made = unprivileged(name, server.folder.path()).args(options.split(' ')).output();
        printed(made.unwrap_or_else(|error| panic!("{name}: {error}; .ci/run installs it")));
        server.start();
        let set_up = match kind {
            Kind::Postgres => [
                format!("create role app login createdb password '{PASSWORD}'"),
                "create database shop_dev owner app".into(),
            ],
            Kind::MariaDb => [
                "create database shop_dev".into(),
                format!("grant all on `shop%`.* to app@localhost identified by '{PASSWORD}'"),
            ],
        };
        set_up.iter().for_each(|statement| _ = server.as_admin("", statement));
        server.sql("create table orders(id serial primary key, total int)");
        server.add_orders(500);
        server
    }

    pub fn start(&mut self) {
        let (folder, port) = (self.folder.path(), self.port);
        let top = folder.display();
        let (name, options) = match self.kind {
            Kind::Postgres => {
                ("postgres", format!("-D data -p {port} -k {top} -F -c autovacuum=off"))
            }
            Kind::MariaDb => (
                "mariadbd",
                format!(
                    "--no-defaults --datadir={top}/data --socket={top}/socket --port={port} \
                     --bind-address=127.0.0.1 --innodb-log-file-size=8M --innodb-flush-log-at-trx-commit=0"
                ),
            ),
        };
        let mut command = unprivileged(name, folder);
        self.process =
            Some(command.args(options.split(' ')).stderr(Stdio::null()).spawn().unwrap());
        wait_until("it answers", || self.admin("", "select 1").output().unwrap().status.success());
    }

    pub fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            let signal = if self.kind == Kind::Postgres { libc::SIGINT } else { libc::SIGTERM };
            // SAFETY: this is our own child.
            unsafe { libc::kill(process.id().cast_signed(), signal) };
            process.wait().unwrap();
        }
    }

    pub fn url(&self, name: &str) -> String {
        let scheme = if self.kind == Kind::Postgres { "postgresql" } else { "mysql" };
        format!("{scheme}://app:{PASSWORD}@127.0.0.1:{}/{name}", self.port)
    }

    /// It reads statements from its input, as `app`.
    pub fn client(&self, name: &str) -> Command {
        match self.kind {
            Kind::Postgres => psql([self.url(name)]),
            Kind::MariaDb => {
                let login = format!("-h127.0.0.1 -P{} -uapp -p{PASSWORD} {name}", self.port);
                mariadb(login.split(' '))
            }
        }
    }

    #[track_caller]
    pub fn sql(&self, statements: &str) -> String {
        printed(self.client("shop_dev").args([self.option(), statements]).output().unwrap())
    }

    /// With no `name`, in no database of the test's.
    #[track_caller]
    pub fn as_admin(&self, name: &str, statements: &str) -> String {
        printed(self.admin(name, statements).output().unwrap())
    }

    pub fn orders(&self) -> u32 {
        self.sql("select count(*) from orders").parse().unwrap()
    }

    pub fn add_orders(&self, count: u32) {
        self.sql(&match self.kind {
            Kind::Postgres => {
                format!("insert into orders(total) select generate_series(1, {count})")
            }
            Kind::MariaDb => format!("insert into orders(total) select seq from seq_1_to_{count}"),
        });
    }

    fn admin(&self, name: &str, statements: &str) -> Command {
        let (top, port) = (self.folder.path().display(), self.port);
        let mut client = match self.kind {
            Kind::Postgres => {
                let name = if name.is_empty() { "postgres" } else { name };
                psql([format!("host={top} port={port} user=admin dbname={name}")])
            }
            Kind::MariaDb => mariadb(format!("-uroot -S{top}/socket {name}").split_whitespace()),
        };
        client.args([self.option(), statements]);
        client
    }

    fn option(&self) -> &str {
        if self.kind == Kind::Postgres { "-c" } else { "-e" }
    }
}

fn psql(arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut client = Command::new(program("psql"));
    client.args(["-XqAt", "-vON_ERROR_STOP=1"]).args(arguments);
    client
}

fn mariadb(arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
    let mut client = Command::new("mariadb");
    client
        .args(["--no-defaults", "-Nn", "--skip-reconnect", "--default-character-set=utf8mb4"])
        .args(arguments);
    client
}

impl Drop for Server {
    fn drop(&mut self) {
        self.stop();
    }
}
