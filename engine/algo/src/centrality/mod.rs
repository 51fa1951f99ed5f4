//! A score for each node. Every function gives them in the order of the view's nodes.

mod betweenness;
mod closeness;
mod eigenvector;
mod page_rank;
mod sweep;

pub use self::betweenness::{Sample, betweenness};
pub use self::closeness::closeness;
pub use self::eigenvector::eigenvector;
pub use self::page_rank::PageRank;
use crate::view::Rows;
use crate::{Meter, Result, parallel};

/// The weight of each node's relationships. In rows that go `both_ways`, a loop counts twice.
pub fn degree(rows: &Rows, both_ways: bool, meter: &dyn Meter) -> Result<Vec<f64>> {
    meter.hold(8 * rows.len())?;
    let mut degrees = vec![0.0; rows.len()];
    parallel::update(&mut degrees, |nodes, degrees| {
        meter.spend(rows.work(&nodes))?;
        for (node, degree) in nodes.zip(degrees) {
            for (other, weight) in rows.weighted(node) {
                *degree += if both_ways && other == node { 2.0 * weight } else { weight };
            }
        }
        Ok(())
    })?;
    Ok(degrees)
}
