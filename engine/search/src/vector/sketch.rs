//! A vector with a rough copy in front, a quarter of its size.
//!
//! Walking an index mostly waits for vectors to arrive from memory. Two sketches give a distance
//! with a quarter of the bytes, and each knows how far it is from its vector. Where that is not
//! small beside the distance, as between near duplicates, the vectors themselves are measured.
//!
//! | Floats | Hold |
//! |---|---|
//! | 3 | the step between codes; the sketch's squared length; its squared distance from the vector |
//! | dimension / 4 | a signed byte for each number |
//! | dimension | the vector |

use multiversion::multiversion;

use super::Metric;
use super::distance::square;

const HEAD: usize = 3;
/// Shorter vectors lie in a few cache lines as they are.
const DIMENSION_MIN: usize = 64;
/// A rough squared distance is used if it is this many times the sketches' squared errors.
const TRUST: f32 = 256.0;
/// It is then seldom off by more than this factor, since errors in many dimensions mostly cancel.
pub(super) const MARGIN: f32 = 1.04;

#[derive(Clone, Copy)]
pub(super) struct Sketcher {
    dimension: usize,
    /// Cosine is the distance between directions, so its sketches have length 1.
    metric: Metric,
}

impl Sketcher {
    /// `None` where it would not help. A dot product has no distance to compare the error with.
    pub fn new(metric: Metric, dimension: usize) -> Option<Self> {
        (metric != Metric::Dot && dimension >= DIMENSION_MIN).then_some(Self { dimension, metric })
    }

    /// The floats in what [`Self::sketch`] gives.
    pub fn floats(self) -> usize {
        self.vector_at() + self.dimension
    }

    fn vector_at(self) -> usize {
        HEAD + self.dimension.div_ceil(4)
    }

    pub fn sketch(self, vector: &[f32]) -> Vec<f32> {
        let length = if self.metric == Metric::Cosine { square(vector).sqrt() } else { 1.0 };
        let step = vector.iter().fold(0.0, |most, it| it.abs().max(most)) / 127.0;
        let mut all = Vec::with_capacity(self.floats());
        all.resize(self.vector_at(), 0.0);
        let (head, codes) = all.split_at_mut(HEAD);
        let codes = bytemuck::cast_slice_mut(codes);
        let error = quantize(vector, step, codes);
        let (step, codes) = (step / length, dot(codes, codes) as f32);
        let square = step * step * codes;
        // The floor covers the rounding of `rank`. Zeroes and the tiniest numbers are never trusted.
        let error = (step * step * error).max(square * 1e-5);
        head.copy_from_slice(&[
            step,
            square,
            if error.is_normal() { error } else { f32::INFINITY },
        ]);
        all.extend_from_slice(vector);
        all
    }

    /// About the squared distance between two vectors, or between their directions.
    #[inline]
    pub fn rank(self, a: &[f32], b: &[f32]) -> f32 {
        let ((a, a_vector), (b, b_vector)) =
            (a.split_at(self.vector_at()), b.split_at(self.vector_at()));
        let product = dot(bytemuck::cast_slice(&a[HEAD..]), bytemuck::cast_slice(&b[HEAD..]));
        let rough = a[1] + b[1] - 2.0 * a[0] * b[0] * product as f32;
        if rough > TRUST * (a[2] + b[2]) {
            return rough;
        }
        self.metric.rank(a_vector, b_vector) * if self.metric == Metric::Cosine { 2.0 } else { 1.0 }
    }
}

/// Returns the squared error, in steps.
#[multiversion(targets("x86_64+avx2"))]
fn quantize(vector: &[f32], step: f32, codes: &mut [i8]) -> f32 {
    let error = |(number, code): (&f32, &mut i8)| {
        let steps = number / step;
        *code = steps.round_ties_even() as i8;
        (steps - f32::from(*code)).powi(2)
    };
    vector.iter().zip(codes).map(error).sum()
}

/// It cannot overflow: a vector has at most 65,536 numbers.
#[multiversion(targets("x86_64+avx2"))]
fn dot(a: &[i8], b: &[i8]) -> i32 {
    a.iter().zip(b).fold(0, |sum, (&x, &y)| sum.wrapping_add(i32::from(x) * i32::from(y)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_close_to_distances_at_any_scale_and_offset() {
        let mut random = fastrand::Rng::with_seed(1);
        for metric in [Metric::Euclidean, Metric::Cosine] {
            let sketcher = Sketcher::new(metric, 131).unwrap();
            for (offset, spread) in [0.0, 1.0, 5.0, 1e3].into_iter().flat_map(|offset| {
                [0.0, 1e-25, 1e-3, 0.1, 0.3, 1.0, 1e15].map(|spread| (offset, spread))
            }) {
                let mut draw =
                    || Vec::from_iter((0..131).map(|_| offset + spread * (random.f32() - 0.5)));
                for _ in 0..20 {
                    let (a, b) = (draw(), draw());
                    let exact =
                        metric.rank(&a, &b) * if metric == Metric::Cosine { 2.0 } else { 1.0 };
                    let rank = sketcher.rank(&sketcher.sketch(&a), &sketcher.sketch(&b));
                    let case = (metric, offset, spread, exact, rank);
                    assert!((exact / MARGIN..=exact * MARGIN).contains(&rank), "{case:?}");
                }
            }
        }
    }
}
