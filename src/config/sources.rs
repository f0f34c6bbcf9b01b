//! Finds and reads the files of each layer.

use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, ensure};

use super::document::Document;
use super::validate::Validator;
use super::{PLUGIN_FOLDERS, PROJECT_FILE, encoding, plugin};
use crate::host::places::{Places, SYSTEM_CONFIG_FOLDER};
use crate::text;

/// For all the files of a layer together.
const MOST_BYTES: usize = 1 << 20;
const MOST_ENTRIES: usize = 10_000;
const MOST_PLUGINS: usize = 1000;

#[derive(Clone)]
pub struct Source {
    pub path: Rc<Path>,
    pub bytes: Vec<u8>,
    is_plugin: bool,
    /// Device and inode, since one `guards` folder is often a link to another.
    identity: (u64, u64),
}

impl Source {
    /// A configuration file that is on no disk.
    pub fn imagined(path: &Path, yaml: &str) -> Self {
        Self { path: path.into(), bytes: yaml.into(), is_plugin: false, identity: (0, 0) }
    }
}

/// One document for each source of a layer.
pub fn parse(sources: &[Source]) -> Result<Vec<Document>> {
    let (validator, mut entries) = (Validator::new(), 0);
    let parse_one = |source: &Source| {
        let text = encoding::decode(&source.bytes);
        let parsed = match source.is_plugin {
            true => plugin::parse(&source.path, &text, &validator),
            false => Document::parse(&text, &validator),
        };
        let document = parsed.map_err(|problem| problem.in_file(&source.path))?;
        entries += document.entries();
        ensure!(
            entries <= MOST_ENTRIES,
            "{}: a file and its plugins may hold {MOST_ENTRIES} rules and values at most",
            text::printable_path(&source.path),
        );
        Ok(document)
    };
    sources.iter().map(parse_one).collect()
}

pub fn user_file(places: &Places) -> PathBuf {
    places.config.join("config.yaml")
}

pub fn system() -> Result<Vec<Source>> {
    gather(&Path::new(SYSTEM_CONFIG_FOLDER).join("config.yaml"), None)
}

pub fn user(places: &Places) -> Result<Vec<Source>> {
    gather(&user_file(places), Some(&places.home))
}

pub fn project(root: &Path, places: &Places) -> Result<Vec<Source>> {
    // Plugins in the home folder are the user's, and have been read.
    gather(&root.join(PROJECT_FILE), Some(root).filter(|root| *root != places.home))
}

/// The user asked for this one, so it must exist, and it may be a pipe.
pub fn named(file: &Path) -> Result<Vec<Source>> {
    let attempt = || read(&std::path::absolute(file)?, File::open(file)?, MOST_BYTES, true);
    Ok(vec![attempt().with_context(|| unreadable(file))?])
}

fn gather(file: &Path, plugins_below: Option<&Path>) -> Result<Vec<Source>> {
    let mut paths = Vec::new();
    for folder in plugins_below.iter().flat_map(|base| PLUGIN_FOLDERS.map(|name| base.join(name))) {
        paths.extend(plugins_in(&folder).with_context(|| unreadable(&folder))?);
    }
    let mut sources: Vec<Source> = Vec::new();
    let mut room = MOST_BYTES;
    // The file comes last, so that it can retune the plugins.
    for path in paths.iter().map(PathBuf::as_path).chain([file]) {
        let attempt = || open(path)?.map(|opened| read(path, opened, room, false)).transpose();
        let Some(source) = attempt().with_context(|| unreadable(path))? else { continue };
        let source = Source { is_plugin: path != file, ..source };
        if !source.is_plugin || sources.iter().all(|known| known.identity != source.identity) {
            room -= source.bytes.len();
            sources.push(source);
        }
    }
    Ok(sources)
}

fn plugins_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = match fs::read_dir(folder) {
        Err(error) if is_absent(&error) => return Ok(Vec::new()),
        entries => entries?,
    };
    let mut files = Vec::new();
    for (count, entry) in entries.enumerate() {
        ensure!(count < MOST_PLUGINS, "it holds more than {MOST_PLUGINS} files");
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().to_ascii_lowercase();
        // Hidden files are editors' locks and the like.
        if !name.starts_with('.') && [".yaml", ".yml", ".md"].iter().any(|end| name.ends_with(end))
        {
            files.push(entry.path());
        }
    }
    files.sort();
    Ok(files)
}

/// Never waits, as opening a FIFO would. A link to nothing is an error: rules have gone missing.
fn open(path: &Path) -> Result<Option<File>> {
    let with = |flags| {
        let flags = libc::O_NONBLOCK | libc::O_NOCTTY | flags;
        OpenOptions::new().read(true).custom_flags(flags).open(path)
    };
    match with(libc::O_NOFOLLOW) {
        Err(error) if is_absent(&error) => Ok(None),
        Err(error) if error.raw_os_error() == Some(libc::ELOOP) => {
            Ok(Some(with(0).context("it is a link that cannot be followed")?))
        }
        opened => Ok(Some(opened?)),
    }
}

fn read(path: &Path, mut opened: File, room: usize, may_be_pipe: bool) -> Result<Source> {
    let metadata = opened.metadata()?;
    ensure!(may_be_pipe || metadata.is_file(), "it is not a regular file");
    let mut bytes = Vec::new();
    if metadata.is_file() {
        bytes.resize(metadata.len().min(room as u64 + 1) as usize, 0);
        opened.read_exact(&mut bytes)?;
    } else {
        opened.take(room as u64 + 1).read_to_end(&mut bytes)?;
    }
    ensure!(
        bytes.len() <= room,
        "a file and its plugins may hold {} MiB at most",
        MOST_BYTES >> 20
    );
    let identity = (metadata.dev(), metadata.ino());
    Ok(Source { path: path.into(), bytes, is_plugin: false, identity })
}

fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

fn unreadable(path: &Path) -> String {
    format!("cannot read {}", text::printable_path(path))
}
