//! Reading the trail back, and checking it.

use std::collections::VecDeque;
use std::fs::File;
use std::path::PathBuf;

use ed25519_dalek::VerifyingKey;

use super::entry::{self, Entry, Head, Kind};
use super::{AuditError, Damage, files};

pub struct View {
    /// Oldest first, each with its length when the view was taken.
    pub segments: Vec<(PathBuf, File, u64)>,
    pub head: Head,
    pub key: VerifyingKey,
}

impl View {
    /// Lines that are no entries are passed over: finding fault is for [`Self::verify`].
    pub fn tail(self, count: usize) -> Result<Vec<Entry>, AuditError> {
        let mut entries = Vec::new();
        for (path, file, length) in self.segments.iter().rev() {
            let (wanted, mut last) = (count - entries.len(), VecDeque::new());
            if wanted == 0 {
                break;
            }
            for line in files::lines(file, *length) {
                last.push_back(line.map_err(AuditError::at(path))?);
                last.drain(..last.len().saturating_sub(wanted));
            }
            entries.extend(last.iter().rev().filter_map(|it| serde_json::from_slice(it).ok()));
        }
        entries.reverse();
        Ok(entries)
    }

    pub fn verify(self) -> Result<(), AuditError> {
        let mut last: Option<(u64, String)> = None;
        for (path, file, length) in &self.segments {
            for (number, line) in (1..).zip(files::lines(file, *length)) {
                let line = line.map_err(AuditError::at(path))?;
                let line = line.strip_suffix(b"\n").unwrap_or_default();
                let sequence = self.check(line, last.as_ref()).map_err(|damage| {
                    AuditError::Damaged { path: path.clone(), line: number, damage }
                })?;
                last = Some((sequence, entry::hash(line)));
            }
        }
        let Head { last: expected, hash, .. } = self.head;
        let is_whole = last.unwrap_or_default() == (expected, hash);
        if is_whole { Ok(()) } else { Err(AuditError::Truncated(expected)) }
    }

    fn check(&self, line: &[u8], before: Option<&(u64, String)>) -> Result<u64, Damage> {
        let Entry { sequence, event, previous } =
            entry::unseal(line, &self.key).ok_or(Damage::Signature)?;
        let follows = match before {
            Some((before, hash)) => sequence == before + 1 && previous == *hash,
            None => sequence <= self.head.first,
        };
        match event.kind {
            _ if !follows => Err(Damage::Chain),
            Kind::HeadMissing => Err(Damage::Head),
            _ => Ok(sequence),
        }
    }
}
