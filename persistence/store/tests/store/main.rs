//! The store through its public interface, on real files.

mod backups;
mod bulk;
mod checkpoints;
mod expected;
mod faults;
mod format;
mod import;
mod journal;
mod log;
mod model;
mod records;
mod support;
mod verify;

/// A decoder that believes a damaged count aborts the tests instead of getting the memory.
#[global_allocator]
static ALLOCATOR: cap::Cap<std::alloc::System> = cap::Cap::new(std::alloc::System, 512 << 20);
