//! A member's folder, and the small files in it that are replaced whole.
//!
//! Each is a format byte, a value, and the CRC-32 of both.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::raft::error::{At, DiskError};
use crate::raft::types::{decode, encode};

const NAME: &str = "weft-raft";
/// The version of everything in the folder.
const FORMAT: u8 = 1;

#[derive(Clone)]
pub struct Folder(PathBuf);

impl Folder {
    pub fn within(dir: &Path) -> Self {
        Self(dir.join(NAME))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    pub fn create(&self) -> Result<(), DiskError> {
        fs::create_dir_all(&self.0).at(&self.0)?;
        sync_folder(self.0.parent().unwrap_or(&self.0))
    }

    /// Makes the names of its files durable, and their removals.
    pub fn sync(&self) -> Result<(), DiskError> {
        sync_folder(&self.0)
    }

    pub fn read<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>, DiskError> {
        let path = self.0.join(name);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            bytes => bytes.at(&path)?,
        };
        let is_sound =
            |(body, crc): &(&[u8], &[u8; 4])| crc32fast::hash(body).to_le_bytes() == **crc;
        match bytes.split_last_chunk().filter(is_sound) {
            Some(([FORMAT, value @ ..], _)) => decode(value).map(Some).at(&path),
            Some((&[found, ..], _)) => Err(DiskError::Format { path, found }),
            _ => Err(DiskError::Damaged(path)),
        }
    }

    /// After a crash the file holds the old value or the new one.
    pub fn write(&self, name: &str, value: &impl Serialize) -> Result<(), DiskError> {
        let mut bytes = [vec![FORMAT], encode(value)].concat();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        let path = self.0.join(name);
        let draft = path.with_extension("new");
        let mut file = File::create(&draft).at(&draft)?;
        file.write_all(&bytes).and_then(|()| file.sync_data()).at(&draft)?;
        fs::rename(&draft, &path).at(&path)?;
        self.sync()
    }
}

fn sync_folder(path: &Path) -> Result<(), DiskError> {
    File::open(path).and_then(|it| it.sync_all()).at(path)
}
