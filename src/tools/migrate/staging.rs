//! The copy while it is being built. It has a name of its own and is deleted if anything fails.
//! It also expires, which removes it if this program is killed.

use weft_resp::Frame;

use super::cell::{self, Losses};
use super::error::{MigrateError, Result};
use super::shown;
use super::source::{COUNT_QUERIES, Counts};
use crate::tools::link::Link;

/// In milliseconds since it was last written: a day.
const LEASE: &[u8] = b"86400000";

pub fn check_is_weft(link: &mut Link) -> Result<()> {
    match link.call(&["GRAPH.CONFIG", "GET", "DIALECT"]) {
        Err(error) if error.refusal().is_some_and(|it| it.to_lowercase().contains("unknown")) => {
            Err(MigrateError::NotWeft)
        }
        other => Ok(other.map(drop)?),
    }
}

pub struct Staging<'a> {
    link: &'a mut Link,
    key: Vec<u8>,
    destination: &'a [u8],
}

impl<'a> Staging<'a> {
    pub fn new(link: &'a mut Link, destination: &'a [u8]) -> Self {
        let suffix = format!(".migrating-{:016x}", fastrand::u64(..));
        Self { link, key: [destination, suffix.as_bytes()].concat(), destination }
    }

    /// Sends `before... key after...`.
    pub fn call(&mut self, before: &[&str], after: &[impl AsRef<[u8]>]) -> Result<Frame> {
        let words = before.iter().map(|word| word.as_bytes()).chain([&self.key[..]]);
        Ok(self.link.call(&words.chain(after.iter().map(AsRef::as_ref)).collect::<Vec<_>>())?)
    }

    pub fn query(&mut self, text: &str) -> Result<Frame> {
        let reply = self.call(&["GRAPH.QUERY"], &[text, "--compact", "DIALECT", "compatible"])?;
        self.call(&["PEXPIRE"], &[LEASE])?;
        Ok(reply)
    }

    pub fn counts(&mut self) -> Result<Counts> {
        let [nodes, relationships] = COUNT_QUERIES.map(|query| {
            let row = cell::first_row(&self.query(query)?, &mut Losses::new())?;
            row.and_then(|mut row| row.pop()).ok_or(MigrateError::Unexpected("count"))?.as_count()
        });
        Ok(Counts { nodes: nodes?, relationships: relationships? })
    }

    /// Gives the copy its expiry and then its name, which readers see in one step.
    pub fn publish(mut self, time_to_live: Option<u64>, replace: bool) -> Result<()> {
        match time_to_live {
            Some(left) => self.call(&["PEXPIRE"], &[left.to_string()])?,
            None => self.call(&["PERSIST"], &[""; 0])?,
        };
        match self.call(&[if replace { "RENAME" } else { "RENAMENX" }], &[self.destination])? {
            Frame::Integer(0) => Err(MigrateError::Exists(shown(self.destination))),
            _ => Ok(()),
        }
    }
}

impl Drop for Staging<'_> {
    /// Once the copy is published there is nothing to delete. If this fails, the expiry is left.
    fn drop(&mut self) {
        _ = self.call(&["DEL"], &[""; 0]);
    }
}
