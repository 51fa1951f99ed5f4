//! A store against plain maps, through I/O errors, crashes and power cuts.
//!
//! | Module | Knows |
//! |---|---|
//! | `plain` | what the data should be, and how to ask a database and its indexes what it is |
//! | `writes` | random commits, made to both |
//! | `machine` | which step fails, and which bytes a power cut may take |
//! | `world` | the operations, and the states that each outcome allows after a restart |
//!
//! `WEFT_SEEDS=1000` runs it for longer, and `WEFT_SEEDS=7..8` runs one seed again.

mod machine;
mod plain;
mod world;
mod writes;

use std::ops::Range;

use self::machine::Fault;
use self::world::{Operation, World};

fn seeds(usual: u64) -> Range<u64> {
    let Ok(text) = std::env::var("WEFT_SEEDS") else { return 0..usual };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn random_operations_fail_at_random_steps() {
    for seed in seeds(4) {
        let mut world = World::new(seed, true);
        for _ in 0..8 {
            for _ in 0..20 {
                if !world.machine.is_armed() {
                    let fault = if world.rng.bool() { Fault::Crash } else { Fault::Error };
                    world.machine.arm(world.rng.u32(..80), fault);
                }
                let operation = Operation::random(&mut world.rng);
                world.perform(operation);
                if world.machine.has_crashed() {
                    break;
                }
            }
            world.restart();
        }
    }
}

/// Fails the first step of an operation, then the second, until it has no more.
fn fail_each_step(operation: Operation) {
    // Many times the work of a seed above.
    for seed in seeds(1).step_by(16) {
        for fault in [Fault::Crash, Fault::Error] {
            let mut world = World::new(seed, false);
            for step in 0.. {
                world.prepare_for(operation);
                world.machine.arm(step, fault);
                world.perform(operation);
                if world.machine.disarm() {
                    assert!(step > 0, "{operation:?} did nothing");
                    break;
                }
                if fault == Fault::Error && world.rng.bool() {
                    world.perform(Operation::Commit);
                }
                world.restart();
            }
        }
    }
}

#[test]
fn each_step_of_a_commit_may_fail() {
    fail_each_step(Operation::Commit);
}

#[test]
fn each_step_of_a_checkpoint_may_fail() {
    fail_each_step(Operation::Checkpoint);
}

#[test]
fn each_step_of_a_backup_may_fail() {
    fail_each_step(Operation::Backup);
}

#[test]
fn each_step_of_a_restore_may_fail() {
    fail_each_step(Operation::Restore);
}

#[test]
fn each_step_of_installing_a_snapshot_may_fail() {
    fail_each_step(Operation::Install);
}
