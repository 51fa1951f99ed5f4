//! One run of one algorithm: its budget and its views.

use std::sync::Arc;

use parking_lot::Mutex;
use weft_algo::view::{Parallel, View};
use weft_algo::walk::Walk;
use weft_algo::{Meter, Scope, Stopped};
use weft_graph::Graph;

use crate::budget::{Budget, Interrupt, Reservation};
use crate::error::Result;
use crate::procedures::Invocation;

pub struct Job<'a> {
    pub graph: &'a Graph,
    budget: &'a Budget,
    memory: Mutex<Reservation<'a>>,
}

impl<'a> Job<'a> {
    pub fn new(call: &Invocation<'a>) -> Self {
        let budget = call.cx.budget;
        Self { graph: call.cx.graph, budget, memory: Mutex::new(budget.reserve()) }
    }

    pub fn walk(&self, scope: Scope) -> Walk<'_> {
        Walk::new(self.graph, scope, self)
    }

    pub fn view(&self, scope: Scope, parallel: Parallel) -> Result<Arc<View>> {
        self.budget.require_patience()?;
        Ok(Arc::new(View::build(self.graph, &scope, parallel, self)?))
    }
}

fn stopped(interrupt: Interrupt) -> Stopped {
    Stopped(Box::new(interrupt))
}

impl Meter for Job<'_> {
    fn spend(&self, work: usize) -> Result<(), Stopped> {
        self.budget.spend(work).map_err(stopped)
    }

    fn hold(&self, bytes: usize) -> Result<(), Stopped> {
        self.memory.lock().grow(bytes).map_err(stopped)
    }

    fn has_room(&self, bytes: usize) -> Result<(), Stopped> {
        self.budget.has_room(bytes).map_err(stopped)
    }
}
