//! Tells UTF-8 from Windows-1252 in a file that does not say which it is.
//!
//! The two agree on ASCII, so the choice waits for the first other character, however late it
//! comes. Text in Windows-1252 is almost never valid UTF-8. Later rows must bear the choice out.

use std::borrow::Cow;

use encoding_rs::{Encoding, WINDOWS_1252};

use super::Fault;

/// Western text has no longer run of accented letters. Cyrillic, Greek or Chinese does.
const ACCENTED_RUN_MAX: usize = 3;

#[derive(Clone, Copy)]
pub(super) enum Charset {
    Undecided,
    /// The source has turned this encoding into UTF-8.
    Declared(&'static Encoding),
    Utf8 {
        since_line: usize,
    },
    Windows1252 {
        since_line: usize,
    },
}

impl Charset {
    /// Judges the fields of one record, which is not all ASCII.
    pub fn observe<'a>(
        &mut self,
        mut fields: impl Iterator<Item = &'a [u8]> + Clone,
        line: usize,
    ) -> Result<(), Fault> {
        let valid = fields.clone().all(|field| str::from_utf8(field).is_ok());
        match *self {
            Self::Undecided if valid => *self = Self::Utf8 { since_line: line },
            Self::Declared(_) | Self::Utf8 { .. } if valid => {}
            Self::Declared(encoding) => {
                return Err(Fault::InvalidText { encoding: encoding.name() });
            }
            Self::Utf8 { since_line } => {
                return Err(Fault::MixedEncodings { other_line: since_line });
            }
            Self::Windows1252 { since_line } if fields.clone().any(holds_utf8) => {
                return Err(Fault::MixedEncodings { other_line: since_line });
            }
            Self::Undecided if fields.clone().any(holds_utf8) => {
                return Err(Fault::InvalidText { encoding: "UTF-8" });
            }
            _ if !fields.all(could_be_western) => return Err(Fault::UnknownEncoding),
            Self::Undecided => *self = Self::Windows1252 { since_line: line },
            Self::Windows1252 { .. } => {}
        }
        Ok(())
    }

    /// Decodes a field that is ASCII or has been observed.
    pub fn decode(self, field: &[u8]) -> Cow<'_, str> {
        match self {
            Self::Windows1252 { .. } => WINDOWS_1252.decode_without_bom_handling(field).0,
            _ => String::from_utf8_lossy(field),
        }
    }
}

/// Whether a field holds UTF-8 that is unlikely to be chance, as the bytes of `É’` would be.
fn holds_utf8(field: &[u8]) -> bool {
    field.utf8_chunks().any(|chunk| {
        let text = chunk.valid();
        let is_common =
            |c| matches!(c, '\u{a0}'..='\u{17f}' | '\u{2000}'..='\u{20ff}' | '\u{1f000}'..);
        let mut neighbours = text.chars().zip(text.chars().skip(1));
        text.contains(is_common) || neighbours.any(|(a, b)| !a.is_ascii() && !b.is_ascii())
    })
}

fn could_be_western(field: &[u8]) -> bool {
    let unassigned = |byte: &u8| matches!(byte, 0x81 | 0x8D | 0x8F | 0x90 | 0x9D);
    let mut accented_runs = field.split(|&byte| byte < 0xC0);
    !field.iter().any(unassigned) && accented_runs.all(|run| run.len() <= ACCENTED_RUN_MAX)
}
