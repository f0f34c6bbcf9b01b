//! Compares a save with the files of today, and puts it back.

use std::collections::HashMap;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::{PermissionsExt, lchown, symlink};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Error, Result, ensure};
use filetime::FileTime;

use super::inventory::{Inventory, copy_to_new};
use super::manifest::{self, Entry, Header, Kind};
use super::walk::{Loss, look_at};
use super::{PATIENCE, Store};
use crate::judge::Judge;
use crate::text;

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub enum Change {
    None,
    /// Nothing is there now.
    Recreate,
    /// Something else is there now.
    Overwrite,
    /// Only the mode or the time differs.
    Reset,
}

pub struct Step {
    pub path: PathBuf,
    pub entry: Entry,
    pub change: Change,
    /// The saved content is a hard link, and was written to after the save.
    pub drifted: bool,
    content: PathBuf,
}

/// What restoring one save would do. A folder comes before what it holds.
pub struct Plan {
    pub id: u64,
    pub header: Header,
    pub steps: Vec<Step>,
}

pub struct Restored {
    /// The save that holds what was overwritten.
    pub overwritten: Option<u64>,
    pub files: u64,
    pub failures: Vec<Error>,
}

impl Plan {
    pub fn new(store: &Store, id: u64) -> Result<Self> {
        let (header, entries) = store.read(id)?;
        // For each folder met so far, whether it will be made anew.
        let mut folders = HashMap::new();
        let mut steps = Vec::with_capacity(entries.len());
        for (index, entry) in entries.into_iter().enumerate() {
            let path = entry.path();
            let parent = path.parent().unwrap_or(&path);
            if !folders.contains_key(parent) {
                check_still_folder(parent)?;
                folders.insert(parent.to_owned(), false);
            }
            let present = if folders[parent] { None } else { look_at(&path)? };
            let content = store.folder_of(id).join(index.to_string());
            let change = present.map_or(Change::Recreate, |now| compare(&entry, &content, &now));
            if matches!(entry.kind, Kind::Folder) {
                folders
                    .insert(path.clone(), matches!(change, Change::Recreate | Change::Overwrite));
            }
            let drifted = matches!(entry.kind, Kind::File { linked: true, .. })
                && content.metadata().is_ok_and(|kept| manifest::modified(&kept) != entry.modified);
            steps.push(Step { path, entry, change, drifted, content });
        }
        Ok(Self { id, header, steps })
    }

    pub fn changes(&self) -> impl Iterator<Item = &Step> + Clone {
        self.steps.iter().filter(|step| step.change != Change::None)
    }
}

/// Restores a save, after saving whatever that overwrites. One failure does not stop the rest.
pub fn restore(judge: &Judge, id: u64) -> Result<Restored> {
    let store = Store::of(judge);
    let locked = store.lock()?;
    // The files may have changed while the preview was on the screen.
    let plan = Plan::new(&store, id)?;
    let save_first = || {
        let mut inventory = Inventory::new(&judge.config.undo, Instant::now() + PATIENCE * 30);
        for step in plan.steps.iter().filter(|step| step.change == Change::Overwrite) {
            inventory.add(&Loss::tree(step.path.clone()), false, |_, _| false)?;
        }
        let command = format!("guard-exec undo {id}");
        (!inventory.is_empty()).then(|| locked.add(inventory, &command, Some(id))).transpose()
    };
    let overwritten =
        save_first().context("nothing was restored, as what it would overwrite cannot be saved")?;

    let mut restored = Restored { overwritten, files: 0, failures: Vec::new() };
    let mut failed: Vec<&Path> = Vec::new();
    let mut note = |step: &Step, result: io::Result<()>| {
        let shown = || format!("cannot restore {}", text::printable_path(&step.path));
        result.with_context(shown).map_err(|error| restored.failures.push(error)).is_ok()
    };
    let mut folders = Vec::new();
    for step in &plan.steps {
        // What still stands in a folder's place could lead anywhere.
        if failed.iter().any(|folder| step.path.starts_with(folder)) {
            continue;
        }
        if matches!(step.entry.kind, Kind::Folder) {
            if note(step, step.open_folder()) {
                folders.push(step);
            } else {
                failed.push(&step.path);
            }
        } else if step.change != Change::None {
            restored.files += u64::from(note(step, step.put_file_back()));
        }
    }
    // Filling a folder changes its time, and its mode may forbid filling it.
    for step in folders.into_iter().rev() {
        let result = set_attributes(&step.path, &step.entry);
        if step.change != Change::None {
            note(step, result);
        }
    }
    Ok(restored)
}

impl Step {
    fn open_folder(&self) -> io::Result<()> {
        if self.change == Change::Overwrite {
            fs::remove_file(&self.path)?;
        }
        fs::create_dir_all(&self.path)?;
        // Somebody else's folder keeps its mode, and may let us in all the same.
        drop(fs::set_permissions(&self.path, Permissions::from_mode(self.entry.mode | 0o700)));
        Ok(())
    }

    fn put_file_back(&self) -> io::Result<()> {
        if self.change == Change::Reset {
            return set_attributes(&self.path, &self.entry);
        }
        self.path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let draft = self.path.with_file_name(format!(".guard-exec-{:016x}", fastrand::u64(..)));
        let finish = || {
            if let Kind::Link { target } = &self.entry.kind {
                symlink(text::to_path(target), &draft)?;
            } else {
                let damaged = || io::Error::other("the saved content is damaged");
                let size = copy_to_new(File::open(&self.content).or(Err(damaged()))?, &draft)?;
                if size != self.entry.size() && !self.drifted {
                    return Err(damaged());
                }
            }
            set_attributes(&draft, &self.entry)?;
            if self.change == Change::Overwrite && self.path.symlink_metadata()?.is_dir() {
                fs::remove_dir_all(&self.path)?;
            }
            fs::rename(&draft, &self.path)
        };
        finish().inspect_err(|_| drop(fs::remove_file(&draft)))
    }
}

fn set_attributes(path: &Path, entry: &Entry) -> io::Result<()> {
    let has_its_owner = lchown(path, Some(entry.owner.0), Some(entry.owner.1)).is_ok();
    if !matches!(entry.kind, Kind::Link { .. }) {
        // A set-id program must not come back with another user's rights.
        let mode = if has_its_owner { entry.mode } else { entry.mode & 0o1777 };
        fs::set_permissions(path, Permissions::from_mode(mode))?;
    }
    let time = |(seconds, nanos): (i64, i64)| {
        FileTime::from_unix_time(seconds, u32::try_from(nanos).unwrap_or(0))
    };
    filetime::set_symlink_file_times(path, time(entry.accessed), time(entry.modified))
}

/// Saved paths hold no links, so one that has appeared since would send the files elsewhere.
fn check_still_folder(folder: &Path) -> Result<()> {
    let Some(nearest) = folder.ancestors().find(|above| above.symlink_metadata().is_ok()) else {
        return Ok(());
    };
    ensure!(
        nearest.is_dir() && nearest.canonicalize().is_ok_and(|real| real == nearest),
        "{} is no longer a plain folder; move away the link or file that is in its place",
        text::printable_path(nearest)
    );
    Ok(())
}

fn compare(entry: &Entry, content: &Path, now: &Metadata) -> Change {
    let is_same = match &entry.kind {
        Kind::Folder => now.is_dir(),
        Kind::Link { target } => {
            entry.path().read_link().is_ok_and(|now| now.as_os_str() == text::to_os(target))
        }
        Kind::File { .. } => now.is_file() && same_bytes(content, &entry.path()).unwrap_or(false),
    };
    // A folder's time changes with any work in it, which is no reason to restore.
    let same_time = now.is_dir() || manifest::modified(now) == entry.modified;
    match is_same {
        false => Change::Overwrite,
        true if same_time && manifest::mode_of(now) == entry.mode => Change::None,
        true => Change::Reset,
    }
}

fn same_bytes(one: &Path, other: &Path) -> io::Result<bool> {
    let (mut one, mut other) = (File::open(one)?, File::open(other)?);
    if one.metadata()?.len() != other.metadata()?.len() {
        return Ok(false);
    }
    let (mut ours, mut theirs) = ([0; 16384], [0; 16384]);
    loop {
        let length = one.read(&mut ours)?;
        other.read_exact(&mut theirs[..length])?;
        if length == 0 || ours[..length] != theirs[..length] {
            return Ok(length == 0);
        }
    }
}
