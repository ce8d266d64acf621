//! Global questions over a box: every root, the least value, every branch.
//!
//! One best-first branch and bound serves them all. A caller finds answers by samples and local methods, and
//! gives a bound that clears the rest of the box. A function with no bound is only sampled, and the run says so.

pub mod basins;
pub mod krawczyk;
pub mod minimum;
pub mod region;
pub mod roots;
pub mod sampling;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::check;

/// A question that is settled region by region. The regions may be of any kind.
pub trait Search {
    type Region;

    /// A region whose bound is not below this holds nothing of interest.
    fn bar(&self) -> f64 {
        f64::INFINITY
    }

    /// Settles a region, or pushes its parts, each with its lower bound.
    fn expand(&mut self, region: Self::Region, push: &mut impl FnMut(f64, Self::Region));
}

/// A region that is yet to be settled. The one with the least bound is the greatest.
struct Open<R>(f64, R);

impl<R> Ord for Open<R> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.0.total_cmp(&self.0)
    }
}

impl<R> PartialOrd for Open<R> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<R> PartialEq for Open<R> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<R> Eq for Open<R> {}

/// Expands regions, the one with the least bound first, and at most `limit` of them. It gives those that are
/// still open then, with their bounds: none if the question is settled. A bound of NaN says nothing.
pub fn branch_and_bound<S: Search>(
    search: &mut S,
    starts: impl IntoIterator<Item = (f64, S::Region)>,
    limit: usize,
) -> Vec<(f64, S::Region)> {
    let open = |bound: f64, region| Open(if bound.is_nan() { f64::NEG_INFINITY } else { bound }, region);
    let mut heap: BinaryHeap<_> = starts.into_iter().map(|(bound, region)| open(bound, region)).collect();
    for _ in (0..limit).take_while(|_| check().is_ok()) {
        let bar = search.bar();
        let Some(Open(_, region)) = heap.pop().filter(|next| next.0 < bar) else { return Vec::new() };
        search.expand(region, &mut |bound, part| {
            if bound < bar || bound.is_nan() {
                heap.push(open(bound, part));
            }
        });
    }
    let bar = search.bar();
    heap.into_iter().filter(|left| left.0 < bar).map(|Open(bound, region)| (bound, region)).collect()
}

#[cfg(test)]
mod tests;
