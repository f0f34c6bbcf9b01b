//! `--check --batch`: JSON Lines in, and one JSON line out for each.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;
use serde_json::{Map, Value};

use super::current_folder;
use super::options::{CheckOptions, Format};
use crate::config::Overrides;
use crate::effects::Request;
use crate::judge::Judge;
use crate::policy::Report;
use crate::text;

const REMEMBERED_FOLDERS: usize = 256;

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

pub fn run(options: &CheckOptions, overrides: &Overrides) -> Result<i32> {
    let prints_json = matches!(options.format, Format::Text | Format::Json);
    ensure!(prints_json, "--batch answers in JSON Lines, and takes no other --format");
    let mut batch = Batch { options, overrides, start: current_folder()?, folders: HashMap::new() };
    // A broken configuration is one error of the run, not one for each line.
    batch.folder("")?;

    let mut input = BufReader::with_capacity(64 * 1024, text::utf8_reader(io::stdin().lock()));
    let mut output = BufWriter::with_capacity(64 * 1024, io::stdout().lock());
    let mut line = Vec::new();
    loop {
        // The caller may wait for its answers before it writes more.
        if !input.buffer().contains(&b'\n') {
            output.flush().context("cannot write the answers")?;
        }
        line.clear();
        if input.read_until(b'\n', &mut line).context("cannot read standard input")? == 0 {
            return Ok(0);
        }
        let line = line.trim_ascii();
        if !line.is_empty() {
            let mut answer = serde_json::to_vec(&batch.answer(line))?;
            answer.push(b'\n');
            output.write_all(&answer).context("cannot write the answers")?;
        }
    }
}

impl Batch<'_> {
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
