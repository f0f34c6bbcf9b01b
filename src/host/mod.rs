//! The file system, git, processes, the terminal and the state folder.

#![allow(unsafe_code)]

pub mod ancestry;
pub mod background;
mod case;
pub mod clock;
pub mod crash;
pub mod debug;
pub mod environment;
pub mod fence;
pub mod foreground;
mod fork;
pub mod git;
pub mod helper;
pub mod journal;
pub mod keyring;
pub mod listeners;
pub mod machine;
pub mod mounts;
pub mod name_service;
pub mod other_machine;
pub mod permission;
pub mod pipes;
pub mod places;
pub mod process;
pub mod rebuildable;
pub mod selection;
pub mod signals;
pub mod state;
pub mod streams;
pub mod terminal;
pub mod walk;
#[cfg(target_os = "linux")]
pub mod watch;
pub mod workspace;
pub mod writers;

/// Whether this process is under the watch. Only the kernel's word counts.
pub fn is_watched() -> bool {
    #[cfg(target_os = "linux")]
    return watch::is_watched();
    #[cfg(not(target_os = "linux"))]
    false
}

/// Whether the watch that is on adds to the history of this name in undo's store.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn is_watched_for(history: &std::path::Path) -> bool {
    #[cfg(target_os = "linux")]
    return watch::probe(history).is_ok();
    #[cfg(not(target_os = "linux"))]
    false
}
