//! Names and JSON values, spelt as Cypher spells them.

/// A name, whatever it holds.
pub fn quoted(name: &str) -> String {
    format!("`{}`", name.replace('`', "``"))
}

/// ``:`A`:`B` ``, for a node that has them all.
pub fn labels(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    names.into_iter().map(|name| format!(":{}", quoted(name.as_ref()))).collect()
}

/// ``:`A`|`B` ``, for a relationship of any of them. Without names, any type will do.
pub fn types(names: &[String]) -> String {
    let joint = |at| if at == 0 { ':' } else { '|' };
    names.iter().enumerate().map(|(at, name)| format!("{}{}", joint(at), quoted(name))).collect()
}

/// Appends valid JSON as a literal. Only keys and one escape differ, so numbers are copied digit by
/// digit, and the engine is the one to judge their range and the depth of the whole.
pub fn transcribe(json: &str, out: &mut String) {
    let mut rest = json;
    while let Some(start) = rest.find('"') {
        out.push_str(&rest[..start]);
        let string;
        (string, rest) = rest[start..].split_at(string_length(&rest[start..]));
        let is_key = rest.trim_start().starts_with(':');
        // Half a surrogate pair does not decode. It stays a string, which the engine refuses.
        match is_key.then(|| serde_json::from_str::<String>(string)) {
            Some(Ok(key)) => out.push_str(&quoted(&key)),
            _ => copy_string(string, out),
        }
    }
    out.push_str(rest);
}

/// That of the string with which `json` starts, quotes included.
fn string_length(json: &str) -> usize {
    let mut bytes = json.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'"' => return at + 1,
            b'\\' => _ = bytes.next(),
            _ => {}
        }
    }
    json.len()
}

fn copy_string(mut string: &str, out: &mut String) {
    while let Some((plain, escape)) = string.split_once('\\') {
        out.push_str(plain);
        if !escape.starts_with('/') {
            out.push('\\');
        }
        let letter;
        (letter, string) = escape.split_at(escape.ceil_char_boundary(1));
        out.push_str(letter);
    }
    out.push_str(string);
}
