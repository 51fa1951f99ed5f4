//! LZF, in which Redis packs long strings: runs of literal bytes, and copies of earlier output.

/// Twice the longest string that Redis takes by default.
const UNPACKED_MAX: u64 = 1 << 30;

/// Fills `out`, which is empty. `None` unless the input is sound and gives exactly `len` bytes.
pub(super) fn unpack(mut packed: &[u8], len: u64, out: &mut Vec<u8>) -> Option<()> {
    let len = (len <= UNPACKED_MAX).then_some(len as usize)?;
    while let Some(&control) = packed.split_off_first() {
        let (mut count, low) = (usize::from(control >> 5), usize::from(control & 31));
        if count == 0 {
            out.extend_from_slice(packed.split_off(..=low)?);
        } else {
            if count == 7 {
                count += usize::from(*packed.split_off_first()?);
            }
            let distance = (low << 8) + usize::from(*packed.split_off_first()?) + 1;
            let from = out.len().checked_sub(distance)?;
            // Byte by byte, because the copy may run into its own output.
            (from..from + count + 2).for_each(|at| out.push(out[at]));
        }
        if out.len() > len {
            return None;
        }
    }
    (out.len() == len).then_some(())
}
