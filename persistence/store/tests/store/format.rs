//! The example in `docs/storage.md`, byte for byte. If this fails, stored data would not open.

use std::fs;

use weft_graph::Value;
use weft_graph::catalog::Namespace;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use crate::support::*;

fn words(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

#[test]
fn the_bytes_are_as_documented() {
    let dir = tempfile::tempdir().unwrap();
    let store = open(&dir);
    edit(store.database(), b"g", |editor| {
        let label = editor.intern(Namespace::Label, "A");
        let key = editor.intern(Namespace::Key, "k");
        editor.create_node(&[label], &[(key, Value::Int(7))]).unwrap();
    })
    .unwrap();

    let record = fs::read(dir.path().join("weft-store/log/000000000001.log")).unwrap();
    let payload = [1, 1, b'g', 16, 1, 0, 1, b'A', 1, 2, 1, b'k', 2, 0, 1, 0, 1, 0, 3, 14];
    let history_and_time = &record[8..24];
    let crc = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    let header = [&words(&[1]), history_and_time, &words(&[0, 20]), &crc(&payload)].concat();
    assert_eq!(record, [&header[..], &crc(&header), &payload].concat());

    store.close().unwrap();
    let graph = [&b"g"[..], &[0; 8]].concat();
    let part = |kind| [&graph[..], &[kind, 0, 0, 0, 0]].concat();
    let expected = [
        (graph.clone(), [&words(&[1])[..], b"g", &[0], &words(&[1, 1, 0, 1, 0])].concat()),
        (part(0), vec![1, 1, b'A', 0, 1, 1, b'k', 0, 0, 0]),
        (part(1), vec![1, 1, 0, 1, 0, 1, 1, 3, 14]),
        (b"h".into(), [&words(&[1, 1, 1, 2, 1]), history_and_time, &words(&[0])].concat()),
    ];
    let sealed = |(key, mut value): (Vec<u8>, Vec<u8>)| {
        value.extend(xxh3_64_with_seed(&value, xxh3_64(&key)).to_le_bytes());
        (key.into(), value.into())
    };
    let rocksdb = rocksdb::DB::open_default(dir.path().join("weft-store/checkpoint")).unwrap();
    let found: Vec<_> = rocksdb.iterator(rocksdb::IteratorMode::Start).flatten().collect();
    assert_eq!(found, expected.map(sealed));
}
