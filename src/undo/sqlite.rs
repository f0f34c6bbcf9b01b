//! An SQLite database: a file with its `-wal`, `-shm` and `-journal`, which count only together.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rusqlite::backup::{Backup, StepResult};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use crate::host::writers;
use crate::text;

const HEADER: &[u8; 16] = b"SQLite format 3\0";

/// What the main file's name is followed by. The last is a cache, which SQLite makes again.
const ENDINGS: [&str; 4] = ["", "-wal", "-journal", "-shm"];

/// How long another program's transaction is waited for.
const PATIENCE: Duration = Duration::from_secs(5);

/// A table's name, and its rows before and after if it was there.
pub type TableChange = (String, Option<u64>, Option<u64>);

/// What a table holds.
#[derive(PartialEq)]
pub struct Table {
    pub name: String,
    pub rows: u64,
    /// The sum of its rows' hashes, so that their order does not count.
    digest: u128,
}

/// All that a program can see in a database.
#[derive(PartialEq)]
pub struct Contents {
    pub tables: Vec<Table>,
    schema: u128,
}

impl Contents {
    /// Each table that differs, with its rows before and after if it was there.
    pub fn differences(before: Option<&Self>, after: Option<&Self>) -> Vec<TableChange> {
        let mut both = BTreeMap::<_, [Option<&Table>; 2]>::new();
        for (side, contents) in [before, after].into_iter().enumerate() {
            for table in contents.iter().flat_map(|contents| &contents.tables) {
                both.entry(&table.name).or_default()[side] = Some(table);
            }
        }
        let changed = both
            .into_iter()
            .filter(|(name, [old, new])| old != new && !name.starts_with("sqlite_"));
        changed
            .map(|(name, [old, new])| (name.clone(), old.map(|it| it.rows), new.map(|it| it.rows)))
            .collect()
    }
}

pub fn has_header(file: &Path) -> bool {
    let mut start = [0; 16];
    file.is_file()
        && File::open(file).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *HEADER
}

/// The main file, if this one belongs to a database.
pub fn main_file(file: &Path) -> PathBuf {
    let name = text::from_os(file);
    text::to_path(ENDINGS[1..].iter().find_map(|it| name.strip_suffix(it)).unwrap_or(&name))
}

/// The main file first, and the cache last.
pub fn files_of(main: &Path) -> [PathBuf; 4] {
    ENDINGS.map(|ending| text::to_path(&(text::from_os(main) + ending)))
}

/// Copies one database over another with SQLite's backup API, which running programs survive.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    let source = open(from, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    let mut target = open(to, OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)?;
    let (backup, started) = (Backup::new(&source, &mut target)?, Instant::now());
    while backup.step(-1)? != StepResult::Done {
        ensure!(started.elapsed() < PATIENCE, "another program keeps the database locked");
    }
    Ok(())
}

/// A backup counts as one more change in the file's header, so that programs notice. If none has
/// the file open, it can be the same byte for byte, as git wants of one that it tracks.
pub fn copy_header(from: &Path, to: &Path) -> io::Result<()> {
    const LENGTH: u64 = 100;
    let (mut source, mut target) =
        (File::open(from)?, File::options().read(true).write(true).open(to)?);
    let rest = |file: &mut File| {
        file.seek(SeekFrom::Start(LENGTH))?;
        blake3::Hasher::new().update_reader(file).map(|hasher| hasher.finalize())
    };
    if writers::keep_others_out(&target)
        && !files_of(to)[1].exists()
        && rest(&mut source)? == rest(&mut target)?
    {
        let mut header = [0; LENGTH as usize];
        source.read_exact_at(&mut header, 0)?;
        target.write_all_at(&header, 0)?;
    }
    Ok(())
}

/// Opening may finish a transaction that was cut short, so this is for a copy.
pub fn contents(file: &Path) -> Result<Contents> {
    let database = open(file, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    let verdict: String = database
        .query_row("pragma quick_check(1)", [], |row| row.get(0))
        .unwrap_or_else(|_| "ok".into());
    ensure!(verdict == "ok", "the database is damaged");
    // A virtual table keeps its rows in ordinary ones, and its module may be missing here.
    let query =
        "select name from sqlite_schema where type = 'table' and rootpage > 0 order by name";
    let names: Vec<String> =
        database.prepare(query)?.query_map([], |row| row.get(0))?.collect::<Result<_, _>>()?;
    let table = |name: String| {
        let query = format!("select * from \"{}\"", name.replace('"', "\"\""));
        digest(&database, &query).map(|(rows, digest)| Table { name, rows, digest })
    };
    let schema =
        "select name, sql from sqlite_schema union all select '', * from pragma_user_version";
    Ok(Contents {
        tables: names.into_iter().map(table).collect::<Result<_>>()?,
        schema: digest(&database, schema)?.1,
    })
}

fn digest(database: &Connection, query: &str) -> Result<(u64, u128)> {
    let mut statement = database.prepare(query)?;
    let (columns, mut count, mut sum) = (statement.column_count(), 0, 0_u128);
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        let mut hasher = blake3::Hasher::new();
        for column in 0..columns {
            let value = row.get_ref(column)?;
            hasher.update(&[value.data_type() as u8]);
            match value {
                ValueRef::Null => &mut hasher,
                ValueRef::Integer(number) => hasher.update(&number.to_le_bytes()),
                ValueRef::Real(number) => hasher.update(&number.to_le_bytes()),
                ValueRef::Text(bytes) | ValueRef::Blob(bytes) => {
                    hasher.update(&bytes.len().to_le_bytes()).update(bytes)
                }
            };
        }
        let mut start = [0; 16];
        hasher.finalize_xof().fill(&mut start);
        (count, sum) = (count + 1, sum.wrapping_add(u128::from_le_bytes(start)));
    }
    Ok((count, sum))
}

fn open(file: &Path, flags: OpenFlags) -> Result<Connection> {
    let database = Connection::open_with_flags(file, flags)?;
    database.busy_timeout(PATIENCE)?;
    Ok(database)
}
