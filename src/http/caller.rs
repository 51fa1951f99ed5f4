//! One request's connection to the dispatcher.
//!
//! Each request gets a new one and logs in by itself, because a proxy may carry the requests of
//! many users over one socket.

use std::future::poll_fn;
use std::io::Cursor;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use axum::extract::FromRequestParts;
use axum::http::HeaderValue;
use axum::http::header::AUTHORIZATION;
use axum::http::request::Parts;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use weft_commands::{Client, Connection, Flow, Peer, Traffic};
use weft_resp::{ClientError, Frame, OwnedRequest, Reply};

use super::Site;
use super::problem::Problem;

pub struct Caller {
    /// An unfinished command has it.
    connection: Option<Connection>,
    client: Arc<Client>,
}

impl FromRequestParts<Arc<Site>> for Caller {
    type Rejection = Problem;

    async fn from_request_parts(request: &mut Parts, site: &Arc<Site>) -> Result<Self, Problem> {
        let peer = request.extensions.get::<Peer>().expect("the listener adds it").clone();
        let connection = site.serving()?.connect(peer).map_err(Problem::TurnedAway)?;
        let mut caller =
            Self { client: Arc::clone(connection.client()), connection: Some(connection) };
        if let Some(header) = request.headers.get(AUTHORIZATION) {
            match caller.run(log_in(header).ok_or(Problem::Credentials)?).await {
                Err(Problem::Refused(reply)) => return Err(Problem::LogIn(reply)),
                outcome => _ = outcome?,
            }
        }
        Ok(caller)
    }
}

/// The AUTH command that an `Authorization` header stands for.
fn log_in(header: &HeaderValue) -> Option<OwnedRequest> {
    let (scheme, secret) = str::from_utf8(header.as_bytes()).ok()?.split_once(' ')?;
    let secret = secret.trim_start();
    if scheme.eq_ignore_ascii_case("Bearer") {
        return Some(OwnedRequest::from_iter(["AUTH", secret]));
    }
    let pair =
        BASE64_STANDARD.decode(secret).ok().filter(|_| scheme.eq_ignore_ascii_case("Basic"))?;
    let colon = pair.iter().position(|&byte| byte == b':')?;
    let user = Some(&pair[..colon]).filter(|user| !user.is_empty());
    Some([Some(&b"AUTH"[..]), user, Some(&pair[colon + 1..])].into_iter().flatten().collect())
}

impl Caller {
    /// Runs a command whose reply is one string.
    pub async fn text(&mut self, words: &[&[u8]]) -> Result<Vec<u8>, Problem> {
        match self.run(words.iter().collect()).await? {
            Frame::BulkString(text) => Ok(text),
            _ => Err(Problem::Reply),
        }
    }

    async fn run(&mut self, request: OwnedRequest) -> Result<Frame, Problem> {
        let mut connection = self.connection.take().ok_or(Problem::Closed)?;
        let mut reply = Reply::default();
        let flow = connection.dispatch(request.words(), &mut reply);
        connection.publish(Traffic::default(), &reply);
        if flow == Flow::Unfinished {
            let finished = self.unless_killed(connection.finish(request, reply.protocol()));
            (connection, reply, _) = finished.await?;
            connection.publish(Traffic::default(), &reply);
        }
        self.connection = Some(connection);
        match weft_resp::Client::new(Cursor::new(reply.unsent().to_vec())).receive() {
            Err(ClientError::Refused(reply)) => Err(Problem::Refused(reply)),
            frame => frame.or(Err(Problem::Reply)),
        }
    }

    async fn unless_killed<T>(&self, work: impl Future<Output = T>) -> Result<T, Problem> {
        let mut work = pin!(work);
        poll_fn(|cx| {
            self.client.wake_on_signal(cx.waker());
            match work.as_mut().poll(cx) {
                Poll::Pending if self.client.is_killed() => Poll::Ready(Err(Problem::Closed)),
                poll => poll.map(Ok),
            }
        })
        .await
    }
}

/// A request is dropped when its client leaves, which must stop a read that is still running.
impl Drop for Caller {
    fn drop(&mut self) {
        self.client.hang_up();
    }
}
