//! Expression graphs, the tapes they compile to, and the solvers that run on those tapes.
//!
//! A [`Real`] is a number or a node of a graph, so one piece of code serves both plain arithmetic
//! and the building of a formula. Nothing here knows of shapes, units or scripts.

pub mod adaptive;
mod compile;
mod control;
mod derive;
pub mod descent;
pub mod domain;
mod graph;
pub mod grid;
mod harmonics;
mod lanes;
pub mod linear;
mod memory;
pub mod minimum;
mod nest;
mod newton;
mod operation;
pub mod problem;
mod progress;
mod projection;
pub mod quadrature;
pub mod ratios;
mod real;
mod rewrite;
pub mod roots;
mod solver;
mod spline;
pub mod switches;
mod system;
mod tape;
mod threads;
pub mod trace;
mod trig;
mod walk;

pub use control::{Halt, WORK_LIMIT, check, clear_interrupt, interrupt, reset_work, spend, work};
pub use derive::{derivative, derivatives};
pub use graph::{node_count, scratch};
pub use lanes::Column;
pub use nest::Nest;
pub use operation::{Binary, Unary};
pub use real::Real;
pub use rewrite::{depends_only_on, substitute};
pub use spline::Spline;
pub use system::{Unknown, optimize, solve};
pub use tape::Tape;
pub use threads::{parallel_map, set_threads};

/// `count` + 1 evenly spaced values from `from` to `to`. The ends are exact.
pub fn divide(from: f64, to: f64, count: usize) -> Vec<f64> {
    let at =
        |index: usize| if index == count { to } else { from + (to - from) * index as f64 / count as f64 };
    (0..=count).map(at).collect()
}

/// The same with the inner values moved by up to half of `play`, a share of the step. Even values could
/// all meet a wave in one phase.
pub fn divide_unevenly(from: f64, to: f64, count: usize, play: f64) -> Vec<f64> {
    let mut values = divide(from, to, count);
    for (index, value) in values.iter_mut().enumerate().take(count).skip(1) {
        *value +=
            play * (to - from) / count as f64 * (((index * index) as f64 * 0.618_033_988_75).fract() - 0.5);
    }
    values
}

/// The knots with one more in the middle of each span.
pub fn halved(knots: &[f64]) -> Vec<f64> {
    let mut finer: Vec<f64> =
        knots.windows(2).flat_map(|pair| [pair[0], pair[0].midpoint(pair[1])]).collect();
    finer.extend(knots.last());
    finer
}

/// Adds in blocks, which keeps the rounding of a long sum small, and within each in strands that the
/// processor can add at once. The order is fixed.
pub fn sum(numbers: &[f64]) -> f64 {
    const BLOCK: usize = 4096;
    const STRANDS: usize = 16;
    let block = |block: &[f64]| {
        let (rows, rest) = block.as_chunks::<STRANDS>();
        let add = |sums: [f64; STRANDS], row: &[f64; STRANDS]| std::array::from_fn(|at| sums[at] + row[at]);
        rows.iter().fold([0.0; STRANDS], add).iter().chain(rest).sum::<f64>()
    };
    if numbers.len() <= BLOCK {
        return block(numbers) + 0.0;
    }
    let blocks: Vec<&[f64]> = numbers.chunks(BLOCK).collect();
    parallel_map(&blocks, BLOCK as u64, |own| block(own)).iter().sum::<f64>() + 0.0
}

#[cfg(test)]
mod tests;
