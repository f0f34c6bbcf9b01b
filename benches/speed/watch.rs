//! What the watch costs with undo on, beside bare bash.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use anyhow::{Result, ensure};

use crate::stage::{Stage, Subject, median, milliseconds};

/// In a network namespace of its own, it serves 500 MB over TLS at an address that is not loopback's.
const SERVER: &str = r#"
ip link set lo up && ip address add 192.0.2.7/32 dev lo &&
openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test 2>/dev/null &&
exec python3 -uc '
import socket, ssl
tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER); tls.load_cert_chain("cert", "key")
server, megabyte = tls.wrap_socket(socket.create_server(("192.0.2.7", 443)), server_side=True), bytes(1000000)
print("ready")
while True:
    with server.accept()[0] as client:
        client.recv(9999); client.sendall(b"HTTP/1.1 200 OK\r\nContent-Length: 500000000\r\n\r\n")
        for _ in range(500): client.sendall(megabyte)'"#;

const TEST: &str = "import json, subprocess, pytest
@pytest.mark.parametrize('number', range(10))
def test_round_trip(tmp_path, number):
    (tmp_path / 'data.json').write_text(json.dumps(list(range(number))))
    assert len(json.loads(subprocess.check_output(['cat', tmp_path / 'data.json']))) == number
";

struct Server(Child);

pub fn measure(stage: &Stage) -> Result<()> {
    if !cfg!(target_os = "linux") {
        return Ok(());
    }
    // Memory has the fastest files, so the watch's share is the largest there.
    let memory = tempfile::tempdir_in("/dev/shm")?;
    let tree = stage.home.join("tree");
    fill(&tree)?;
    fill(&memory.path().join("tree"))?;
    for file in 0..20 {
        let function = format!("#include <stdio.h>\nint f{file}(void) {{ return puts(\"x\"); }}\n");
        stage.write(&format!("project/c/{file}.c"), [function])?;
        stage.write(&format!("project/tests/test_{file}.py"), [TEST])?;
    }
    let in_memory = format!("cd {:?} && cp -r tree copy && rm -r copy", memory.path());

    println!("{:50} {:>9} {:>9} {:>8}", "Under the watch", "bash ms", "watch ms", "x bash");
    for (name, script, rounds) in [
        ("starting", "true", 300),
        ("compiling 20 C files", "cd c && cc -O2 -c *.c", 9),
        ("200 tests in pytest", "/usr/bin/python3 -m pytest -q tests", 9),
        ("grep -r through 10,000 files", "! grep -r absent ~/tree", 15),
        ("copying and deleting them in the workspace", "cp -r ~/tree copy && rm -r copy", 9),
        ("the same in a temp folder in memory", &in_memory, 9),
    ] {
        let watched = stage.guard(&["--sandbox", "watch", "-c", script])?;
        compare(name, &stage.subject(["bash", "-c", script])?, &watched, rounds)?;
    }

    let server = Server::start(&stage.home)?;
    let id = server.0.id().to_string();
    let beside = ["nsenter", "--preserve-credentials", "-U", "-n", "-t", &id];
    let download = "curl -sfk https://192.0.2.7/ -o /dev/null";
    let config =
        stage.write("download.yaml", ["version: 1\nnetwork: {allow_domains: [192.0.2.7]}\n"])?;
    let bare = stage.subject(["bash", "-c", download])?.through(&stage.subject(beside)?);
    let watched = stage.guard(&["--sandbox", "watch", "-c", download])?;
    let watched =
        watched.with_variable("GUARD_EXEC_CONFIG", config).through(&stage.subject(beside)?);
    compare("a TLS download of 500 MB through the relay", &bare, &watched, 7)
}

fn compare(name: &str, bare: &Subject, watched: &Subject, rounds: usize) -> Result<()> {
    let times = (0..rounds).map(|_| Ok((bare.time()?, watched.time()?)));
    let (bare, watched): (Vec<_>, Vec<_>) = times.collect::<Result<Vec<_>>>()?.into_iter().unzip();
    let [bare, watched] = [bare, watched].map(|times| milliseconds(median(times)));
    println!("  {name:48} {bare:9.2} {watched:9.2} {:8.2}", watched / bare);
    Ok(())
}

fn fill(tree: &Path) -> Result<()> {
    for file in 0..10_000 {
        let folder = tree.join((file / 100).to_string());
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(file.to_string()), "one line of a source file\n".repeat(file % 300))?;
    }
    Ok(())
}

impl Server {
    fn start(folder: &Path) -> Result<Self> {
        let mut command = Command::new("unshare");
        command.args(["-Urn", "sh", "-c", &format!("PATH=$PATH:/usr/sbin; {SERVER}")]);
        let mut server = Self(command.current_dir(folder).stdout(Stdio::piped()).spawn()?);
        let first = server.0.stdout.take().and_then(|output| BufReader::new(output).lines().next());
        ensure!(first.is_some(), "the server could not start in a network namespace");
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
