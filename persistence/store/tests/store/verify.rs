//! Checking a store, running or not.

use std::fs;

use tempfile::tempdir;
use weft_store::verify::check;

use crate::support::*;

#[test]
fn a_flipped_bit_in_the_checkpoint_or_the_log_is_found() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    let text: String = std::iter::repeat_with(fastrand::alphanumeric).take(50_000).collect();
    add_nodes(&store, 1, &text).unwrap();
    store.checkpoint().unwrap();
    (0..3).for_each(|_| add_node(&store).unwrap());
    let found = store.verify(None);
    assert_eq!((found.nodes, found.log_records, found.problems.len()), (4, 3, 0));

    let tables = files(dir.path().join("weft-store/checkpoint"));
    let tables = tables.into_iter().filter(|path| has_extension(path, "sst"));
    let table = tables.max_by_key(|path| path.metadata().unwrap().len()).unwrap();
    let paths = [table, segments(&dir).remove(0)];
    let name = |at: usize| paths[at].file_name().unwrap().to_str().unwrap();
    for (at, path) in paths.iter().enumerate() {
        flip(path);
        let problem = store.verify(Some(b"g")).problems[0].to_string();
        assert!(problem.contains(name(at)), "{problem}");
        flip(path);
    }
    assert!(check(dir.path()).unwrap_err().to_string().contains("another Weft process"));
    drop(store);
    for (at, path) in paths.iter().enumerate() {
        flip(path);
        assert!(check(dir.path()).unwrap_err().to_string().contains(name(at)));
        flip(path);
    }
}

#[test]
fn checking_changes_nothing() {
    let dir = tempdir().unwrap();
    assert!(check(dir.path()).unwrap_err().to_string().contains("no Weft data"));
    assert!(files(&dir).is_empty());
    let store = open(&dir);
    (0..2).for_each(|_| add_node(&store).unwrap());
    drop(store);
    let (segment, bytes) = (&segments(&dir)[0], fs::read(&segments(&dir)[0]).unwrap());
    fs::write(segment, &bytes[..bytes.len() - 1]).unwrap();
    let contents =
        || Vec::from_iter(files(&dir).into_iter().map(|it| (fs::read(&it).unwrap(), it)));
    let before = contents();
    assert_eq!(check(dir.path()).unwrap().nodes, 1);
    assert!(contents() == before);
}
