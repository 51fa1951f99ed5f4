//! Exact distances.

use std::array;
use std::hint::black_box;

use multiversion::multiversion;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metric {
    /// 1 minus the cosine, from 0 to 2. A vector of zeroes is at 1 from everything.
    Cosine,
    Euclidean,
    /// 1 minus the dot product.
    Dot,
}

impl Metric {
    /// Appends the distance from `query` to each vector. All exact searching goes through here.
    pub fn distances(self, query: &[f32], vectors: &[impl AsRef<[f32]>], out: &mut Vec<f32>) {
        let query_square = if self == Self::Cosine { square(query) } else { 0.0 };
        out.extend(vectors.iter().map(|it| self.between(query, query_square, it.as_ref())));
    }

    pub(super) fn distance(self, a: &[f32], b: &[f32]) -> f32 {
        self.between(a, if self == Self::Cosine { square(a) } else { 0.0 }, b)
    }

    /// A number that sorts as the distance does.
    pub(super) fn rank(self, a: &[f32], b: &[f32]) -> f32 {
        if self == Self::Euclidean { squared_distance(a, b) } else { self.distance(a, b) }
    }

    #[inline]
    fn between(self, a: &[f32], a_square: f32, b: &[f32]) -> f32 {
        match self {
            Self::Euclidean => squared_distance(a, b).sqrt(),
            Self::Dot => 1.0 - dot(a, b),
            Self::Cosine => {
                let lengths = (f64::from(a_square) * f64::from(square(b))).sqrt();
                let cosine = if lengths > 0.0 { f64::from(dot(a, b)) / lengths } else { 0.0 };
                (1.0 - cosine).clamp(0.0, 2.0) as f32
            }
        }
    }

    /// A distance as a number from 0 to 1, where higher is closer.
    pub fn similarity(self, distance: f32) -> f64 {
        let distance = f64::from(distance);
        match self {
            Self::Cosine => 1.0 - distance / 2.0,
            Self::Euclidean => 1.0 / (1.0 + distance * distance),
            Self::Dot => ((1.0 - distance) / (1.0 + (1.0 - distance).abs())).midpoint(1.0),
        }
    }
}

pub(super) fn square(vector: &[f32]) -> f32 {
    dot(vector, vector)
}

#[multiversion(targets("x86_64+avx2"))]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    sum(a, b, |x, y| x * y)
}

#[multiversion(targets("x86_64+avx2"))]
fn squared_distance(a: &[f32], b: &[f32]) -> f32 {
    sum(a, b, |x, y| (x - y) * (x - y))
}

/// Independent running sums become SIMD lanes. The order of additions is fixed, so every machine
/// gives the same result.
#[inline(always)]
fn sum(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    const LANES: usize = 32;
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let lanes = a.iter().zip(b).fold([0.0; LANES], |sums, (a, b)| {
        array::from_fn(|lane| sums[lane] + term(a[lane], b[lane]))
    });
    // By halves, which takes five additions in a row instead of thirty-one.
    let half: [f32; 16] = array::from_fn(|lane| lanes[lane] + lanes[lane + 16]);
    // Left to see past this point, the compiler makes the loop above two lanes wide, not eight.
    let quarter: [f32; 8] = black_box(array::from_fn(|lane| half[lane] + half[lane + 8]));
    let [w, x, y, z] = array::from_fn(|lane| quarter[lane] + quarter[lane + 4]);
    a_rest.iter().zip(b_rest).fold((w + y) + (x + z), |sum, (&x, &y)| sum + term(x, y))
}
