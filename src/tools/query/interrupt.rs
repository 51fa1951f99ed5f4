//! Ctrl-C while a query runs.
//!
//! Hanging up would stop a read, but a write would go on. So a second connection terminates the
//! query, which keeps any open transaction, or failing that kills the first connection.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use signal_hook::consts::SIGINT;
use signal_hook::flag;
use weft_resp::Frame;
use weft_transfer::cypher::Literal;

use super::session::ask;
use crate::tools::failure::Result;
use crate::tools::link::Link;

/// A server lists the first 4 KiB of a query, cut at a character.
const LISTED_BYTES: usize = 4092;

pub struct Interrupts {
    /// While this is set, Ctrl-C ends the process as usual.
    is_fatal: Arc<AtomicBool>,
    has_come: Arc<AtomicBool>,
}

impl Interrupts {
    pub fn install() -> io::Result<Self> {
        let this = Self { is_fatal: Arc::new(true.into()), has_come: Arc::default() };
        flag::register_conditional_default(SIGINT, this.is_fatal.clone())?;
        flag::register(SIGINT, this.has_come.clone())?;
        Ok(this)
    }

    /// Starts or stops catching Ctrl-C. Returns whether it was caught until now.
    pub fn catch(&self, on: bool) -> bool {
        self.take();
        !self.is_fatal.swap(!on, Ordering::SeqCst)
    }

    /// Whether there has been a Ctrl-C since the last call.
    pub fn take(&self) -> bool {
        self.has_come.swap(false, Ordering::SeqCst)
    }
}

/// A query that has been sent and not answered.
pub struct Running<'a> {
    pub graph: &'a str,
    pub text: &'a str,
    pub sent_at: Instant,
    pub client: Option<i64>,
}

impl Running<'_> {
    /// Returns whether the server was told to stop it.
    pub fn stop(&self, other: &mut Link) -> bool {
        self.terminate(other).unwrap_or(false)
            || self.client.is_some_and(|id| {
                other.call(&["CLIENT", "KILL", "ID", &id.to_string()]).ok()
                    == Some(Frame::Integer(1))
            })
    }

    /// It is known by its graph, its text and its age. If another fits those too, neither is touched.
    fn terminate(&self, other: &mut Link) -> Result<bool> {
        let listing =
            ask(other, self.graph, "SHOW QUERIES YIELD id, database, query, elapsedMillis")?;
        let age = self.sent_at.elapsed().as_secs_f64() * 1e3;
        let is_same_text = |listed: &str| {
            self.text.ends_with(listed)
                || listed.len() >= LISTED_BYTES && self.text.contains(listed)
        };
        let mut own = listing.rows().filter_map(|row| {
            let [id, graph, text, elapsed] = row else { return None };
            let fits = graph.as_str()? == self.graph
                && is_same_text(text.as_str()?)
                && elapsed.as_number()? <= age;
            fits.then_some(id)
        });
        let (Some(id), None) = (own.next(), own.next()) else { return Ok(false) };
        let statement = format!("TERMINATE QUERY {}", Literal(id));
        ask(other, self.graph, &statement).map(|_| true)
    }
}
