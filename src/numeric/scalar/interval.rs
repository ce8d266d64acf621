//! Interval arithmetic (R. E. Moore, 1966).
//!
//! An operation gives an interval that holds its result wherever it has one: the square root of -1 .. 4 is
//! 0 .. 2. Rounding is allowed for by moving each end outwards by a few units in its last place, which costs
//! less than switching the processor's mode and leaves an end at zero where it is.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::ops::{Add, Mul, Neg, Sub};

use super::sincos::sin_cos;
use crate::tolerance::solver::ROUNDING;

/// The ends may be infinite. Both are NaN in the empty interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl From<f64> for Interval {
    fn from(number: f64) -> Self {
        Self::new(number, number)
    }
}

impl Interval {
    pub const EMPTY: Self = Self::new(f64::NAN, f64::NAN);
    pub const ENTIRE: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const POSITIVE: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    pub fn around(center: f64, radius: f64) -> Self {
        Self::new(center - radius, center + radius)
    }

    pub fn is_empty(self) -> bool {
        self.low.is_nan()
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn middle(self) -> f64 {
        0.5 * self.low + 0.5 * self.high
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> f64 {
        self.low.abs().max(self.high.abs())
    }

    pub fn contains(self, number: f64) -> bool {
        self.low <= number && number <= self.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn intersection(self, other: Self) -> Self {
        let overlaps = self.low <= other.high && other.low <= self.high;
        if overlaps { Self::new(self.low.max(other.low), self.high.min(other.high)) } else { Self::EMPTY }
    }

    /// Moves the ends outwards by more than the rounding of the operation that gave them.
    #[inline(always)]
    pub fn rounded(self) -> Self {
        Self::new(
            self.low * (1.0 - ROUNDING.copysign(self.low)),
            self.high * (1.0 + ROUNDING.copysign(self.high)),
        )
    }

    /// The image under a function that only rises or only falls.
    pub fn monotonic(self, f: impl Fn(f64) -> f64) -> Self {
        Self::from(f(self.low)).hull(f(self.high).into()).rounded()
    }

    pub fn abs(self) -> Self {
        let least = if self.contains(0.0) { 0.0 } else { self.low.abs().min(self.high.abs()) };
        Self::new(least, self.magnitude())
    }

    pub fn square(self) -> Self {
        self.abs().monotonic(|x| x * x)
    }

    pub fn reciprocal(self) -> Self {
        if self.low < 0.0 && self.high > 0.0 {
            return Self::ENTIRE;
        }
        let positive = self.abs().monotonic(f64::recip);
        if self.low < 0.0 { -positive } else { positive }
    }

    /// The sines and the cosines, given their values at the two ends.
    pub fn sin_cos(self, ends: [(f64, f64); 2]) -> [Self; 2] {
        let slack = ROUNDING * (1.0 + self.magnitude());
        let holds = |phase: f64| phase + TAU * ((self.low - slack - phase) / TAU).ceil() <= self.high + slack;
        let wave = |start: f64, end: f64, crest: f64| {
            let plain = Self::from(start).hull(end.into()).rounded();
            let is_whole = self.width() >= TAU;
            let low = if is_whole || holds(crest + PI) { -1.0 } else { plain.low.max(-1.0) };
            Self::new(low, if is_whole || holds(crest) { 1.0 } else { plain.high.min(1.0) })
        };
        [wave(ends[0].0, ends[1].0, FRAC_PI_2), wave(ends[0].1, ends[1].1, 0.0)]
    }

    pub fn ends_sin_cos(self) -> [(f64, f64); 2] {
        [self.low, self.high].map(sin_cos)
    }
}

impl Neg for Interval {
    type Output = Self;
    fn neg(self) -> Self {
        Self::new(-self.high, -self.low)
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = Self::new(self.low + other.low, self.high + other.high);
        if sum.low <= sum.high {
            sum.rounded()
        } else if self.is_empty() || other.is_empty() {
            Self::EMPTY
        } else {
            Self::ENTIRE
        }
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut products =
            [self.low * other.low, self.low * other.high, self.high * other.low, self.high * other.high];
        if (products[0] + products[1] + products[2] + products[3]).is_nan() {
            if self.is_empty() || other.is_empty() {
                return Self::EMPTY;
            }
            // Zero times an infinite end is zero, since the end itself is never reached.
            products = products.map(|product| if product.is_nan() { 0.0 } else { product });
        }
        let (min, max) =
            (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
        let [a, b, c, d] = products;
        Self::new(min(min(a, b), min(c, d)), max(max(a, b), max(c, d))).rounded()
    }
}
