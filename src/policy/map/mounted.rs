//! A folder that is mounted into another is what its source is.

use std::path::{Path, PathBuf};

use super::{Map, Zone};
use crate::effects::{Extent, Target};
use crate::host::mounts::Mounts;

impl Map<'_> {
    pub fn mounts(&self) -> &Mounts {
        let read = || if self.is_here { self.machine.mounts() } else { Mounts::default() };
        self.mounts.get_or_init(read)
    }

    /// Where the path really lies, if it is seen through a mount in a place that is free to change.
    pub fn source_of(&self, path: &Path) -> Option<PathBuf> {
        let point = self.mounts().point_of(path)?;
        let source = self.mounted_at(point)?.join(path.strip_prefix(point).ok()?);
        Some(source.components().collect())
    }

    /// What else the target reaches through mounts, under its real names.
    pub fn sources_of(&self, target: &Target) -> Vec<Target> {
        let moved = |path: PathBuf, extent| Target {
            written: path.clone(),
            path,
            extent,
            made_here: false,
        };
        let own = self.source_of(&target.path).filter(|_| !target.made_here);
        let below = self.mounts().below(&target.path).filter(|_| target.extent != Extent::Itself);
        let below = below.filter_map(|point| {
            let is_taken = target.is_recursive() && target.may_reach(point, self.machine);
            let sample = point.join(target.as_one_path().file_name()?);
            let extent = match is_taken {
                true => Extent::Tree,
                false => target.may_reach(&sample, self.machine).then(|| target.extent.clone())?,
            };
            Some(moved(self.mounted_at(point)?, extent))
        });
        own.map(|path| moved(path, target.extent.clone())).into_iter().chain(below).collect()
    }

    /// A workspace or a temp folder that is itself a mount, as in a container, is what it seems.
    fn mounted_at(&self, point: &Path) -> Option<PathBuf> {
        let holder = point.parent()?;
        let is_free = self.zone(holder) != Zone::Outside || self.is_writable(holder);
        let holds_workspace = self.workspace.root.as_ref().is_some_and(|it| it.starts_with(point));
        (is_free && !holds_workspace).then(|| self.mounts().source_of(point))?
    }
}
