//! Where the first match ends, by an automaton that is built as the text needs it.

use parking_lot::Mutex;
use regex_automata::Input;
use regex_automata::hybrid::dfa::{Cache, Config, DFA};
use regex_automata::nfa::thompson::NFA;

use crate::budget::{Budget, Interrupt};

const STEPS_BETWEEN_REPORTS: usize = 1 << 16;

pub(super) enum End {
    At(usize),
    NoMatch,
    /// The automaton cannot tell, as for `\b` beside a letter outside ASCII.
    Unknown,
}

pub(super) struct Ends {
    dfa: DFA,
    cache: Mutex<Cache>,
}

impl Ends {
    pub fn new(nfa: NFA) -> Option<Self> {
        let config = Config::new().unicode_word_boundary(true).skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self { cache: Mutex::new(dfa.create_cache()), dfa })
    }

    /// Reads from the input's start to the end of its text. A byte takes `width` steps at most.
    pub fn first(&self, input: &Input, width: usize, budget: &Budget) -> Result<End, Interrupt> {
        let (dfa, cache, text) = (&self.dfa, &mut *self.cache.lock(), input.haystack());
        let Ok(mut state) = dfa.start_state_forward(cache, input) else { return Ok(End::Unknown) };
        let (mut end, mut steps) = (End::NoMatch, 0_usize);
        // A match shows one byte late, so the end of the text is a step too.
        for at in input.start()..=text.len() {
            let next = match text.get(at) {
                Some(&byte) => dfa.next_state(cache, state, byte),
                None => dfa.next_eoi_state(cache, state),
            };
            let Ok(next) = next else { return Ok(End::Unknown) };
            state = next;
            if state.is_tagged() {
                // An empty match inside a character does not count.
                if state.is_quit() || state.is_match() && !input.is_char_boundary(at) {
                    return Ok(End::Unknown);
                }
                if state.is_match() {
                    end = End::At(at);
                }
                if state.is_dead() || state.is_match() && input.get_earliest() {
                    break;
                }
            }
            steps = steps.saturating_add(width);
            if steps >= STEPS_BETWEEN_REPORTS {
                budget.scan(std::mem::take(&mut steps))?;
            }
        }
        budget.scan(steps).map(|()| end)
    }
}
