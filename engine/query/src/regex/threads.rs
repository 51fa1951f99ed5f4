//! A search that follows every way through the pattern at once, a byte at a time (Pike's method).

use std::ops::Range;

use regex_automata::nfa::thompson::{NFA, State};
use regex_automata::util::primitives::{NonMaxUsize, StateID};

use crate::budget::{Budget, Interrupt};

const STEPS_BETWEEN_REPORTS: usize = 1 << 14;

/// Where a group starts or ends.
type Slot = Option<NonMaxUsize>;

/// The ways that have reached one position, the preferred first, each with its slots.
#[derive(Default)]
struct Threads {
    states: Vec<StateID>,
    slots: Vec<Slot>,
}

enum Task {
    Visit(StateID),
    Restore(usize, Slot),
}

struct Search<'a> {
    nfa: &'a NFA,
    text: &'a [u8],
    /// For each state, one more than the position at which it was last visited.
    visited: Vec<usize>,
    tasks: Vec<Task>,
    /// Those of the thread that is being followed.
    slots: Vec<Slot>,
    steps: usize,
}

/// Finds the leftmost match within `range`, and fills `found` with its groups if that has room.
pub(super) fn search(
    nfa: &NFA,
    text: &str,
    range: Range<usize>,
    found: &mut [Slot],
    budget: &Budget,
) -> Result<bool, Interrupt> {
    let (size, count) = (nfa.states().len(), found.len());
    let (visited, slots) = (vec![0; size], vec![None; count]);
    let mut search =
        Search { nfa, text: text.as_bytes(), visited, tasks: Vec::new(), slots, steps: size };
    let (mut now, mut next, mut matched) = (Threads::default(), Threads::default(), false);
    for at in range.start..=range.end {
        let may_start = !matched && (at == range.start || !nfa.is_always_start_anchored());
        if may_start && text.is_char_boundary(at) {
            search.slots.fill(None);
            search.follow(nfa.start_anchored(), at, &mut now);
        } else if !may_start && now.states.is_empty() {
            break;
        }
        let byte = text.as_bytes()[..range.end].get(at);
        for (thread, &state) in now.states.iter().enumerate() {
            let slots = &now.slots[thread * count..][..count];
            let target = match (nfa.state(state), byte) {
                (State::Match { .. }, _) => {
                    found.copy_from_slice(slots);
                    matched = true;
                    break;
                }
                (State::ByteRange { trans }, Some(&byte)) => {
                    trans.matches_byte(byte).then_some(trans.next)
                }
                (State::Sparse(ranges), Some(&byte)) => ranges.matches_byte(byte),
                (State::Dense(table), Some(&byte)) => table.matches_byte(byte),
                _ => None,
            };
            if let Some(target) = target {
                search.slots.copy_from_slice(slots);
                search.follow(target, at + 1, &mut next);
            }
        }
        search.steps += now.slots.len();
        if search.steps >= STEPS_BETWEEN_REPORTS {
            budget.skim(std::mem::take(&mut search.steps))?;
        }
        std::mem::swap(&mut now, &mut next);
        next.states.clear();
        next.slots.clear();
    }
    budget.skim(search.steps).map(|()| matched)
}

impl Search<'_> {
    /// Adds the states that `start` leads to without reading a byte, unless a preferred thread
    /// has been there.
    fn follow(&mut self, start: StateID, at: usize, into: &mut Threads) {
        self.tasks.push(Task::Visit(start));
        while let Some(task) = self.tasks.pop() {
            self.steps += 1;
            let state = match task {
                Task::Visit(state) => state,
                Task::Restore(slot, before) => {
                    self.slots[slot] = before;
                    continue;
                }
            };
            if std::mem::replace(&mut self.visited[state.as_usize()], at + 1) == at + 1 {
                continue;
            }
            match *self.nfa.state(state) {
                State::Look { look, next } => {
                    let holds = self.nfa.look_matcher().matches(look, self.text, at);
                    self.tasks.extend(holds.then_some(Task::Visit(next)));
                }
                State::Union { ref alternates } => {
                    self.tasks.extend(alternates.iter().rev().copied().map(Task::Visit));
                }
                State::BinaryUnion { alt1, alt2 } => {
                    self.tasks.extend([alt2, alt1].map(Task::Visit));
                }
                State::Capture { next, slot, .. } => {
                    if let Some(place) = self.slots.get_mut(slot.as_usize()) {
                        let before = std::mem::replace(place, NonMaxUsize::new(at));
                        self.tasks.push(Task::Restore(slot.as_usize(), before));
                    }
                    self.tasks.push(Task::Visit(next));
                }
                _ => {
                    into.states.push(state);
                    into.slots.extend_from_slice(&self.slots);
                }
            }
        }
    }
}
