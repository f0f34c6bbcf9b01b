//! The TCP ports on which a process listens. Only Linux tells.

use std::collections::BTreeSet;
use std::fs;

/// As the kernel's tables give a socket's state.
const LISTENING: &str = "0A";

pub fn of(process: u32) -> BTreeSet<u16> {
    let descriptors = fs::read_dir(format!("/proc/{process}/fd")).into_iter().flatten().flatten();
    let open: Vec<_> = descriptors.flat_map(|entry| fs::read_link(entry.path())).collect();
    let port = |line: &str| {
        let fields: Vec<_> = line.split_whitespace().collect();
        let socket = format!("socket:[{}]", fields.get(9)?);
        let is_its = fields[3] == LISTENING && open.iter().any(|link| link.as_os_str() == &*socket);
        u16::from_str_radix(fields[1].rsplit(':').next()?, 16).ok().filter(|_| is_its)
    };
    let tables =
        ["tcp", "tcp6"].map(|name| fs::read_to_string(format!("/proc/{process}/net/{name}")));
    tables.iter().flatten().flat_map(|table| table.lines()).filter_map(port).collect()
}

#[test]
#[cfg(target_os = "linux")]
fn a_listening_socket_is_found() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    assert!(of(std::process::id()).contains(&listener.local_addr().unwrap().port()));
}
