//! Asking for memory before it is needed.
//!
//! Walking a large graph is mostly waiting for cache misses, each of which depends on the one
//! before. Requesting a whole batch's lines first lets the processor wait for many at once.

/// A hint, with no effect but on time.
#[inline(always)]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    #[expect(unsafe_code, reason = "a plain load would stall until it is served")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch neither reads a value nor faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}

/// `partition_point` for a slice that is likely not in the cache. It waits twice, for the probes
/// that pick an eighth of it and then for that eighth, where a binary search waits at every step.
#[inline]
pub(crate) fn partition_cold<T>(items: &[T], before: impl Fn(&T) -> bool) -> usize {
    const LINE: usize = 64;
    if size_of_val(items) <= 2 * LINE {
        return items.partition_point(before);
    }
    let stride = items.len().div_ceil(8);
    let probes = || items.iter().step_by(stride).skip(1);
    probes().for_each(prefetch);
    let start = stride * probes().take_while(|item| before(item)).count();
    let part = &items[start..items.len().min(start + stride)];
    part.iter().step_by((LINE / size_of::<T>()).max(1)).for_each(prefetch);
    start + part.partition_point(before)
}
