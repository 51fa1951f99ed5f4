//! Following the log from a record, across the archive and the live segments.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use tempfile::tempdir;
use weft_store::{Records, RecordsError, Step, Store, SyncMode};

use crate::support::*;

fn drain(records: &mut Records) -> Vec<u64> {
    std::iter::from_fn(|| records.read().unwrap().map(|(header, _)| header.sequence)).collect()
}

#[test]
fn a_reader_follows_writers_and_checkpoints_without_a_gap() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    store.backups().create().unwrap();
    let (history, mut seen) = (store.status().history, Vec::new());
    std::thread::scope(|scope| {
        let writer = scope.spawn(|| {
            for record in 1..=500 {
                add_node(&store).unwrap();
                if record % 60 == 0 {
                    store.checkpoint().unwrap();
                }
            }
        });
        let mut records = store.records(history, 1);
        while !writer.is_finished() {
            seen.extend(drain(&mut records));
            std::thread::yield_now();
        }
        seen.extend(drain(&mut records));
    });
    assert_eq!(seen, Vec::from_iter(1..=500));
    assert_eq!(drain(&mut store.records(history, 130)), Vec::from_iter(130..=500));
}

#[test]
fn a_record_that_was_not_kept_is_gone() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    add_node(&store).unwrap();
    store.checkpoint().unwrap();
    add_node(&store).unwrap();
    let history = store.status().history;
    assert!(matches!(store.records(history, 1).read(), Err(RecordsError::Gone(1))));
    assert_eq!(drain(&mut store.records(history, 2)), [2]);
}

#[test]
fn a_torn_append_that_was_read_ahead_is_forgotten() {
    let (dir, full) = (tempdir().unwrap(), Arc::new(AtomicBool::new(false)));
    let reader = Arc::new(parking_lot::Mutex::new(None));
    let (switch, shared) = (full.clone(), reader.clone());
    let options = hooked(SyncMode::No, move |step, path| {
        if !matches!(step, Step::Append(_)) || !switch.swap(false, SeqCst) {
            return Ok(());
        }
        tear(step, path, |len| len / 2);
        assert_eq!(drain(shared.lock().as_mut().unwrap()), [1]);
        Err(std::io::ErrorKind::StorageFull.into())
    });
    let store = Store::open(&dir, options).unwrap();
    add_node(&store).unwrap();
    *reader.lock() = Some(store.records(store.status().history, 1));
    full.store(true, SeqCst);
    add_nodes(&store, 50, "torn").unwrap_err();
    add_node(&store).unwrap();
    assert_eq!(drain(&mut reader.lock().take().unwrap()), [2]);
}
