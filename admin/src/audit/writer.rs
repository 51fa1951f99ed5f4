//! Appending to the trail, keeping it within its size, and picking it up after a restart.

use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use ed25519_dalek::SigningKey;

use super::entry::{self, Entry, Event, Head, Kind};
use super::reader::View;
use super::{AuditError, files};
use crate::settings::replace_file;

/// The oldest of so many segments goes when another begins.
const SEGMENTS_MAX: usize = 8;
const HEAD_FILE: &str = "head";

/// What to note down elsewhere, in order to prove later that the trail has only grown.
pub struct Status {
    pub first: u64,
    pub last: u64,
    pub hash: String,
    pub public_key: String,
}

pub struct Writer {
    folder: PathBuf,
    key: SigningKey,
    segment_size: u64,
    /// Ahead of the head file, which must never tell of an entry that is not synced.
    head: Head,
    /// The newest segment.
    current: Option<(PathBuf, File)>,
    is_synced: bool,
}

impl Writer {
    pub fn open(folder: &Path, key_file: &Path, size: u64) -> Result<Self, AuditError> {
        let created = DirBuilder::new().recursive(true).mode(0o700).create(folder);
        created.map_err(AuditError::at(folder))?;
        let mut writer = Self {
            folder: folder.to_owned(),
            key: files::signing_key(key_file)?,
            segment_size: size / SEGMENTS_MAX as u64,
            head: Head { first: 1, last: 0, hash: String::new() },
            current: None,
            is_synced: true,
        };
        writer.resume().map_err(AuditError::at(folder))?;
        Ok(writer)
    }

    /// Damage does not stop the server. If entries are missing at the end, the next one follows
    /// the last that the head file knew, so the gap stays for all to see.
    fn resume(&mut self) -> io::Result<()> {
        let key = self.key.verifying_key();
        let stored = fs::read(self.folder.join(HEAD_FILE)).ok();
        let stored: Option<Head> = stored.and_then(|it| entry::unseal(it.trim_ascii_end(), &key));
        self.head = stored.clone().unwrap_or(self.head.clone());
        let Some(&newest) = files::segments(&self.folder)?.last() else {
            return if stored.is_none() { self.save_head() } else { Ok(()) };
        };

        let (_, file) = self.current.insert(open_segment(&self.folder, newest)?);
        let (mut last, mut read, mut whole) = (Vec::new(), 0, 0);
        for line in files::lines(file, u64::MAX) {
            let mut line = line?;
            read += line.len() as u64;
            if line.pop() == Some(b'\n') {
                (last, whole) = (line, read);
            }
        }
        // A crash can leave half a line.
        file.set_len(whole)?;
        let sequence = entry::unseal::<Entry>(&last, &key).map(|entry| entry.sequence);
        if let Some(sequence) = sequence.filter(|&it| it > self.head.last) {
            (self.head.last, self.head.hash, self.is_synced) =
                (sequence, entry::hash(&last), false);
        } else if sequence.unwrap_or(newest.saturating_sub(1)) < self.head.last {
            tracing::warn!(last = self.head.last, "The end of the audit trail is missing");
        }
        if stored.is_none() {
            tracing::warn!("The audit trail's head file is missing or altered");
            self.append([Event::own(Kind::HeadMissing, HEAD_FILE.to_owned())].into_iter())?;
        }
        Ok(())
    }

    /// Writes all the events or none.
    pub fn append(&mut self, events: impl Iterator<Item = Event>) -> io::Result<()> {
        let (mut head, mut text) = (self.head.clone(), String::new());
        for event in events {
            head.last += 1;
            let entry = Entry { sequence: head.last, event, previous: head.hash };
            let line = entry::seal(&entry, &self.key);
            head.hash = entry::hash(line.as_bytes());
            text.extend([&line, "\n"]);
        }
        let (mut file, length) = self.room_for(text.len() as u64)?;
        file.write_all(text.as_bytes()).inspect_err(|_| _ = file.set_len(length))?;
        (self.head.last, self.head.hash, self.is_synced) = (head.last, head.hash, false);
        Ok(())
    }

    /// The segment to write to, and its length.
    fn room_for(&mut self, bytes: u64) -> io::Result<(&File, u64)> {
        let length = self.current.as_ref().and_then(|(path, file)| {
            let (open, named) = (file.metadata().ok()?, fs::metadata(path).ok()?);
            // Entries must not vanish into a file that someone has removed or replaced.
            (open.ino() == named.ino()).then_some(open.len())
        });
        let length = length.filter(|&length| length == 0 || length + bytes <= self.segment_size);
        if length.is_none() {
            self.begin_segment()?;
        }
        let (_, file) = self.current.as_ref().expect("a segment was begun");
        Ok((file, length.map_or_else(|| file.metadata().map(|it| it.len()), Ok)?))
    }

    fn begin_segment(&mut self) -> io::Result<()> {
        let firsts = files::segments(&self.folder)?;
        let (old, kept) = firsts.split_at(firsts.len().saturating_sub(SEGMENTS_MAX - 1));
        if !old.is_empty() {
            (self.head.first, self.is_synced) = (kept[0], false);
        }
        self.sync()?;
        old.iter().try_for_each(|&it| fs::remove_file(files::segment_path(&self.folder, it)))?;
        self.current = Some(open_segment(&self.folder, self.head.last + 1)?);
        File::open(&self.folder)?.sync_all()
    }

    pub fn sync(&mut self) -> io::Result<()> {
        if !self.is_synced {
            self.current.iter().try_for_each(|(_, file)| file.sync_data())?;
            self.save_head()?;
            self.is_synced = true;
        }
        Ok(())
    }

    fn save_head(&self) -> io::Result<()> {
        let line = entry::seal(&self.head, &self.key) + "\n";
        replace_file(&self.folder.join(HEAD_FILE), line.as_bytes())
    }

    /// The trail as it is now, to be read while writing goes on.
    pub fn view(&self) -> Result<View, AuditError> {
        let open = |first| {
            let path = files::segment_path(&self.folder, first);
            let file = File::open(&path).map_err(AuditError::at(&path))?;
            let length = file.metadata().map_err(AuditError::at(&path))?.len();
            Ok((path, file, length))
        };
        let firsts = files::segments(&self.folder).map_err(AuditError::at(&self.folder))?;
        let segments = firsts.into_iter().map(open).collect::<Result<_, _>>()?;
        Ok(View { segments, head: self.head.clone(), key: self.key.verifying_key() })
    }

    pub fn status(&self) -> Status {
        let Head { first, last, hash } = self.head.clone();
        Status { first, last, hash, public_key: hex::encode(self.key.verifying_key()) }
    }
}

fn open_segment(folder: &Path, first: u64) -> io::Result<(PathBuf, File)> {
    let path = files::segment_path(folder, first);
    let file = File::options().read(true).append(true).create(true).mode(0o600).open(&path)?;
    Ok((path, file))
}
