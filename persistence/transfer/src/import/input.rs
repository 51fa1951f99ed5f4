//! A file to import, which can be read more than once.

use std::io::{self, Read};
use std::path::Path;

use weft_graph::{EntityKind, Str};

use super::{ImportError, Result};

type Source = Box<dyn Read + Send>;

pub struct Input {
    /// For messages. Its stem is the label or type of entities that get no other.
    pub name: String,
    /// Told from the contents if absent.
    pub kind: Option<EntityKind>,
    /// Labels for every node, or the type of each relationship that has none.
    pub owners: Vec<Str>,
    open: Box<dyn Fn() -> io::Result<Source> + Send>,
}

impl Input {
    /// The name of an input that is not a file, and so has no stem.
    pub const UNNAMED: &str = "standard input";

    /// Each call of `open` must give the same bytes from their start.
    pub fn new(name: String, open: impl Fn() -> io::Result<Source> + Send + 'static) -> Self {
        Self { name, kind: None, owners: Vec::new(), open: Box::new(open) }
    }

    pub(super) fn open(&self) -> Result<Source> {
        (self.open)().map_err(|cause| self.unreadable(cause))
    }

    pub(super) fn unreadable(&self, cause: io::Error) -> ImportError {
        ImportError::Unreadable { file: self.name.clone(), cause }
    }

    pub(super) fn stem(&self) -> Option<Str> {
        Path::new(&self.name).file_stem()?.to_str().filter(|&it| it != Self::UNNAMED).map(Str::new)
    }

    pub(super) fn is_json(&self) -> Result<bool> {
        let extension = Path::new(&self.name).extension().unwrap_or_default().to_ascii_lowercase();
        let mut start = Vec::new();
        self.open()?.take(1024).read_to_end(&mut start).map_err(|cause| self.unreadable(cause))?;
        // This passes over a byte-order mark, and the zeros of UTF-16.
        let opens_object = start.iter().filter(|byte| byte.is_ascii_graphic()).take(2).eq(b"{\"");
        Ok(opens_object || matches!(extension.to_str(), Some("jsonl" | "ndjson" | "json")))
    }
}
