//! A store on a failing machine, and what it has promised.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::Arc;

use fastrand::Rng;
use tempfile::{TempDir, tempdir};
use weft_db::{CommitError, LogError};
use weft_store::backup::{Moment, Origin, Selection};
use weft_store::{Options, Store, SyncMode};

use super::machine::Machine;
use super::plain::Model;
use super::writes::Writer;
use crate::support::{manual, open};

#[derive(Clone, Copy, Debug)]
pub enum Operation {
    Commit,
    Checkpoint,
    Backup,
    Restore,
    /// Take another store's snapshot as a replica does, and then be promoted.
    Install,
}

impl Operation {
    pub fn random(rng: &mut Rng) -> Self {
        match rng.u8(..24) {
            0..3 => Self::Checkpoint,
            3 => Self::Backup,
            4..6 => Self::Restore,
            6 => Self::Install,
            _ => Self::Commit,
        }
    }
}

pub struct World {
    pub rng: Rng,
    pub machine: Arc<Machine>,
    seed: u64,
    large: bool,
    store: Option<Store>,
    /// Each state from the last that is durable to the present. A power cut may leave any.
    states: Vec<Model>,
    /// What operations that failed in doubt would have made. Any crash may leave one.
    doubtful: Vec<Model>,
    /// The state that each backup holds, and that each record led to.
    backups: BTreeMap<u64, Model>,
    records: BTreeMap<u64, Model>,
    /// The backups that the store made by itself, and may retire.
    automatic: BTreeSet<u64>,
    /// The state of a backup that failed, and may turn out to be whole.
    backing_up: Model,
    primary: (Store, Model),
    dirs: [TempDir; 2],
}

impl World {
    pub fn new(seed: u64, large: bool) -> Self {
        let (mut rng, dirs) = (Rng::with_seed(seed), [(); 2].map(|()| tempdir().unwrap()));
        let mut world = Self {
            machine: Arc::new(Machine::new(rng.fork())),
            rng,
            seed,
            large,
            store: None,
            states: vec![Model::default()],
            doubtful: Vec::new(),
            backups: BTreeMap::new(),
            records: BTreeMap::new(),
            automatic: BTreeSet::new(),
            backing_up: Model::default(),
            primary: (open(&dirs[1]), Model::default()),
            dirs,
        };
        world.restart();
        world
    }

    fn store(&self) -> &Store {
        self.store.as_ref().unwrap()
    }

    fn present(&self) -> &Model {
        self.states.last().unwrap()
    }

    /// Gives an operation something to do, with no fault.
    pub fn prepare_for(&mut self, operation: Operation) {
        if matches!(operation, Operation::Restore) && self.backups.is_empty() {
            self.perform(Operation::Backup);
        }
        (0..3).for_each(|_| self.perform(Operation::Commit));
    }

    pub fn perform(&mut self, operation: Operation) {
        match operation {
            Operation::Commit => self.commit(),
            Operation::Checkpoint => {
                let is_saved = self.store().checkpoint().is_ok();
                self.note_durable(is_saved);
            }
            Operation::Backup => self.back_up(),
            Operation::Restore => self.restore(),
            Operation::Install => self.install(),
        }
        assert!(Model::of(self.store().database()) == *self.present(), "after {operation:?}");
    }

    fn note_visible(&mut self, state: Model) {
        self.records.insert(self.store().database().sequence(), state.clone());
        self.states.push(state);
        self.doubtful.clear();
    }

    fn note_durable(&mut self, is_durable: bool) {
        if is_durable {
            self.states.drain(..self.states.len() - 1);
        }
    }

    /// An operation that was to make `next`, and that may have got that far before it failed.
    fn note_outcome(&mut self, next: Model, succeeded: bool) {
        let changed = next != *self.present() && Model::of(self.store().database()) == next;
        if succeeded || changed {
            self.note_visible(next);
        } else {
            self.doubtful.push(next);
        }
        self.note_durable(succeeded);
    }

    fn commit(&mut self) {
        let (db, mut next) = (&self.store().database().clone(), self.present().clone());
        match (Writer { db, rng: &mut self.rng, large: self.large }).commit(&mut next) {
            Ok(()) => {
                self.note_visible(next);
                self.note_durable(self.store().status().sync_mode == SyncMode::Always);
            }
            Err(CommitError::Unsettled(_)) => self.doubtful.push(next),
            Err(_) => {}
        }
    }

    fn back_up(&mut self) {
        self.backing_up = self.present().clone();
        let made = self.store().backups().create();
        self.note_backups();
        self.note_durable(made.is_ok());
        assert!(made.into_iter().all(|id| self.backups.contains_key(&id)));
    }

    /// No backup that was asked for is ever lost, and one that is listed is whole.
    fn note_backups(&mut self) {
        let Ok(listing) = self.store().backups().list() else { return };
        let is_listed = |id: &u64| listing.iter().any(|(it, _)| it == id);
        assert!(self.backups.keys().all(|id| is_listed(id) || self.automatic.contains(id)));
        self.backups.retain(|id, _| is_listed(id));
        for (id, summary) in listing {
            if summary.unwrap().origin == Origin::Automatic {
                self.automatic.insert(id);
            }
            self.backups.entry(id).or_insert_with(|| self.backing_up.clone());
        }
    }

    /// Goes back to a backup, or to any record that the store says it can.
    fn restore(&mut self) {
        let span = self.store().backups().status().recoverable;
        let records =
            span.iter().flat_map(|it| self.records.range(it.from.sequence..=it.to.sequence));
        let records = records.map(|(sequence, state)| (Moment::Sequence(*sequence), state));
        let backups = self.backups.iter().map(|(id, state)| (Moment::Backup(*id), state));
        let Some((moment, past)) = self.rng.choice(Vec::from_iter(records.chain(backups))) else {
            return;
        };
        let next = Model { graphs: past.graphs.clone(), fact: self.present().fact.clone() };
        // It backs up the present first, if that is not recoverable.
        self.backing_up = self.present().clone();
        let is_sound = self.store().status().log_error.is_none();
        let was_armed = self.machine.is_armed();
        let outcome = self.store().backups().restore(moment, Selection::All);
        let met_fault = was_armed != self.machine.is_armed() || self.machine.has_crashed();
        assert!(outcome.is_ok() || met_fault || !is_sound, "{moment}: {outcome:?}");
        self.note_outcome(next, outcome.is_ok());
        self.note_backups();
    }

    fn install(&mut self) {
        let (primary, next) = &mut self.primary;
        primary.journal().begin_history().unwrap();
        let mut writer = Writer { db: primary.database(), rng: &mut self.rng, large: self.large };
        (0..3).for_each(|_| writer.commit(next).unwrap());
        let (mut snapshot, next) = (Vec::new(), next.clone());
        primary.journal().snapshot().unwrap().write_to(&mut snapshot).unwrap();

        let journal = self.store().journal().clone();
        journal.refuse_commits(LogError::Role(Arc::new(io::Error::other("READONLY"))));
        let installed = journal.receive(&snapshot[..], false).and_then(|it| journal.install(it));
        self.records.clear();
        self.note_outcome(next, installed.is_ok());
        // One error does not end a promotion, which is tried again.
        if journal.begin_history().or_else(|_| journal.begin_history()).is_ok() {
            journal.accept_commits(None);
        } else {
            self.machine.set_crashed(true);
        }
    }

    /// Kills the store, perhaps cuts the power, and checks what comes back. A fault that is still
    /// to come may strike the recovery.
    pub fn restart(&mut self) {
        let mut lost_power = false;
        let store = loop {
            self.machine.set_crashed(true);
            self.store = None;
            self.machine.set_crashed(false);
            if self.rng.bool() {
                self.machine.cut_power();
                lost_power = true;
            }
            let sync_mode = if self.rng.bool() { SyncMode::Always } else { SyncMode::No };
            let options = Options { sync_mode, faults: Some(self.machine.clone()), ..manual() };
            let was_armed = self.machine.is_armed();
            match Store::open(&self.dirs[0], options) {
                Ok(store) if !self.machine.has_crashed() => break store,
                Err(error) if !was_armed || self.machine.is_armed() => panic!("{error}"),
                _ => {}
            }
        };
        self.machine.disarm();
        let found = Model::of(store.database());
        found.assert_indexes_agree(store.database());
        let problems = store.verify(None).problems;
        assert!(problems.is_empty(), "{problems:?}");
        self.records.split_off(&store.database().sequence());
        self.store = Some(store);

        let earliest = if lost_power { 0 } else { self.states.len() - 1 };
        match self.states[earliest..].iter().rposition(|state| *state == found) {
            Some(at) => self.states.truncate(earliest + at + 1),
            None => {
                assert!(self.doubtful.contains(&found), "lost power: {lost_power}");
                // It may be an installed snapshot, whose records are another store's.
                self.records.clear();
            }
        }
        self.note_visible(found);
        self.note_backups();
    }
}

impl Drop for World {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("To run this again, set WEFT_SEEDS={}..{}", self.seed, self.seed + 1);
        }
    }
}
