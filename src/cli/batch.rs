//! `--check --batch`: JSON Lines in, and one JSON line out for each.

use std::cell::LazyCell;
use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, mpsc};
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;
use serde_json::{Map, Value};

use super::current_folder;
use super::options::{CheckOptions, Format};
use crate::config::Overrides;
use crate::effects::Request;
use crate::host::git;
use crate::host::signals::ChangedAction;
use crate::judge::Judge;
use crate::policy::Report;
use crate::text;

const REMEMBERED_FOLDERS: usize = 256;
const BUFFER_BYTES: usize = 1 << 20;
const MOST_THREADS: usize = 8;
/// With fewer, a new thread would take longer to warm up than it saves.
const LINES_WORTH_SHARING: usize = 32;
/// The walk's limits on nesting are set for a main thread's stack.
const STACK_BYTES: usize = 64 << 20;

#[derive(Serialize)]
struct Answer {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<Value>,
    #[serde(flatten)]
    report: Option<Report>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

struct Batch<'a> {
    options: &'a CheckOptions,
    overrides: &'a Overrides,
    start: PathBuf,
    /// For each `cwd` as written: that folder with symlinks resolved, and its judge.
    folders: HashMap<String, (PathBuf, Judge)>,
}

/// The lines that have come in together. Each thread takes the next one that is free.
struct Portion {
    lines: Vec<(Vec<u8>, OnceLock<Answer>)>,
    next: AtomicUsize,
}

pub fn run(options: &CheckOptions, overrides: &Overrides) -> Result<i32> {
    let prints_json = matches!(options.format, Format::Text | Format::Json);
    ensure!(prints_json, "--batch answers in JSON Lines, and takes no other --format");
    let start = current_folder()?;
    let new_batch = || Batch { options, overrides, start: start.clone(), folders: HashMap::new() };
    let mut batch = new_batch();
    // A broken configuration is one error of the run, not one for each line.
    batch.folder("")?;
    // Threads must not undo this for each other.
    let _statuses = ChangedAction::keep_exit_statuses();
    // A model has its own limits, and a configuration in a pipe can be read only once.
    let is_alone = options.llm || overrides.config.as_ref().is_some_and(|file| !file.is_file());
    let threads = if is_alone { 1 } else { thread::available_parallelism().map_or(1, usize::from) };

    let mut input = BufReader::with_capacity(BUFFER_BYTES, text::utf8_reader(io::stdin().lock()));
    let mut output = BufWriter::with_capacity(BUFFER_BYTES, io::stdout().lock());
    thread::scope(|scope| {
        let start_helper = |_| {
            let (sender, portions) = mpsc::channel::<Arc<Portion>>();
            let work = move || {
                let mut batch = new_batch();
                portions.iter().for_each(|portion| batch.work_on(&portion));
            };
            let started = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
            started.ok().map(|_| sender)
        };
        let helpers = LazyCell::new(|| {
            Vec::from_iter((1..threads.min(MOST_THREADS)).filter_map(start_helper))
        });
        while let Some(portion) = read_portion(&mut input)?.map(Arc::new) {
            // The caller may have waited for its answers, and changed files since.
            git::remember_answers();
            if portion.lines.len() >= LINES_WORTH_SHARING {
                helpers.iter().for_each(|helper| _ = helper.send(Arc::clone(&portion)));
            }
            batch.work_on(&portion);
            let mut answers = portion.lines.iter().map(|(_, answer)| answer.wait());
            let written = answers.try_for_each(|answer| {
                serde_json::to_writer(&mut output, answer)?;
                output.write_all(b"\n")
            });
            written.and_then(|()| output.flush()).context("cannot write the answers")?;
        }
        Ok(0)
    })
}

/// Waits for one line, and takes along all that are there. `None` at the end.
fn read_portion(input: &mut BufReader<impl Read>) -> Result<Option<Portion>> {
    let mut lines = Vec::new();
    while lines.is_empty() || input.buffer().contains(&b'\n') {
        let mut line = Vec::new();
        if input.read_until(b'\n', &mut line).context("cannot read standard input")? == 0 {
            return Ok(None);
        }
        if !line.trim_ascii().is_empty() {
            lines.push((line, OnceLock::new()));
        }
    }
    Ok(Some(Portion { lines, next: AtomicUsize::new(0) }))
}

impl Batch<'_> {
    fn work_on(&mut self, portion: &Portion) {
        while let Some((line, answer)) = portion.lines.get(portion.next.fetch_add(1, Relaxed)) {
            answer.get_or_init(|| self.answer(line.trim_ascii()));
        }
    }

    fn answer(&mut self, line: &[u8]) -> Answer {
        let mut id = None;
        let judged = parse(line).and_then(|mut fields| {
            id = fields.remove("id");
            self.judge(fields)
        });
        match judged {
            Ok(report) => Answer { id, report: Some(report), error: None },
            Err(error) => Answer { id, report: None, error: Some(format!("{error:#}")) },
        }
    }

    fn judge(&mut self, mut fields: Map<String, Value>) -> Result<Report> {
        let command = take_text(&mut fields, "command")?.context("`command` is missing")?;
        let cwd = take_text(&mut fields, "cwd")?.unwrap_or_default();
        let options = self.options;
        let (cwd, judge) = self.folder(&cwd)?;
        let request =
            Request::command(text::decode(command.as_bytes()), judge.config.dialect(), cwd.clone());
        Ok(Report::of(&options.decide(judge, &request)))
    }

    fn folder(&mut self, written: &str) -> Result<&(PathBuf, Judge)> {
        if !self.folders.contains_key(written) {
            if self.folders.len() == REMEMBERED_FOLDERS {
                self.folders.clear();
            }
            let cwd = self.start.join(Path::new(written));
            // A recorded command may name a folder that is gone.
            let cwd = cwd.canonicalize().unwrap_or(cwd);
            let judge = Judge::open(self.overrides, &cwd)?;
            self.folders.insert(written.to_owned(), (cwd, judge));
        }
        Ok(&self.folders[written])
    }
}

fn parse(line: &[u8]) -> Result<Map<String, Value>> {
    let line = str::from_utf8(line).context("the line is not UTF-8; save the input as that")?;
    // Files that were joined have a byte-order mark in the middle too.
    let line = line.trim_start_matches('\u{FEFF}');
    match serde_json::from_str(line).context("the line is not JSON")? {
        Value::Object(fields) => Ok(fields),
        _ => bail!(r#"the line is not an object like {{"command": "ls"}}"#),
    }
}

fn take_text(fields: &mut Map<String, Value>, name: &str) -> Result<Option<String>> {
    match fields.remove(name) {
        Some(Value::String(text)) => Ok(Some(text)),
        None | Some(Value::Null) => Ok(None),
        Some(_) => bail!("`{name}` is not a string"),
    }
}
