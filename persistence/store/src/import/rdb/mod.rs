//! Redis's dump format: the container around the graphs.

mod file;
mod input;
mod lzf;
mod skip;

use crc::{CRC_64_REDIS, Crc, Table};
pub(super) use file::{Contents, read_file};
pub(super) use input::Input;

pub(super) static CRC64: Crc<u64, Table<16>> = Crc::<u64, Table<16>>::new(&CRC_64_REDIS);

/// The type byte of a value that a module wrote.
pub(super) const MODULE_VALUE: u8 = 7;

/// What comes next in a module's data.
pub(super) mod opcode {
    pub const END: u64 = 0;
    pub const SIGNED: u64 = 1;
    pub const UNSIGNED: u64 = 2;
    pub const FLOAT: u64 = 3;
    pub const DOUBLE: u64 = 4;
    pub const STRING: u64 = 5;
}

/// Nine characters of six bits that name a module's type, then ten bits of encoding version.
#[derive(Clone, Copy)]
pub(super) struct ModuleId(pub u64);

impl ModuleId {
    /// A graph under its own key.
    pub const GRAPH: Self = Self::named(b"graphdata");
    /// A further part of a large graph, under a key that users never see.
    pub const GRAPH_PART: Self = Self::named(b"graphmeta");
    pub const WEFT: Self = Self::named(b"weftgraph");

    /// The name is in lower-case letters, which are numbered from 26.
    const fn named(name: &[u8; 9]) -> Self {
        let (mut id, mut at) = (0, 0);
        while at < name.len() {
            id = id << 6 | (name[at] - b'a' + 26) as u64;
            at += 1;
        }
        Self(id << 10)
    }

    pub fn is(self, kind: Self) -> bool {
        self.0 >> 10 == kind.0 >> 10
    }

    pub fn encoding(self) -> u64 {
        self.0 & 0x3FF
    }
}
