//! Redis's quoting rules, shared by inline commands, configuration files and MONITOR.
//!
//! Words are separated by white space. Double quotes understand `\n`, `\r`, `\t`, `\b`, `\a` and
//! `\xff`; single quotes understand only `\'`. A closing quote must end its word.

use std::fmt::Write;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("unbalanced quotes")]
pub struct UnbalancedQuotes;

pub fn split(mut line: &[u8]) -> Result<Vec<Vec<u8>>, UnbalancedQuotes> {
    let mut words = Vec::new();
    loop {
        line = line.trim_ascii_start();
        if line.is_empty() {
            return Ok(words);
        }
        let ends_bare_part = |byte: &u8| byte.is_ascii_whitespace() || b"\"'".contains(byte);
        let (bare, rest) =
            line.split_at(line.iter().position(ends_bare_part).unwrap_or(line.len()));
        let mut word = bare.to_vec();
        line = match rest {
            [quote @ (b'"' | b'\''), rest @ ..] => unquote(*quote, rest, &mut word)?,
            _ => rest,
        };
        words.push(word);
    }
}

/// Appends the quoted text to `word` and returns what follows the closing quote.
fn unquote<'a>(
    quote: u8,
    mut text: &'a [u8],
    word: &mut Vec<u8>,
) -> Result<&'a [u8], UnbalancedQuotes> {
    loop {
        let (byte, length) = match *text {
            [] => return Err(UnbalancedQuotes),
            [b'\\', escaped, ..] if escaped == quote => (quote, 2),
            [b'\\', escaped, ref rest @ ..] if quote == b'"' => unescape(escaped, rest),
            [byte, ref rest @ ..] if byte == quote => {
                let ends_word = rest.first().is_none_or(u8::is_ascii_whitespace);
                return if ends_word { Ok(rest) } else { Err(UnbalancedQuotes) };
            }
            [byte, ..] => (byte, 1),
        };
        word.push(byte);
        text = &text[length..];
    }
}

/// The byte that an escape stands for, and the length of the escape.
fn unescape(escaped: u8, rest: &[u8]) -> (u8, usize) {
    let hex = |index: usize| char::from(*rest.get(index)?).to_digit(16);
    match (escaped, hex(0), hex(1)) {
        (b'x', Some(high), Some(low)) => ((high * 16 + low) as u8, 4),
        (b'n', ..) => (b'\n', 2),
        (b'r', ..) => (b'\r', 2),
        (b't', ..) => (b'\t', 2),
        (b'b', ..) => (0x08, 2),
        (b'a', ..) => (0x07, 2),
        (other, ..) => (other, 2),
    }
}

/// Appends `word` in double quotes, as printable ASCII that [`split`] reads back.
pub fn quote(word: &[u8], out: &mut String) {
    out.push('"');
    for &byte in word {
        match byte {
            b'"' | b'\\' => out.extend(['\\', char::from(byte)]),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            0x08 => out.push_str("\\b"),
            0x07 => out.push_str("\\a"),
            b' '..=b'~' => out.push(char::from(byte)),
            _ => _ = write!(out, "\\x{byte:02x}"),
        }
    }
    out.push('"');
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_like_redis() {
        let words = split(br#"  a "b \"c\x41\n\xZ" 'd\'\n' "" e"f g" "#).unwrap();
        assert_eq!(words, [&b"a"[..], b"b \"cA\nxZ", b"d'\\n", b"", b"ef g"]);
        for line in [r#""a"#, "'a", r#""a"b"#, r#""a\"#] {
            assert_eq!(split(line.as_bytes()), Err(UnbalancedQuotes), "{line}");
        }
    }

    #[test]
    fn every_byte_survives_quoting() {
        let word: Vec<u8> = (0..=255).collect();
        let mut line = String::new();
        quote(&word, &mut line);
        assert_eq!(split(line.as_bytes()).unwrap(), [word]);
    }
}
