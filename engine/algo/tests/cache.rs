//! The cache of views. The algorithms are tested through Cypher, in `redis-tests/`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use weft_algo::{Cache, Snapshot};

fn snapshot() -> (Arc<u8>, Snapshot) {
    let owner = Arc::new(0);
    let snapshot = Arc::downgrade(&owner);
    (owner, snapshot)
}

#[test]
fn reuses_only_for_the_same_snapshot_and_key() {
    let (cache, (_first, first), (_second, second)) = (Cache::default(), snapshot(), snapshot());
    let get = |snapshot, key: u8, made: u8| *cache.get_or_make(snapshot, key, || Ok(made)).unwrap();
    assert_eq!(
        [get(&first, 0, 1), get(&first, 0, 2), get(&first, 1, 3), get(&second, 0, 4)],
        [1, 1, 3, 4]
    );
    (10..30).for_each(|key| _ = get(&first, key, 0));
    assert_eq!([get(&first, 29, 5), get(&first, 0, 6)], [0, 6]);
}

#[test]
fn frees_what_is_stale_or_idle() {
    let (cache, (old_owner, old), (_owner, current)) = (Cache::default(), snapshot(), snapshot());
    let kept = |snapshot| Arc::downgrade(&cache.get_or_make(snapshot, (), || Ok(())).unwrap());
    let views = [kept(&old), kept(&current)];
    let held = || views.each_ref().map(|view| view.strong_count());
    drop(old_owner);
    cache.sweep(Instant::now());
    assert_eq!(held(), [0, 1]);
    cache.sweep(Instant::now() + Duration::from_secs(3600));
    assert_eq!(held(), [0, 0]);
}
