//! Passwords as they are stored: Argon2id of their SHA-256.
//!
//! Hashing the SHA-256 lets a hash from a Redis configuration be stored as safely as a password,
//! without anyone knowing the password. Once the right password has been seen, a salted SHA-256 of
//! it stays in memory, and decides later log-ins without Argon2.

use std::fmt;
use std::sync::{Arc, OnceLock};

use argon2::{Algorithm, Argon2, Params, Version};
use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD as BASE64;
use sha2::{Digest as _, Sha256};
use subtle::ConstantTimeEq;

/// 19 MiB and two passes. Other costs are not read, so no stored hash can ask for more.
const PREFIX: &str = "$argon2id$v=19$m=19456,t=2,p=1$";
const COST: Params = match Params::new(19_456, 2, 1, None) {
    Ok(params) => params,
    Err(_) => panic!("the costs are valid"),
};

/// The SHA-256 of a password. Comparing two takes constant time.
#[derive(Clone, Copy)]
pub struct Digest([u8; 32]);

impl Digest {
    pub fn of(password: &[u8]) -> Self {
        Self(Sha256::digest(password).into())
    }

    pub fn from_hex(text: &[u8]) -> Option<Self> {
        let mut bytes = [0; 32];
        hex::decode_to_slice(text, &mut bytes).ok()?;
        (!text.iter().any(u8::is_ascii_uppercase)).then_some(Self(bytes))
    }
}

impl PartialEq for Digest {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&other.0).into()
    }
}

#[derive(Clone)]
pub struct Secret {
    salt: [u8; 16],
    hash: [u8; 32],
    seen: Arc<OnceLock<Digest>>,
}

impl Secret {
    /// Runs Argon2.
    pub fn new(password: &Digest) -> Self {
        let salt = random();
        let seen = Arc::new(salted(password, &salt).into());
        Self { salt, hash: stretch(password, &salt), seen }
    }

    /// Reads what `Display` writes, which is the PHC string format.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let (salt, hash) = str::from_utf8(text).ok()?.strip_prefix(PREFIX)?.split_once('$')?;
        Some(Self {
            salt: BASE64.decode(salt).ok()?.try_into().ok()?,
            hash: BASE64.decode(hash).ok()?.try_into().ok()?,
            seen: Arc::default(),
        })
    }

    /// Whether this is the password, if that can be told without Argon2.
    pub fn recall(&self, password: &Digest) -> Option<bool> {
        self.seen.get().map(|seen| *seen == salted(password, &self.salt))
    }

    /// Whether this is the password. It may run Argon2.
    pub fn verify(&self, password: &Digest) -> bool {
        self.recall(password).unwrap_or_else(|| {
            let fits = stretch(password, &self.salt).ct_eq(&self.hash).into();
            if fits {
                _ = self.seen.set(salted(password, &self.salt));
            }
            fits
        })
    }
}

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        (self.salt, self.hash) == (other.salt, other.hash)
    }
}

impl fmt::Display for Secret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{PREFIX}{}${}", BASE64.encode(self.salt), BASE64.encode(self.hash))
    }
}

fn stretch(password: &Digest, salt: &[u8]) -> [u8; 32] {
    let mut hash = [0; 32];
    Argon2::new(Algorithm::Argon2id, Version::V0x13, COST)
        .hash_password_into(&password.0, salt, &mut hash)
        .expect("the lengths are within Argon2's bounds");
    hash
}

fn salted(password: &Digest, salt: &[u8]) -> Digest {
    Digest(Sha256::new().chain_update(salt).chain_update(password.0).finalize().into())
}

pub(crate) fn random<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).expect("the system gives random bytes");
    bytes
}

/// Hexadecimal digits that are fit for a secret.
pub fn random_hex(digits: usize) -> String {
    let blocks = (0..digits.div_ceil(64)).map(|_| hex::encode(random::<32>()));
    blocks.collect::<String>()[..digits].to_owned()
}
