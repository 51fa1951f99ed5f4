//! One connection between two servers that know the cluster's secret.
//!
//! Each side opens with `WEFTBUS1`, its id and 32 random bytes. From the secret and both greetings,
//! HKDF-SHA-256 derives a key for each direction. All that follows is frames: a 32-bit length and
//! a message sealed with ChaCha20-Poly1305 under its number. The first frame each way is empty,
//! and opening it proves the other side. The secret is never sent, and no frame can be replayed.

use std::io;
use std::pin::Pin;

use ring::aead::{Aad, CHACHA20_POLY1305, LessSafeKey, MAX_TAG_LEN, NONCE_LEN, Nonce, UnboundKey};
use ring::hkdf::{HKDF_SHA256, Prk, Salt};
use serde::Serialize;
use serde::de::DeserializeOwned;
use tokio::io::{AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use crate::Socket;
use crate::raft::MemberId;
use crate::raft::error::BusError;
use crate::raft::types::{ENCODED_MAX, decode, encode};

const MAGIC: &[u8; 8] = b"WEFTBUS1";
const GREETING_LEN: usize = 48;

pub type Handshake = Pin<Box<dyn Future<Output = io::Result<Box<dyn Socket>>> + Send>>;

/// Puts TLS around the bus. The server has the certificates.
pub trait Tls: Send + Sync {
    fn connect(&self, host: &str, socket: TcpStream) -> Handshake;

    fn accept(&self, socket: TcpStream) -> Handshake;
}

/// What it takes to open a channel.
pub struct Credentials {
    pub id: MemberId,
    pub secret: String,
    pub tls: Option<Box<dyn Tls>>,
}

struct Direction {
    key: LessSafeKey,
    frames: u64,
}

impl Direction {
    fn new(material: &Prk, name: &[u8]) -> Self {
        let name = [name];
        let key = material.expand(&name, &CHACHA20_POLY1305).expect("one key is not too long");
        Self { key: LessSafeKey::new(UnboundKey::from(key)), frames: 0 }
    }

    fn next_nonce(&mut self) -> Nonce {
        let mut nonce = [0; NONCE_LEN];
        nonce[..8].copy_from_slice(&self.frames.to_le_bytes());
        self.frames += 1;
        Nonce::assume_unique_for_key(nonce)
    }
}

/// After an error, or a future that was dropped halfway, it is fit only to be dropped.
pub struct Channel {
    pub peer: MemberId,
    socket: BufReader<Box<dyn Socket>>,
    outward: Direction,
    inward: Direction,
}

impl Channel {
    pub async fn dial(host: &str, port: u16, with: &Credentials) -> Result<Self, BusError> {
        let socket = TcpStream::connect((host, port)).await?;
        socket.set_nodelay(true)?;
        let socket = match &with.tls {
            Some(tls) => tls.connect(host, socket).await?,
            None => Box::new(socket),
        };
        let mut socket = BufReader::new(socket);
        let ours = greet(&mut socket, with.id).await?;
        let theirs = read_greeting(&mut socket).await?;
        let (outward, inward) = derive(&with.secret, [ours, theirs]);
        let mut channel = Self { peer: id_in(&theirs), socket, outward, inward };
        channel.send_bytes(&[]).await?;
        // One who cannot open our proof hangs up without giving its own.
        channel.receive_up_to(0).await.or(Err(BusError::Secret))?;
        Ok(channel)
    }

    pub async fn accept(socket: TcpStream, with: &Credentials) -> Result<Self, BusError> {
        socket.set_nodelay(true)?;
        let socket = match &with.tls {
            Some(tls) => tls.accept(socket).await?,
            None => Box::new(socket),
        };
        let mut socket = BufReader::new(socket);
        let theirs = read_greeting(&mut socket).await?;
        let ours = greet(&mut socket, with.id).await?;
        let (inward, outward) = derive(&with.secret, [theirs, ours]);
        let mut channel = Self { peer: id_in(&theirs), socket, outward, inward };
        // The caller goes first, so that a stranger gets nothing to test guesses against.
        channel.receive_up_to(0).await?;
        channel.send_bytes(&[]).await?;
        Ok(channel)
    }

    pub async fn send(&mut self, message: &(impl Serialize + Sync)) -> Result<(), BusError> {
        self.send_bytes(&encode(message)).await
    }

    pub async fn receive<T: DeserializeOwned>(&mut self) -> Result<T, BusError> {
        Ok(decode(&self.receive_bytes().await?)?)
    }

    pub async fn send_bytes(&mut self, message: &[u8]) -> Result<(), BusError> {
        let mut frame = Vec::with_capacity(4 + message.len() + MAX_TAG_LEN);
        frame.extend((message.len() as u32).to_le_bytes());
        frame.extend_from_slice(message);
        let nonce = self.outward.next_nonce();
        let tag = self.outward.key.seal_in_place_separate_tag(nonce, Aad::empty(), &mut frame[4..]);
        frame.extend_from_slice(tag.expect("a frame is not too long").as_ref());
        self.socket.write_all(&frame).await?;
        Ok(self.socket.flush().await?)
    }

    pub async fn receive_bytes(&mut self) -> Result<Vec<u8>, BusError> {
        self.receive_up_to(ENCODED_MAX).await
    }

    async fn receive_up_to(&mut self, most: usize) -> Result<Vec<u8>, BusError> {
        let len = self.socket.read_u32_le().await? as usize;
        if len > most {
            return Err(BusError::Protocol);
        }
        let mut frame = vec![0; len + MAX_TAG_LEN];
        self.socket.read_exact(&mut frame).await?;
        let nonce = self.inward.next_nonce();
        self.inward.key.open_in_place(nonce, Aad::empty(), &mut frame).or(Err(BusError::Secret))?;
        frame.truncate(len);
        Ok(frame)
    }
}

type Greeting = [u8; GREETING_LEN];

async fn greet(socket: &mut impl Socket, id: MemberId) -> io::Result<Greeting> {
    let mut greeting = [0; GREETING_LEN];
    greeting[..8].copy_from_slice(MAGIC);
    greeting[8..16].copy_from_slice(&id.to_le_bytes());
    getrandom::fill(&mut greeting[16..]).map_err(io::Error::other)?;
    socket.write_all(&greeting).await?;
    socket.flush().await.map(|()| greeting)
}

async fn read_greeting(socket: &mut impl Socket) -> Result<Greeting, BusError> {
    let mut greeting = [0; GREETING_LEN];
    let (magic, rest) = greeting.split_at_mut(MAGIC.len());
    socket.read_exact(magic).await?;
    if magic != MAGIC {
        return Err(BusError::Protocol);
    }
    socket.read_exact(rest).await?;
    Ok(greeting)
}

fn id_in(greeting: &Greeting) -> MemberId {
    u64::from_le_bytes(greeting.as_chunks().0[1])
}

/// The directions from the caller and to it. The caller's greeting comes first.
fn derive(secret: &str, greetings: [Greeting; 2]) -> (Direction, Direction) {
    let material = Salt::new(HKDF_SHA256, greetings.as_flattened()).extract(secret.as_bytes());
    (Direction::new(&material, b"call"), Direction::new(&material, b"answer"))
}
