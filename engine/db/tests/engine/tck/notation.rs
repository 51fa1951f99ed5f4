//! Rewrites an expected value as results are written: labels and keys sorted, floats in one form.

use crate::support::{show_entity, show_float, show_list, show_map};

pub fn normalize(text: &str, sort_lists: bool) -> String {
    let mut reader = Reader { rest: text, sort_lists };
    let value = reader.value();
    assert_eq!(reader.rest.trim(), "", "in {text}");
    value
}

struct Reader<'a> {
    rest: &'a str,
    sort_lists: bool,
}

impl Reader<'_> {
    fn take(&mut self, token: &str) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn word(&mut self) -> String {
        let quoted = self.take("`");
        let text = if quoted { self.rest } else { self.rest.trim_start() };
        let ends = |it: char| {
            if quoted { it == '`' } else { !it.is_alphanumeric() && !"_.+-".contains(it) }
        };
        let (word, rest) = text.split_at(text.find(ends).unwrap_or(text.len()));
        self.rest = &rest[usize::from(quoted)..];
        word.to_owned()
    }

    fn items<T>(&mut self, close: &str, read: impl Fn(&mut Self) -> T) -> Vec<T> {
        let item = || (!self.take(close)).then(|| (read(self), self.take(",")).0);
        std::iter::from_fn(item).collect()
    }

    fn entries(&mut self) -> Vec<(String, String)> {
        self.items("}", |it| (it.word(), (it.take(":"), it.value()).1))
    }

    fn entity(&mut self, close: &str) -> String {
        let owners = std::iter::from_fn(|| self.take(":").then(|| self.word())).collect();
        let properties = if self.take("{") { self.entries() } else { Vec::new() };
        assert!(self.take(close));
        show_entity(owners, properties)
    }

    fn string(&mut self) -> String {
        let (mut text, mut characters) = (String::new(), self.rest.chars());
        while let Some(character) = characters.next().filter(|&it| it != '\'') {
            let escaped = character == '\\' && characters.as_str().starts_with(['\'', '\\']);
            text.extend(if escaped { characters.next() } else { Some(character) });
        }
        self.rest = characters.as_str();
        format!("'{text}'")
    }

    fn value(&mut self) -> String {
        if self.take("(") {
            format!("({})", self.entity(")"))
        } else if self.rest.trim_start().starts_with("[:") && self.take("[") {
            format!("[{}]", self.entity("]"))
        } else if self.take("[") {
            show_list(self.items("]", Self::value), self.sort_lists)
        } else if self.take("{") {
            show_map(self.entries())
        } else if self.take("'") {
            self.string()
        } else if self.take("<") {
            let part = |it: &mut Self| {
                ["<-", "->", "-"]
                    .into_iter()
                    .find(|arrow| it.take(arrow))
                    .map_or_else(|| it.value(), str::to_owned)
            };
            format!("<{}>", self.items(">", part).concat())
        } else {
            let word = self.word();
            assert!(!word.is_empty(), "no value at {}", self.rest);
            word.parse::<i64>()
                .map(|it| it.to_string())
                .or_else(|_| word.parse().map(show_float))
                .unwrap_or(word)
        }
    }
}
