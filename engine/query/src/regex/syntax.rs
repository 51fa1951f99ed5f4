//! From a pattern's text to its tree.

use regex_syntax::ast::{self, ErrorKind};
use regex_syntax::hir::translate::Translator;
use regex_syntax::hir::{Hir, HirKind, Look};

use crate::functions::FunctionError;

/// The longest pattern, in bytes.
const LENGTH_MAX: usize = 64 << 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scope {
    Anywhere,
    Whole,
}

pub(super) fn check_length(pattern: &str) -> Result<(), FunctionError> {
    if pattern.len() > LENGTH_MAX {
        return Err(FunctionError::Regex(format!("longer than {LENGTH_MAX} bytes")));
    }
    Ok(())
}

pub(super) fn parse(pattern: &str, scope: Scope) -> Result<Hir, FunctionError> {
    let tree = ast::parse::Parser::new()
        .parse(pattern)
        .map_err(|error| FunctionError::Regex(describe(error.kind())))?;
    let hir = Translator::new()
        .translate(pattern, &tree)
        .map_err(|error| FunctionError::Regex(error.kind().to_string()))?;
    Ok(match scope {
        Scope::Anywhere => hir,
        Scope::Whole => Hir::concat(vec![Hir::look(Look::Start), hir, Hir::look(Look::End)]),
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

/// At how many places in the pattern a search can be at once. The parser limits the depth.
pub(super) fn width(hir: &Hir) -> usize {
    let inside = match hir.kind() {
        HirKind::Empty | HirKind::Class(_) | HirKind::Look(_) => 0,
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Capture(group) => width(&group.sub),
        HirKind::Repetition(it) => {
            width(&it.sub).saturating_mul(it.max.unwrap_or(it.min).max(1) as usize)
        }
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().map(width).fold(0, usize::saturating_add)
        }
    };
    inside.saturating_add(1)
}
