//! Importing dump files and restoring payloads.

use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use tempfile::{TempDir, tempdir};
use weft_db::Write;
use weft_graph::{EntityKind, Value};
use weft_store::import::{DIALECT_FACT, RestoreError, dump, restore};
use weft_store::{Options, Store};

use crate::expected::{assert_matches, expected_graphs, samples};
use crate::support::*;

const GRAPH_13: [u8; 8] = [0x82, 0xB6, 0xA9, 0x85, 0xD6, 0xAD, 0x68, 0x0D];
/// When [`file`] says that it was written, in Unix seconds.
const DUMPED_AT: u64 = 1_700_000_000;

fn sealed(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc::Crc::<u64>::new(&crc::CRC_64_REDIS).checksum(&bytes).to_le_bytes());
    bytes
}

/// A dump file with a key for each payload. The first is `g`.
fn file(payloads: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = [&b"REDIS0009\xFA\x05ctime\x0A"[..], DUMPED_AT.to_string().as_bytes()].concat();
    for (payload, key) in payloads.iter().zip(b'g'..) {
        bytes.extend([payload[0], 1, key].iter().chain(&payload[1..payload.len() - 10]));
    }
    bytes.push(0xFF);
    sealed(bytes)
}

/// A payload in encoding 13 with one node, whose first property has the given module data.
fn one_node(keys: &[&[u8]], value: &[u8]) -> Vec<u8> {
    let text = |text: &[u8]| [&[5, text.len() as u8 + 1], text, &[0]].concat();
    let numbers = |numbers: &[u8]| Vec::from_iter(numbers.iter().flat_map(|&number| [2, number]));
    let header = [text(b"g"), numbers(&[1, 0, 0, 0, 0, 0, 1, keys.len() as u8])].concat();
    let names: Vec<u8> = keys.iter().flat_map(|key| text(key)).collect();
    let node = numbers(&[0, 0, 1, 1, 1, 0, 0, 1, 0]);
    sealed([&[7, 0x81][..], &GRAPH_13, &header, &names, &node, value, &[0, 9, 0]].concat())
}

const TRUE: [u8; 5] = [2, 0x50, 0, 2, 1];

fn with_dump(bytes: &[u8]) -> TempDir {
    let dir = tempdir().unwrap();
    fs::write(dir.path().join("dump.rdb"), bytes).unwrap();
    dir
}

#[test]
fn every_sample_file_is_imported_and_survives_restarts() {
    for sample in samples(".rdb") {
        let bytes = fs::read(&sample).unwrap();
        let dir = with_dump(&bytes);
        let mut graphs = expected_graphs(&sample);
        graphs.retain(|graph| graph["db"] == 0);
        for from_checkpoint in [false, false, true] {
            if from_checkpoint {
                open(&dir).close().unwrap();
            }
            let store = open(&dir);
            let db = store.database();
            assert_eq!((db.graphs().len(), db.sequence()), (graphs.len(), 1), "{sample:?}");
            assert_eq!(db.fact(DIALECT_FACT).unwrap(), b"redisgraph");
            for expected in &graphs {
                let entry = db.snapshot(expected["key"].as_str().unwrap().as_bytes()).unwrap();
                assert_eq!(entry.expires_at, expected["expires_ms"].as_i64());
                assert_matches(entry.graph().unwrap(), expected, &sample);
            }
        }
        assert!(fs::read(dir.path().join("dump.rdb")).unwrap() == bytes);
    }
}

#[test]
fn every_sample_payload_is_restored_and_dumped_again() {
    for sample in samples(".dump").iter().filter(|it| !it.to_str().unwrap().contains("-split.")) {
        let graph = restore(&fs::read(sample).unwrap()).unwrap();
        assert_matches(&graph, &expected_graphs(sample)[0], sample);
        assert_eq!(encoded(&restore(&dump(&graph)).unwrap()), encoded(&graph));
    }
}

#[test]
fn a_split_graph_needs_all_its_parts() {
    for first in samples("split.1.dump") {
        let part =
            |number| fs::read(first.with_extension("").with_extension(format!("{number}.dump")));
        let parts = [1, 2, 3].map(|number| part(number).unwrap());
        let dir = with_dump(&file(&parts));
        let entry = open(&dir).database().snapshot(b"g").unwrap();
        assert_matches(entry.graph().unwrap(), &expected_graphs(&first)[0], &first);
        assert!(refusal(with_dump(&file(&parts[..2]))).contains("has 2 parts instead of 3"));
        assert!(restore(&parts[0]).unwrap_err().to_string().contains("1 parts instead of 3"));
    }
}

#[test]
fn expiry_is_kept() {
    let mut bytes = file(&[one_node(&[b"k"], &TRUE)]);
    bytes.truncate(bytes.len() - 8);
    bytes.splice(9..9, [0xFC].into_iter().chain(4_102_444_800_123_i64.to_le_bytes()));
    let dir = with_dump(&sealed(bytes));
    assert_eq!(open(&dir).database().snapshot(b"g").unwrap().expires_at, Some(4_102_444_800_123));
}

#[test]
fn a_bad_dump_stops_the_start_and_leaves_nothing() {
    let good = one_node(&[b"k"], &TRUE);
    let mut newer = good.clone();
    newer[9] = 14;
    let whole = file(std::slice::from_ref(&good));
    let mut flipped = whole.clone();
    flipped[40] ^= 1;
    let cases = [
        (flipped, "checksum"),
        (whole[..whole.len() - 9].to_vec(), "cut short"),
        (Vec::new(), "not a Redis dump"),
        (file(&[good.clone(), newer]), "encoding 14"),
        (file(&[good, vec![99; 11]]), "unknown type 99"),
    ];
    for (bytes, cause) in cases {
        let dir = with_dump(&bytes);
        let message = refusal(&dir);
        assert!(
            [cause, "dump.rdb", "weft migrate"].iter().all(|it| message.contains(it)),
            "{message}"
        );
        fs::remove_file(dir.path().join("dump.rdb")).unwrap();
        assert_eq!(open(&dir).database().sequence(), 0);
    }
}

#[test]
fn a_dump_is_imported_only_if_there_has_never_been_a_graph() {
    let dir = tempdir().unwrap();
    let options = Options { db_filename: "old.rdb".into(), ..manual() };
    let reopen = || Store::open(&dir, options.clone()).unwrap();
    let remember = Write::Remember { name: DIALECT_FACT, value: b"opencypher" };
    assert!(!reopen().database().commit([remember]).unwrap().is_pending());
    fs::write(dir.path().join("old.rdb"), file(&[one_node(&[b"k"], &TRUE)])).unwrap();
    let store = reopen();
    let db = store.database();
    assert_eq!((nodes(&store), db.fact(DIALECT_FACT).unwrap()), (1, b"opencypher".to_vec()));
    assert!(!db.commit([Write::Drop(&db.lock_blocking(b"g"))]).unwrap().is_pending());
    drop(store);
    reopen().close().unwrap();
    assert_eq!(nodes(&reopen()), 0);
}

#[test]
fn an_append_only_file_stops_the_start_unless_it_is_older_than_the_dump() {
    let write = |path: &Path, at: SystemTime| {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, "*1\r\n$4\r\nPING\r\n").unwrap();
        fs::File::options().write(true).open(path).unwrap().set_modified(at).unwrap();
    };
    let at = |seconds| UNIX_EPOCH + Duration::from_secs(seconds);
    for name in ["appendonly.aof", "appendonlydir/appendonly.aof.1.incr.aof"] {
        let alone = tempdir().unwrap();
        write(&alone.path().join(name), at(DUMPED_AT));
        assert!(refusal(&alone).contains("run SAVE"));

        let dir = with_dump(&file(&[one_node(&[b"k"], &TRUE)]));
        write(&dir.path().join(name), at(DUMPED_AT + 1));
        assert!(refusal(&dir).contains("may hold writes"));
        write(&dir.path().join(name), at(DUMPED_AT - 1));
        assert_eq!(nodes(&open(&dir)), 1);
    }
}

#[test]
fn what_cannot_be_stored_exactly_is_repaired() {
    let (null, text) = (b"\x02\x80\x00\x00\x80\x00", b"\x02\x48\x00\x05\x08caf\xE9 \xC3\xA9\x00");
    let list = [&[2, 8, 2, 2][..], null, text].concat();
    let graph = restore(&one_node(&[b"\xE9", "é".as_bytes()], &list)).unwrap();
    assert!(graph.catalog().keys().iter().eq(["é", "é_1"]));
    assert_eq!(graph.property(EntityKind::Node, 0, 0), Value::from(vec!["café é".into()]));
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| one_node(&[b"k"], &[&[2, 8, 2, 1].repeat(depth)[..], &TRUE].concat());
    restore(&dump(&restore(&nested(256)).unwrap())).unwrap();
    for depth in [257, 200_000] {
        assert!(restore(&nested(depth)).unwrap_err().to_string().contains("nested too deeply"));
    }
}

#[test]
fn mutated_payloads_are_refused_or_sound() {
    let mut payloads = vec![one_node(&[b"k"], &TRUE)];
    payloads.extend(samples(".dump").iter().map(|path| fs::read(path).unwrap()));
    payloads.extend(Vec::from_iter(payloads.iter().flat_map(|it| restore(it)).map(|it| dump(&it))));
    let mut rng = fastrand::Rng::with_seed(4);
    for payload in payloads {
        assert!(matches!(restore(&payload[1..]), Err(RestoreError::Checksum)));
        for _ in 0..payload.len() {
            let mut bytes = payload[..payload.len() - 8].to_vec();
            mutate(&mut bytes, &mut rng);
            if let Ok(graph) = restore(&sealed(bytes)) {
                assert_eq!(encoded(&restore(&dump(&graph)).unwrap()), encoded(&graph));
            }
        }
    }
}

#[test]
fn mutated_files_are_refused_or_imported() {
    let mut rng = fastrand::Rng::with_seed(5);
    for sample in ["old-types.rdb", "v13-split.rdb", "mixed.rdb"].into_iter().flat_map(samples) {
        let (original, mut dir) = (fs::read(&sample).unwrap(), tempdir().unwrap());
        for _ in 0..50 {
            let mut bytes = original[..original.len() - 8].to_vec();
            mutate(&mut bytes, &mut rng);
            fs::write(dir.path().join("dump.rdb"), sealed(bytes)).unwrap();
            match Store::open(&dir, manual()).map(drop) {
                Ok(()) => dir = tempdir().unwrap(),
                Err(error) => assert!(error.to_string().contains("cannot be imported"), "{error}"),
            }
        }
    }
}
