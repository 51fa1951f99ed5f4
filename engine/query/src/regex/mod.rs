//! Regular expressions whose searches can be stopped.
//!
//! A search may cost the text's length times the pattern's width, and regex-automata cannot be
//! interrupted. It gets the searches that are short even at worst. The others go through its
//! automata step by step: `ends` finds where a match ends, which mostly leaves a short search, and
//! `threads` does whatever is left.

mod ends;
mod syntax;
#[cfg(test)]
mod tests;
mod threads;

use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::nfa::thompson::{self, NFA};
use regex_automata::util::captures::Captures;
use regex_automata::{Input, PatternID, meta};
use regex_syntax::hir::Hir;

use self::ends::{End, Ends};
pub(crate) use self::syntax::Scope;
use crate::aside::Aside;
use crate::budget::Budget;
use crate::error::Result;
use crate::functions::FunctionError;

/// The most memory that one compiled pattern may take.
const COMPILED_SIZE_MAX: usize = 10 << 20;
/// The units of work that compiling counts as, besides those for its size.
const COMPILE_WORK: usize = 500;
/// Folding the case of one wide class takes milliseconds, so a longer pattern may take seconds.
const SHORT_PATTERN_MAX: usize = 512;
/// A step is one byte of text at one place in the pattern. These take a fraction of a second.
const SHORT_STEPS_MAX: usize = 1 << 24;
/// What the library may take for the groups of a search without the budget being asked.
const GROUP_MEMORY_UNCOUNTED: usize = 8 << 20;

static LONG_PATTERNS: Aside = Aside::new();

pub(crate) struct Regex {
    hir: Hir,
    library: meta::Regex,
    /// The steps that a byte of text takes, at most.
    width: usize,
    short_steps_max: usize,
    stepwise: OnceLock<Result<Stepwise, String>>,
}

struct Stepwise {
    nfa: NFA,
    ends: Option<Ends>,
}

/// One match. Group 0 is all of it.
pub(crate) struct Found<'a> {
    text: &'a str,
    pub range: Range<usize>,
    groups: Captures,
}

impl<'a> Found<'a> {
    pub fn group(&self, at: usize) -> Option<&'a str> {
        self.groups.get_group(at).map(|span| &self.text[span.range()])
    }

    pub fn groups(&self) -> impl Iterator<Item = Option<&'a str>> {
        (0..self.groups.group_len()).map(|at| self.group(at))
    }
}

impl Regex {
    pub fn new(pattern: &str, scope: Scope, budget: &Budget) -> Result<Self> {
        syntax::check_length(pattern)?;
        budget.spend(COMPILE_WORK + pattern.len())?;
        let regex = if pattern.len() <= SHORT_PATTERN_MAX {
            Self::compile(pattern, scope)?
        } else {
            let pattern = pattern.to_owned();
            LONG_PATTERNS.run(budget, move || Self::compile(&pattern, scope))??
        };
        let size = regex.library.memory_usage();
        budget.scan(size)?;
        // The library keeps two tables with both ends of every group for every state.
        if size * regex.group_count() > GROUP_MEMORY_UNCOUNTED {
            let states = regex.stepwise()?.nfa.states().len();
            budget.has_room(2 * states * regex.group_count() * size_of::<Range<usize>>())?;
        }
        budget.check()?;
        Ok(regex)
    }

    fn compile(pattern: &str, scope: Scope) -> Result<Self, FunctionError> {
        let hir = syntax::parse(pattern, scope)?;
        let library = meta::Builder::new()
            .configure(meta::Config::new().nfa_size_limit(Some(COMPILED_SIZE_MAX)))
            .build_from_hir(&hir)
            .map_err(|error| match error.size_limit() {
                Some(limit) => FunctionError::Regex(format!("larger than {limit} bytes compiled")),
                None => FunctionError::Regex(error.to_string()),
            })?;
        // Each step also copies the groups.
        let width = syntax::width(&hir).saturating_mul(1 + library.captures_len() / 8);
        let stepwise = OnceLock::new();
        Ok(Self { hir, library, width, short_steps_max: SHORT_STEPS_MAX, stepwise })
    }

    /// With group 0.
    pub fn group_count(&self) -> usize {
        self.library.captures_len()
    }

    pub fn group_named(&self, name: &str) -> Option<usize> {
        self.library.group_info().to_index(PatternID::ZERO, name)
    }

    pub fn is_match(&self, text: &str, budget: &Budget) -> Result<bool> {
        if self.admit_as_short(text.len(), budget)? {
            return Ok(self.library.is_match(text));
        }
        Ok(match self.end(Input::new(text).earliest(true), budget)? {
            End::At(_) => true,
            End::NoMatch => false,
            End::Unknown => {
                threads::search(&self.stepwise()?.nfa, text, 0..text.len(), &mut [], budget)?
            }
        })
    }

    /// The matches that do not overlap, from the left. None is empty at the end of the one before.
    pub fn matches<'a>(
        &self,
        text: &'a str,
        budget: &Budget,
    ) -> impl Iterator<Item = Result<Found<'a>>> {
        let mut last_end = None;
        let mut next = move || {
            let mut found = self.find(text, last_end.unwrap_or(0), budget)?;
            if let Some(end) = found.as_ref().map(|it| it.range.end)
                && last_end == Some(end)
            {
                let Some(skipped) = text[end..].chars().next() else { return Ok(None) };
                found = self.find(text, end + skipped.len_utf8(), budget)?;
            }
            Ok(found.inspect(|it| last_end = Some(it.range.end)))
        };
        std::iter::from_fn(move || next().transpose())
    }

    fn find<'a>(&self, text: &'a str, from: usize, budget: &Budget) -> Result<Option<Found<'a>>> {
        budget.spend(self.group_count())?;
        let mut range = from..text.len();
        let mut is_short = self.admit_as_short(range.len(), budget)?;
        if !is_short {
            match self.end(Input::new(text).range(from..), budget)? {
                End::At(end) => range.end = end,
                End::NoMatch => return Ok(None),
                End::Unknown => {}
            }
            is_short = self.admit_as_short(range.len(), budget)?;
        }
        let mut groups = self.library.create_captures();
        if is_short {
            self.library.search_captures(&Input::new(text).range(range), &mut groups);
        } else if threads::search(&self.stepwise()?.nfa, text, range, groups.slots_mut(), budget)? {
            groups.set_pattern(Some(PatternID::ZERO));
        }
        Ok(groups.get_match().map(|whole| Found { text, range: whole.range(), groups }))
    }

    /// Whether the library may search this many bytes. If so, counts the worst that it can take.
    fn admit_as_short(&self, bytes: usize, budget: &Budget) -> Result<bool> {
        let steps = self.width.saturating_mul(bytes + 1);
        let is_short = steps <= self.short_steps_max;
        if is_short { budget.scan(steps) } else { budget.require_patience() }?;
        Ok(is_short)
    }

    fn end(&self, input: Input<'_>, budget: &Budget) -> Result<End> {
        let Some(ends) = &self.stepwise()?.ends else { return Ok(End::Unknown) };
        Ok(ends.first(&input, self.width, budget)?)
    }

    fn stepwise(&self) -> Result<&Stepwise, FunctionError> {
        let stepwise = self.stepwise.get_or_init(|| {
            let nfa = thompson::Compiler::new().build_from_hir(&self.hir);
            nfa.map(|nfa| Stepwise { ends: Ends::new(nfa.clone()), nfa })
                .map_err(|it| it.to_string())
        });
        stepwise.as_ref().map_err(|reason| FunctionError::Regex(reason.clone()))
    }
}
