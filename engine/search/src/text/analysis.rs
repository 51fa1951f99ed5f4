//! From text to terms.
//!
//! A word is a run of letters, digits and `_`, with its case folded. It is indexed as itself, for
//! phrases, prefixes and fuzzy terms; and, at the same position, as its stem and its sound, each
//! marked by a first character that no word has. A stop word is indexed only as itself.

use std::ops::Range;

use caseless::Caseless;
use rphonetic::{DoubleMetaphone, Encoder};
use tantivy::tokenizer::{RawTokenizer, Stemmer, TextAnalyzer};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use weft_graph::Value;

use super::{FieldOptions, TextOptions};
use crate::Result;

const STEM_MARK: char = '\u{1}';
const SOUND_MARK: char = '\u{2}';
/// Sorts after the marks and before every word.
pub(super) const FIRST_WORD: &str = "\u{3}";
/// The work of analyzing a word, or of comparing it with one of a query.
pub(super) const WORD_WORK: usize = 16;
/// Only this many characters of a word count.
const WORD_MAX: usize = 256;

/// RediSearch's.
const STOP_WORDS: &str = "a an and are as at be but by for if in into is it no not of on or such \
    that the their then there these they this to was will with";

/// Chinese and Japanese have no spaces, so each character is a word, and a query is a phrase.
fn stands_alone(c: char) -> bool {
    matches!(c, '\u{3041}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}' | '\u{20000}'..='\u{323af}')
}

fn is_letter(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Each word's place in the text, and its folded form.
pub(super) fn words(text: &str) -> impl Iterator<Item = (Range<usize>, String)> {
    let mut chars = text.char_indices().peekable();
    std::iter::from_fn(move || {
        let (start, first) = chars.find(|&(_, c)| is_letter(c))?;
        let goes_on = |&(_, c): &(usize, char)| {
            (is_letter(c) && !stands_alone(c) && !stands_alone(first))
                || (!c.is_ascii() && is_combining_mark(c))
        };
        while chars.next_if(goes_on).is_some() {}
        let end = chars.peek().map_or(text.len(), |&(at, _)| at);
        Some((start..end, fold(&text[start..end])))
    })
}

fn fold(word: &str) -> String {
    if word.is_ascii() {
        return word[..word.len().min(WORD_MAX)].to_ascii_lowercase();
    }
    // Turkish İ would fold to an i with a second dot, which nobody types.
    let chars = word.chars().take(WORD_MAX).map(|c| if c == 'İ' { 'i' } else { c });
    chars.nfd().default_case_fold().nfc().collect()
}

/// Stemming needs scratch space, so each search or step has an analyzer of its own.
pub(super) struct Analyzer<'a> {
    stop_words: &'a StopWords,
    stemmer: Option<TextAnalyzer>,
    /// Words repeat, and looking one up is much quicker than stemming it.
    stems: foldhash::HashMap<String, String>,
}

pub(super) struct StopWords(foldhash::HashSet<String>);

impl StopWords {
    pub fn new(options: &TextOptions) -> Self {
        Self(match options.stop_words.as_ref().and_then(Value::as_list) {
            Some(list) => list.iter().filter_map(Value::as_str).map(fold).collect(),
            None => STOP_WORDS.split(' ').map(String::from).collect(),
        })
    }

    pub fn contains(&self, word: &str) -> bool {
        self.0.contains(word)
    }
}

impl<'a> Analyzer<'a> {
    pub fn new(options: &TextOptions, stop_words: &'a StopWords) -> Self {
        let stemmer = |it| TextAnalyzer::builder(RawTokenizer::default()).filter(Stemmer::new(it));
        let stemmer = options.stemmer.map(|language| stemmer(language).build());
        Self { stop_words, stemmer, stems: Default::default() }
    }

    /// The term for a word's stem, unless the word is to be matched as it stands.
    pub fn stem(&mut self, word: &str, field: FieldOptions) -> Option<String> {
        let stemmer = self.stemmer.as_mut()?;
        if !field.stems || self.stop_words.contains(word) {
            return None;
        }
        if let Some(known) = self.stems.get(word) {
            return Some(known.clone());
        }
        let term = format!("{STEM_MARK}{}", stemmer.token_stream(word).next()?.text);
        self.stems.insert(word.into(), term.clone());
        Some(term)
    }

    /// The term for a word's double metaphone, which is defined for English letters.
    pub fn sound(&self, word: &str, field: FieldOptions) -> Option<String> {
        let applies = field.phonetic
            && word.bytes().all(|it| it.is_ascii_lowercase())
            && !self.stop_words.contains(word);
        let code = applies.then(|| DoubleMetaphone::default().encode(word))?;
        (!code.is_empty()).then(|| format!("{SOUND_MARK}{code}"))
    }

    /// Gives each term of a text with its position, and returns the text's length for BM25.
    pub fn terms(
        &mut self,
        text: &str,
        field: FieldOptions,
        mut emit: impl FnMut(String, u32) -> Result<()>,
    ) -> Result<u32> {
        let mut length = 0;
        for ((_, word), position) in words(text).zip(0..) {
            length += u32::from(!self.stop_words.contains(&word));
            let forms = [self.stem(&word, field), self.sound(&word, field), Some(word)];
            forms.into_iter().flatten().try_for_each(|term| emit(term, position))?;
        }
        Ok(length)
    }
}
