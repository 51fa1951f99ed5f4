//! Regular expressions. One search takes linear time, so there are no back-references or
//! look-around.

use std::cell::RefCell;
use std::sync::Arc;

use regex::{Captures, Regex, RegexBuilder};
use regex_syntax::ast::ErrorKind;
use weft_graph::{Str, Types, Value};

use super::call::{Call, Output};
use super::function::types::{BOOL, LIST, STRING};
use super::{Context, Function, FunctionError};
use crate::error::Result;

/// The longest pattern, in bytes.
const PATTERN_LENGTH_MAX: usize = 64 << 10;
/// The most memory that one compiled pattern may take.
const COMPILED_SIZE_MAX: usize = 10 << 20;
/// How many compiled patterns a thread of a query keeps.
const CACHED_MAX: usize = 16;
/// The units of work that compiling counts as, besides one for each byte of the pattern.
const COMPILE_WORK: usize = 500;

const GROUP: Types = STRING.or(Types::INT);

pub(super) const FUNCTIONS: &[Function] = &[
    Function::new("regexMatch(text, regex)", &[STRING; 2], BOOL, is_match)
        .about("Whether the regex matches anywhere. `=~` matches the whole text."),
    Function::new("regexExtract(text, regex, group?)", &[STRING, STRING, GROUP], STRING, extract)
        .about("The first match, or a group of it by number or name. Null if there is none."),
    Function::new(
        "regexExtractAll(text, regex, group?)",
        &[STRING, STRING, GROUP],
        LIST,
        extract_all,
    )
    .about("Every match, or a group of each."),
    Function::new("regexExtractGroups(text, regex)", &[STRING; 2], LIST, extract_groups)
        .about("The groups of the first match, from group 1. Empty if there is no match."),
    Function::new("regexReplace(text, regex, new)", &[STRING; 3], STRING, |call| replace(call, 1))
        .about(
            "Replaces the first match. In `new`, `$1` and `${name}` are groups and `$$` is `$`.",
        ),
    Function::new("regexReplaceAll(text, regex, new)", &[STRING; 3], STRING, |call| {
        replace(call, usize::MAX)
    })
    .about("Like `regexReplace`, for every match."),
    Function::new("regexSplit(text, regex)", &[STRING; 2], LIST, split)
        .about("The pieces between matches."),
    Function::new("string.matchRegEx(text, regex)", &[STRING; 2], LIST, match_all)
        .sees_null()
        .about("For each match, a list of the match and its groups. Null gives an empty list."),
    Function::new(
        "string.replaceRegEx(text, regex, new?)",
        &[STRING; 3],
        STRING,
        replace_literally,
    )
    .about("Replaces every match with `new` as it is written, or removes it."),
];

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    Anywhere,
    Whole,
}

/// Compiled patterns, the oldest first.
#[derive(Default)]
pub(super) struct Cache(RefCell<Vec<(Scope, Str, Arc<Regex>)>>);

fn compiled(cx: &Context, pattern: &str, scope: Scope) -> Result<Arc<Regex>> {
    let mut cache = cx.scratch.regexes.0.borrow_mut();
    if let Some((.., regex)) = cache.iter().find(|it| it.0 == scope && it.1 == pattern) {
        return Ok(Arc::clone(regex));
    }
    cx.budget.spend(COMPILE_WORK + pattern.len())?;
    let regex = Arc::new(compile(pattern, scope)?);
    if cache.len() == CACHED_MAX {
        cache.remove(0);
    }
    cache.push((scope, pattern.into(), Arc::clone(&regex)));
    Ok(regex)
}

fn compile(pattern: &str, scope: Scope) -> Result<Regex, FunctionError> {
    if pattern.len() > PATTERN_LENGTH_MAX {
        return Err(FunctionError::Regex(format!("longer than {PATTERN_LENGTH_MAX} bytes")));
    }
    // Checked alone, so that `a)|(b` cannot pair up with the parentheses put around it.
    regex_syntax::ast::parse::Parser::new()
        .parse(pattern)
        .map_err(|error| FunctionError::Regex(describe(error.kind())))?;
    let mut builder = match scope {
        Scope::Anywhere => RegexBuilder::new(pattern),
        // The line break ends a `#` comment if one is open, and is ignored either way.
        Scope::Whole => RegexBuilder::new(&format!("\\A(?:{pattern}(?x)\n)\\z")),
    };
    builder.size_limit(COMPILED_SIZE_MAX).build().map_err(|error| {
        // The last line has the reason; the others draw the pattern.
        let message = error.to_string();
        let reason = message.lines().last().unwrap_or_default();
        FunctionError::Regex(reason.trim_start_matches("error: ").to_owned())
    })
}

/// The common mistakes have RedisGraph's texts.
fn describe(mistake: &ErrorKind) -> String {
    let text = match mistake {
        ErrorKind::GroupUnclosed => "end pattern with unmatched parenthesis",
        ErrorKind::GroupUnopened => "unmatched close parenthesis",
        ErrorKind::ClassUnclosed => "premature end of char-class",
        ErrorKind::ClassRangeInvalid => "empty range in char class",
        ErrorKind::RepetitionMissing => "target of repeat operator is not specified",
        ErrorKind::EscapeUnexpectedEof => "end pattern at escape",
        ErrorKind::FlagUnrecognized => "undefined group option",
        other => return other.to_string(),
    };
    text.to_owned()
}

/// The `=~` operator.
pub(super) fn matches_whole(cx: &Context, text: &str, pattern: &str) -> Result<bool> {
    cx.budget.admit(text.len())?;
    Ok(compiled(cx, pattern, Scope::Whole)?.is_match(text))
}

/// The first two arguments of every function here.
struct Search<'a> {
    cx: &'a Context<'a>,
    text: &'a str,
    regex: Arc<Regex>,
}

impl<'a> Search<'a> {
    fn new(call: &Call<'a>) -> Result<Self> {
        let (cx, text) = (call.cx, call.text(0)?);
        cx.budget.admit(text.len())?;
        Ok(Self { cx, text, regex: compiled(cx, call.text(1)?, Scope::Anywhere)? })
    }

    /// Finding each match may read all the rest of the text, and is counted as if it did.
    fn matches(&self) -> impl Iterator<Item = Result<Captures<'a>>> {
        self.regex.captures_iter(self.text).map(|found| {
            self.cx
                .budget
                .spend(found.len() + (self.text.len() - found.get_match().end()) / 4096)?;
            Ok(found)
        })
    }

    /// The number of the group that an argument names; the whole match if it is left out.
    fn group(&self, group: &Value) -> Result<usize> {
        let found = match group {
            Value::Int(at) => {
                usize::try_from(*at).ok().filter(|&at| at < self.regex.captures_len())
            }
            Value::String(name) => self.regex.capture_names().position(|it| it == Some(name)),
            _ => Some(0),
        };
        let name = || Str::from(self.cx.text_of(group).to_string());
        Ok(found.ok_or_else(|| FunctionError::NoSuchGroup(name()))?)
    }

    /// Replaces the first `limit` matches with what `write` gives for each.
    fn rewrite(
        &self,
        limit: usize,
        write: impl Fn(&mut Output, &Captures) -> Result<()>,
    ) -> Result<Value> {
        Output::build(self.cx.budget, |out| {
            let mut copied = 0;
            for found in self.matches().take(limit) {
                let found = found?;
                out.push(&self.text[copied..found.get_match().start()])?;
                write(out, &found)?;
                copied = found.get_match().end();
            }
            Ok(out.push(&self.text[copied..])?)
        })
    }
}

fn text_or_null(group: Option<regex::Match>) -> Value {
    group.map(|group| group.as_str()).into()
}

fn is_match(call: &Call) -> Result<Value> {
    let search = Search::new(call)?;
    Ok(search.regex.is_match(search.text).into())
}

fn extract(call: &Call) -> Result<Value> {
    let search = Search::new(call)?;
    let group = search.group(call.value(2))?;
    Ok(text_or_null(search.regex.captures(search.text).and_then(|found| found.get(group))))
}

fn extract_all(call: &Call) -> Result<Value> {
    let search = Search::new(call)?;
    let group = search.group(call.value(2))?;
    call.cx.collect(search.matches().map(|found| Ok(text_or_null(found?.get(group)))))
}

fn extract_groups(call: &Call) -> Result<Value> {
    let search = Search::new(call)?;
    let found = search.regex.captures(search.text);
    let groups = found.iter().flat_map(|found| found.iter().skip(1));
    call.cx.collect(groups.map(|group| Ok(text_or_null(group))))
}

fn match_all(call: &Call) -> Result<Value> {
    if call.arguments.iter().any(Value::is_null) {
        return Ok(Vec::new().into());
    }
    let search = Search::new(call)?;
    call.cx.collect(search.matches().map(|found| {
        call.cx.collect(found?.iter().map(|group| Ok(group.map_or("", |it| it.as_str()).into())))
    }))
}

fn split(call: &Call) -> Result<Value> {
    let search = Search::new(call)?;
    let (text, mut start) = (search.text, 0);
    let separators = search.matches().map(|found| found.map(|found| found.get_match().range()));
    // An empty match at either end separates nothing.
    let separators = separators
        .filter(|it| !it.as_ref().is_ok_and(|range| range.end == 0 || range.start == text.len()));
    call.cx.collect(separators.chain([Ok(text.len()..text.len())]).map(|separator| {
        let separator = separator?;
        Ok(text[std::mem::replace(&mut start, separator.end)..separator.start].into())
    }))
}

fn replace_literally(call: &Call) -> Result<Value> {
    let new = call.optional(2, Call::text)?.unwrap_or_default();
    Search::new(call)?.rewrite(usize::MAX, |out, _| Ok(out.push(new)?))
}

fn replace(call: &Call, limit: usize) -> Result<Value> {
    let (search, template) = (Search::new(call)?, call.text(2)?);
    search.rewrite(limit, |out, found| {
        call.cx.budget.admit(template.len())?;
        let mut rest = template;
        while let Some((literal, after)) = rest.split_once('$') {
            out.push(literal)?;
            let Some((name, after)) = group_reference(after) else {
                out.push("$")?;
                rest = after.strip_prefix('$').unwrap_or(after);
                continue;
            };
            let group = search.group(&name.parse().map_or_else(|_| name.into(), Value::Int))?;
            out.push(found.get(group).map_or("", |group| group.as_str()))?;
            rest = after;
        }
        Ok(out.push(rest)?)
    })
}

/// Splits `1...` or `{name}...`, which follows a `$`, into the group and the rest.
fn group_reference(text: &str) -> Option<(&str, &str)> {
    if let Some(braced) = text.strip_prefix('{') {
        let (name, rest) =
            braced.split_at(braced.find(|c: char| !c.is_alphanumeric() && c != '_')?);
        return Some((name, rest.strip_prefix('}')?));
    }
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    (digits > 0).then(|| text.split_at(digits))
}
