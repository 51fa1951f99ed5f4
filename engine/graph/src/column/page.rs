//! The values of one property for 1,024 consecutive ids.
//!
//! A bitmap says which slots have a value, and a value's position is the number of set bits
//! before its slot.

use triomphe::Arc;

use super::Cell;
use super::ints::Ints;
use crate::Value;
use crate::cow::{PAGE, make_room, prefetch, trim};

const WORDS: usize = PAGE / 64;
/// Longer strings are shared rather than packed, which bounds the bytes that a write copies.
const PACKED_TEXT_MAX: usize = 64;

/// The fields that a full page is read by come first, to share a cache line.
#[derive(Clone, Default)]
#[repr(C)]
pub struct Page {
    /// Slots below this all have values, so there a slot is its own position.
    filled: u16,
    len: u16,
    cells: Cells,
    /// Values in earlier words of `present`.
    before: [u16; WORDS],
    present: [u64; WORDS],
}

#[derive(Clone)]
enum Cells {
    Bool(Vec<bool>),
    Int(Ints),
    Float(Vec<f64>),
    Text(Texts),
    /// One group for each word of `present`, so that a write counts 64 references, not 1,024.
    Mixed(Vec<Option<Arc<Vec<Value>>>>),
}

impl Default for Cells {
    fn default() -> Self {
        Self::Int(Ints::default())
    }
}

/// The numbers in a page's leading slots, as far as none is missing.
pub enum Dense<'a> {
    I8(&'a [i8]),
    I16(&'a [i16]),
    I32(&'a [i32]),
    I64(&'a [i64]),
    Float(&'a [f64]),
    Other,
}

/// Strings laid end to end.
#[derive(Clone, Default)]
struct Texts {
    ends: Vec<u32>,
    text: String,
}

impl Texts {
    #[inline]
    fn start(&self, at: usize) -> usize {
        at.checked_sub(1).map_or(0, |previous| self.ends[previous] as usize)
    }

    #[inline]
    fn get(&self, at: usize) -> &str {
        &self.text[self.start(at)..self.ends[at] as usize]
    }

    fn insert(&mut self, at: usize, new: &str) {
        if self.text.capacity() - self.text.len() < new.len() {
            self.text.reserve_exact(new.len() + self.text.len() / 4);
        }
        let start = self.start(at);
        make_room(&mut self.ends, 1, PAGE);
        if at == self.ends.len() {
            self.text.push_str(new);
            self.ends.push(self.text.len() as u32);
        } else {
            self.text.insert_str(start, new);
            self.ends.insert(at, start as u32);
            self.ends[at..].iter_mut().for_each(|end| *end += new.len() as u32);
        }
        if self.ends.len() == PAGE {
            self.text.shrink_to_fit();
        }
    }

    fn remove(&mut self, at: usize) {
        let old = self.start(at)..self.ends.remove(at) as usize;
        self.ends[at..].iter_mut().for_each(|end| *end -= old.len() as u32);
        self.text.drain(old);
        if self.text.len() < self.text.capacity() / 4 {
            self.text.shrink_to_fit();
            self.ends.shrink_to_fit();
        }
    }
}

impl Page {
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(super) fn len(&self) -> usize {
        self.len.into()
    }

    /// The bytes of each cell. One value that does not fit widens them all.
    #[inline]
    pub(super) fn width(&self) -> usize {
        match &self.cells {
            Cells::Bool(_) | Cells::Int(Ints::I8(_)) => 1,
            Cells::Int(Ints::I16(_)) => 2,
            Cells::Int(Ints::I32(_)) | Cells::Text(_) => 4,
            Cells::Int(Ints::I64(_)) | Cells::Float(_) => 8,
            Cells::Mixed(_) => size_of::<Value>(),
        }
    }

    #[inline]
    fn has(&self, slot: usize) -> bool {
        self.present[slot / 64] >> (slot % 64) & 1 == 1
    }

    #[inline]
    fn rank_in_word(&self, slot: usize) -> usize {
        (self.present[slot / 64] & ((1 << (slot % 64)) - 1)).count_ones() as usize
    }

    #[inline]
    fn position(&self, slot: usize) -> usize {
        if slot <= self.filled.into() {
            return slot;
        }
        usize::from(self.before[slot / 64]) + self.rank_in_word(slot)
    }

    pub fn dense(&self) -> Dense<'_> {
        match &self.cells {
            Cells::Int(values) => values.first(self.filled.into()),
            Cells::Float(values) => Dense::Float(&values[..self.filled.into()]),
            _ => Dense::Other,
        }
    }

    #[inline]
    pub(super) fn prefetch_header(&self) {
        prefetch(&self.filled);
        prefetch(&self.before);
    }

    #[inline]
    pub(super) fn prefetch(&self, slot: usize) {
        match &self.cells {
            Cells::Int(values) => values.prefetch(self.position(slot)),
            Cells::Float(values) => values.get(self.position(slot)).into_iter().for_each(prefetch),
            Cells::Text(Texts { ends, text }) => {
                // Strings of one column are mostly of a length, which tells where this one is.
                let at = self.position(slot);
                ends.get(at).into_iter().for_each(prefetch);
                text.as_bytes()
                    .get(at * text.len() / ends.len().max(1))
                    .into_iter()
                    .for_each(prefetch);
            }
            Cells::Bool(_) | Cells::Mixed(_) => {}
        }
    }

    #[inline]
    fn shared(&self, slot: usize) -> Option<&Value> {
        let Cells::Mixed(groups) = &self.cells else { return None };
        groups[slot / 64].as_ref().filter(|_| self.has(slot))?.get(self.rank_in_word(slot))
    }

    #[inline]
    pub fn cell(&self, slot: usize) -> Cell<'_> {
        if slot >= self.filled.into() && !self.has(slot) {
            return Cell::Null;
        }
        match &self.cells {
            Cells::Bool(values) => Cell::Bool(values[self.position(slot)]),
            Cells::Int(values) => Cell::Int(values.get(self.position(slot))),
            Cells::Float(values) => Cell::Float(values[self.position(slot)]),
            Cells::Text(texts) => Cell::Text(texts.get(self.position(slot))),
            Cells::Mixed(_) => self.shared(slot).map_or(Cell::Null, Cell::from),
        }
    }

    /// Like `cell`, but a long string is shared instead of copied.
    #[inline]
    pub fn get(&self, slot: usize) -> Value {
        self.shared(slot).map_or_else(|| self.cell(slot).to_value(), Value::clone)
    }

    /// Stores a value that is not null.
    pub(crate) fn set(&mut self, slot: usize, value: &Value) {
        if self.has(slot) {
            let at = self.position(slot);
            match (&mut self.cells, value) {
                (Cells::Int(values), Value::Int(value)) => return values.put(at, *value, false),
                (Cells::Float(values), Value::Float(value)) => return values[at] = *value,
                _ => self.clear(slot),
            }
        }
        if self.is_empty() {
            self.cells = match value {
                Value::Bool(_) => Cells::Bool(Vec::new()),
                Value::Float(_) => Cells::Float(Vec::new()),
                Value::String(_) => Cells::Text(Texts::default()),
                _ => Cells::default(),
            };
        }
        let at = self.position(slot);
        match (&mut self.cells, value) {
            (Cells::Bool(values), Value::Bool(value)) => insert(values, at, *value, PAGE),
            (Cells::Int(values), Value::Int(value)) => values.put(at, *value, true),
            (Cells::Float(values), Value::Float(value)) => insert(values, at, *value, PAGE),
            (Cells::Text(texts), Value::String(text)) if text.len() <= PACKED_TEXT_MAX => {
                texts.insert(at, text);
            }
            _ => {
                let at = self.rank_in_word(slot);
                insert(self.group(slot), at, value.clone(), 64);
            }
        }
        self.present[slot / 64] |= 1 << (slot % 64);
        // Over the whole array, which is one vector instruction.
        (self.before.iter_mut().zip(0..))
            .for_each(|(count, word)| *count += u16::from(word > slot as u16 / 64));
        self.len += 1;
        if slot == self.filled.into() && self.len == self.filled + 1 {
            self.filled += 1;
        } else if slot == self.filled.into() {
            let full = self.present[slot / 64..].iter().take_while(|&&word| word == !0).count();
            let word = slot / 64 + full;
            let ones = self.present.get(word).map_or(0, |word| word.trailing_ones());
            self.filled = (word * 64) as u16 + ones as u16;
        }
    }

    pub(crate) fn clear(&mut self, slot: usize) {
        if !self.has(slot) {
            return;
        }
        let (at, in_word) = (self.position(slot), self.rank_in_word(slot));
        match &mut self.cells {
            Cells::Bool(values) => remove(values, at),
            Cells::Int(values) => values.remove(at),
            Cells::Float(values) => remove(values, at),
            Cells::Text(texts) => texts.remove(at),
            Cells::Mixed(_) => remove(self.group(slot), in_word),
        }
        self.present[slot / 64] &= !(1 << (slot % 64));
        self.before[slot / 64 + 1..].iter_mut().for_each(|count| *count -= 1);
        self.len -= 1;
        self.filled = self.filled.min(slot as u16);
    }

    /// The unshared group of a slot. A typed page becomes a mixed one first.
    fn group(&mut self, slot: usize) -> &mut Vec<Value> {
        if !matches!(self.cells, Cells::Mixed(_)) {
            let group = |word: usize| {
                let slots = (word * 64..word * 64 + 64).filter(|&slot| self.has(slot));
                (self.present[word] != 0).then(|| Arc::new(slots.map(|it| self.get(it)).collect()))
            };
            self.cells = Cells::Mixed((0..WORDS).map(group).collect());
        }
        let Cells::Mixed(groups) = &mut self.cells else { unreachable!("just converted") };
        Arc::make_mut(groups[slot / 64].get_or_insert_default())
    }

    /// The slots that have a value in either page, apart from the groups that they share.
    pub(crate) fn unshared_slots(&self, other: &Self) -> impl Iterator<Item = usize> {
        let shares = move |word: usize| match (&self.cells, &other.cells) {
            (Cells::Mixed(a), Cells::Mixed(b)) if self.present[word] == other.present[word] => {
                a[word].as_ref().zip(b[word].as_ref()).is_some_and(|(a, b)| Arc::ptr_eq(a, b))
            }
            _ => self.present[word] | other.present[word] == 0,
        };
        let slots =
            (0..WORDS).filter(move |&word| !shares(word)).flat_map(|it| it * 64..it * 64 + 64);
        slots.filter(move |&slot| self.has(slot) || other.has(slot))
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.cells {
            Cells::Bool(values) => values.capacity(),
            Cells::Int(values) => values.heap_bytes(),
            Cells::Float(values) => 8 * values.capacity(),
            Cells::Text(texts) => 4 * texts.ends.capacity() + texts.text.capacity(),
            Cells::Mixed(groups) => {
                groups.iter().flatten().flat_map(|group| group.iter()).map(Value::weight).sum()
            }
        }
    }
}

#[inline]
fn insert<T>(values: &mut Vec<T>, at: usize, value: T, limit: usize) {
    make_room(values, 1, limit);
    values.insert(at, value);
}

fn remove<T>(values: &mut Vec<T>, at: usize) {
    values.remove(at);
    trim(values);
}
