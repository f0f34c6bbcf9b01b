//! A server's database as a file: its dump is content, under the path that `Database` gives it.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::Store;
use super::content::{self, Fate, MEGABYTE};
use super::server_notes::{Notes, Pause, Taken};
use crate::host::debug;
use crate::policy::databases::{Database, Mention};
use crate::undo::file_state::{FileState, Hash, Kind, Time};
use crate::undo::servers::{self, Bounds, Dump, Session, Trouble};

/// Other guards wait for the history's lock meanwhile, and give up after 12 seconds.
pub const TIME_FOR_DUMPS: Duration = Duration::from_secs(8);
const TIME_BEFORE_A_RESTORE: Duration = Duration::from_secs(10 * 60);

/// For so long after such a failure, commands do not wait for the same again.
const PAUSE_AFTER_SILENCE: Duration = Duration::from_secs(30);
const PAUSE_AFTER_EXCESS: Duration = Duration::from_secs(60 * 60);

const MOST_SAME_SCHEMAS: usize = 32;

/// How much a dump is worth.
#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    /// As a file in a checkpoint.
    Routine,
    /// It tells what a step did.
    AfterStep,
    /// As a file that is known to be destroyed next.
    BeforeLoss,
}

#[derive(Clone)]
pub struct Look {
    /// `None` if there is no such database.
    pub state: Option<FileState>,
    /// The same for one database under any address.
    pub identity: String,
    /// What a restore may not bring back.
    pub caveat: Option<String>,
}

/// Spares one guard from doing the same twice.
#[derive(Default)]
pub(super) struct Memory {
    /// A checkpoint ends one step, and the next begins right after.
    latest: Mutex<Vec<(Database, Instant, Look)>>,
    read: Mutex<HashMap<Hash, Arc<Dump>>>,
}

/// Stands for a database that could not be seen.
pub fn unknown() -> FileState {
    let kind = Kind::File { size: 0, content: None };
    FileState { kind, mode: 0o600, owner: (0, 0), modified: Time::default() }
}

impl Store<'_> {
    /// Dumps it only if its server says that something has changed.
    pub fn look_at_database(
        &self,
        database: &Database,
        mentions: &[Mention],
        need: Need,
        deadline: Instant,
    ) -> Result<Look> {
        let mut latest = self.dumps.latest.lock().map_err(|_| anyhow!("a thread has failed"))?;
        latest.retain(|(_, time, _)| time.elapsed() < Duration::from_millis(20));
        let known = latest.iter().find(|(known, ..)| known == database && need == Need::Routine);
        if let Some((.., look)) = known {
            return Ok(look.clone());
        }
        let look = self.visit(database, mentions, need, |session, notes| {
            self.take_dump(session, notes, need, deadline)
        })?;
        latest.push((database.clone(), Instant::now(), look.clone()));
        Ok(look)
    }

    pub(super) fn database_after_step(&self, database: &Database) -> Option<FileState> {
        let look =
            self.look_at_database(database, &[], Need::AfterStep, Instant::now() + TIME_FOR_DUMPS);
        debug::if_failed(&format!("dump {database}"), look).map_or(Some(unknown()), |it| it.state)
    }

    pub fn database_before_restore(&self, database: &Database) -> Result<Option<FileState>> {
        let deadline = Instant::now() + TIME_BEFORE_A_RESTORE;
        Ok(self.look_at_database(database, &[], Need::BeforeLoss, deadline)?.state)
    }

    /// `now` must be its latest dump.
    pub fn restore_database(
        &self,
        database: &Database,
        now: Option<&FileState>,
        wanted: Option<&FileState>,
    ) -> Result<()> {
        ensure!(wanted.is_none_or(|it| self.is_whole(it)), "its saved dump is damaged");
        let (now, wanted) = (self.dump_of(database, now)?, self.dump_of(database, wanted)?);
        let scratch = self.content.scratch_folder()?;
        self.visit(database, &[], Need::BeforeLoss, |session, _| {
            session.restore(now.as_deref(), wanted.as_deref(), scratch.path())
        })?;
        // A server may word a schema differently once it has read it from a dump.
        let learn = |session: &mut Session, notes: &mut Notes| {
            let deadline = Instant::now() + TIME_BEFORE_A_RESTORE;
            let state = self.take_dump(session, notes, Need::BeforeLoss, deadline)?.state;
            let schemas = self.dump_of(database, state.as_ref())?.zip(wanted.as_ref());
            let schemas = schemas.map(|(new, old)| (new.schema(), notes.original_of(old.schema())));
            notes.same_schemas.extend(schemas.filter(|(new, old)| new != old));
            notes.same_schemas.drain(..notes.same_schemas.len().saturating_sub(MOST_SAME_SCHEMAS));
            Ok(())
        };
        debug::if_failed(
            "dump what was restored",
            self.visit(database, &[], Need::BeforeLoss, learn),
        );
        Ok(())
    }

    /// `None` for no database.
    pub fn dump_of(
        &self,
        database: &Database,
        state: Option<&FileState>,
    ) -> Result<Option<Arc<Dump>>> {
        let Some(state) = state else { return Ok(None) };
        let hash = state.content().context("it could not be dumped at the time")?;
        ensure!(self.content.has(hash, state.size()), "its dump is no longer in the store");
        let mut read = self.dumps.read.lock().map_err(|_| anyhow!("a thread has failed"))?;
        if let Some(dump) = read.get(&hash) {
            return Ok(Some(dump.clone()));
        }
        let dump = Arc::new(servers::read(database.kind, &self.content.path_of(hash))?);
        read.insert(hash, dump.clone());
        Ok(Some(dump))
    }

    /// Whether the path is a database's, and these have the same rows and schema.
    pub(super) fn is_same_dump(&self, path: &Path, one: &FileState, other: &FileState) -> bool {
        let Some(database) = Database::at(path) else { return false };
        let read = |state| self.dump_of(&database, Some(state)).ok().flatten();
        read(one).zip(read(other)).is_some_and(|(one, other)| {
            let notes = Notes::read(&self.folder, &database);
            one.has_rows_of(&other)
                && notes.original_of(one.schema()) == notes.original_of(other.schema())
        })
    }

    fn visit<T>(
        &self,
        database: &Database,
        mentions: &[Mention],
        need: Need,
        work: impl FnOnce(&mut Session, &mut Notes) -> Result<T>,
    ) -> Result<T> {
        let mut notes = Notes::read(&self.folder, database);
        let as_read = notes.clone();
        let listeners = || -> Vec<_> {
            database.endpoint.listeners().iter().flatten().map(|listener| listener.inode).collect()
        };
        let is_paused = |pause: &&Pause| match need {
            _ if pause.until < Time::now() || pause.listeners != listeners() => false,
            Need::Routine => pause.largest.is_none_or(|it| it >= self.largest_file()),
            Need::AfterStep => pause.largest.is_none(),
            Need::BeforeLoss => false,
        };
        if let Some(pause) = notes.pause.as_ref().filter(is_paused) {
            bail!(Trouble::Paused(pause.why.clone()));
        }
        let outcome = self
            .log_in(database, mentions, &mut notes)
            .and_then(|mut it| work(&mut it, &mut notes));
        let pause = |lasting, largest| {
            let why = outcome.as_ref().err().map(|error| format!("{error:#}")).unwrap_or_default();
            Some(Pause {
                until: (Time::now().to_system() + lasting).into(),
                listeners: listeners(),
                largest,
                why,
            })
        };
        notes.pause = match outcome.as_ref().err().and_then(|error| error.downcast_ref()) {
            Some(Trouble::Silent | Trouble::Relayed(_)) => pause(PAUSE_AFTER_SILENCE, None),
            Some(Trouble::TooLarge(_) | Trouble::TooSlow) => {
                pause(PAUSE_AFTER_EXCESS, Some(self.largest_dump(need).0))
            }
            _ => None,
        };
        if notes != as_read {
            debug::if_failed("write notes on a database", notes.write(&self.folder, database));
        }
        outcome
    }

    fn take_dump(
        &self,
        session: &mut Session,
        notes: &mut Notes,
        need: Need,
        deadline: Instant,
    ) -> Result<Look> {
        let (status, login) = (&session.status, session.login());
        let identity = format!("{} {} {}", status.instance, status.position, login.database.name);
        if !status.exists {
            return Ok(Look { state: None, identity, caveat: None });
        }
        let position = format!("{identity} {}", login.user);
        let is_kept = |Taken { state, .. }: &Taken| match need {
            Need::BeforeLoss => self.is_whole(state),
            _ => state.content().is_some_and(|hash| self.content.has(hash, state.size())),
        };
        let last = notes.taken.clone().filter(is_kept);
        let taken = match last {
            Some(last) if last.position == position => last,
            last => {
                let scratch = self.content.scratch_folder()?;
                let (file, (largest, limit)) =
                    (scratch.path().join("dump"), self.largest_dump(need));
                let caveat = session.dump(&file, Bounds { largest, limit: &limit, deadline })?;
                let is_a_copy = |state: &FileState| {
                    let old = state.content().map(|hash| self.content.path_of(hash));
                    old.is_some_and(|old| servers::is_a_copy(&file, &old).unwrap_or(false))
                };
                let state = match last.map(|last| last.state).filter(is_a_copy) {
                    Some(state) => state,
                    None => self.keep_dump(&file)?,
                };
                Taken { position, state, caveat }
            }
        };
        notes.taken = Some(taken.clone());
        Ok(Look { state: Some(taken.state), identity, caveat: taken.caveat })
    }

    fn keep_dump(&self, file: &Path) -> Result<FileState> {
        fs::set_permissions(file, std::os::unix::fs::PermissionsExt::from_mode(0o600))?;
        let kept = self.content.keep_before(file, Fate::Unlinked { most_copied: u64::MAX })?;
        let mut state = FileState { modified: Time::now(), ..unknown() };
        state.set_content((kept.hash, kept.size));
        Ok(state)
    }

    /// With what sets that limit, in words.
    fn largest_dump(&self, need: Need) -> (u64, String) {
        let most = if need == Need::Routine { self.largest_file() } else { self.largest_save() };
        let setting = match most {
            _ if most == self.room() => "max_store_mb",
            _ if most == self.largest_save() => "max_save_mb",
            _ => "max_file_mb",
        };
        match self.content.free_space() {
            free if free < most => (free, "the disk has room for".into()),
            _ => (most, format!("{} MB (undo.{setting})", most / MEGABYTE)),
        }
    }

    fn is_whole(&self, state: &FileState) -> bool {
        let is_right =
            |hash| content::hash_of(&self.content.path_of(hash)).is_ok_and(|it| it.0 == hash);
        state.content().is_some_and(is_right)
    }
}
