//! Sine and cosine without branches, so that the compiler can run them across lanes.
//!
//! Plain arithmetic and tapes both use this code, and so agree to the last bit on every machine.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2};

/// Up to here an angle needs no reduction.
pub const SMALL: f64 = 0.785;
/// Up to here the product of a quadrant number and `HEAD` is exact.
pub const REDUCIBLE: f64 = 1e6;
/// A quarter turn in three parts: its first 33 bits, the next 20, and what an f64 cannot hold.
const HEAD: f64 = f64::from_bits(FRAC_PI_2.to_bits() & !0xF_FFFF);
const MIDDLE: f64 = FRAC_PI_2 - HEAD;
const TAIL: f64 = 6.123_233_995_736_766e-17;
/// Adding 1.5 × 2^52 rounds to a whole number and leaves it in the lowest bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

/// The Taylor coefficients ±1/n!, ±1/(n + 2)!, … Within 45° the next term is below the rounding error.
const fn series(first: usize) -> [f64; 8] {
    let (mut terms, mut factorial, mut n) = ([0.0; 8], 1.0, 2);
    while n < first + 16 {
        factorial *= n as f64;
        if n >= first && (n - first).is_multiple_of(2) {
            terms[(n - first) / 2] = if (n - first).is_multiple_of(4) { -1.0 } else { 1.0 } / factorial;
        }
        n += 1;
    }
    terms
}
const SINE: [f64; 8] = series(3);
const COSINE: [f64; 8] = series(2);

#[inline(always)]
fn polynomial(terms: &[f64; 8], z: f64) -> f64 {
    let square = z * z;
    let pair = |index: usize| terms[index] + terms[index + 1] * z;
    terms[0] + z * (terms[1] + z * (pair(2) + square * (pair(4) + square * pair(6))))
}

/// Right for angles up to 45°.
#[inline(always)]
pub fn small_sin_cos(angle: f64) -> (f64, f64) {
    let z = angle * angle;
    (angle + angle * z * polynomial(&SINE, z), 1.0 + z * polynomial(&COSINE, z))
}

/// Right for angles up to [`REDUCIBLE`] radians.
#[inline(always)]
pub fn reduced_sin_cos(angle: f64) -> (f64, f64) {
    let shifted = angle * FRAC_2_PI + ROUNDER;
    let (quadrant, turns) = (shifted.to_bits(), shifted - ROUNDER);
    let rest = angle - turns * HEAD - turns * MIDDLE - turns * TAIL;
    let (sine, cosine) = small_sin_cos(rest);
    let (sine, cosine) = (sine.to_bits(), cosine.to_bits());
    let swap = (sine ^ cosine) & 0u64.wrapping_sub(quadrant & 1);
    (
        f64::from_bits(sine ^ swap ^ ((quadrant & 2) << 62)),
        f64::from_bits(cosine ^ swap ^ ((quadrant.wrapping_add(1) & 2) << 62)),
    )
}

#[inline]
pub fn sin_cos(angle: f64) -> (f64, f64) {
    match angle.abs() {
        ..=SMALL => small_sin_cos(angle),
        size if size > REDUCIBLE => angle.sin_cos(),
        _ => reduced_sin_cos(angle),
    }
}
