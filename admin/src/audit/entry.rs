//! What the trail's lines hold, and how a line is signed.
//!
//! A line is a JSON object whose last member is `signature`. What is signed is the text before
//! `,"signature":`, so checking a line needs no canonical form of JSON.

use ed25519_dalek::{Signature, Signer, SigningKey, VerifyingKey};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

const SIGNATURE_MEMBER: &str = ",\"signature\":\"";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Admin,
    FailedLogin,
    Write,
    /// So many events could not be written.
    Lost,
    /// The server started on entries whose end nothing vouched for.
    HeadMissing,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Admin => "admin",
            Self::FailedLogin => "failed-login",
            Self::Write => "write",
            Self::Lost => "lost",
            Self::HeadMissing => "head-missing",
        }
    }
}

/// Text that does not apply is empty.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    /// RFC 3339, in UTC.
    pub time: String,
    #[serde(rename = "event")]
    pub kind: Kind,
    pub user: String,
    /// The id of the API key that was used.
    pub api_key: String,
    pub client: String,
    pub command: String,
    /// With nothing secret among them.
    pub arguments: Vec<String>,
    /// `ok`, `denied` or `failed`.
    pub outcome: String,
}

impl Event {
    /// One that happens now, with nothing else filled in.
    pub fn now(kind: Kind) -> Self {
        let (user, api_key, client, command, arguments, outcome) = Default::default();
        let time = format!("{:.6}", jiff::Timestamp::now());
        Self { time, kind, user, api_key, client, command, arguments, outcome }
    }

    /// One about the trail itself.
    pub(super) fn own(kind: Kind, detail: String) -> Self {
        Self { arguments: vec![detail], ..Self::now(kind) }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// Counts from 1.
    pub sequence: u64,
    #[serde(flatten)]
    pub event: Event,
    /// The hash of the line before.
    pub previous: String,
}

/// The ends of the trail.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Head {
    /// The oldest entry that must still be there.
    pub first: u64,
    pub last: u64,
    /// Of the last entry's line.
    pub hash: String,
}

/// A line comes without its line break here.
pub(super) fn hash(line: &[u8]) -> String {
    hex::encode(Sha256::digest(line))
}

pub(super) fn seal(value: &impl Serialize, key: &SigningKey) -> String {
    let mut line = serde_json::to_string(value).expect("it holds only text and numbers");
    line.pop();
    let signature = hex::encode(key.sign(line.as_bytes()).to_bytes());
    format!("{line}{SIGNATURE_MEMBER}{signature}\"}}")
}

/// `None` unless this key signed the line.
pub(super) fn unseal<T: DeserializeOwned>(line: &[u8], key: &VerifyingKey) -> Option<T> {
    let line = str::from_utf8(line).ok()?;
    let (signed, digits) = line.strip_suffix("\"}")?.rsplit_once(SIGNATURE_MEMBER)?;
    let signature = Signature::from_slice(&hex::decode(digits).ok()?).ok()?;
    key.verify_strict(signed.as_bytes(), &signature).ok()?;
    serde_json::from_str(line).ok()
}
