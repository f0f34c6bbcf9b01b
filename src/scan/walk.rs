//! Lists and reads the files to check.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use ignore::WalkBuilder;

use super::Source;
use super::kind::Kind;
use crate::host::git::work_tree_of;

const LARGEST_MIB: u64 = 16;
/// Enough for a `#!` line, and to tell text from anything else.
const HEAD: u64 = 256;

/// The files below `folder` that no `.gitignore` excludes, in order of name. Links are not followed.
pub fn files(folder: &Path) -> impl Iterator<Item = (PathBuf, Result<()>)> {
    let mut walk = WalkBuilder::new(folder);
    // One machine's own lists of ignored files must not change the result.
    walk.standard_filters(false).git_ignore(true).parents(true);
    walk.require_git(folder.canonicalize().is_ok_and(|real| work_tree_of(&real).is_some()));
    walk.filter_entry(|entry| entry.file_name() != ".git").sort_by_file_name(Ord::cmp);
    walk.build().filter_map(move |entry| match entry {
        Ok(entry) => entry.file_type()?.is_file().then(|| (entry.into_path(), Ok(()))),
        Err(error) => {
            let cause = anyhow!("{}", std::io::Error::from(error.io_error()?.kind()));
            let path =
                if let ignore::Error::WithPath { path, .. } = &error { path } else { folder };
            Some((path.to_owned(), Err(cause)))
        }
    })
}

/// `None` for a file that was not named and is of no kind that holds commands.
pub fn read(path: &Path, is_named: bool) -> Result<Option<(Kind, Source)>> {
    let by_name = Kind::of_name(&std::path::absolute(path)?);
    let mut file = match File::open(path) {
        Err(_) if !is_named && by_name.is_none() => return Ok(None),
        opened => opened?,
    };
    let mut bytes = Vec::new();
    file.by_ref().take(HEAD).read_to_end(&mut bytes)?;
    let head = Source::decode(&bytes).text;
    let is_binary = head.lines().next().is_some_and(|line| line.contains('\0'));
    ensure!(!is_binary || !is_named, "it is not a text file");
    let kind = Kind::of_content(&head).or(by_name).or(is_named.then(|| Kind::guess(path)));
    let Some(kind) = kind.filter(|_| !is_binary) else { return Ok(None) };
    file.take(LARGEST_MIB << 20).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= LARGEST_MIB << 20, "it is larger than {LARGEST_MIB} MiB");
    Ok(Some((kind, Source::decode(&bytes))))
}
