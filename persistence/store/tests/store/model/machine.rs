//! The disk under a store. RocksDB's own files are outside it, and are trusted to be durable.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};

use fastrand::Rng;
use parking_lot::Mutex;
use weft_store::{Faults, Step};

use crate::support::tear;

const SECTOR: u64 = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// One step fails.
    Error,
    /// So do all that follow.
    Crash,
}

#[derive(Debug)]
pub struct Machine(Mutex<State>);

#[derive(Debug)]
struct State {
    rng: Rng,
    planned: Option<(u32, Fault)>,
    crashed: bool,
    /// By inode: a handle, which follows renames and links, and where the unsynced bytes begin.
    unsynced: HashMap<u64, (File, u64)>,
    /// Files whose folders have not been synced since they were removed.
    removed: Vec<(PathBuf, Vec<u8>)>,
}

impl Machine {
    pub fn new(rng: Rng) -> Self {
        let (planned, crashed, unsynced, removed) = Default::default();
        Self(Mutex::new(State { rng, planned, crashed, unsynced, removed }))
    }

    /// Lets so many steps pass, and fails the next.
    pub fn arm(&self, steps: u32, fault: Fault) {
        self.0.lock().planned = Some((steps, fault));
    }

    pub fn is_armed(&self) -> bool {
        self.0.lock().planned.is_some()
    }

    /// Returns whether the fault was still to come.
    pub fn disarm(&self) -> bool {
        self.0.lock().planned.take().is_some()
    }

    pub fn has_crashed(&self) -> bool {
        self.0.lock().crashed
    }

    pub fn set_crashed(&self, crashed: bool) {
        self.0.lock().crashed = crashed;
    }

    /// Shortens files and blanks sectors after their last sync, and undoes some unsynced removals.
    pub fn cut_power(&self) {
        let State { rng, unsynced, removed, .. } = &mut *self.0.lock();
        for (_, (file, from)) in unsynced.drain() {
            let len = file.metadata().unwrap().len();
            let from = from.min(len);
            let len = if rng.bool() { rng.u64(from..=len) } else { len };
            file.set_len(len).unwrap();
            for sector in (from / SECTOR..len.div_ceil(SECTOR)).filter(|_| rng.u8(..8) == 0) {
                let (start, end) = (from.max(SECTOR * sector), len.min(SECTOR * (sector + 1)));
                file.write_all_at(&vec![0; (end - start) as usize], start).unwrap();
            }
        }
        for (path, bytes) in removed.drain(..) {
            if rng.bool() && !path.exists() && path.parent().is_some_and(Path::exists) {
                fs::write(path, bytes).unwrap();
            }
        }
    }
}

impl Faults for Machine {
    fn before(&self, step: Step<'_>, path: &Path) -> io::Result<()> {
        let state = &mut *self.0.lock();
        if state.crashed {
            return Err(io::Error::other("crashed"));
        }
        let file = path.metadata().ok().filter(|it| it.is_file());
        if let (Step::Append(_), Some(file)) = (step, &file) {
            let open = || (File::options().write(true).open(path).unwrap(), u64::MAX);
            let (_, from) = state.unsynced.entry(file.ino()).or_insert_with(open);
            *from = file.len().min(*from);
        }
        match &mut state.planned {
            Some((0, fault)) => {
                (state.crashed, state.planned) = (*fault == Fault::Crash, None);
                tear(step, path, |len| state.rng.usize(..len));
                return Err(io::Error::other("injected"));
            }
            Some((steps, _)) => *steps -= 1,
            None => {}
        }
        match (step, file) {
            (Step::Sync, Some(file)) => drop(state.unsynced.remove(&file.ino())),
            (Step::Remove, Some(_)) => state.removed.push((path.into(), fs::read(path)?)),
            (Step::SyncDirectory, _) => state.removed.retain(|(it, _)| it.parent() != Some(path)),
            _ => {}
        }
        Ok(())
    }
}
