//! Compute kernels for [`weft_algo::Accelerator`], through wgpu.
//!
//! ```text
//! Gpu ──▶ Device ──▶ Job ──▶ kernels/*.wgsl
//! policy  opened on   one input's
//!         first use   buffers
//! ```
//!
//! No query fails because of the GPU. An input that does not fit is declined, and so is everything
//! once the device has failed; the caller then runs the same work on the CPU.

mod device;
mod job;
mod kernels;
mod policy;

pub use policy::{Gpu, State, Status};
