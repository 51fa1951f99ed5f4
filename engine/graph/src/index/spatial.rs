//! Points in a range index, along a Z-order curve.
//!
//! Interleaving the bits of two coordinates keeps near points near in key order, which makes the
//! B+tree an implicit quadtree that is copy-on-write like the rest of the snapshot. A search
//! walks the curve through a box and, whenever it leaves the box, jumps to where it comes back.

use std::f64::consts::FRAC_PI_2;

use super::RangeIndex;
use super::key::{POINT, ordered_bits};
use crate::value::point::EARTH_RADIUS;
use crate::value::{Crs, Point};

const X_BITS: u64 = 0xAAAA_AAAA_AAAA_AAAA;
const Y_BITS: u64 = !X_BITS;

/// Spreads the upper half of a coordinate's bits over the even positions.
fn spread(coordinate: f64) -> u64 {
    const STEPS: [(u32, u64); 5] = [
        (16, 0x0000_FFFF_0000_FFFF),
        (8, 0x00FF_00FF_00FF_00FF),
        (4, 0x0F0F_0F0F_0F0F_0F0F),
        (2, 0x3333_3333_3333_3333),
        (1, Y_BITS),
    ];
    STEPS.iter().fold(ordered_bits(coordinate) >> 32, |bits, (by, mask)| (bits | bits << by) & mask)
}

pub(super) fn curve(x: f64, y: f64) -> u64 {
    spread(x) << 1 | spread(y)
}

pub(super) fn key(crs: Crs, position: u64) -> [u8; 10] {
    let mut key = [POINT, crs as u8, 0, 0, 0, 0, 0, 0, 0, 0];
    key[2..].copy_from_slice(&position.to_be_bytes());
    key
}

/// A box in the first two coordinates, as its corners' positions on the curve.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    crs: Crs,
    low: u64,
    high: u64,
}

impl Region {
    /// One box, or two where it crosses the date line.
    fn spanning(crs: Crs, [west, south]: [f64; 2], [east, north]: [f64; 2]) -> Vec<Self> {
        let region = |west, east| Self { crs, low: curve(west, south), high: curve(east, north) };
        match (west <= east, south <= north) {
            (true, true) => vec![region(west, east)],
            (false, true) if crs.is_geographic() => vec![region(west, 180.0), region(-180.0, east)],
            _ => Vec::new(),
        }
    }

    /// Boxes that cover the points between two corners.
    pub fn between(lower_left: &Point, upper_right: &Point) -> Vec<Self> {
        let corner = |point: &Point| [point.x, point.y];
        Self::spanning(lower_left.crs, corner(lower_left), corner(upper_right))
    }

    /// Boxes that cover the points within a distance of a centre.
    pub fn around(centre: &Point, distance: f64) -> Vec<Self> {
        let Point { crs, x, y, .. } = *centre;
        if !crs.is_geographic() {
            let reach = distance * 1.000_001;
            return Self::spanning(crs, [x - reach, y - reach], [x + reach, y + reach]);
        }
        // The margin covers distances that were rounded to 32-bit floats. Below the surface a
        // metre spans a wider angle, so with heights no box is safe but the whole globe.
        let angle =
            if crs.has_z() { f64::INFINITY } else { (distance * 1.001 + 10.0) / EARTH_RADIUS };
        let (south, north) = (y - angle.to_degrees(), y + angle.to_degrees());
        if y.abs().to_radians() + angle >= FRAC_PI_2 {
            return Self::spanning(crs, [-180.0, south], [180.0, north]);
        }
        let width = (angle.sin() / y.to_radians().cos()).min(1.0).asin().to_degrees();
        let wrap = |longitude: f64| (longitude + 180.0).rem_euclid(360.0) - 180.0;
        Self::spanning(crs, [wrap(x - width), south], [wrap(x + width), north])
    }

    fn contains(&self, position: u64) -> bool {
        let within = |bits| (self.low & bits..=self.high & bits).contains(&(position & bits));
        within(X_BITS) && within(Y_BITS)
    }

    /// The first position in the box after one that is outside it.
    fn next_inside(&self, position: u64) -> Option<u64> {
        let (mut low, mut high, mut best) = (self.low, self.high, None);
        for bit in (0..64).rev().map(|shift| 1_u64 << shift) {
            // The box is halved along this bit's axis, and the half with the position is kept.
            let finer = (if bit & X_BITS == 0 { Y_BITS } else { X_BITS }) & (bit - 1);
            let upper_half_low = (low | bit) & !finer;
            match (position & bit != 0, low & bit != 0, high & bit != 0) {
                (false, false, true) => (best, high) = (Some(upper_half_low), high & !bit | finer),
                (true, false, true) => low = upper_half_low,
                (false, true, _) => return Some(low),
                (true, _, false) => break,
                _ => {}
            }
        }
        best
    }
}

impl RangeIndex {
    /// The entities whose first key may be a point in a region.
    pub fn within(&self, region: Region) -> impl Iterator<Item = u32> {
        let prefix = u128::from(u16::from_be_bytes([POINT, region.crs as u8])) << 112;
        let from = move |position: u64| {
            self.tree.seek(|entry| entry.head() < prefix | u128::from(position) << 48)
        };
        let (mut leaf, mut at) = (from(region.low), 0);
        std::iter::from_fn(move || {
            loop {
                if at == leaf.len() {
                    (leaf, at) = (self.tree.after(leaf), 0);
                }
                let entry = leaf.get(at).filter(|entry| entry.head() >> 112 == prefix >> 112)?;
                let position = (entry.head() >> 48) as u64;
                if region.contains(position) {
                    at += 1;
                    return Some(entry.id);
                }
                (leaf, at) = (from(region.next_inside(position)?), 0);
            }
        })
    }
}
