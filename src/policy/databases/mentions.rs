//! Finds the databases that a workspace names, and tells those of this machine from the rest.

use std::net::IpAddr;
use std::path::{Path, PathBuf};

use super::address::Address;
use super::database::{Database, Login, ServerKind};
use super::marks::is_production;
use super::variables::Variables;
use crate::effects::{Environment, Text};
use crate::host::listeners::Endpoint;
use crate::host::machine::Machine;
use crate::rules::lists::{self, DATABASE_PREFIXES, DATABASE_URL_VARIABLES, List};
use crate::text;

const MOST_LISTED: usize = 64;

/// One place that names a database.
#[derive(Clone)]
pub struct Mention {
    /// Its address, with no login.
    pub shown: String,
    /// As in "DATABASE_URL in .env".
    pub source: String,
    /// The `.env` file that names it.
    pub file: Option<PathBuf>,
    /// Or why undo keeps away from it.
    pub login: Result<Login, String>,
}

#[derive(Clone)]
pub struct Surroundings<'a> {
    pub machine: &'a dyn Machine,
    /// The settings `production` and `undo.databases`.
    pub production: Vec<&'a str>,
    pub configured: &'a [String],
    pub root: Option<&'a Path>,
}

impl<'a> Surroundings<'a> {
    /// With the files of the nearest folder that has any, from `folder` up to the workspace's top.
    pub fn variables(&self, folder: &Path, environment: &'a Environment) -> Variables<'a> {
        let is_inside = |it: &&Path| self.root.is_some_and(|root| it.starts_with(root));
        let of = |folder| Variables::new(self.machine, environment).with_files_in(folder);
        let nearest =
            folder.ancestors().take_while(is_inside).map(of).find(|it| !it.files.is_empty());
        nearest.unwrap_or_else(|| Variables::new(self.machine, environment))
    }

    /// What the configuration names, and the top of the workspace and the services in it.
    pub fn of_workspace(&self, environment: &'a Environment) -> Vec<Mention> {
        let top = self.variables(self.root.unwrap_or(Path::new("/")), environment);
        let configured = self.configured.iter().filter_map(|written| {
            let value = |name: &str| top.get(name, None).map(|(value, _)| value);
            let written = written.replace("$$", "$$$$");
            let address = shellexpand::env_with_context_no_errors(&written, value);
            let source = "undo.databases".to_owned();
            self.of_url(&address, &top, source.clone()).or(Some(Mention {
                shown: "an entry".into(),
                login: Err("it is no URL of a PostgreSQL or MySQL database".into()),
                file: None,
                source,
            }))
        });
        let mut found: Vec<_> = configured.chain(self.in_variables(&top)).collect();
        for folder in self.service_folders() {
            let own = Variables::new(self.machine, environment).with_files_in(&folder);
            found.extend(self.in_variables(&own).into_iter().filter(|it| it.file.is_some()));
        }
        found
    }

    fn service_folders(&self) -> Vec<PathBuf> {
        let folders_in = |folder: &Path| -> Vec<_> {
            let entries = self.machine.entries_in(folder, MOST_LISTED * 4).into_iter();
            entries.filter(|it| it.1).map(|it| (folder.join(text::to_path(&it.0)), it.0)).collect()
        };
        let mut found = Vec::new();
        for (folder, name) in self.root.map(folders_in).unwrap_or_default() {
            if lists::FOLDERS_OF_SERVICES.contains(&name) {
                found.extend(folders_in(&folder).into_iter().take(MOST_LISTED).map(|it| it.0));
            } else if lists::SERVICE_FOLDERS.contains(&name) {
                found.push(folder);
            }
        }
        found.sort();
        found
    }

    pub fn in_variables(&self, variables: &Variables) -> Vec<Mention> {
        if !variables.may_name_a_database() {
            return Vec::new();
        }
        let mut found: Vec<Mention> = Vec::new();
        for first in [None].into_iter().chain((0..variables.files.len()).map(Some)) {
            let of_url = |name: &str| {
                let (value, file) = variables.get(name, first)?;
                let source = Variables::source(name, file, self.root);
                Some(Mention {
                    file: file.map(Into::into),
                    ..self.of_url(&value, variables, source)?
                })
            };
            let of_parts =
                DATABASE_PREFIXES.iter().flat_map(|it| self.of_parts(it, variables, first));
            for mention in DATABASE_URL_VARIABLES.iter().filter_map(of_url).chain(of_parts) {
                if !found.iter().any(|it| it.shown == mention.shown && it.login == mention.login) {
                    found.push(mention);
                }
            }
        }
        found
    }

    /// `None` if it is no address of a server's database.
    pub fn of_url(&self, url: &str, variables: &Variables, source: String) -> Option<Mention> {
        if url.starts_with("file:") || url.starts_with("sqlite") {
            return None;
        } else if Text::new(url).known().is_none() {
            let login = Err("a part of its address is not known".into());
            return Some(Mention { shown: "a database".into(), source, file: None, login });
        }
        let address = Address::parse(url)?;
        let kind = address.scheme.as_deref().map_or(Some(ServerKind::Postgres), ServerKind::named);
        Some(self.mention(kind, address, variables, source))
    }

    /// Such as `DB_HOST`, `DB_PORT` and `DB_DATABASE`.
    fn of_parts(
        &self,
        prefix: &str,
        variables: &Variables,
        first: Option<usize>,
    ) -> Option<Mention> {
        let find = |endings: List| {
            let mut names = endings.iter().map(|ending| format!("{prefix}{ending}"));
            names.find_map(|name| Some((variables.get(&name, first)?, name)))
        };
        let value = |endings| find(endings).map(|((value, _), _)| value);
        let ((name, file), variable) = find(lists::DATABASE_NAME_ENDINGS)?;
        let driver = value(lists::DATABASE_KIND_ENDINGS);
        if driver.as_ref().is_some_and(|it| it.contains("sqlite")) || name.contains(['/', ':']) {
            return None;
        }
        let port = value(lists::DATABASE_PORT_ENDINGS);
        let address = Address {
            scheme: driver.clone(),
            hosts: value(lists::DATABASE_HOST_ENDINGS).into_iter().collect(),
            // No server has port 0.
            port: port.map(|port| port.parse().unwrap_or(0)),
            user: value(lists::DATABASE_USER_ENDINGS),
            password: value(lists::DATABASE_PASSWORD_ENDINGS),
            name: Some(name),
        };
        let kind = ServerKind::named(prefix).or_else(|| {
            driver.map_or_else(|| self.guess_kind(&address), |it| ServerKind::named(&it))
        });
        let source = Variables::source(&variable, file, self.root);
        Some(Mention {
            file: file.map(Into::into),
            ..self.mention(kind, address, variables, source)
        })
    }

    /// By the program that has the port, or else by a port near the usual one.
    fn guess_kind(&self, address: &Address) -> Option<ServerKind> {
        let kinds = || [ServerKind::Postgres, ServerKind::MySql].into_iter();
        let port = |kind: ServerKind| address.port.unwrap_or(kind.usual_port());
        let is_near = |kind: &ServerKind| {
            port(*kind).to_string().contains(&(kind.usual_port() / 10).to_string())
                && (address.port.is_some()
                    || self.machine.may_be_served(&Endpoint::Port(port(*kind))))
        };
        let serves = |kind: &ServerKind| {
            self.machine.is_served_by(&Endpoint::Port(port(*kind)), &|name| kind.is_server(name))
        };
        kinds().find(is_near).or_else(|| kinds().find(serves))
    }

    pub(super) fn mention(
        &self,
        kind: Option<ServerKind>,
        mut address: Address,
        variables: &Variables,
        source: String,
    ) -> Mention {
        if kind == Some(ServerKind::Postgres) {
            fill_in_as_libpq(&mut address, variables);
        }
        let login = self.login(kind, &address, variables);
        let as_written = || {
            let scheme = address.scheme.as_ref().map(|it| format!("{it}://")).unwrap_or_default();
            let name = address.name.as_deref().unwrap_or_default();
            text::readable(&format!("{scheme}{}/{name}", address.hosts.join(",")))
        };
        let shown = login.as_ref().map_or_else(|_| as_written(), |it| it.database.to_string());
        Mention { shown, source, file: None, login }
    }

    fn login(
        &self,
        kind: Option<ServerKind>,
        address: &Address,
        variables: &Variables,
    ) -> Result<Login, String> {
        let kind = kind.ok_or("it is not known to be PostgreSQL, MySQL or MariaDB")?;
        let name = address.name.clone().ok_or("it names no database")?;
        let is_unknown = |part: &String| Text::new(part).known().is_none();
        if address.hosts.iter().chain(&address.name).chain(&address.user).any(is_unknown) {
            return Err("a part of its address is not known".into());
        }
        if let Some(other) = address.hosts.iter().find(|host| !is_this_machine(host)) {
            return Err(format!("{other} is not this machine"));
        }
        let is_marked = |variable: &&str| {
            variables.get(variable, None).is_some_and(|it| is_production(&self.production, &it.0))
        };
        if let Some(variable) = lists::ENVIRONMENT_VARIABLES.iter().find(is_marked) {
            return Err(format!("{variable} marks it as production"));
        }
        let database = Database { kind, endpoint: self.endpoint(kind, address), name };
        if self.is_production(&database) {
            return Err("it is marked as production".into());
        }
        let own_name = || variables.outer("USER").or_else(|| variables.outer("LOGNAME"));
        let user = address.user.clone().or_else(own_name).unwrap_or_else(|| "root".into());
        let password =
            address.password.clone().or_else(|| variables.outer(kind.password_variable()));
        Ok(Login { database, user, password })
    }

    pub fn is_production(&self, Database { endpoint, name, .. }: &Database) -> bool {
        let is_marked = |value: &str| is_production(&self.production, value);
        match endpoint {
            Endpoint::Port(_) => ["localhost", "127.0.0.1"]
                .iter()
                .any(|host| is_marked(&format!("db://{host}/{name}")) || is_marked(name)),
            Endpoint::Socket(_) => is_marked(name),
        }
    }

    /// With no host a client takes the server's usual socket, and MySQL's do for `localhost` too.
    fn endpoint(&self, kind: ServerKind, address: &Address) -> Endpoint {
        let (host, port) = (address.hosts.last(), address.port.unwrap_or(kind.usual_port()));
        let socket = |place: &str| match kind {
            ServerKind::Postgres => text::to_path(place).join(format!(".s.PGSQL.{port}")),
            ServerKind::MySql => text::to_path(place),
        };
        let usual = |places: List| {
            let mut sockets = places.iter().map(|place| Endpoint::Socket(socket(place)));
            sockets.find(|socket| self.machine.may_be_served(socket))
        };
        let found = match (kind, host.map(|host| &**host)) {
            (_, Some(path)) if path.starts_with('/') => Some(Endpoint::Socket(socket(path))),
            (ServerKind::Postgres, None) => usual(lists::POSTGRES_SOCKET_FOLDERS),
            (ServerKind::MySql, None | Some("localhost")) if port == kind.usual_port() => {
                usual(lists::MYSQL_SOCKETS)
            }
            _ => None,
        };
        found.unwrap_or(Endpoint::Port(port))
    }
}

fn fill_in_as_libpq(address: &mut Address, variables: &Variables) {
    if address.hosts.is_empty() {
        address.hosts.extend(variables.outer("PGHOST"));
    }
    // Each of these may lead elsewhere, whatever the host is called.
    let detours = ["PGHOSTADDR", "PGSERVICE"].into_iter().filter_map(|name| variables.outer(name));
    address.hosts.extend(detours);
    address.port = address.port.or_else(|| Some(variables.outer("PGPORT")?.parse().unwrap_or(0)));
    address.user = address.user.take().or_else(|| variables.outer("PGUSER"));
    address.name = address.name.take().or_else(|| variables.outer("PGDATABASE"));
}

/// No name is looked up, and other loopback addresses are how tunnels are told apart.
fn is_this_machine(host: &str) -> bool {
    let is_it =
        |it: IpAddr| it.is_unspecified() || ["127.0.0.1", "::1"].contains(&&*it.to_string());
    host.starts_with('/')
        || host.eq_ignore_ascii_case("localhost")
        || host.trim_matches(['[', ']']).parse().is_ok_and(is_it)
}
