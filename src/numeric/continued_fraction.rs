//! The best rational approximation within bounds, by continued fractions.

use crate::tolerance::solver::EXACT_RATIO;

/// `ratio` less `target`, or 0 if only rounding parts them.
pub fn ratio_error(ratio: f64, target: f64) -> f64 {
    if (ratio - target).abs() <= EXACT_RATIO * target { 0.0 } else { ratio - target }
}

/// The fraction nearest to a positive target, in lowest terms, whose numerator and denominator lie
/// between 1 and their `limits`, which are at most 2^53. If several are exact, it is the simplest convergent.
///
/// It is a convergent of the target's continued fraction, or the last step towards the next one that fits.
pub fn best_fraction(target: f64, limits: [u64; 2]) -> [u64; 2] {
    if target >= limits[0] as f64 {
        return [limits[0], 1];
    }
    if target <= 1.0 / limits[1] as f64 {
        return [1, limits[1]];
    }
    // The target is exactly `above / below`, and the bounds just tested keep both within 2^106.
    let shift = 1075 - (target.to_bits() >> 52) as u32;
    let (mut above, mut below) = (u128::from(target.to_bits() & ((1 << 52) - 1) | 1 << 52), 1u128 << shift);
    let miss = |[numerator, denominator]: [u64; 2]| match (numerator, denominator) {
        (0, _) | (_, 0) => f64::INFINITY,
        _ => ratio_error(numerator as f64 / denominator as f64, target).abs(),
    };
    let (mut before, mut last) = ([0, 1], [1, 0]);
    while below != 0 && miss(last) != 0.0 {
        let room = |at: usize| (limits[at] - before[at]).checked_div(last[at]).unwrap_or(u64::MAX);
        let whole = above / below;
        let steps = whole.min(room(0).min(room(1)).into()) as u64;
        let next = [0, 1].map(|at| before[at] + steps * last[at]);
        if u128::from(steps) < whole {
            return if miss(next) < miss(last) { next } else { last };
        }
        (before, last, above, below) = (last, next, below, above % below);
    }
    last
}
