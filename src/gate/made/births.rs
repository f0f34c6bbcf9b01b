//! Tells the files that were made since some moment from those that were there before.

use std::fs::Metadata;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::effects::{Access, Extent, Target};
use crate::gate::store::{self, CLOCK_TICK_MS};
use crate::host::machine::ThisMachine;
use crate::host::walk::Walk;

/// A folder is searched this far for something older that was moved into it.
const MOST_SEARCHED: usize = 10_000;

/// In milliseconds since 1970.
#[derive(Clone, Copy)]
pub struct Since(pub u64);

impl Since {
    /// Whether this user has made what is at the path itself since then.
    pub fn made(self, path: &Path) -> bool {
        path.symlink_metadata().is_ok_and(|found| self.is_new(&found))
    }

    /// Whether losing this folder would lose nothing older.
    pub fn made_tree(self, folder: &Path) -> bool {
        self.made(folder) && self.holds_nothing_older(folder, &|_| true, true)
    }

    pub fn made_all_of(self, target: &Target, access: Access) -> bool {
        let only_unlinks = access.removes() || access == Access::Discard;
        match target.path.symlink_metadata() {
            Err(error) => error.kind() == ErrorKind::NotFound,
            Ok(found) if target.extent == Extent::Itself => self.is_new(&found),
            Ok(_) => {
                let is_reached = |path: &Path| target.may_reach(path, &ThisMachine);
                self.holds_nothing_older(&target.path, &is_reached, only_unlinks)
            }
        }
    }

    /// With `only_unlinks`, a file that has another name is safe however old it is: local clones
    /// and package managers link files into their new folders.
    fn holds_nothing_older(
        self,
        top: &Path,
        is_reached: &dyn Fn(&Path) -> bool,
        only_unlinks: bool,
    ) -> bool {
        let mut walk = Walk::new(&ThisMachine, top);
        for _ in 0..MOST_SEARCHED {
            let Some(met) = walk.next() else { return true };
            let path = met.path();
            let Ok(found) = path.symlink_metadata() else { continue };
            let lives_on = only_unlinks && found.is_file() && found.nlink() > 1;
            if !self.is_new(&found) && !lives_on && is_reached(&path) {
                return false;
            }
            if found.is_dir() {
                walk.enter(&met, MOST_SEARCHED);
            }
        }
        // A last change says too little about the rest.
        top.symlink_metadata().is_ok_and(|found| found.created().is_ok() && self.is_new(&found))
    }

    fn is_new(self, found: &Metadata) -> bool {
        let last_change =
            || found.ctime().unsigned_abs() * 1000 + found.ctime_nsec().unsigned_abs() / 1_000_000;
        let born = found.created().map_or_else(|_| last_change(), store::millis);
        born + CLOCK_TICK_MS >= self.0 && found.uid() == rustix::process::geteuid().as_raw()
    }
}
