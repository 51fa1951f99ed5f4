//! Lets in threads that add or threads that search, but not both at once.
//!
//! usearch reads a node's links without a lock while an insert may be rewriting them, and it has
//! scratch space for a fixed number of threads. The two kinds take turns when both wait, so a
//! search waits for the inserts under way and no more, and searches cannot starve a build.

use parking_lot::{Condvar, Mutex};

#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Add,
    Search,
}

pub(super) struct Gate {
    pub seats: usize,
    crowd: Mutex<Crowd>,
    changed: Condvar,
}

/// By purpose.
#[derive(Default)]
struct Crowd {
    inside: [usize; 2],
    waiting: [usize; 2],
    /// The purpose of whoever came in last.
    last: usize,
}

pub(super) struct Seat<'a>(&'a Gate, usize);

impl Gate {
    pub fn new(seats: usize) -> Self {
        Self { seats, crowd: Mutex::default(), changed: Condvar::new() }
    }

    pub fn enter(&self, purpose: Purpose) -> Seat<'_> {
        let (own, other) = (purpose as usize, 1 - purpose as usize);
        let mut crowd = self.crowd.lock();
        crowd.waiting[own] += 1;
        self.changed.wait_while(&mut crowd, |crowd| {
            crowd.inside[other] > 0
                || crowd.inside[own] == self.seats
                || (crowd.last == own && crowd.waiting[other] > 0)
        });
        crowd.waiting[own] -= 1;
        crowd.inside[own] += 1;
        crowd.last = own;
        Seat(self, own)
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.0.crowd.lock().inside[self.1] -= 1;
        self.0.changed.notify_all();
    }
}
