//! The two primitives of a dump: lengths and strings.

use std::io::{self, BufReader, Read};

use weft_graph::Corrupt;

use super::lzf;
use crate::import::error::{Result, invalid};

pub(in crate::import) struct Input<'a> {
    reader: BufReader<Box<dyn Read + 'a>>,
    size: u64,
}

/// How a string is written, from its first bytes.
enum Form {
    Plain(u64),
    Number(i32),
    Packed { len: u64, unpacked_len: u64 },
}

impl<'a> Input<'a> {
    pub fn new(reader: impl Read + 'a, size: u64) -> Self {
        let capacity = size.min(256 << 10) as usize;
        Self { reader: BufReader::with_capacity(capacity, Box::new(reader)), size }
    }

    /// The length of the whole input.
    pub fn size(&self) -> u64 {
        self.size
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.reader.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        self.array().map(|[byte]| byte)
    }

    #[inline]
    pub fn number(&mut self) -> Result<u64> {
        let first = self.byte()?;
        self.number_after(first)
    }

    #[inline]
    fn number_after(&mut self, first: u8) -> Result<u64> {
        Ok(match first {
            0x00..=0x3F => first.into(),
            0x40..=0x7F => u16::from_be_bytes([first & 0x3F, self.byte()?]).into(),
            0x80 => u32::from_be_bytes(self.array()?).into(),
            0x81 => u64::from_be_bytes(self.array()?),
            _ => return Err(invalid("length")),
        })
    }

    fn form(&mut self) -> Result<Form> {
        Ok(match self.byte()? {
            0xC0 => Form::Number(i8::from_le_bytes(self.array()?).into()),
            0xC1 => Form::Number(i16::from_le_bytes(self.array()?).into()),
            0xC2 => Form::Number(i32::from_le_bytes(self.array()?)),
            0xC3 => Form::Packed { len: self.number()?, unpacked_len: self.number()? },
            first => Form::Plain(self.number_after(first)?),
        })
    }

    /// Replaces `out` with the next string.
    pub fn string_into(&mut self, out: &mut Vec<u8>) -> Result<()> {
        out.clear();
        match self.form()? {
            Form::Plain(len) => self.copy(len, out)?,
            Form::Number(number) => out.extend(number.to_string().bytes()),
            Form::Packed { len, unpacked_len } => {
                let mut packed = Vec::new();
                self.copy(len, &mut packed)?;
                lzf::unpack(&packed, unpacked_len, out).ok_or(invalid("compressed string"))?;
            }
        }
        Ok(())
    }

    pub fn string(&mut self) -> Result<Vec<u8>> {
        let mut string = Vec::new();
        self.string_into(&mut string)?;
        Ok(string)
    }

    pub fn skip_string(&mut self) -> Result<()> {
        match self.form()? {
            Form::Plain(len) | Form::Packed { len, .. } => self.skip(len),
            Form::Number(_) => Ok(()),
        }
    }

    pub fn skip(&mut self, len: u64) -> Result<()> {
        let skipped = io::copy(&mut self.reader.by_ref().take(len), &mut io::sink())?;
        if skipped == len { Ok(()) } else { Err(Corrupt::Truncated.into()) }
    }

    fn copy(&mut self, len: u64, out: &mut Vec<u8>) -> Result<()> {
        if len > self.size {
            return Err(Corrupt::Truncated.into());
        }
        out.resize(len as usize, 0);
        Ok(self.reader.read_exact(out)?)
    }

    /// Fails if bytes are left over.
    pub fn end(mut self) -> Result<()> {
        if self.reader.read(&mut [0])? == 0 { Ok(()) } else { Err(invalid("ending")) }
    }
}
