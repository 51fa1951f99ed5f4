//! A query's result as a stream: NDJSON, server-sent events or CSV.
//!
//! The dispatcher gives lines of JSON, in pieces, and waits while a piece is not taken. A piece is
//! taken only when the socket has room, so a slow client slows its query and fills no memory.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use axum::body::{Body, Bytes};
use futures_util::stream::{self, StreamExt};
use serde::Deserialize;
use serde_json::value::RawValue;
use tokio::task::{JoinHandle, yield_now};
use weft_commands::Outlet;

use super::caller::Caller;
use super::problem::Problem;
use crate::adapter::{Failure, Query, Result};

/// A write's rows come all at once, and are passed on in pieces of about this size.
const PIECE_BYTES: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Lines,
    Events,
    Csv,
}

/// Waits for the first piece, so that an early error still sets the status.
pub async fn respond(caller: Caller, query: Query, format: Format) -> Result<Body> {
    let mut pieces = Pieces::start(caller, query)?;
    let first = poll_fn(|cx| pieces.poll_next(cx)).await.transpose()?;
    let pieces = stream::iter(first.map(Ok)).chain(stream::poll_fn(move |cx| pieces.poll_next(cx)));
    let parts = pieces.flat_map(move |piece| {
        let (text, breaks_off) = match piece.and_then(|lines| format.convert(lines)) {
            Ok(text) => (text, false),
            Err(failure) => (format.report(failure.into()), format == Format::Csv),
        };
        // CSV cannot tell an error from a row, so the response is left unfinished as well. The
        // pause lets the text out first.
        let break_off = stream::once(async {
            yield_now().await;
            Err(io::Error::other("the query failed"))
        });
        stream::iter([Ok(text)]).chain(break_off.take(breaks_off.into()))
    });
    Ok(Body::from_stream(parts))
}

/// The lines of a result, and then perhaps a failure.
struct Pieces {
    outlet: Arc<Outlet>,
    /// The command has a task of its own, so it ends and frees what it holds even if the client
    /// reads no more.
    running: Option<JoinHandle<Result<Bytes>>>,
    /// Its reply, as far as that has yet to be passed on.
    rest: Option<Result<Bytes>>,
}

impl Pieces {
    fn start(mut caller: Caller, query: Query) -> Result<Self> {
        let outlet = caller.attach_outlet()?;
        let running = tokio::spawn(async move { caller.query(&query).await });
        Ok(Self { outlet, running: Some(running), rest: None })
    }

    fn poll_next(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Bytes>>> {
        loop {
            if let Poll::Ready(piece) = self.outlet.poll_take(cx) {
                return Poll::Ready(Some(Ok(piece.into())));
            }
            let Some(running) = &mut self.running else { break };
            self.rest = Some(ready!(Pin::new(running).poll(cx)).unwrap_or(Err(Failure::Closed)));
            self.running = None;
        }
        if let Some(Ok(lines)) = &mut self.rest
            && let Some(end) = (PIECE_BYTES..lines.len()).find(|&at| lines[at - 1] == b'\n')
        {
            return Poll::Ready(Some(Ok(lines.split_to(end))));
        }
        Poll::Ready(self.rest.take())
    }
}

impl Drop for Pieces {
    fn drop(&mut self) {
        self.running.iter().for_each(JoinHandle::abort);
    }
}

/// A line of a result.
enum Line<'a> {
    Columns(&'a str),
    Record(&'a str),
    Statistics(&'a str),
}

impl Format {
    fn convert(self, piece: Bytes) -> Result<Bytes> {
        let write = match self {
            Self::Lines => return Ok(piece),
            Self::Events => write_event,
            Self::Csv => write_csv,
        };
        let mut out = String::with_capacity(piece.len());
        for text in str::from_utf8(&piece).or(Err(Failure::Reply))?.lines() {
            let line = match text {
                _ if text.starts_with('[') => Line::Record(text),
                _ if text.starts_with("{\"columns\"") => Line::Columns(text),
                _ => Line::Statistics(text),
            };
            write(&mut out, line).or(Err(Failure::Reply))?;
        }
        Ok(out.into())
    }

    fn report(self, problem: Problem) -> Bytes {
        let json = serde_json::to_string(&problem.report()).expect("it is text and numbers");
        Bytes::from(match self {
            Self::Lines => json + "\n",
            Self::Events => format!("event: error\ndata: {json}\n\n"),
            Self::Csv => format!("#{json}\r\n"),
        })
    }
}

fn write_event(out: &mut String, line: Line<'_>) -> serde_json::Result<()> {
    let (name, data) = match line {
        Line::Columns(data) => ("columns", data),
        Line::Record(data) => ("record", data),
        Line::Statistics(data) => ("statistics", data),
    };
    out.extend(["event: ", name, "\ndata: ", data, "\n\n"]);
    Ok(())
}

/// Null is an empty field, and the empty string is `""`. Lists, maps and entities are JSON.
fn write_csv(out: &mut String, line: Line<'_>) -> serde_json::Result<()> {
    #[derive(Deserialize)]
    struct Header<'a> {
        #[serde(borrow)]
        columns: Vec<&'a RawValue>,
    }
    let cells = match line {
        Line::Columns(json) => serde_json::from_str::<Header>(json)?.columns,
        Line::Record(json) => serde_json::from_str(json)?,
        Line::Statistics(_) => Vec::new(),
    };
    for (at, cell) in cells.iter().enumerate() {
        match cell.get() {
            "null" => {}
            json if json.starts_with('"') => {
                write_field(out, &serde_json::from_str::<String>(json)?)
            }
            json => write_field(out, json),
        }
        out.push_str(if at + 1 < cells.len() { "," } else { "\r\n" });
    }
    Ok(())
}

fn write_field(out: &mut String, text: &str) {
    if text.is_empty() || text.contains([',', '"', '\r', '\n']) {
        out.extend(["\"", &text.replace('"', "\"\""), "\""]);
    } else {
        out.push_str(text);
    }
}
