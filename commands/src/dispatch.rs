//! The one path from a request to its handler.
//!
//! Handlers are plain functions. A command first runs on the caller's task, where it must not
//! block. A handler that needs more stops with [`Halt::Wait`] before it has changed anything; the
//! transport then calls [`Connection::finish`], which waits and runs the handler again.

use std::panic::{self, AssertUnwindSafe};

use weft_resp::{OwnedRequest, Protocol, Reply, Request};

use crate::call::{Call, Outcome, Word};
use crate::error::CommandError;
use crate::state::Connection;
use crate::table::{Access, Command};

/// What the transport does after a request.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flow {
    /// The reply is written. Go on.
    #[default]
    Next,
    /// Pass the same request to [`Connection::finish`].
    Unfinished,
    /// Send the replies so far, and close.
    Close,
    /// Send the replies so far, drop the [`Connection`], and keep the client waiting until the
    /// process ends: that is how it learns that the data directory is free.
    ShutDown,
}

/// Why a handler stopped short.
pub enum Halt {
    Failed(CommandError),
    Wait(Wait),
}

/// What a command needs before it runs again.
pub enum Wait {
    /// A thread on which it may block.
    Thread,
}

impl<E: Into<CommandError>> From<E> for Halt {
    #[cold]
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

impl Connection {
    /// Runs a request as far as it can go without blocking.
    #[inline]
    pub fn dispatch(&mut self, request: Request<'_>, reply: &mut Reply) -> Flow {
        self.session.traffic.commands += 1;
        let (command, args) = match self.admit(request) {
            Ok(admitted) => admitted,
            Err(_) if is_http(request) => {
                tracing::warn!(client = %self.client().peer, "Dropped a connection that speaks HTTP");
                return Flow::Close;
            }
            Err(error) => {
                self.session.refuse(&error, reply);
                return Flow::Next;
            }
        };
        self.session.last_command = Some(command);
        if !matches!(command.access, Access::Open | Access::Admin) {
            self.server.monitors.feed(&self.session.client, request);
        }
        self.session.waiting = self.run(command, args, reply, false);
        if self.session.waiting.is_some() { Flow::Unfinished } else { self.session.flow }
    }

    /// Completes the request for which [`Self::dispatch`] answered [`Flow::Unfinished`].
    pub async fn finish(
        mut self,
        request: OwnedRequest,
        protocol: Protocol,
    ) -> (Self, Reply, Flow) {
        let mut reply = Reply::new(protocol);
        let command = self.session.last_command.expect("a command was admitted");
        if let Some(Wait::Thread) = self.session.waiting.take() {
            let task = tokio::task::spawn_blocking(move || {
                self.run(command, request.words().skip(command.depth()), &mut reply, true);
                (self, reply)
            });
            (self, reply) = task.await.expect("panics are caught");
        }
        let flow = self.session.flow;
        (self, reply, flow)
    }

    #[inline]
    fn admit<'a>(
        &self,
        request: Request<'a>,
    ) -> Result<(&'static Command, Request<'a>), CommandError> {
        let (command, args) = Command::resolve(request)?;
        if !self.session.authenticated && command.access != Access::Open {
            return Err(CommandError::NoAuth);
        }
        Ok((command, args))
    }

    #[inline]
    fn run(
        &mut self,
        command: &'static Command,
        args: Request<'_>,
        reply: &mut Reply,
        patient: bool,
    ) -> Option<Wait> {
        let (server, session) = (&*self.server, &mut *self.session);
        Call { command, args, server, session, reply, patient }.run()
    }
}

impl Call<'_> {
    /// Leaves either a whole reply, or none and the reason to wait.
    #[inline]
    pub fn run(&mut self) -> Option<Wait> {
        let mark = self.reply.mark();
        let halt = self.guarded().err()?;
        self.reply.truncate(mark);
        match halt {
            Halt::Wait(wait) => return Some(wait),
            Halt::Failed(error) => self.session.refuse(&error, self.reply),
        }
        None
    }

    /// A panic fails only this command. Graphs are safe from it: a write edits a private copy,
    /// which unwinding drops.
    #[inline]
    fn guarded(&mut self) -> Outcome {
        let handler = self.command.handler.ok_or_else(|| self.wrong_arity())?;
        panic::catch_unwind(AssertUnwindSafe(|| handler(self))).unwrap_or_else(|_| {
            tracing::error!(command = self.command.name, "A command panicked");
            Err(CommandError::Panicked.into())
        })
    }
}

/// A web page can make a browser send a request whose body would run as inline commands.
fn is_http(request: Request<'_>) -> bool {
    let first = request.get(0).unwrap_or_default();
    let is_request_line = request.len() == 3
        && request.get(1).is_some_and(|target| target.starts_with(b"/") || target == b"*")
        && request.get(2).is_some_and(|version| version.starts_with(b"HTTP/"));
    is_request_line || first.is("POST") || first.is("Host:")
}
