//! Random writes, checkpoints, I/O errors, crashes and power cuts, against plain maps.
//!
//! `WEFT_SEEDS=1000` runs it for longer.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use fastrand::Rng;
use parking_lot::Mutex;
use weft_db::{CommitError, Database, Write};
use weft_graph::EntityKind::{Node, Relationship};
use weft_graph::catalog::Namespace;
use weft_graph::{Editor, Graph, Value};
use weft_store::{Step, Store, SyncMode};

use crate::support::*;

const KEYS: [&[u8]; 4] = [b"a", b"b", b"c", b""];
/// 2100-01-01.
const FAR_FUTURE: i64 = 4_102_444_800_000;

#[derive(Clone, Debug, Default, PartialEq)]
struct PlainGraph {
    nodes: BTreeMap<u32, i64>,
    relationships: BTreeMap<u32, [u32; 2]>,
    expires_at: Option<i64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Model {
    graphs: BTreeMap<Vec<u8>, PlainGraph>,
    fact: Option<Vec<u8>>,
}

impl Model {
    fn of(db: &Database) -> Self {
        let graphs = db.graphs().into_iter().map(|(key, entry)| {
            let graph = entry.graph().unwrap();
            let value = |id| (id, graph.property(Node, id, 0).as_int().unwrap());
            let nodes = graph.ids(Node).map(value).collect();
            let relationships = graph.ids(Relationship).map(|id| (id, graph.ends(id))).collect();
            (key.to_vec(), PlainGraph { nodes, relationships, expires_at: entry.expires_at })
        });
        Self { graphs: graphs.collect(), fact: db.fact(b"fact") }
    }

    /// Makes one random commit, here and in the database.
    fn write(&mut self, db: &Database, rng: &mut Rng) -> Result<(), CommitError> {
        let first = rng.usize(..KEYS.len());
        let [key, other] =
            [first, first + rng.usize(1..KEYS.len())].map(|at| KEYS[at % KEYS.len()]);
        let (lock, to) = (&db.lock_blocking(key), &db.lock_blocking(other));
        let fact = [rng.u8(..)];
        let write = match (rng.u8(..12), self.graphs.remove(key)) {
            (0, Some(_)) => Write::Drop(lock),
            (1, Some(plain)) => {
                self.graphs.insert(other.into(), plain);
                Write::Rename { from: lock, to }
            }
            (2, Some(plain)) => {
                self.graphs.insert(other.into(), PlainGraph { expires_at: None, ..plain.clone() });
                self.graphs.insert(key.into(), plain);
                Write::Copy { from: key, to }
            }
            (3, Some(plain)) => {
                let expires_at = rng.bool().then(|| FAR_FUTURE + rng.i64(0..1000));
                self.graphs.insert(key.into(), PlainGraph { expires_at, ..plain });
                Write::Expire(lock, expires_at)
            }
            (4, _) => {
                let plain = self.graphs.entry(key.into()).or_default();
                Write::Install(lock, plain.edit(Graph::default(), rng).0)
            }
            (_, plain) => {
                let plain = self.graphs.entry(key.into()).or_insert(plain.unwrap_or_default());
                let tip = lock.tip().and_then(|tip| tip.graph().cloned()).unwrap_or_default();
                let (graph, changes) = plain.edit(tip, rng);
                Write::Edit(lock, graph, changes)
            }
        };
        let remember = (rng.u8(..5) == 0).then(|| {
            self.fact = rng.bool().then(|| fact.to_vec());
            Write::Remember { name: b"fact", value: &fact[..self.fact.iter().len()] }
        });
        db.published_blocking(db.commit([write].into_iter().chain(remember))?)
    }
}

impl PlainGraph {
    /// Now and then it fills or empties whole pages.
    fn edit(&mut self, graph: Graph, rng: &mut Rng) -> (Graph, weft_graph::Changes) {
        let mut editor = Editor::new(graph);
        let key = editor.intern(Namespace::Key, "value");
        let kind = editor.intern(Namespace::Type, "LINK");
        let size = if rng.u8(..8) == 0 { 1500 } else { 3 };
        let doomed = if rng.u8(..3) == 0 { rng.u32(..2) * 700 } else { u32::MAX - size };
        for (id, _) in self.nodes.extract_if(doomed..doomed + size, |_, _| true) {
            editor.delete(Node, id);
        }
        let dangling =
            |_: &_, ends: &mut [u32; 2]| !ends.iter().all(|it| self.nodes.contains_key(it));
        for (id, _) in self.relationships.extract_if(.., dangling) {
            editor.delete(Relationship, id);
        }
        let count = if rng.bool() { size } else { 1 };
        for value in std::iter::repeat_with(|| rng.i64(..)).take(count as usize) {
            self.nodes.insert(editor.create_node(&[], &[(key, Value::Int(value))]).unwrap(), value);
        }
        let ends = [(); 2].map(|()| *rng.choice(self.nodes.keys()).unwrap());
        self.relationships.insert(editor.relationships().create(kind, ends, &[]).unwrap(), ends);
        self.nodes.insert(ends[0], count.into());
        editor.set_property(Node, ends[0], key, &Value::Int(count.into())).unwrap();
        editor.finish().unwrap()
    }
}

/// Fails one chosen step, and after a crash all that follow. It knows what has been synced.
struct Machine {
    rng: Rng,
    steps_to_fault: Option<u32>,
    fault_is_a_crash: bool,
    crashed: bool,
    synced: HashMap<PathBuf, usize>,
}

impl Machine {
    fn before(&mut self, step: Step<'_>, path: &Path) -> io::Result<()> {
        if self.crashed {
            return Err(io::Error::other("crashed"));
        }
        let due = self.steps_to_fault == Some(0);
        self.steps_to_fault = self.steps_to_fault.and_then(|steps| steps.checked_sub(1));
        if due {
            self.crashed = self.fault_is_a_crash;
            tear(step, path, |len| self.rng.usize(..len));
            return Err(io::Error::other("injected"));
        }
        if let (Step::Sync, Ok(file)) = (step, path.metadata()) {
            self.synced.insert(path.into(), file.len() as usize);
        }
        Ok(())
    }

    /// Shortens each segment, and blanks sectors, anywhere after its last sync.
    fn cut_power(&mut self, dir: &Path) {
        for path in segments(dir) {
            let mut bytes = fs::read(&path).unwrap();
            let safe = self.synced.get(&path).map_or(0, |&len| len.min(bytes.len()));
            if self.rng.bool() {
                bytes.truncate(self.rng.usize(safe..=bytes.len()));
            }
            for sector in (safe / 512..bytes.len().div_ceil(512)).filter(|_| self.rng.u8(..8) == 0)
            {
                let end = bytes.len().min(512 * (sector + 1));
                bytes[safe.max(512 * sector)..end].fill(0);
            }
            fs::write(&path, bytes).unwrap();
        }
    }
}

fn run(seed: u64) {
    let (dir, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(seed));
    let machine = Arc::new(Mutex::new(Machine {
        rng: rng.fork(),
        steps_to_fault: None,
        fault_is_a_crash: false,
        crashed: false,
        synced: HashMap::new(),
    }));
    // The state after each record, and the last record that must survive.
    let (mut states, mut promised) = (vec![Model::default()], 0);
    for life in 0..12 {
        let mode = if rng.bool() { SyncMode::Always } else { SyncMode::No };
        let hook = machine.clone();
        let options = hooked(mode, move |step, path| hook.lock().before(step, path));
        let store = Store::open(&dir, options).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        let db = store.database();
        assert!(db.sequence() >= promised, "seed {seed}, life {life}: a write was lost");
        states.truncate(db.sequence() as usize + 1);
        assert!(states.last() == Some(&Model::of(db)), "seed {seed}, life {life}");

        let (mut acknowledged, mut durable) = (db.sequence(), store.status().synced_sequence);
        for _ in 0..25 {
            let mut planned = machine.lock();
            if planned.crashed {
                break;
            }
            if planned.steps_to_fault.is_none() {
                (planned.steps_to_fault, planned.fault_is_a_crash) =
                    (Some(rng.u32(..40)), rng.bool());
            }
            drop(planned);
            if rng.u8(..5) == 0 {
                durable = if store.checkpoint().is_ok() { acknowledged } else { durable };
                continue;
            }
            let mut next = states[acknowledged as usize].clone();
            let outcome = next.write(db, &mut rng);
            if matches!(outcome, Ok(()) | Err(CommitError::Unsettled(_))) {
                states.truncate(acknowledged as usize + 1);
                states.push(next);
            }
            acknowledged += u64::from(outcome.is_ok());
            if outcome.is_ok() && mode == SyncMode::Always {
                durable = acknowledged;
            }
            assert_eq!(db.sequence(), acknowledged, "seed {seed}, life {life}");
        }
        machine.lock().crashed = true;
        drop(store);
        let mut machine = machine.lock();
        (machine.crashed, machine.steps_to_fault, promised) = (false, None, acknowledged);
        if rng.bool() {
            machine.cut_power(dir.path());
            promised = durable;
        }
    }
}

#[test]
fn the_store_agrees_with_a_model_through_faults() {
    let seeds = std::env::var("WEFT_SEEDS").map_or(12, |count| count.parse().unwrap());
    (0..seeds).for_each(run);
}
