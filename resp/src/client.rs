//! A small blocking client. It speaks RESP2, which every Redis and RedisGraph version does.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

pub use redis_protocol::resp2::types::OwnedFrame as Frame;

use crate::reply::Reply;
use crate::request::parse_integer;

/// The frame decoder recurses. A compact reply nests two arrays for each of a value's 256 levels.
const NESTING_MAX: usize = 600;
/// The longest status or error line.
const LINE_MAX: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("the server closed the connection")]
    Closed,
    #[error("the server's reply is not valid RESP")]
    Malformed,
    #[error("the server's reply is nested more than {NESTING_MAX} deep")]
    TooDeep,
    /// The server answered with an error. The connection is still usable.
    #[error("{0}")]
    Refused(String),
}

#[derive(Debug)]
pub struct Client<S = TcpStream> {
    stream: BufReader<S>,
}

impl Client {
    /// Connects to the first address that answers within `timeout`.
    pub fn connect(address: impl ToSocketAddrs, timeout: Duration) -> io::Result<Self> {
        let mut failure = io::Error::new(io::ErrorKind::NotFound, "the name has no address");
        for address in address.to_socket_addrs()? {
            match TcpStream::connect_timeout(&address, timeout) {
                Ok(stream) => return stream.set_nodelay(true).map(|()| Self::new(stream)),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }
}

impl<S: Read + Write> Client<S> {
    pub fn new(stream: S) -> Self {
        Self { stream: BufReader::new(stream) }
    }

    /// The socket, for setting timeouts.
    pub fn stream(&self) -> &S {
        self.stream.get_ref()
    }

    pub fn call(&mut self, words: &[impl AsRef<[u8]>]) -> Result<Frame, ClientError> {
        self.send(words)?;
        self.receive()
    }

    /// Sends a command without waiting for its reply.
    pub fn send(&mut self, words: &[impl AsRef<[u8]>]) -> io::Result<()> {
        let mut request = Reply::default();
        request.bulks(words);
        self.stream.get_mut().write_all(request.unsent())
    }

    /// Whether [`Client::receive`] has something to read. It waits up to the stream's timeout.
    pub fn is_readable(&mut self) -> io::Result<bool> {
        use io::ErrorKind::{Interrupted, TimedOut, WouldBlock};
        match self.stream.fill_buf() {
            Err(error) if matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => Ok(false),
            other => other.map(|_| true),
        }
    }

    pub fn receive(&mut self) -> Result<Frame, ClientError> {
        match redis_protocol::resp2::decode::decode(&read_frame(&mut self.stream)?) {
            Ok(Some((Frame::Error(text), _))) => Err(ClientError::Refused(text)),
            Ok(Some((frame, _))) => Ok(frame),
            _ => Err(ClientError::Malformed),
        }
    }
}

/// Collects exactly one frame, so that the decoder runs once and on lengths that are real.
fn read_frame(stream: &mut impl BufRead) -> Result<Vec<u8>, ClientError> {
    let mut bytes = Vec::new();
    // How many elements each open array still lacks.
    let mut open = vec![1];
    while let Some(missing) = open.last_mut() {
        if *missing == 0 {
            open.pop();
            continue;
        }
        *missing -= 1;
        let start = bytes.len();
        if stream.take(LINE_MAX).read_until(b'\n', &mut bytes)? == 0 {
            return Err(ClientError::Closed);
        }
        let [kind, ref rest @ .., b'\r', b'\n'] = bytes[start..] else {
            return Err(ClientError::Malformed);
        };
        match (kind, parse_integer(rest)) {
            (b'+' | b'-', _) | (b':', Some(_)) | (b'$' | b'*', Some(-1)) => {}
            (b'*', Some(0..)) if open.len() > NESTING_MAX => return Err(ClientError::TooDeep),
            (b'*', Some(length @ 0..)) => open.push(length),
            (b'$', Some(length @ 0..)) => {
                let wanted = length.unsigned_abs() + 2;
                if (stream.take(wanted).read_to_end(&mut bytes)? as u64) < wanted {
                    return Err(ClientError::Closed);
                }
            }
            _ => return Err(ClientError::Malformed),
        }
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    fn fed(bytes: &str) -> Client<VecDeque<u8>> {
        Client::new(bytes.bytes().collect())
    }

    #[test]
    fn reads_one_frame_at_a_time() {
        let mut client = fed("*3\r\n:1\r\n$-1\r\n*0\r\n-no\r\n");
        let expected = vec![Frame::Integer(1), Frame::Null, Frame::Array(vec![])];
        assert_eq!(client.receive().unwrap(), Frame::Array(expected));
        assert!(matches!(client.receive(), Err(ClientError::Refused(text)) if text == "no"));
        // The queue hands back what was sent.
        let echoed = Frame::Array(vec![Frame::BulkString(b"a\r\nb".to_vec())]);
        assert_eq!(client.call(&["a\r\nb"]).unwrap(), echoed);
    }

    #[test]
    fn bad_replies_are_errors() {
        assert!(matches!(fed(&"*1\r\n".repeat(200_000)).receive(), Err(ClientError::TooDeep)));
        assert!(matches!(fed("$99999999999999\r\nab").receive(), Err(ClientError::Closed)));
        assert!(matches!(fed("HTTP/1.1 400\r\n").receive(), Err(ClientError::Malformed)));
    }
}
