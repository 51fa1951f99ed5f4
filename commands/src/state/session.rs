//! One client's conversation with the server.

use std::collections::BTreeMap;
use std::mem;
use std::sync::Arc;

use weft_db::{Key, Receipt, Watch};
use weft_resp::{Limits, Reply};

use super::{Client, Server, Traffic};
use crate::dispatch::{Flow, Wait};
use crate::error::CommandError;
use crate::multi::Queue;
use crate::table::Command;
use crate::turns::Turns;

/// A transport's handle on a client. Dropping it ends the session.
pub struct Connection {
    pub(crate) server: Arc<Server>,
    pub(crate) session: Box<Session>,
}

/// The state that only the connection's own commands touch.
pub struct Session {
    pub client: Arc<Client>,
    pub authenticated: bool,
    pub last_command: Option<&'static Command>,
    /// What the unfinished command needs.
    pub waiting: Option<Wait>,
    /// The turns that it has waited for.
    pub turns: Option<Turns>,
    /// Its commit, until the dispatcher takes it.
    pub receipt: Receipt,
    /// Present between MULTI and EXEC.
    pub queue: Option<Queue>,
    pub watches: BTreeMap<Key, Watch>,
    /// What the transport does once the current command is complete.
    pub flow: Flow,
    /// Not yet added to the client's profile.
    pub traffic: Traffic,
}

impl Connection {
    pub(super) fn new(server: Arc<Server>, client: Arc<Client>) -> Self {
        let session = Session {
            client,
            authenticated: server.settings.get().requirepass.is_empty(),
            last_command: None,
            waiting: None,
            turns: None,
            receipt: Receipt::default(),
            queue: None,
            watches: BTreeMap::new(),
            flow: Flow::Next,
            traffic: Traffic::default(),
        };
        Self { server, session: Box::new(session) }
    }

    pub fn client(&self) -> &Arc<Client> {
        &self.session.client
    }

    /// How large the next request may be.
    #[inline]
    pub fn request_limits(&self) -> Limits {
        if !self.session.authenticated {
            return Limits::Unauthenticated;
        }
        let settings = self.server.settings.get();
        Limits::Sizes {
            argument: settings.proto_max_bulk_len,
            request: settings.client_query_buffer_limit,
        }
    }

    /// How many bytes of replies may wait for the client to read them.
    pub fn output_limit(&self) -> usize {
        const UNAUTHENTICATED: usize = 1 << 20;
        let limit = self.server.settings.get().client_output_buffer_limit;
        if self.session.authenticated { limit } else { limit.min(UNAUTHENTICATED) }
    }

    /// Tells the rest of the server what the connection has done. Call it after each batch.
    pub fn publish(&mut self, transport: Traffic, reply: &Reply) {
        self.session.traffic += transport;
        self.session.publish(&self.server, reply);
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let client = &self.session.client;
        client.profile.lock().traffic += self.session.traffic;
        self.server.monitors.set(client, false);
        self.server.clients.leave(client);
    }
}

impl Session {
    pub fn in_transaction(&self) -> bool {
        false
    }

    pub fn refuse(&mut self, error: &CommandError, reply: &mut Reply) {
        self.traffic.errors += 1;
        reply.error(error);
    }

    pub fn publish(&mut self, server: &Server, reply: &Reply) {
        let mut profile = self.client.profile.lock();
        let Traffic { commands, bytes_in, bytes_out, .. } = self.traffic;
        if commands + bytes_in + bytes_out > 0 || profile.busy {
            profile.active_at = server.now();
        }
        profile.traffic += mem::take(&mut self.traffic);
        profile.protocol = reply.protocol();
        profile.unsent = reply.unsent().len();
        profile.last_command = self.last_command;
        profile.queued = self.queue.as_ref().map(Queue::len);
        profile.busy = self.waiting.is_some();
    }
}
