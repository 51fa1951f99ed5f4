//! Recovery from logs that are torn, damaged or incomplete.

use std::fs;
use std::io;
use std::path::PathBuf;

use tempfile::{TempDir, tempdir};
use weft_store::log::{HEADER_LEN, Header, ReadError, RecordReader};
use weft_store::{Options, Step, Store, SyncMode};

use crate::support::*;

/// A killed store whose only segment has `count` records that each add a node.
struct Written {
    dir: TempDir,
    path: PathBuf,
    bytes: Vec<u8>,
    /// Where each record ends.
    ends: Vec<usize>,
}

fn written(sync_mode: SyncMode, count: usize, text: &str) -> Written {
    let dir = tempdir().unwrap();
    let store = Store::open(&dir, Options { sync_mode, ..manual() }).unwrap();
    let add = |_| add_nodes(&store, 1, text).map(|()| store.status().log_bytes as usize).unwrap();
    let ends = (0..count).map(add).collect();
    let path = segments(&dir).remove(0);
    Written { bytes: fs::read(&path).unwrap(), dir, path, ends }
}

/// A killed store with three segments of two records each, left by checkpoints that failed.
fn three_segments() -> TempDir {
    let dir = tempdir().unwrap();
    drop(open(&dir));
    let no_checkpoints = |step: Step<'_>, _: &_| match step {
        Step::Ingest => Err(io::Error::other("injected")),
        _ => Ok(()),
    };
    let store = Store::open(&dir, hooked(SyncMode::No, no_checkpoints)).unwrap();
    for segment in 0..3 {
        if segment > 0 {
            store.checkpoint().unwrap_err();
        }
        (0..2).for_each(|_| add_node(&store).unwrap());
    }
    dir
}

fn records(mut bytes: &[u8]) -> Vec<(Header, Vec<u8>)> {
    let mut reader = RecordReader::new(&mut bytes);
    std::iter::from_fn(|| reader.read().unwrap().map(|(it, payload)| (it, payload.to_vec())))
        .collect()
}

#[test]
fn records_are_numbered_and_timed_across_restarts_and_checkpoints() {
    let log = written(SyncMode::Always, 3, "x");
    let mut found = records(&log.bytes);
    open(&log.dir).close().unwrap();
    add_node(&open(&log.dir)).unwrap();
    found.extend(records(&fs::read(&segments(&log.dir)[0]).unwrap()));
    assert_eq!(found.len(), 4);
    for [(before, _), (after, _)] in found.array_windows() {
        assert_eq!((after.sequence, after.synced), (before.sequence + 1, before.sequence));
        assert!(after.time > before.time && after.history == before.history);
    }
}

#[test]
fn a_promised_length_is_not_allocated() {
    let (header, _) = records(&written(SyncMode::No, 1, "x").bytes)[0];
    let bytes = Header { payload_len: 1 << 40, ..header }.to_bytes();
    assert!(matches!(RecordReader::new(&bytes[..]).read(), Err(ReadError::Incomplete)));
}

#[test]
fn a_tail_torn_at_any_byte_is_cut() {
    let log = written(SyncMode::Always, 2, "x");
    for len in 0..=log.bytes.len() {
        fs::write(&log.path, &log.bytes[..len]).unwrap();
        let whole = log.ends.iter().filter(|&&end| end <= len).count();
        let store = open(&log.dir);
        assert_eq!(nodes(&store), whole, "{len} bytes");
        add_node(&store).unwrap();
        assert_eq!(records(&fs::read(&log.path).unwrap()).len(), whole + 1, "{len} bytes");
    }
}

#[test]
fn zeroes_or_garbage_after_the_last_record_are_cut() {
    let log = written(SyncMode::Always, 3, "x");
    for filler in [0, 0xA5] {
        fs::write(&log.path, [&log.bytes[..], &[filler; 5000]].concat()).unwrap();
        assert_eq!(nodes(&open(&log.dir)), 3);
        assert_eq!(fs::read(&log.path).unwrap(), log.bytes);
    }
}

#[test]
fn a_flipped_byte_before_the_last_record_stops_the_start() {
    for mode in [SyncMode::Always, SyncMode::No] {
        let log = written(mode, 2, "x");
        for at in 0..log.ends[0] {
            let mut bytes = log.bytes.clone();
            bytes[at] ^= 0x10;
            fs::write(&log.path, &bytes).unwrap();
            let message = refusal(&log.dir);
            assert!(message.contains(log.path.to_str().unwrap()), "byte {at}: {message}");
            assert!(message.contains("--cut-damaged-log yes"));
            assert_eq!(fs::read(&log.path).unwrap(), bytes, "a refusal changes nothing");
        }
    }
}

#[test]
fn a_blank_sector_is_a_tear_only_where_nothing_was_synced() {
    let blanked = |mode| {
        let mut log = written(mode, 8, &"x".repeat(300));
        log.bytes[1024..1536].fill(0);
        fs::write(&log.path, &log.bytes).unwrap();
        log
    };
    let log = blanked(SyncMode::No);
    assert_eq!(nodes(&open(&log.dir)), log.ends.iter().filter(|&&end| end <= 1024).count());
    assert!(refusal(&blanked(SyncMode::Always).dir).contains("damaged after record 2"));
}

#[test]
fn a_missing_record_stops_the_start() {
    let mut log = written(SyncMode::No, 3, "x");
    log.bytes.drain(log.ends[0]..log.ends[1]);
    fs::write(&log.path, &log.bytes).unwrap();
    assert!(refusal(&log.dir).contains("goes on with record 3"));
}

#[test]
fn any_missing_segment_stops_the_start() {
    let dir = three_segments();
    for path in segments(&dir) {
        let bytes = fs::read(&path).unwrap();
        fs::remove_file(&path).unwrap();
        assert!(refusal(&dir).contains(&format!("{} is missing", path.display())));
        fs::write(&path, bytes).unwrap();
    }
    assert_eq!(nodes(&open(&dir)), 6);
}

#[test]
fn a_short_segment_before_others_is_a_tear_only_where_nothing_was_synced() {
    for lost_whole in [false, true] {
        let dir = three_segments();
        let paths = segments(&dir);
        let first = records(&fs::read(&paths[1]).unwrap())[0].0.record_len();
        let len = if lost_whole { first } else { first + HEADER_LEN as u64 };
        fs::File::options().write(true).open(&paths[1]).unwrap().set_len(len).unwrap();
        assert!(refusal(&dir).contains("damaged after record 3"));

        let never_synced = |(header, payload): (Header, Vec<u8>)| {
            [&Header { synced: 2, ..header }.to_bytes()[..], &payload].concat()
        };
        let later = records(&fs::read(&paths[2]).unwrap()).into_iter().flat_map(never_synced);
        fs::write(&paths[2], later.collect::<Vec<_>>()).unwrap();
        add_node(&open(&dir)).unwrap();
        assert_eq!(nodes(&open(&dir)), 4);
    }
}

#[test]
fn cutting_a_damaged_log_keeps_a_copy_and_starts_a_new_history() {
    let mut log = written(SyncMode::Always, 4, "x");
    let history = records(&log.bytes)[0].0.history;
    log.bytes[log.ends[1] + 3] ^= 1;
    fs::write(&log.path, &log.bytes).unwrap();
    let store = Store::open(&log.dir, Options { cut_damaged_log: true, ..manual() }).unwrap();
    assert_eq!(nodes(&store), 2);
    add_node(&store).unwrap();
    drop(store);

    let mut folders = fs::read_dir(log.dir.path().join("weft-store/set-aside")).unwrap();
    let copy = folders.next().unwrap().unwrap().path().join(log.path.file_name().unwrap());
    assert_eq!(fs::read(copy).unwrap(), log.bytes);
    let (next, _) = records(&fs::read(&segments(&log.dir)[0]).unwrap())[0];
    assert!(next.sequence == 3 && next.history != history);
    assert_eq!(nodes(&open(&log.dir)), 3);
}
