//! The change feed: the log's records about one key, as events that need no other context.
//!
//! `events` words the effects, and `names` finds the labels, types and keys behind their ids.

mod events;
mod names;

use weft_db::{Change, Key};
use weft_graph::Value;
use weft_store::journal::Follower;

pub(crate) use self::events::describe_schema;
use self::events::{describe_effects, event};
pub(crate) use self::names::Names;
use crate::{Journal, JournalError, Position};

/// A commit with more bytes of effects than this is one event, `replace`, which bounds a reply.
const EFFECTS_BYTES_MAX: usize = 8 << 20;
/// So is one whose events spell out more bytes of labels, types and keys, which effects only number.
const NAME_BYTES_MAX: usize = 256 << 20;

/// What one record did to the key.
pub struct Commit {
    pub position: Position,
    /// Maps, each with an `op`.
    pub events: Vec<Value>,
}

/// A reader's place in the feed of a key.
pub struct Feed {
    journal: Journal,
    key: Key,
    follower: Follower,
    names: Knowledge,
}

/// The names of the graph that the key holds at the reader's place.
enum Knowledge {
    Unsought,
    Known(Names),
    Lost,
}

impl Feed {
    /// Begins after the record `sequence`. A reader keeps no log alive, since it may never return.
    pub fn open(journal: &Journal, key: &[u8], sequence: u64) -> Result<Self, JournalError> {
        let follower = journal.after(sequence)?.unpinned();
        Ok(Self { journal: journal.clone(), key: key.into(), follower, names: Knowledge::Unsought })
    }

    /// Whether it is what [`Feed::open`] would give.
    pub fn continues(&self, key: &[u8], sequence: u64) -> bool {
        *self.key == *key && self.sequence() == sequence && self.follower.is_valid()
    }

    /// The last record that it has looked at.
    pub fn sequence(&self) -> u64 {
        self.follower.position().sequence
    }

    /// The next commit up to the record `last`. Another key is named only if `may_name` agrees.
    /// After an error the feed is fit only to be dropped.
    pub fn next(
        &mut self,
        last: u64,
        may_name: impl Fn(&[u8]) -> bool,
    ) -> Result<Option<Commit>, JournalError> {
        let other = |key: &[u8]| match may_name(key) {
            true => Value::from(&*String::from_utf8_lossy(key)),
            false => Value::Null,
        };
        while self.sequence() < last
            && let Some((header, payload)) = self.follower.read()?
        {
            weft_db::give_way();
            let (mut events, mut room, own) = (Vec::new(), NAME_BYTES_MAX, &*self.key);
            for (key, change) in Change::decode(payload)? {
                let (names, event) = match change {
                    Change::RenameFrom(source) if source == own && key != own => {
                        (Knowledge::Known(Names::default()), event("drop", [("to", other(key))]))
                    }
                    Change::Remember(_) => continue,
                    _ if key != own => continue,
                    Change::Drop => (Knowledge::Known(Names::default()), event("drop", [])),
                    Change::CopyFrom(source) | Change::RenameFrom(source) => {
                        (Knowledge::Unsought, event("replace", [("from", other(source))]))
                    }
                    Change::Install(_) => (Knowledge::Unsought, event("replace", [])),
                    Change::Edit(effects) if effects.len() > EFFECTS_BYTES_MAX => {
                        (Knowledge::Unsought, event("replace", []))
                    }
                    Change::Expire(at) => {
                        events.push(event("expire", [("at", at.map_or(Value::Null, Value::Int))]));
                        continue;
                    }
                    Change::Edit(effects) => {
                        if matches!(self.names, Knowledge::Unsought) {
                            let found = names::find(&self.journal, own, header.sequence)?;
                            self.names = found.map_or(Knowledge::Lost, Knowledge::Known);
                        }
                        match &mut self.names {
                            Knowledge::Known(names) => {
                                describe_effects(effects, names, &mut room, &mut events)?
                            }
                            _ => events.push(event("replace", [])),
                        }
                        continue;
                    }
                };
                self.names = names;
                events.push(event);
            }
            if !events.is_empty() {
                return Ok(Some(Commit { position: header.into(), events }));
            }
        }
        Ok(None)
    }
}
