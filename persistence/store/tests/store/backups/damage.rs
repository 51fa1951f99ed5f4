//! Damaged and forged backups.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use tempfile::tempdir;
use weft_store::Options;
use weft_store::backup::{Policy, PublicKey};

use super::*;

#[test]
fn damage_to_any_file_is_named_and_stops_a_restore() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    add_node(&store).unwrap();
    let id = back_up(&store);
    add_and_save(&store);
    let mut paths = files(folder(&dir));
    paths.retain(|path| path.parent() != Some(&folder(&dir)));
    assert!(paths.len() >= 8, "{paths:?}");
    for path in paths {
        let (bytes, name) = (fs::read(&path).unwrap(), path.to_str().unwrap());
        let cut = |path: &Path| fs::write(path, &bytes[..bytes.len() - 1]).unwrap();
        for spoil in [&flip as &dyn Fn(&Path), &cut] {
            spoil(&path);
            let error = store.backups().verify(id).unwrap_err().to_string();
            assert!(error.contains(name), "{name}: {error}");
            refused(&store, Moment::Sequence(2));
            let (new, copy) = (tempdir().unwrap(), offline(&dir));
            copy.latest().and_then(|moment| copy.rebuild(new.path(), moment)).unwrap_err();
            assert!(files(&new).is_empty());
            fs::write(&path, &bytes).unwrap();
        }
        store.backups().verify(id).unwrap();
    }
}

#[test]
fn a_new_backup_shares_files_and_mends_a_damaged_one() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    add_nodes(&store, 1000, "old").unwrap();
    back_up(&store);
    let tables = || files(folder(&dir).join("rocksdb/shared_checksum"));
    let first = tables();
    first.iter().for_each(|path| flip(path));
    back_up(&store);
    assert_eq!(tables(), first);
    [1, 2].into_iter().for_each(|id| store.backups().verify(id).unwrap());
    store.backups().delete(1).unwrap();
    store.backups().verify(2).unwrap();
}

#[test]
fn a_damaged_checkpoint_is_not_backed_up() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    let text: String = std::iter::repeat_with(fastrand::alphanumeric).take(50_000).collect();
    add_nodes(&store, 1, &text).unwrap();
    store.checkpoint().unwrap();
    let tables = files(dir.path().join("weft-store/checkpoint"));
    let tables = tables.iter().filter(|path| has_extension(path, "sst"));
    flip(tables.max_by_key(|path| path.metadata().unwrap().len()).unwrap());
    assert!(store.backups().create().unwrap_err().to_string().contains("is damaged"));
    assert_eq!((ids(&store), store.backups().status().failures), (vec![], 1));
}

#[test]
fn an_earlier_backup_stands_in_for_a_damaged_one() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    for _ in 0..2 {
        back_up(&store);
        add_node(&store).unwrap();
    }
    add_node(&store).unwrap();
    fs::remove_file(folder(&dir).join("rocksdb/private/2/CURRENT")).unwrap();
    assert_eq!((restore(&store, Moment::Sequence(2)).backup, nodes(&store)), (1, 2));
}

#[test]
fn nothing_is_deleted_on_account_of_an_unreadable_manifest() {
    let dir = tempdir().unwrap();
    let store = open(&dir);
    back_up(&store);
    add_and_save(&store);
    let manifest = folder(&dir).join("backups/1.manifest");
    flip(&manifest);
    back_up(&store);
    assert!(store.backups().list().unwrap()[0].1.is_err());
    flip(&manifest);
    store.backups().verify(1).unwrap();
    assert_eq!(spans(&store), [(0, 1)]);
}

#[test]
fn only_a_trusted_signer_is_believed() {
    let (old, new) = (tempdir().unwrap(), tempdir().unwrap());
    let store = open(&old);
    add_node(&store).unwrap();
    back_up(&store);
    let signer = store.backups().status().public_key.unwrap();
    let key = old.path().join("weft-store/backup.key");
    assert_eq!(key.metadata().unwrap().permissions().mode() & 0o077, 0);
    let secret = fs::read(key).unwrap();
    for bytes in files(folder(&old)).iter().map(|path| fs::read(path).unwrap()) {
        assert!(!bytes.windows(64).any(|window| window == &secret[..64]));
    }

    let pinned = |key| BackupFolder::open(&folder(&old), vec![key], None).unwrap();
    let error = pinned(PublicKey([1; 32])).rebuild(new.path(), Moment::Backup(1)).unwrap_err();
    assert!(error.to_string().contains("not a trusted key"));
    pinned(signer).rebuild(new.path(), Moment::Backup(1)).unwrap();
    copy_folder(&folder(&old), &folder(&new));
    open(&new).backups().verify(1).unwrap();

    // A stranger neither believes these backups nor rotates them out.
    let dir = tempdir().unwrap();
    copy_folder(&folder(&old), &folder(&dir));
    let stranger = open(&dir);
    assert!(refused(&stranger, Moment::Backup(1)).contains(&signer.to_string()));
    let policy = Policy { trusted: vec![signer], keep_count: Some(1), ..Policy::default() };
    stranger.backups().set_policy(policy);
    restore(&stranger, Moment::Backup(1));
    back_up(&stranger);
    back_up(&stranger);
    assert_eq!((nodes(&stranger), ids(&stranger)), (1, vec![1, 4]));
}

#[test]
fn a_folder_is_refused_if_it_is_in_use_or_would_hold_the_key() {
    let (dir, other) = (tempdir().unwrap(), tempdir().unwrap());
    let store = open(&dir);
    back_up(&store);
    for (backup_dir, message) in [(folder(&dir), "is using"), (".".into(), "holds the data")] {
        let error = Store::open(&other, Options { backup_dir, ..manual() }).err().unwrap();
        assert!(error.to_string().contains(message), "{error}");
    }
}
