//! A backup folder with no server: verifying it, and making a new store from it. It is only read.

use std::path::Path;
use std::sync::Arc;

use super::restore::Route;
use super::signing::Keys;
use super::{BackupError, Folder, Listing, Moment, Point, PublicKey, Result, Span};
use crate::directory::{Directory, STORE};
use crate::disk::Disk;
use crate::error::At;
use crate::log::Resume;
use crate::{Faults, Records};

pub struct BackupFolder {
    folder: Arc<Folder>,
    /// Empty trusts any signer, which still catches damage.
    pinned: Vec<PublicKey>,
}

/// What a new store was made from.
#[derive(Clone, Copy, Debug)]
pub struct Rebuilt {
    pub backup: u64,
    pub point: Point,
    pub graphs: usize,
    pub signer: PublicKey,
}

impl BackupFolder {
    /// With `pinned` keys, only what one of them has signed is believed.
    pub fn open(
        path: &Path,
        pinned: Vec<PublicKey>,
        faults: Option<Arc<dyn Faults>>,
    ) -> Result<Self> {
        let folder = Folder::new(path, Disk(faults))?;
        if folder.scan()?.listing().is_empty() {
            return Err(BackupError::EmptyFolder(folder.root));
        }
        Ok(Self { folder: folder.into(), pinned })
    }

    fn trusts(&self, signer: PublicKey) -> bool {
        self.pinned.is_empty() || self.pinned.contains(&signer)
    }

    pub fn list(&self) -> Listing {
        self.folder.catalog().listing()
    }

    /// The stretches of moments that can be restored, oldest first.
    pub fn spans(&self) -> Vec<Span> {
        self.folder.catalog().spans(None)
    }

    /// Reads every byte of a backup, and of the log that is archived between it and the next.
    pub fn verify(&self, id: u64) -> Result<()> {
        self.folder.verify_with_log(id, &|signer| self.trusts(signer))
    }

    /// The last moment in the folder. It fails rather than pass over a manifest that is damaged,
    /// behind which there may be later ones.
    pub fn latest(&self) -> Result<Moment> {
        let catalog = self.folder.catalog();
        let newest = catalog.listing().pop().map_or(0, |(id, _)| id);
        let Some(backup) = catalog.backups.get(&newest) else { return Ok(Moment::Backup(newest)) };
        let end = catalog.reach(backup, None).sequence;
        let beyond = (backup.history, end.saturating_add(1))..=(backup.history, u64::MAX);
        if let Some(&id) = catalog.unreadable_segments.range(beyond).next() {
            self.folder.verify_segment(id, &|signer| self.trusts(signer))?;
        }
        match catalog.end_of(backup.history) {
            last if last > end => Err(BackupError::LogGap { after: end }),
            _ => Ok(Moment::Sequence(end)),
        }
    }

    /// Makes a store in `dir` that holds a moment: its graphs, and its facts about the server. The
    /// store is built under another name, so a crash leaves all of it or none.
    pub fn rebuild(&self, dir: &Path, moment: Moment) -> Result<Rebuilt> {
        let dir = std::path::absolute(dir).at(dir)?;
        let (disk, draft, store) =
            (&self.folder.disk, dir.join("weft-restore.new"), dir.join(STORE));
        if store.try_exists().at(&store)? {
            return Err(BackupError::StoreExists(store));
        }
        let records = |history, first| Records::archived(self.folder.clone(), history, first);
        let route = Route::find(&self.folder, moment, None, &|it| self.trusts(it), records)?;
        let records = records(route.base.history, route.base.point.sequence.saturating_add(1));

        disk.remove(&draft)?;
        let built = self.build(&draft, &route, records);
        let placed = built.and_then(|graphs| {
            disk.rename(&draft.join(STORE), &store)?;
            Ok(graphs)
        });
        let removed = disk.remove(&draft);
        let (graphs, Route { base, end, .. }) = (placed?, route);
        removed?;
        Ok(Rebuilt { backup: base.id, point: end, graphs, signer: base.signer })
    }

    fn build(&self, dir: &Path, route: &Route, records: Records) -> Result<usize> {
        let disk = &self.folder.disk;
        let directory = Directory::open(dir, disk.clone())?;
        disk.remove(&directory.checkpoint())?;
        self.folder.lay_out(&route.base, &directory.checkpoint(), Disk::copy)?;
        let mut tables = directory.tables();
        let database = tables.rocks().database(tables.load(true)?.0);
        route.follow(&database, records, |_, payload, _| Ok(payload))?;
        // A new history, since the old server may have gone on from here in its own way.
        let start =
            Resume { sequence: route.end.sequence, time: route.end.time.0, ..Resume::first() };
        tables.write(&database.begin_checkpoint(), start)?;
        Keys::bequeath(directory.root(), disk, route.base.signer)?;
        Ok(database.graphs().len())
    }
}
