//! The well-known folders of this machine and user.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::name_service;
use crate::rules::lists::{
    CACHE_FOLDERS, CACHE_VARIABLES, MANAGED_SHIMS, SYSTEM_TREES, TEMP_FOLDERS,
};

pub const SYSTEM_CONFIG_FOLDER: &str = "/etc/guard-exec";

#[derive(Clone, Debug)]
pub struct Places {
    /// With symlinks resolved.
    pub home: PathBuf,
    /// `$XDG_CONFIG_HOME/guard-exec`
    pub config: PathBuf,
    /// `$XDG_STATE_HOME/guard-exec`
    pub state: PathBuf,
    /// `$XDG_DATA_HOME/guard-exec`, which holds the shims.
    pub data: PathBuf,
}

impl Places {
    pub fn from_environment() -> Result<Self> {
        let home = absolute_variable("HOME").or_else(|| {
            name_service::avoid_plug_ins();
            env::home_dir().filter(|home| home.has_root())
        });
        let home = resolved(home.context("there is no home folder: set HOME to an absolute path")?);
        let ours = |variable, default| {
            absolute_variable(variable).unwrap_or_else(|| home.join(default)).join("guard-exec")
        };
        Ok(Self {
            config: ours("XDG_CONFIG_HOME", ".config"),
            state: ours("XDG_STATE_HOME", ".local/state"),
            data: ours("XDG_DATA_HOME", ".local/share"),
            home,
        })
    }

    /// A path as people write it: from `~`, absolute, or else from `start`.
    pub fn locate(&self, path: &str, start: &Path) -> PathBuf {
        let path = crate::text::to_path(path);
        path.strip_prefix("~").map_or_else(|_| start.join(&path), |rest| self.home.join(rest))
    }

    /// With symlinks resolved. Some may not exist.
    pub fn temp_folders(&self) -> Vec<PathBuf> {
        let folders = TEMP_FOLDERS.iter().map(PathBuf::from);
        self.narrow(folders.chain(absolute_variable("TMPDIR")).map(resolved))
    }

    /// Some may not exist.
    pub fn cache_folders(&self) -> Vec<PathBuf> {
        let claude = absolute_variable("CLAUDE_CONFIG_DIR").map(resolved);
        let usual = CACHE_FOLDERS.iter().chain(MANAGED_SHIMS.iter()).map(|folder| {
            let moved = claude.as_ref().zip(folder.strip_prefix(".claude/"));
            moved.map_or_else(|| self.home.join(folder), |(claude, rest)| claude.join(rest))
        });
        let moved = absolute_variable("CODEX_HOME").map(|codex| codex.join("shell_snapshots"));
        let named = CACHE_VARIABLES.iter().filter_map(absolute_variable).chain(moved);
        self.narrow(usual.chain(named.map(resolved)))
    }

    pub fn scratch_folders(&self) -> Vec<PathBuf> {
        [self.temp_folders(), self.cache_folders()].concat()
    }

    /// The temp folders and caches of any machine, whatever this one's variables say.
    pub fn usual_scratch_folders(&self) -> Vec<PathBuf> {
        let caches = CACHE_FOLDERS.iter().map(|folder| self.home.join(folder));
        TEMP_FOLDERS.iter().map(PathBuf::from).map(resolved).chain(caches).collect()
    }

    /// Where the guard keeps its own files.
    pub fn own_folders(&self) -> Vec<PathBuf> {
        vec![
            self.state.clone(),
            self.config.clone(),
            self.data.clone(),
            SYSTEM_CONFIG_FOLDER.into(),
        ]
    }

    pub fn undo_store(&self) -> PathBuf {
        self.state.join("undo")
    }

    pub fn is_managed_shim(&self, path: &Path) -> bool {
        path.strip_prefix(&self.home).is_ok_and(|rest| MANAGED_SHIMS.covers(rest))
    }

    /// Whether losing this folder wrecks the machine or the account.
    pub fn is_vital(&self, folder: &Path) -> bool {
        self.home.starts_with(folder) && !TEMP_FOLDERS.iter().any(|temp| folder == Path::new(temp))
            || is_system_tree(folder)
    }

    /// A variable that points at `/` or the home folder must not make all of it scratch space.
    fn narrow(&self, folders: impl Iterator<Item = PathBuf>) -> Vec<PathBuf> {
        folders.filter(|folder| !self.is_vital(folder)).collect()
    }
}

pub fn is_system_tree(folder: &Path) -> bool {
    folder.parent().is_none() || SYSTEM_TREES.iter().any(|tree| folder.as_os_str() == tree)
}

fn absolute_variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute())
}

fn resolved(path: PathBuf) -> PathBuf {
    path.canonicalize().unwrap_or(path)
}
