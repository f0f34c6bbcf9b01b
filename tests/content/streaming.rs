//! `guard-exec redact` on input that arrives in pieces, never ends, or is not text.

use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::{Duration, Instant};

use crate::common::World;
use crate::fakes::{github_token, samples};
use crate::{configured, with_input};

const PATIENCE: Duration = Duration::from_secs(60);

/// A running program that is fed and read step by step.
pub struct Live {
    pub child: Child,
    stdin: ChildStdin,
    reads: Receiver<Vec<u8>>,
}

impl Live {
    pub fn start(command: &mut Command) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdout, (sender, reads)) = (child.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            let mut chunk = vec![0; 65536];
            while let Ok(length @ 1..) = stdout.read(&mut chunk) {
                let _ = sender.send(chunk[..length].to_vec());
            }
        });
        Self { stdin: child.stdin.take().unwrap(), child, reads }
    }

    /// Returns once the program has read it, so that the next piece is a read of its own.
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.stdin.write_all(bytes.as_ref()).unwrap();
        let (started, mut unread) = (Instant::now(), 1 as libc::c_int);
        while unread > 0 {
            assert!(started.elapsed() < PATIENCE, "the input is not read");
            thread::sleep(Duration::from_micros(20));
            // SAFETY: the request writes one integer.
            unsafe { libc::ioctl(self.stdin.as_raw_fd(), libc::FIONREAD, &mut unread) };
        }
    }

    pub fn expect(&self, expected: &str) {
        let mut seen = Vec::new();
        while seen.len() < expected.len() {
            let read = self.reads.recv_timeout(PATIENCE);
            seen.extend(read.unwrap_or_else(|_| panic!("waited in vain for {expected:?}")));
        }
        assert_eq!(String::from_utf8_lossy(&seen), expected);
    }

    /// Ends the input and returns the rest of the output.
    pub fn finish(mut self) -> String {
        drop(self.stdin);
        self.child.wait().unwrap();
        String::from_utf8_lossy(&self.reads.iter().flatten().collect::<Vec<_>>()).into_owned()
    }
}

#[test]
fn secrets_are_caught_when_every_byte_is_a_read_of_its_own() {
    let world = World::new();
    let mut filter = Live::start(world.guard().arg("redact"));
    let mut expected = String::new();
    for (text, redacted) in samples().into_iter().filter(|(text, _)| text.len() < 1000) {
        format!("{text}\n").bytes().for_each(|byte| filter.send([byte]));
        expected += &format!("{redacted}\n");
    }
    assert_eq!(filter.finish(), expected);
}

#[test]
fn values_and_patterns_with_spaces_are_caught_across_reads() {
    for (settings, kind) in
        [("env: [PHRASE]", "env"), ("patterns: [{name: own, match: open sesame}]", "own")]
    {
        let world = configured(&format!("redact: {{{settings}}}"));
        let mut filter = Live::start(world.guard().arg("redact").env("PHRASE", "open sesame"));
        ["say open ", "sesame now"].iter().for_each(|piece| filter.send(piece));
        assert_eq!(filter.finish(), format!("say [REDACTED:{kind}] now"));
    }
}

#[test]
fn lines_prompts_and_progress_appear_before_the_input_ends() {
    let world = World::new();
    let mut filter = Live::start(world.guard().arg("redact"));
    for piece in ["compiling\n", "50%\r", "...", " Continue? ", "\npassword: "] {
        filter.send(piece);
        filter.expect(piece);
    }
    filter.send("hunter2\n");
    filter.expect("[REDACTED:password]\n");
    assert_eq!(filter.finish(), "");
}

#[test]
fn binary_data_passes_unchanged_around_a_secret() {
    let mut random = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..1_000_000).map(|_| random.u8(..)).collect();
    let around =
        |middle: &str| [&noise, b"\0".as_slice(), middle.as_bytes(), b"\xff", &noise].concat();
    let output = with_input(World::new().guard().arg("redact"), around(&github_token()));
    assert!(output.stdout == around("[REDACTED:github-token]"));
}

#[test]
fn secrets_are_caught_all_along_one_endless_line() {
    let line = |secret: &str| format!("{{\"id\":12345,\"value\":\"{secret}\"}},").repeat(20_000);
    let world = World::new();
    world.write("minified.json", line(&github_token()));
    let output = world.guard().args(["redact", "minified.json"]).output().unwrap();
    assert!(output.stdout == line("[REDACTED:github-token]").as_bytes());
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_grow_with_the_line() {
    let world = World::new();
    let mut filter = Live::start(world.guard().arg("redact"));
    let mut peak_after = |megabytes: usize| {
        filter.send(vec![b'z'; megabytes << 20]);
        let status = crate::common::read(format!("/proc/{}/status", filter.child.id()));
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        peak.trim_end_matches("kB").trim().parse::<usize>().unwrap()
    };
    let (early, late) = (peak_after(1), peak_after(12));
    assert!(late < early + 2048, "from {early} kB to {late} kB");
    assert_eq!(filter.finish().len(), 13 << 20);
}
