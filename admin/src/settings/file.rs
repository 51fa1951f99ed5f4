//! Cuts a configuration file, or the command line, into directives.

use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use weft_resp::words;

use super::{Conflict, ValueError};

/// Where a directive was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Lines count from 1.
    Line(PathBuf, usize),
    CommandLine,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(path, line) => write!(f, "{}, line {line}", path.display()),
            Self::CommandLine => f.write_str("command line"),
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{origin}: {problem}")]
pub struct ConfigError {
    pub origin: Origin,
    pub problem: Problem,
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("cannot read {}: {source}", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error("the line is not UTF-8; save the file as UTF-8")]
    Encoding,
    #[error(transparent)]
    Quotes(#[from] words::UnbalancedQuotes),
    #[error("unknown setting '{}'{}", name.escape_debug(), suggestion(*nearest))]
    Unknown { name: String, nearest: Option<&'static str> },
    #[error("'{0}' needs a value")]
    NoValue(String),
    #[error("'{0}' takes one value: quote a value with spaces, and give a comment its own line")]
    ManyValues(String),
    #[error("bad value for '{name}': {source}")]
    Value { name: String, source: ValueError },
    #[error("'{name}' cannot be honoured: {reason}. Remove it to start without it")]
    Unsupported { name: String, reason: &'static str },
    #[error("unexpected argument '{0}': settings are given as --name value")]
    Stray(String),
    #[error("users cannot be declared both here and in aclfile; move this line there")]
    UsersTwice,
    #[error("{} includes itself", .0.display())]
    IncludeLoop(PathBuf),
    #[error(transparent)]
    Conflict(#[from] Conflict),
}

fn suggestion(nearest: Option<&str>) -> String {
    nearest.map(|name| format!("; did you mean '{name}'?")).unwrap_or_default()
}

impl Problem {
    pub(super) fn at(self, origin: &Origin) -> ConfigError {
        ConfigError { origin: origin.clone(), problem: self }
    }
}

pub struct Directive {
    pub origin: Origin,
    pub name: String,
    pub values: Vec<String>,
}

/// A file's lines. They stay bytes so that a comment in a legacy code page does no harm.
pub struct Lines {
    pub lines: Vec<Vec<u8>>,
    pub ending: &'static [u8],
}

impl Lines {
    pub fn read(path: &Path) -> io::Result<Self> {
        let bytes = as_utf8(fs::read(path)?)?;
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
        let separator = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
        let has_crlf = bytes.windows(2).any(|pair| pair == b"\r\n");
        let lines = bytes.split_inclusive(|&byte| byte == separator);
        Ok(Self {
            lines: lines.map(|line| line.trim_ascii_end().to_vec()).collect(),
            ending: if has_crlf { b"\r\n" } else { b"\n" },
        })
    }

    pub fn directives(&self, path: &Path) -> Result<Vec<Directive>, ConfigError> {
        let mut directives = Vec::new();
        for (index, line) in self.lines.iter().enumerate() {
            let origin = Origin::Line(path.to_owned(), index + 1);
            let mut values = line_words(line).map_err(|problem| problem.at(&origin))?;
            if !values.is_empty() {
                directives.push(Directive { origin, name: values.remove(0), values });
            }
        }
        Ok(directives)
    }
}

fn line_words(line: &[u8]) -> Result<Vec<String>, Problem> {
    // Files joined with `cat` have byte-order marks in the middle.
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
    if line.trim_ascii_start().starts_with(b"#") {
        return Ok(Vec::new());
    }
    let words = words::split(line)?.into_iter();
    words.map(|word| String::from_utf8(word).or(Err(Problem::Encoding))).collect()
}

/// Converts UTF-16, known by its mark or by the zero byte in its first character.
fn as_utf8(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let unit = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => u16::from_be_bytes,
        _ => return Ok(bytes),
    };
    let (pairs, odd) = bytes.as_chunks();
    match char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<String, _>>() {
        Ok(text) if odd.is_empty() && !text.contains('\0') => Ok(text.into_bytes()),
        _ => Err(io::Error::new(io::ErrorKind::InvalidData, "it is neither UTF-8 nor UTF-16")),
    }
}

/// Each `--name` (or `--name=value`) takes the words up to the next one.
pub fn flag_directives(arguments: &[String]) -> Result<Vec<Directive>, ConfigError> {
    let origin = Origin::CommandLine;
    let mut directives: Vec<Directive> = Vec::new();
    for argument in arguments {
        match (argument.strip_prefix("--"), directives.last_mut()) {
            (Some(flag), _) => {
                let mut parts = flag.splitn(2, ['=', ' ']).map(str::to_owned);
                let name = parts.next().unwrap_or_default();
                directives.push(Directive {
                    origin: origin.clone(),
                    name,
                    values: parts.collect(),
                });
            }
            (None, Some(directive)) => directive.values.push(argument.clone()),
            (None, None) => return Err(Problem::Stray(argument.clone()).at(&origin)),
        }
    }
    Ok(directives)
}
