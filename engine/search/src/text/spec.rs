//! The definition of a full-text index. A label or type has one, over all its indexed properties.

use tantivy::tokenizer::Language;
use weft_graph::catalog::{IndexDefinition, IndexKind};
use weft_graph::{Graph, KeyId, List, Map, Value};

use crate::options::{Names, Options, word};
use crate::{Result, Scope, SearchError};

const KIND: &str = "full-text";
const LANGUAGE: Names = &["language"];
const STOP_WORDS: Names = &["stopwords"];
const WEIGHT: Names = &["weight"];
const NO_STEM: Names = &["nostem"];
const PHONETIC: Names = &["phonetic"];
const WEIGHT_MAX: f64 = 1e6;

/// Those without a stemmer are known to RediSearch, and so may come in a dump.
const LANGUAGES: &[(Names, Option<Language>)] = &[
    (&["arabic"], Some(Language::Arabic)),
    (&["danish"], Some(Language::Danish)),
    (&["dutch"], Some(Language::Dutch)),
    (&["english"], Some(Language::English)),
    (&["finnish"], Some(Language::Finnish)),
    (&["french"], Some(Language::French)),
    (&["german"], Some(Language::German)),
    (&["greek"], Some(Language::Greek)),
    (&["hungarian"], Some(Language::Hungarian)),
    (&["italian"], Some(Language::Italian)),
    (&["norwegian"], Some(Language::Norwegian)),
    (&["portuguese"], Some(Language::Portuguese)),
    (&["romanian"], Some(Language::Romanian)),
    (&["russian"], Some(Language::Russian)),
    (&["spanish"], Some(Language::Spanish)),
    (&["swedish"], Some(Language::Swedish)),
    (&["tamil"], Some(Language::Tamil)),
    (&["turkish"], Some(Language::Turkish)),
    (&["armenian", "basque", "catalan", "chinese", "hindi", "indonesian"], None),
    (&["irish", "lithuanian", "nepali", "serbian", "yiddish"], None),
];
const MATCHERS: &[(Names, bool)] =
    &[(&["dm:en", "dm:fr", "dm:pt", "dm:es"], true), (&["no"], false)];

/// The settings of a whole index.
#[derive(Clone, Debug, PartialEq)]
pub struct TextOptions {
    language: &'static str,
    pub(super) stemmer: Option<Language>,
    /// `None` for the default ones.
    pub(super) stop_words: Option<Value>,
}

impl TextOptions {
    /// Fails if a map has anything but the settings of an index and of a field.
    pub fn check_names(map: &Map) -> Result<()> {
        Options { kind: KIND, map }.allow_only(&[LANGUAGE, STOP_WORDS, WEIGHT, NO_STEM, PHONETIC])
    }

    /// What the map leaves out is as in `base`, or else the default.
    pub fn read(map: &Map, base: Option<&Self>) -> Result<Self> {
        let given = Options { kind: KIND, map };
        let name = given.get(LANGUAGE, Value::as_str, || "a string".into())?;
        let name = name.or(base.map(|it| it.language)).unwrap_or("english");
        let mut known =
            LANGUAGES.iter().flat_map(|(names, it)| names.iter().map(|name| (*name, *it)));
        let found = known.find(|(known, _)| known.eq_ignore_ascii_case(name));
        let (language, stemmer) = found.ok_or(SearchError::Language)?;
        let are_words = |list: &&List| list.iter().all(|it| it.as_str().is_some());
        let words = |value: &Value| value.as_list().filter(are_words).map(|_| value.clone());
        let stop_words = given.get(STOP_WORDS, words, || "a list of strings".into())?;
        Ok(Self { language, stemmer, stop_words: stop_words.or_else(|| base?.stop_words.clone()) })
    }

    pub fn has_same_stop_words(&self, other: &Self) -> bool {
        self.stop_words == other.stop_words
    }

    pub fn to_map(&self) -> Map {
        let stop_words = self.stop_words.clone().map(|words| (STOP_WORDS[0], words));
        [(LANGUAGE[0], self.language.into())].into_iter().chain(stop_words).collect()
    }
}

/// The settings of one property.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FieldOptions {
    pub(super) weight: f64,
    pub(super) stems: bool,
    pub(super) phonetic: bool,
}

impl FieldOptions {
    pub fn read(map: &Map) -> Result<Self> {
        let given = Options { kind: KIND, map };
        let weight = |value: &Value| value.as_number().filter(|it| (0.0..=WEIGHT_MAX).contains(it));
        let expected = || format!("a number from 0 to {WEIGHT_MAX}");
        Ok(Self {
            weight: given.get(WEIGHT, weight, expected)?.unwrap_or(1.0),
            stems: given.get(NO_STEM, Value::as_bool, || "true or false".into())? != Some(true),
            phonetic: given.choice(PHONETIC, MATCHERS)?.unwrap_or(false),
        })
    }

    /// Only what differs from the defaults.
    pub fn to_map(&self) -> Map {
        let weight = (self.weight != 1.0).then(|| (WEIGHT[0], self.weight.into()));
        let no_stem = (!self.stems).then(|| (NO_STEM[0], true.into()));
        let phonetic = self.phonetic.then(|| (PHONETIC[0], word(MATCHERS, true)));
        [weight, no_stem, phonetic].into_iter().flatten().collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TextSpec {
    pub scope: Scope,
    pub options: TextOptions,
    /// A field is a position in these two.
    pub keys: Vec<KeyId>,
    pub(super) fields: Vec<FieldOptions>,
}

impl TextSpec {
    /// The index of a label or type, if it has one.
    pub fn find(graph: &Graph, scope: Scope) -> Result<Option<Self>> {
        let wanted = (IndexKind::FullText, scope.entity, scope.owner);
        let is_wanted = |it: &&IndexDefinition| (it.kind, it.entity, it.owner) == wanted;
        let definitions = graph.catalog().schema().indexes.iter().filter(is_wanted);
        let Some(first) = definitions.clone().next() else { return Ok(None) };
        let fields = definitions.flat_map(|definition| &definition.fields);
        Ok(Some(Self {
            scope,
            options: TextOptions::read(&first.options, None)?,
            keys: fields.clone().map(|field| field.key).collect(),
            fields: fields
                .map(|field| FieldOptions::read(&field.options))
                .collect::<Result<_>>()?,
        }))
    }

    pub(crate) fn describe(&self) -> String {
        let Self { scope: Scope { entity, owner }, options, keys, fields } = self;
        let fields = Vec::from_iter(fields.iter().map(|it| (it.stems, it.phonetic)));
        let stop_words = options.stop_words.as_ref().and_then(Value::as_list);
        let stop_words = stop_words.map(|it| Vec::from_iter(it.iter().filter_map(Value::as_str)));
        format!("text {entity} {owner} {keys:?} {fields:?} {} {stop_words:?}", options.language)
    }
}
