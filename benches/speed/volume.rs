//! Large inputs: many commands, long output, and long scripts.

use std::path::Path;
use std::{fs, iter};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use crate::stage::{Stage, milliseconds};

const RUNS: usize = 5;
const BATCH_SIZE: usize = 10_000;
const LOG_BYTES: usize = 100_000_000;

const TYPICAL_COMMANDS: [&str; 10] = [
    "git status --short && git diff --stat HEAD",
    "cargo test --workspace 2>&1 | tail -n 30",
    "grep -rn 'fn main' src --include='*.rs' | head -20",
    "ls -la src/",
    "sed -n '1,80p' src/main.rs",
    "find . -name '*.rs' -not -path './target/*' | xargs wc -l",
    "rm -rf build && mkdir -p build && cd build && cmake .. && make -j8",
    "git add -A && git commit -m \"$(cat <<'EOF'\nMend the parser\n\nIt lost a line.\nEOF\n)\"",
    "for file in src/*.rs; do echo \"== $file\"; head -n 5 \"$file\"; done",
    "python3 -c 'import json, sys; print(json.load(sys.stdin)[\"name\"])' < package.json",
];

/// The name, the start, the part that repeats with `#` for its number, and the end.
const SHAPES: [[&str; 4]; 4] = [
    ["list", "", "echo item-# && true\n", ""],
    ["pipeline", "ls", " | grep -v item-#", "\n"],
    ["heredoc", "cat <<EOF\n", "line # of $HOME, as ${USER:-someone} wrote it\n", "EOF\n"],
    ["single line", "echo", " item-# \"$HOME\"", "\n"],
];

pub fn batch(stage: &Stage, file: Option<&Path>) -> Result<()> {
    let commands = match file {
        Some(file) => read_commands(file).with_context(|| file.display().to_string())?,
        None => TYPICAL_COMMANDS.iter().cycle().take(BATCH_SIZE).map(|&text| text.into()).collect(),
    };
    let count = commands.len();
    let input = stage.write("batch.jsonl", commands.into_iter().map(|text| request(&text)))?;
    let subject = stage.guard(&["--check", "--batch"])?.with_input(&input);
    let judged = subject.output()?.lines().filter(|line| line.contains(r#""verdict""#)).count();
    ensure!(judged == count, "only {judged} of {count} commands were judged");
    let rate = count as f64 / subject.median_time(RUNS)?.as_secs_f64();
    println!("--check --batch: {rate:.0} commands a second, over {count}");
    Ok(())
}

fn read_commands(file: &Path) -> Result<Vec<String>> {
    let content = fs::read_to_string(file)?;
    let command = |line: serde_json::Result<Value>| {
        Ok(line?["command"].as_str().context("a line has no `command`")?.to_owned())
    };
    serde_json::Deserializer::from_str(&content).into_iter().map(command).collect()
}

fn request(command: &str) -> String {
    format!("{}\n", json!({"command": command}))
}

pub fn redact(stage: &Stage) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(0);
    let input = stage.write("build.log", up_to(LOG_BYTES, |_| build_log_line(&mut random)))?;
    let subject = stage.guard(&["redact"])?.with_input(&input);
    let rate = LOG_BYTES as f64 / 1e6 / subject.median_time(RUNS)?.as_secs_f64();
    let memory = subject.peak_memory()?;
    println!("redact: {rate:.0} MB a second on a generated build log, peak {memory:.1} MB");
    Ok(())
}

/// In the manner of cargo, gcc, npm, pytest and Docker, with words that come close to secrets.
fn build_log_line(random: &mut fastrand::Rng) -> String {
    let names = ["parser", "tokenizer", "http_client", "keyboard", "task-queue", "auth", "disk"];
    let name = names[random.usize(..names.len())];
    let (number, hash) = (random.u32(1..900), random.u128(..));
    match random.u8(..8) {
        0 => format!("   Compiling {name} v0.{number}.1 (/srv/build/crates/{name})\n"),
        1 => format!("gcc -O2 -Wall -Iinclude -DLEVEL={number} -c src/{name}.c -o out/{name}.o\n"),
        2 => format!("src/{name}.c:{number}:9: warning: unused variable 'key' [-Wunused]\n"),
        3 => format!("npm http fetch GET 200 https://example.com/{name}/-/{name}.tgz {number}ms\n"),
        4 => format!("tests/test_{name}.py::test_case_{number} PASSED                  [ 42%]\n"),
        5 => format!("#{number} writing image sha256:{hash:032x}{hash:032x} done\n"),
        6 => format!("test {name}::tests::handles_empty_input_{number} ... ok\n"),
        _ => format!("[{number}/900] Linking CXX shared library lib/lib{name}.so\n"),
    }
}

pub fn scaling(stage: &Stage) -> Result<()> {
    println!("{:14} {:>8} {:>10} {:>8}  verdict", "Script", "KB", "ms", "peak MB");
    for [name, start, part, end] in SHAPES {
        for kilobytes in [100, 1000] {
            let parts = up_to(kilobytes * 1000, |number| part.replace('#', &number.to_string()));
            // No single argument can be this long, so the script goes in as a batch of one.
            let line = request(&[start, &parts.collect::<String>(), end].concat());
            let input = stage.write("long.jsonl", iter::once(line))?;
            let subject = stage.guard(&["--check", "--batch"])?.with_input(&input);
            let answer: Value = serde_json::from_str(&subject.output()?)?;
            let said = [&answer["verdict"], &answer["findings"][0]["rule"], &answer["error"]];
            let said = said.into_iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" ");
            let (time, memory) = (milliseconds(subject.median_time(RUNS)?), subject.peak_memory()?);
            println!("{name:14} {kilobytes:8} {time:10.1} {memory:8.1}  {said}");
        }
    }
    Ok(())
}

/// Numbered pieces, until together they have this many bytes.
fn up_to(bytes: usize, piece: impl FnMut(usize) -> String) -> impl Iterator<Item = String> {
    let mut written = 0;
    (0..).map(piece).take_while(move |piece| {
        written += piece.len();
        written <= bytes
    })
}
