//! Takes back what commands did.
//!
//! Before something runs that may change a project, `step` takes a `checkpoint` and saves any other
//! files that it `needs`, and answers with what is `saved`. The `timeline` turns what differs at the
//! next checkpoint into records in the `store`. The `past` lists those, and `restore` plans how to
//! take some of them back and carries that out.

#[cfg(target_os = "linux")]
mod additions;
mod chains;
mod checkpoint;
mod databases;
mod file_state;
mod gap;
mod git;
mod history;
mod losses;
mod lost_work;
mod named;
mod needs;
mod net;
mod notices;
mod past;
mod prompts;
mod restore;
mod saved;
mod servers;
mod sqlite;
mod sqlite_copies;
mod stakes;
mod step;
mod store;
mod threads;
mod timeline;
mod versions;
mod warnings;

#[cfg(target_os = "linux")]
pub use additions::{Additions, Failure, Origin, Owner};
#[cfg(target_os = "linux")]
pub use databases::save_databases_at;
pub use databases::{DatabaseCoverage, database_coverage};
pub use file_state::{FileState, Kind, Time};
pub use gap::NotSaved;
pub use git::Commit;
#[cfg(target_os = "linux")]
pub use losses::Harm;
pub use lost_work::{Standing, lost_work};
pub use needs::{Insight, Needs};
pub use net::{DatabaseChange, Net};
pub use notices::take_notices;
pub use past::{Author, DOT_JJ, Entry, Id, Past, history_for};
pub use prompts::note_prompt;
pub use restore::{Item, Order, Plan, Unit, Wanted, restore};
pub use saved::Saved;
pub use stakes::{count_of, loses_nothing, size_of, stakes};
pub use step::{Request, Route, begin, end, history_name};
pub use store::records::{Change, Goal};
pub use store::{HistoryFolder, Store};
pub use warnings::{Coverage, cover_now, coverage};
