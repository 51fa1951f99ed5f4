//! The schedule, retention, the cap on the archive, and a disk that fills.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;
use std::{fs, io};

use tempfile::tempdir;
use weft_store::backup::{Origin, Policy};
use weft_store::{Faults, Options, Step, SyncMode};

use super::*;

fn archived(dir: impl AsRef<Path>) -> u64 {
    let paths = files(folder(dir).join("log"));
    paths.iter().filter(|it| is_segment(it)).map(|it| it.metadata().unwrap().len()).sum()
}

fn origins(store: &Store) -> Vec<Origin> {
    store.backups().list().unwrap().into_iter().map(|(_, it)| it.unwrap().origin).collect()
}

fn upkeep_until(store: &Store, what: &str, condition: impl Fn() -> bool) {
    wait_until(what, || {
        store.backups().upkeep();
        condition()
    });
}

#[test]
fn the_log_is_archived_only_while_there_is_a_backup() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    add_and_save(&store);
    store.backups().upkeep();
    assert!(!folder(&dir).exists());
    assert!(refused(&store, Moment::Sequence(1)).contains("ADMIN.BACKUP CREATE"));
    back_up(&store);
    add_and_save(&store);
    assert!(archived(&dir) > 0 && archived(&dir) == store.backups().status().archive_bytes);
    for sequence in [0, 3] {
        let message = refused(&store, Moment::Sequence(sequence));
        assert!(message.contains("(SEQ 1) to") && message.ends_with("(SEQ 2)"), "{message}");
    }
    store.backups().delete(1).unwrap();
    add_and_save(&store);
    assert_eq!(files(folder(&dir)), ["LAST", "LOCK"].map(|name| folder(&dir).join(name)));
    assert_eq!(back_up(&store), 2, "an id is never used twice");
    fs::remove_dir_all(folder(&dir)).unwrap();
    store.backups().upkeep();
    let status = store.backups().status();
    assert_eq!((status.backups, status.recoverable, status.failures), (0, None, 1));
    store.backups().verify(back_up(&store)).unwrap();
}

#[test]
fn retention_keeps_the_log_from_the_oldest_backup_on() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    store.backups().set_policy(Policy { keep_count: Some(3), ..Policy::default() });
    for _ in 0..5 {
        back_up(&store);
        add_and_save(&store);
        add_and_save(&store);
    }
    assert_eq!((ids(&store), spans(&store)), (vec![3, 4, 5], vec![(4, 10)]));
    assert_eq!(files(folder(&dir).join("log")).len(), 2 * 6);
    store.backups().delete(4).unwrap();
    for sequence in 4..=10 {
        restore(&store, Moment::Sequence(sequence));
        assert_eq!(nodes(&store) as u64, sequence);
    }
    store.backups().set_policy(Policy { keep_for: Some(Duration::ZERO), ..Policy::default() });
    store.backups().upkeep();
    assert_eq!((ids(&store), spans(&store)[0].0), (vec![5], 8));
}

#[test]
fn the_schedule_counts_from_the_last_backup_across_a_restart() {
    let dir = tempdir().unwrap();
    let hourly = Policy { interval: Some(Duration::from_secs(3600)), ..Policy::default() };
    for _ in 0..2 {
        let store =
            Store::open(&dir, Options { backup_policy: hourly.clone(), ..manual() }).unwrap();
        store.backups().upkeep();
        assert_eq!(origins(&store), [Origin::Scheduled]);
    }
}

#[test]
fn the_cap_narrows_the_range_but_keeps_the_present_and_the_operators_backup() {
    const CAP: u64 = 10_000;
    let dir = tempdir().unwrap();
    let store = open(&dir);
    let policy = Policy { archive_bytes_max: CAP, keep_count: Some(1), ..Policy::default() };
    store.backups().set_policy(policy);
    back_up(&store);
    for round in 1..=3 {
        for _ in 0..3 {
            add_nodes(&store, 1, &"x".repeat(2000)).unwrap();
            store.checkpoint().unwrap();
            assert!(archived(&dir) <= CAP);
        }
        upkeep_until(&store, "there is a new base", || ids(&store).contains(&(round + 1)));
    }
    assert_eq!((ids(&store), spans(&store)), (vec![1, 3, 4], vec![(0, 0), (6, 9)]));
    assert!(store.backups().status().narrowings > 0);
    assert!(refused(&store, Moment::Sequence(2)).contains("out of range"));
    restore(&store, Moment::Sequence(7));
    assert_eq!(nodes(&store), 7);
}

#[test]
fn a_segment_that_cannot_be_archived_leaves_a_gap_and_a_new_base() {
    let dir = tempdir().unwrap();
    let options = hooked(SyncMode::No, |step, path| match step {
        Step::Link if is_segment(path) => Err(io::ErrorKind::CrossesDevices.into()),
        Step::Rename if path.to_string_lossy().ends_with("002.manifest") => {
            Err(io::ErrorKind::StorageFull.into())
        }
        _ => Ok(()),
    });
    let store = Store::open(&dir, options).unwrap();
    back_up(&store);
    (0..3).for_each(|_| add_and_save(&store));
    let status = store.backups().status();
    assert!(status.failures == 1 && status.last_error.unwrap().contains("gap"));
    assert!(offline(&dir).latest().unwrap_err().to_string().contains("after a gap"));
    store.backups().upkeep();
    assert_eq!((origins(&store)[1], spans(&store)), (Origin::Automatic, vec![(0, 1), (3, 3)]));
    restore(&store, Moment::Sequence(1));
    assert_eq!(nodes(&store), 1);
}

#[derive(Debug)]
struct Room(AtomicU64);

impl Faults for Room {
    fn before(&self, _: Step<'_>, _: &Path) -> io::Result<()> {
        Ok(())
    }

    fn free_bytes(&self) -> Option<u64> {
        Some(self.0.load(SeqCst))
    }
}

#[test]
fn neither_the_archive_nor_a_backup_takes_the_last_of_the_disk() {
    let (dir, room) = (tempdir().unwrap(), Arc::new(Room(AtomicU64::new(1 << 40))));
    let store = Store::open(&dir, Options { faults: Some(room.clone()), ..manual() }).unwrap();
    back_up(&store);
    add_and_save(&store);
    room.0.store(0, SeqCst);
    store.backups().upkeep();
    add_and_save(&store);
    assert_eq!((archived(&dir), store.backups().status().narrowings), (0, 2));
    assert!(store.backups().create().unwrap_err().to_string().contains("where 0 are free"));
    room.0.store(1 << 40, SeqCst);
    assert_eq!(back_up(&store), 2);
}
