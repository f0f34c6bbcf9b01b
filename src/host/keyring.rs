//! The user's keyring in the Linux kernel, which holds a secret in memory and never on a disk.

#[cfg(target_os = "linux")]
pub use linux::{recall, remember};

#[cfg(not(target_os = "linux"))]
pub fn remember(_name: &str, _secret: &[u8], _lasting: std::time::Duration) -> std::io::Result<()> {
    Err(std::io::ErrorKind::Unsupported.into())
}

#[cfg(not(target_os = "linux"))]
pub fn recall(_name: &str) -> Option<Vec<u8>> {
    None
}

#[cfg(target_os = "linux")]
mod linux {
    use std::ffi::{CString, c_long};
    use std::io;
    use std::time::Duration;

    use libc::{KEYCTL_READ, KEYCTL_SEARCH, KEYCTL_SET_TIMEOUT, KEYCTL_SETPERM};
    use libc::{SYS_add_key, SYS_keyctl, syscall};

    const OF_USER: c_long = libc::KEY_SPEC_USER_KEYRING as c_long;
    const OF_PROCESS: c_long = libc::KEY_SPEC_PROCESS_KEYRING as c_long;
    /// All rights for whoever possesses the key and for its user, and none for others.
    const FOR_THE_USER: c_long = 0x3f3f_0000;

    pub fn remember(name: &str, secret: &[u8], lasting: Duration) -> io::Result<()> {
        let name = CString::new(name)?;
        let checked =
            |result| if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) };
        // SAFETY: the pointers are to live strings, and to a buffer of the given length.
        unsafe {
            // Rights can be set only on a key that we possess, so it starts in our own keyring.
            let (kind, length) = (c"user".as_ptr(), secret.len());
            let key =
                syscall(SYS_add_key, kind, name.as_ptr(), secret.as_ptr(), length, OF_PROCESS);
            checked(syscall(SYS_keyctl, KEYCTL_SETPERM, checked(key)?, FOR_THE_USER))?;
            checked(syscall(SYS_keyctl, KEYCTL_SET_TIMEOUT, key, lasting.as_secs()))?;
            checked(syscall(SYS_keyctl, libc::KEYCTL_LINK, key, OF_USER)).map(drop)
        }
    }

    pub fn recall(name: &str) -> Option<Vec<u8>> {
        let (name, mut secret) = (CString::new(name).ok()?, vec![0_u8; 4096]);
        // SAFETY: as above. A key that is not found is -1, which cannot be read.
        let length = unsafe {
            let (kind, nowhere): (_, c_long) = (c"user".as_ptr(), 0);
            let key = syscall(SYS_keyctl, KEYCTL_SEARCH, OF_USER, kind, name.as_ptr(), nowhere);
            let key = Some(key).filter(|key| *key > 0)?;
            syscall(SYS_keyctl, KEYCTL_READ, key, secret.as_mut_ptr(), secret.len())
        };
        secret.truncate(length.try_into().ok()?);
        Some(secret)
    }
}
