//! Binary formats. Checksums are made right or left out, since no mutation would get past them.

use std::io::Write;
use std::sync::Arc;

use crc::{CRC_64_REDIS, Crc};
use weft_db::{Appended, Change, Database, Log, LogError, MemoryLog, Saved};
use weft_graph::Editor;
use weft_store::import::{self, bulk};
use weft_store::log::{RecordReader, split_record};

use crate::engine::{self, KEY, SAMPLE, assert_loaded, assert_sound};
use crate::files;

static CRC64: Crc<u64> = Crc::<u64>::new(&CRC_64_REDIS);
/// Blobs are separated by this.
const BETWEEN: &[u8] = b"\xFE\xED";

/// The first two bytes are the counts of nodes and of node blobs.
pub fn bulk(input: &[u8]) {
    let [nodes, node_blobs, rest @ ..] = input else { return };
    let (mut blobs, mut rest) = (Vec::new(), rest);
    while let Some(at) = rest.windows(BETWEEN.len()).position(|it| it == BETWEEN) {
        blobs.push(&rest[..at]);
        rest = &rest[at + BETWEEN.len()..];
    }
    blobs.push(rest);
    let node_blobs = usize::from(*node_blobs) % (blobs.len() + 1);
    let counts = bulk::Counts {
        nodes: 1_usize.checked_shl((*nodes).into()).unwrap_or(0),
        relationships: 0,
        node_blobs,
        relationship_blobs: blobs.len() - node_blobs,
    };
    let mut editor = Editor::new(SAMPLE.clone());
    if bulk::load(&mut editor, counts, &blobs).is_ok()
        && let Ok((graph, _)) = editor.finish()
    {
        assert_sound(&graph);
    }
}

pub fn bulk_seeds() -> Vec<Vec<u8>> {
    let word = u64::to_le_bytes;
    let nodes: &[&[u8]] =
        &[b"\x01\x01A:C\0\x02\0\0\0k\0s\0\x04", &word(7), b"\x03hi\0\x05", &word(1), b"\x01\x01\0"];
    let links: &[&[u8]] = &[b"R\0\x01\0\0\0w\0", &word(0), &word(1), b"\x02", &word(1 << 62)];
    vec![[&nodes.concat(), BETWEEN, &links.concat()].concat(), b"\x02\x01C\0\0\0\0\0".to_vec()]
}

/// A dump file or a DUMP payload, without its checksum.
pub fn rdb(input: &[u8]) {
    if input.starts_with(b"REDIS") {
        let mut file = tempfile::tempfile().expect("there is a temporary folder");
        file.write_all(&[input, &[0; 8]].concat()).expect("it has room");
        std::io::Seek::rewind(&mut file).expect("it is a file");
        import::read_dump(file).iter().flatten().for_each(assert_loaded);
    } else if let Ok(graph) =
        import::restore(&[input, &CRC64.checksum(input).to_le_bytes()].concat())
    {
        assert_loaded(&graph);
    }
}

/// Weft's own payload, and the small public samples where they are present.
pub fn rdb_seeds() -> Vec<Vec<u8>> {
    let mut seeds = files("../shared/data/rdb", &[".rdb", ".dump"]);
    seeds.retain(|seed| seed.len() < 10_000);
    seeds.push(import::dump(&SAMPLE));
    seeds.iter_mut().for_each(|seed| seed.truncate(seed.len() - 8));
    seeds
}

/// The input is read as a segment, and applied as one record's payload.
pub fn log(input: &[u8]) {
    let (mut reader, mut rest) = (RecordReader::new(input), input);
    while let Ok(Some(record)) = reader.read() {
        assert_eq!(split_record(&mut rest).ok(), Some(record));
    }
    let database = Database::in_memory();
    if database.replay().apply(1, input).is_ok() {
        database.graphs().iter().for_each(|(_, it)| assert_loaded(it.graph().expect("loaded")));
    }
}

/// Keeps the payloads, one after the other.
#[derive(Default)]
struct Recorder(std::sync::Mutex<Vec<u8>>, MemoryLog);

impl Log for Recorder {
    fn append(&self, payload: &[&[u8]]) -> Result<Appended, LogError> {
        self.0.lock().expect("nothing panics under it").extend(payload.concat());
        self.1.append(payload)
    }

    fn settle(&self, sequence: u64) -> Result<u64, LogError> {
        self.1.settle(sequence)
    }
}

pub fn log_seeds() -> Vec<Vec<u8>> {
    let recorder = Arc::new(Recorder::default());
    let mut whole = Vec::new();
    engine::build(&Arc::new(Database::new(Saved::default(), recorder.clone()))).encode(&mut whole);
    let mut others = Vec::new();
    for (key, change) in [
        (KEY, Change::Install(&whole)),
        (b"h", Change::CopyFrom(KEY)),
        (b"i", Change::RenameFrom(b"h")),
        (b"i", Change::Expire(Some(i64::MAX))),
        (KEY, Change::Drop),
        (b"fact", Change::Remember(b"1")),
    ] {
        let body = change.encode(key, &mut others);
        others.extend_from_slice(body);
    }
    let edits = recorder.0.lock().expect("nothing panics under it").clone();
    let segments = files("redis-tests/fixtures/format-1/data/weft-store/log", &[".log"]);
    [edits, others].into_iter().chain(segments).filter(|seed| !seed.is_empty()).collect()
}
