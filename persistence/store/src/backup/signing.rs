//! The key that signs a store's manifests. It stays in the store, so whoever can change the backup
//! folder still cannot write a manifest that this server, or one who knows its public key, accepts.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::OnceLock;
use std::{fmt, fs};

use ed25519_dalek::SigningKey;
use hex::{FromHex, FromHexError};

use crate::disk::Disk;
use crate::error::{At, StoreError};

const PRIVATE: &str = "backup.key";
const INHERITED: &str = "backup.inherited";

/// An Ed25519 public key. As text it is 64 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PublicKey(pub [u8; 32]);

impl PublicKey {
    pub(super) fn of(key: &SigningKey) -> Self {
        Self(key.verifying_key().to_bytes())
    }
}

impl FromStr for PublicKey {
    type Err = FromHexError;

    fn from_str(text: &str) -> Result<Self, FromHexError> {
        FromHex::from_hex(text).map(Self)
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}

/// Says whether a signer is one of some set.
pub(super) type Signers<'a> = &'a dyn Fn(PublicKey) -> bool;

pub(super) struct Keys {
    path: PathBuf,
    disk: Disk,
    /// Made for the first backup.
    own: OnceLock<SigningKey>,
    /// The key of the server from whose backups this store was rebuilt.
    inherited: Option<PublicKey>,
}

impl Keys {
    pub fn open(store: &Path, disk: Disk) -> Result<Self, StoreError> {
        let path = store.join(PRIVATE);
        let own = read_key(&path)?.map(|seed| SigningKey::from_bytes(&seed));
        let inherited = read_key(&store.join(INHERITED))?.map(PublicKey);
        Ok(Self { path, disk, own: own.map(OnceLock::from).unwrap_or_default(), inherited })
    }

    /// Has the store in `store` treat the backups of `signer` as its own.
    pub fn bequeath(store: &Path, disk: &Disk, signer: PublicKey) -> Result<(), StoreError> {
        disk.write(&store.join(INHERITED), format!("{signer}\n").as_bytes())
    }

    pub fn private(&self) -> Option<&SigningKey> {
        self.own.get()
    }

    /// Calls must not overlap.
    pub fn private_or_new(&self) -> Result<&SigningKey, StoreError> {
        if let Some(key) = self.own.get() {
            return Ok(key);
        }
        let mut seed = [0; 32];
        getrandom::fill(&mut seed).map_err(|it| io::Error::other(it.to_string())).at(&self.path)?;
        self.disk.write_secret(&self.path, format!("{}\n", hex::encode(seed)).as_bytes())?;
        Ok(self.own.get_or_init(|| SigningKey::from_bytes(&seed)))
    }

    pub fn public(&self) -> Option<PublicKey> {
        self.own.get().map(PublicKey::of)
    }

    /// Tells this store's manifests from those of other servers, which it never deletes unasked.
    pub fn recognizer(&self) -> impl Fn(PublicKey) -> bool + use<> {
        let ours = [self.public(), self.inherited];
        move |signer| ours.contains(&Some(signer))
    }
}

fn read_key(path: &Path) -> Result<Option<[u8; 32]>, StoreError> {
    match fs::read(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        text => FromHex::from_hex(text.at(path)?.trim_ascii())
            .map(Some)
            .map_err(|_| StoreError::DamagedKey(path.into())),
    }
}
