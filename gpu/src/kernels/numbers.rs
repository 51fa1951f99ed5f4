//! Kernels over arrays of numbers. All but the sort split a large input into batches.

use weft_algo::Comparison;
use weft_algo::pca::Samples;

use super::kernel;
use crate::job::{Decline, Job, ROUNDS_MAX, Result};

/// The most numbers in one batch, well within the smallest limit on a buffer.
const BATCH: usize = 1 << 20;
/// The terms that one thread adds. The CPU adds the threads' sums with more precision.
const TERMS: usize = 256;

pub fn scatter(job: &Job<'_>, samples: &Samples) -> Result<Vec<f64>> {
    let (width, cells) = (samples.width, samples.width.saturating_mul(samples.width));
    job.fits(cells)?;
    // With each column scaled to at most 1, single precision neither overflows nor loses a small one.
    let mut scales = vec![f64::MIN_POSITIVE; width];
    for row in samples.rows() {
        scales.iter_mut().zip(row).for_each(|(scale, value)| *scale = scale.max(value.abs()));
    }
    let mut scatter = vec![0.0; cells];
    let strips_max = (BATCH / cells.max(TERMS * width)).max(1);
    for batch in samples.values.chunks(strips_max * TERMS * width) {
        let scaled =
            batch.iter().zip(scales.iter().cycle()).map(|(value, scale)| (value / scale) as f32);
        let threads = batch.len().div_ceil(TERMS * width) * cells;
        let (values, sums) = (job.upload(&Vec::from_iter(scaled))?, job.zeroes(threads)?);
        let arguments = [width as u32, TERMS as u32];
        job.run(kernel!("scatter.wgsl", "multiply"), threads, arguments, &[&values, &sums])?;
        for strip in job.download::<f32>(&sums)?.chunks(cells) {
            scatter.iter_mut().zip(strip).for_each(|(total, &sum)| *total += f64::from(sum));
        }
    }
    for (cell, total) in scatter.iter_mut().enumerate() {
        *total *= scales[cell / width] * scales[cell % width];
    }
    Ok(scatter)
}

pub fn compare(job: &Job<'_>, query: &[f32], vectors: &[&[f32]]) -> Result<Vec<Comparison>> {
    let width = query.len();
    if !(1..=ROUNDS_MAX).contains(&width) || vectors.iter().any(|vector| vector.len() != width) {
        return Err(Decline::Unfit);
    }
    let (query, mut comparisons) = (job.upload(query)?, Vec::with_capacity(vectors.len()));
    for batch in vectors.chunks(BATCH / width) {
        let (vectors, sums) = (job.upload(&batch.concat())?, job.zeroes(3 * batch.len())?);
        job.run(
            kernel!("compare.wgsl", "compare"),
            batch.len(),
            [0, 0],
            &[&query, &vectors, &sums],
        )?;
        let named = |[dot_product, squared_length, squared_distance]: [f32; 3]| Comparison {
            dot_product,
            squared_length,
            squared_distance,
        };
        comparisons.extend(job.download(&sums)?.into_iter().map(named));
    }
    Ok(comparisons)
}

pub fn sum(job: &Job<'_>, values: &[i64]) -> Result<i128> {
    let mut total = values.len() as i128 * i128::from(i64::MIN);
    for batch in values.chunks(BATCH) {
        let threads = batch.len().div_ceil(TERMS);
        let (values, sums) = (job.upload(batch)?, job.zeroes(4 * threads)?);
        job.run(kernel!("sum.wgsl", "add"), threads, [TERMS as u32, 0], &[&values, &sums])?;
        for digits in job.download::<[u32; 4]>(&sums)? {
            total += digits.iter().rev().fold(0, |sum, &digit| (sum << 16) + i128::from(digit));
        }
    }
    Ok(total)
}

pub fn sort(job: &Job<'_>, keys: &[u64]) -> Result<Vec<u32>> {
    let (len, keys) = (keys.len(), job.upload(keys)?);
    let (mut order, mut merged) = (job.upload(&Vec::from_iter(0..len as u32))?, job.zeroes(len)?);
    for level in 0..len.next_power_of_two().ilog2() {
        job.run(kernel!("sort.wgsl", "merge"), len, [1 << level, 0], &[&keys, &order, &merged])?;
        std::mem::swap(&mut order, &mut merged);
    }
    let mut order = job.download(&order)?;
    order.truncate(len);
    Ok(order)
}
