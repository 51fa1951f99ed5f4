//! A sparse array of shared pages: a radix tree that grows only as tall as its largest index.

use triomphe::Arc;

/// A write copies one branch on each level and counts a reference to each of its children, so
/// narrow branches keep writes cheap, while a million entities still need only two levels.
const BITS: u32 = 5;
const FANOUT: usize = 1 << BITS;

#[derive(Clone, Default)]
enum Slot<T> {
    #[default]
    Empty,
    Page(Arc<T>),
    Branch(Arc<[Slot<T>; FANOUT]>),
}

#[derive(Clone)]
pub(crate) struct Pages<T> {
    root: Slot<T>,
    /// The tree covers the indexes below `1 << bits`.
    bits: u32,
}

impl<T> Default for Pages<T> {
    fn default() -> Self {
        Self { root: Slot::Empty, bits: 0 }
    }
}

#[inline]
fn child(index: u32, bits: u32) -> usize {
    (index >> bits) as usize % FANOUT
}

fn empty_branch<T>() -> [Slot<T>; FANOUT] {
    std::array::from_fn(|_| Slot::Empty)
}

impl<T: Clone> Pages<T> {
    /// Whether one is a clone of the other, and neither has been changed since.
    pub fn is_shared_with(&self, other: &Self) -> bool {
        match (&self.root, &other.root) {
            (Slot::Empty, Slot::Empty) => true,
            (Slot::Page(ours), Slot::Page(theirs)) => Arc::ptr_eq(ours, theirs),
            (Slot::Branch(ours), Slot::Branch(theirs)) => Arc::ptr_eq(ours, theirs),
            _ => false,
        }
    }

    #[inline]
    fn covers(&self, index: u32) -> bool {
        u64::from(index) >> self.bits == 0
    }

    #[inline]
    pub fn get(&self, index: u32) -> Option<&T> {
        if !self.covers(index) {
            return None;
        }
        let (mut slot, mut bits) = (&self.root, self.bits);
        loop {
            match slot {
                Slot::Empty => return None,
                Slot::Page(page) => return Some(page),
                Slot::Branch(children) => {
                    bits -= BITS;
                    slot = &children[child(index, bits)];
                }
            }
        }
    }

    #[inline]
    fn slot_mut(&mut self, index: u32) -> &mut Slot<T> {
        while !self.covers(index) {
            self.grow();
        }
        let (mut slot, mut bits) = (&mut self.root, self.bits);
        while bits > 0 {
            if matches!(slot, Slot::Empty) {
                *slot = Slot::Branch(Arc::new(empty_branch()));
            }
            let Slot::Branch(children) = slot else { unreachable!("pages are leaves") };
            bits -= BITS;
            slot = &mut Arc::make_mut(children)[child(index, bits)];
        }
        slot
    }

    #[cold]
    fn grow(&mut self) {
        if !matches!(self.root, Slot::Empty) {
            let mut children = empty_branch();
            children[0] = std::mem::take(&mut self.root);
            self.root = Slot::Branch(Arc::new(children));
        }
        self.bits += BITS;
    }

    /// The page, unshared, and made if it is missing.
    #[inline]
    pub fn edit(&mut self, index: u32) -> &mut T
    where
        T: Default,
    {
        let slot = self.slot_mut(index);
        if matches!(slot, Slot::Empty) {
            *slot = Slot::Page(Arc::default());
        }
        let Slot::Page(page) = slot else { unreachable!("leaves are pages") };
        Arc::make_mut(page)
    }

    pub fn insert(&mut self, index: u32, page: T) {
        *self.slot_mut(index) = Slot::Page(Arc::new(page));
    }

    /// Makes a page the very same memory as another.
    pub fn share(&mut self, index: u32, with: u32) {
        *self.slot_mut(index) = self.slot_mut(with).clone();
    }

    pub fn remove(&mut self, index: u32) {
        fn remove<T: Clone>(slot: &mut Slot<T>, index: u32, bits: u32) {
            if let Slot::Branch(children) = slot {
                let children = Arc::make_mut(children);
                remove(&mut children[child(index, bits - BITS)], index, bits - BITS);
                if children.iter().any(|child| !matches!(child, Slot::Empty)) {
                    return;
                }
            }
            *slot = Slot::Empty;
        }
        if self.get(index).is_some() {
            remove(&mut self.root, index, self.bits);
        }
    }

    /// Visits the pages in order.
    pub fn for_each<'a>(&'a self, mut visit: impl FnMut(u32, &'a T)) {
        fn walk<'a, T>(slot: &'a Slot<T>, index: u32, visit: &mut impl FnMut(u32, &'a T)) {
            match slot {
                Slot::Empty => {}
                Slot::Page(page) => visit(index, page),
                Slot::Branch(children) => (children.iter().zip(0..))
                    .for_each(|(child, at)| walk(child, index << BITS | at, visit)),
            }
        }
        walk(&self.root, 0, &mut visit);
    }

    /// Visits the pages that two arrays do not share, skipping each branch that they do.
    pub fn for_each_unshared(
        &self,
        other: &Self,
        mut visit: impl FnMut(u32, Option<&T>, Option<&T>),
    ) {
        /// A slot, and the bits that it covers. The shorter tree is the taller one's first child.
        type Side<'a, T> = (&'a Slot<T>, u32);
        fn descend<T>((slot, own): Side<'_, T>, bits: u32, at: usize) -> Side<'_, T> {
            match slot {
                _ if own < bits && at == 0 => (slot, own),
                Slot::Branch(children) if own == bits => (&children[at], bits - BITS),
                _ => (&Slot::Empty, 0),
            }
        }
        fn page<T>(slot: &Slot<T>) -> Option<&T> {
            if let Slot::Page(page) = slot { Some(page) } else { None }
        }
        fn walk<T>(
            [a, b]: [Side<'_, T>; 2],
            bits: u32,
            index: u32,
            visit: &mut impl FnMut(u32, Option<&T>, Option<&T>),
        ) {
            match (a.0, b.0) {
                (Slot::Empty, Slot::Empty) => {}
                (Slot::Page(a), Slot::Page(b)) if Arc::ptr_eq(a, b) => {}
                (Slot::Branch(a), Slot::Branch(b)) if Arc::ptr_eq(a, b) => {}
                (a, b) if bits == 0 => visit(index, page(a), page(b)),
                _ => (0..FANOUT).for_each(|at| {
                    let children = [a, b].map(|side| descend(side, bits, at));
                    walk(children, bits - BITS, index << BITS | at as u32, visit);
                }),
            }
        }
        let roots = [(&self.root, self.bits), (&other.root, other.bits)];
        walk(roots, self.bits.max(other.bits), 0, &mut visit);
    }

    /// About how much memory the pages take, given what each owns on the heap.
    pub fn bytes(&self, mut heap: impl FnMut(&T) -> usize) -> usize {
        let mut total = 0;
        self.for_each(|_, page| total += size_of::<T>() + 2 * size_of::<Slot<T>>() + heap(page));
        total
    }
}
