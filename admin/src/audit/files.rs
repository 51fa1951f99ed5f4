//! The trail's folder: `head`, the `key` unless it is kept elsewhere, and segments of entries,
//! each named after the first entry in it.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::iter;
use std::path::{Path, PathBuf};

use ed25519_dalek::SigningKey;

use super::AuditError;
use crate::access::random_hex;
use crate::settings::replace_file;

/// No entry is nearly as long. A longer line is read in pieces, none of which is an entry.
const LINE_MAX: u64 = 1 << 20;

pub fn segment_path(folder: &Path, first: u64) -> PathBuf {
    folder.join(format!("{first:020}.jsonl"))
}

/// The first entry of each segment, in order.
pub fn segments(folder: &Path) -> io::Result<Vec<u64>> {
    let mut firsts = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let first = path.file_stem().and_then(|stem| stem.to_str()?.parse().ok());
        firsts.extend(first.filter(|&first| segment_path(folder, first) == path));
    }
    firsts.sort_unstable();
    Ok(firsts)
}

/// The lines in the first `length` bytes, each with its line break if it has one.
pub fn lines(file: &File, length: u64) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let mut reader = BufReader::new(file.take(length));
    iter::from_fn(move || {
        let mut line = Vec::new();
        let read = reader.by_ref().take(LINE_MAX).read_until(b'\n', &mut line);
        read.map(|count| (count > 0).then_some(line)).transpose()
    })
}

/// Reads the key, or makes one if there is no such file.
pub fn signing_key(path: &Path) -> Result<SigningKey, AuditError> {
    let digits = match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let digits = random_hex(64).into_bytes();
            replace_file(path, &digits).map(|()| digits)
        }
        other => other,
    };
    let mut seed = [0; 32];
    hex::decode_to_slice(digits.map_err(AuditError::at(path))?.trim_ascii(), &mut seed)
        .map_err(|_| AuditError::Key(path.to_owned()))?;
    Ok(SigningKey::from_bytes(&seed))
}
