//! Terms on their way into tantivy, packed into one string.
//!
//! Its own form for analyzed text goes through JSON, and takes hundreds of bytes for each word.

use tantivy::tokenizer::{Token, TokenStream, Tokenizer, TokenizerManager};

/// One of these stands before each term. No term holds either.
const SAME_POSITION: char = '\u{1e}';
const NEXT_POSITION: char = '\u{1f}';

#[derive(Default)]
pub(super) struct Packed {
    pub text: String,
    position: u32,
}

impl Packed {
    /// Positions start at 0, and none is skipped.
    pub fn push(&mut self, term: &str, position: u32) {
        self.text.push(if position == self.position { SAME_POSITION } else { NEXT_POSITION });
        self.text.push_str(term);
        self.position = position;
    }

    /// Has tantivy unpack every field that names no other tokenizer.
    pub fn tokenizers() -> TokenizerManager {
        let tokenizers = TokenizerManager::new();
        tokenizers.register("default", Unpacker);
        tokenizers
    }
}

#[derive(Clone)]
struct Unpacker;

impl Tokenizer for Unpacker {
    type TokenStream<'a> = Terms<'a>;

    fn token_stream<'a>(&'a mut self, text: &'a str) -> Terms<'a> {
        Terms { rest: text, token: Token { position: 0, ..Token::default() } }
    }
}

struct Terms<'a> {
    rest: &'a str,
    token: Token,
}

impl TokenStream for Terms<'_> {
    fn advance(&mut self) -> bool {
        let mut chars = self.rest.chars();
        let Some(separator) = chars.next() else { return false };
        let rest = chars.as_str();
        let end = rest.find([SAME_POSITION, NEXT_POSITION]).unwrap_or(rest.len());
        rest[..end].clone_into(&mut self.token.text);
        self.token.position += usize::from(separator == NEXT_POSITION);
        self.rest = &rest[end..];
        true
    }

    fn token(&self) -> &Token {
        &self.token
    }

    fn token_mut(&mut self) -> &mut Token {
        &mut self.token
    }
}
