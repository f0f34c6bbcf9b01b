//! What this user may do to a file.

use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub fn may_write(path: &Path) -> bool {
    // SAFETY: the pointer is to a live C string.
    let ask = |path: CString| unsafe { libc::access(path.as_ptr(), libc::W_OK) == 0 };
    CString::new(path.as_os_str().as_bytes()).is_ok_and(ask)
}
