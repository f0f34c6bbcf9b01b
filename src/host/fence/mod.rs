//! The kernel's side of the fence.

use std::env;
use std::fs::{self, File};
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;

use super::places::Places;

/// Set to `1` for a fenced command.
pub const FENCED_VARIABLE: &str = "GUARD_EXEC_FENCED";

/// Whether this process runs inside a fence, where the guard's state cannot be written. Anyone can
/// set the variable, so the kernel must bear it out.
pub fn is_inside(places: &Places) -> bool {
    env::var_os(FENCED_VARIABLE).is_some_and(|value| value == "1")
        && gains_no_privileges()
        && is_shut_out_of_state(places)
}

fn is_shut_out_of_state(places: &Places) -> bool {
    // SAFETY: `geteuid` has no preconditions.
    let user = unsafe { libc::geteuid() };
    let is_ours = |folder: fs::Metadata| folder.uid() == user && folder.mode() & 0o300 == 0o300;
    if !places.state.metadata().is_ok_and(is_ours) {
        return false;
    }
    let probe = places.state.join(".probe");
    match File::create(&probe).and_then(|_| fs::remove_file(&probe)) {
        Ok(()) => false,
        Err(error) => {
            matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
        }
    }
}

#[cfg(target_os = "linux")]
fn gains_no_privileges() -> bool {
    // SAFETY: this only reads a flag of the process.
    unsafe { libc::prctl(libc::PR_GET_NO_NEW_PRIVS, 0_usize, 0_usize, 0_usize, 0_usize) == 1 }
}

#[cfg(not(target_os = "linux"))]
fn gains_no_privileges() -> bool {
    false
}
