//! Finds a login for a database, at a step's end and at a restore too, with no password on record.

use std::sync::Mutex;

use anyhow::{Result, anyhow, ensure};

use super::records::StoredPath;
use super::server_notes::Notes;
use super::{DAY, Store};
use crate::effects::Environment;
use crate::host::machine::{Machine, ThisMachine};
use crate::host::{debug, keyring};
use crate::policy::databases::{Database, Login, Mention, ServerKind, Surroundings, Variables};
use crate::text;
use crate::undo::servers::{Session, Trouble};

/// Those that have worked for this process, or for the one that it is a copy of.
static PROVEN: Mutex<Vec<Login>> = Mutex::new(Vec::new());

impl Store<'_> {
    pub(super) fn log_in(
        &self,
        database: &Database,
        mentions: &[Mention],
        notes: &mut Notes,
    ) -> Result<Session> {
        let around = Surroundings {
            machine: &ThisMachine,
            production: self.production.clone(),
            configured: &self.settings.databases,
            root: None,
        };
        ensure!(!around.is_production(database), "it is marked as production");
        let given = mentions.iter().filter_map(|it| Some((it.login.clone().ok()?, Some(it))));
        let given: Vec<_> = given.filter(|(login, _)| login.database == *database).collect();
        let as_read = notes.clone();
        let others = || {
            let users = given.iter().map(|(login, _)| &login.user).chain(&as_read.user);
            self.other_logins(&around, database, mentions, &as_read, users.cloned().collect())
        };
        let others = std::iter::once_with(others).flatten().map(|login| (login, None));
        let (mut tried, mut refusal) = (Vec::new(), None);
        for (login, mention) in given.iter().cloned().chain(others) {
            if tried.contains(&login) {
                continue;
            }
            match Session::open(&login, notes.route.as_ref()) {
                Ok(session) => {
                    self.remember(&login, mention, notes);
                    notes.route = Some(session.route.clone());
                    return Ok(session);
                }
                Err(error) if matches!(error.downcast_ref(), Some(Trouble::Denied(_))) => {
                    refusal.get_or_insert(error);
                }
                Err(error) => return Err(error),
            }
            tried.push(login);
        }
        let variable = database.kind.password_variable();
        Err(match refusal {
            Some(refusal) if mentions.is_empty() => {
                anyhow!("{refusal}; give its password in {variable}")
            }
            refusal => refusal
                .unwrap_or_else(|| anyhow!("no login for it is known; name it in undo.databases")),
        })
    }

    fn other_logins(
        &self,
        around: &Surroundings,
        database: &Database,
        mentions: &[Mention],
        notes: &Notes,
        users: Vec<String>,
    ) -> Vec<Login> {
        let environment = Environment::default();
        let mut named = mentions.to_vec();
        if let Some((file, content)) = &notes.env_file {
            // A step may have changed or deleted it, and then the store has what it held.
            let held = content.map(|hash| self.content.path_of(hash));
            for file in [file.0.clone()].into_iter().chain(held) {
                let variables = Variables::new(&ThisMachine, &environment).with_files([file]);
                named.extend(around.in_variables(&variables));
            }
        }
        let folder = notes.env_file.as_ref().and_then(|(file, _)| file.0.parent());
        let cwd = std::env::current_dir().ok();
        for root in folder.into_iter().chain(cwd.as_deref()) {
            named.extend(
                Surroundings { root: Some(root), ..around.clone() }.of_workspace(&environment),
            );
        }
        let proven = PROVEN.lock().map(|all| all.clone()).unwrap_or_default();
        let on_server = proven.into_iter().chain(named.into_iter().filter_map(|it| it.login.ok()));
        let on_server = on_server.filter(|login| login.database.is_on_server_of(database));
        let mut logins: Vec<_> =
            on_server.map(|it| Login { database: database.clone(), ..it }).collect();
        for user in &users {
            let passwords = [
                keyring::recall(&key_of(database, user)).map(|secret| text::decode(&secret)),
                ThisMachine.variable(database.kind.password_variable()),
                self.in_password_file(database, user),
            ];
            let login =
                |password| Login { database: database.clone(), user: user.clone(), password };
            logins.extend(passwords.into_iter().flatten().map(Some).chain([None]).map(login));
        }
        // Another user may see less of it, which would look like a change.
        logins.sort_by_key(|login| !users.contains(&login.user));
        logins
    }

    fn remember(&self, login: &Login, mention: Option<&Mention>, notes: &mut Notes) {
        if let Ok(mut proven) = PROVEN.lock()
            && !proven.contains(login)
        {
            proven.push(login.clone());
        }
        notes.user = Some(login.user.clone());
        match (mention.map(|mention| &mention.file), &login.password) {
            (Some(Some(file)), _) => {
                let content = std::fs::read(file).ok().map(|bytes| blake3::hash(&bytes).into());
                notes.env_file = Some((StoredPath(file.clone()), content));
            }
            // The user who restores it may not have the agent's variables, and has not its command.
            (Some(None), Some(password)) => {
                let (key, secret) = (key_of(&login.database, &login.user), text::encode(password));
                let lasting = DAY * self.settings.keep_days.get();
                debug::if_failed("use the keyring", keyring::remember(&key, &secret, lasting));
            }
            _ => {}
        }
    }

    /// PostgreSQL's has lines of `host:port:database:user:password`, in which `*` is any.
    fn in_password_file(&self, database: &Database, user: &str) -> Option<String> {
        let named = ThisMachine.variable("PGPASSFILE");
        let file = named.unwrap_or_else(|| text::from_os(self.home.join(".pgpass")));
        let content =
            ThisMachine.read(&file, 1 << 20).filter(|_| database.kind == ServerKind::Postgres)?;
        let port = database.endpoint.to_string();
        let port = port.rsplit([' ', '.']).next()?;
        let wanted = [&["localhost", "127.0.0.1", "::1"][..], &[port], &[&database.name], &[user]];
        content.lines().map(fields_of).find_map(|mut fields| {
            let fits = |(field, any): (&String, &&[&str])| field == "*" || any.contains(&&**field);
            (fields.len() > 4 && fields.iter().zip(&wanted).all(fits))
                .then(|| fields.swap_remove(4))
        })
    }
}

fn fields_of(line: &str) -> Vec<String> {
    let (mut fields, mut field, mut rest) = (Vec::new(), String::new(), line.chars());
    while let Some(c) = rest.next() {
        match c {
            ':' => fields.push(std::mem::take(&mut field)),
            '\\' => field.extend(rest.next()),
            c => field.push(c),
        }
    }
    fields.push(field);
    fields
}

fn key_of(database: &Database, user: &str) -> String {
    format!("guard-exec:{user}@{database}")
}
