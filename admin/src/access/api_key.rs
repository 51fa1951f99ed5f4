//! API keys: tokens that log in as a user, may expire, and may be limited in rate.
//!
//! A token is `weft_<id>_<secret>`. The id is public, and finds the one hash to check.

use std::time::{Duration, Instant};

use parking_lot::Mutex;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::secret::{Digest, Secret, random_hex};

const TOKEN_PREFIX: &str = "weft_";

#[derive(Serialize, Deserialize)]
pub struct ApiKey {
    pub id: String,
    /// A label, for people.
    pub name: String,
    pub user: String,
    /// Unix milliseconds.
    pub created_at: i64,
    pub expires_at: Option<i64>,
    pub rate: Option<Rate>,
    pub secret: Secret,
    /// When the current window began, and the commands counted in it.
    #[serde(skip)]
    window: Mutex<Option<(Instant, u64)>>,
}

/// So many commands in each window of so many seconds, over all of a key's connections.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Rate {
    pub commands: u64,
    pub seconds: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RateStatus {
    pub limit: u64,
    pub remaining: u64,
    pub resets_in: Duration,
}

impl ApiKey {
    /// A key without limits and its token, which cannot be had again. It runs Argon2.
    pub fn new(name: &str, user: &str, created_at: i64) -> (Self, String) {
        let id = random_hex(16);
        let token = format!("{TOKEN_PREFIX}{id}_{}", random_hex(64));
        let key = Self {
            id,
            name: name.to_owned(),
            user: user.to_owned(),
            created_at,
            expires_at: None,
            rate: None,
            secret: Secret::new(&Digest::of(token.as_bytes())),
            window: Mutex::default(),
        };
        (key, token)
    }

    /// The id in what looks like a token.
    pub fn id_in(token: &[u8]) -> Option<&str> {
        Some(str::from_utf8(token).ok()?.strip_prefix(TOKEN_PREFIX)?.split_once('_')?.0)
    }

    pub fn has_expired(&self, now: impl FnOnce() -> i64) -> bool {
        self.expires_at.is_some_and(|at| at <= now())
    }

    /// Counts one command, unless the window has no room for it.
    pub fn spend(&self) -> Result<(), RateStatus> {
        let Some(rate) = self.rate else { return Ok(()) };
        let (mut window, now) = (self.window.lock(), Instant::now());
        let (began, used) = rate.current(*window, now);
        if used >= rate.commands {
            return Err(rate.status(began, used, now));
        }
        *window = Some((began, used + 1));
        Ok(())
    }

    pub fn rate_status(&self) -> Option<RateStatus> {
        let (rate, window, now) = (self.rate?, *self.window.lock(), Instant::now());
        let (began, used) = rate.current(window, now);
        Some(rate.status(began, used, now))
    }
}

impl Rate {
    fn current(self, window: Option<(Instant, u64)>, now: Instant) -> (Instant, u64) {
        window.filter(|(began, _)| (now - *began).as_secs() < self.seconds).unwrap_or((now, 0))
    }

    fn status(self, began: Instant, used: u64, now: Instant) -> RateStatus {
        let resets_in = Duration::from_secs(self.seconds).saturating_sub(now - began);
        RateStatus { limit: self.commands, remaining: self.commands - used, resets_in }
    }
}

impl Serialize for Secret {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::parse(String::deserialize(deserializer)?.as_bytes())
            .ok_or_else(|| de::Error::custom("not an Argon2id hash"))
    }
}
