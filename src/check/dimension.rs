//! Dimensions with variables in them: products of powers with rational exponents.

use num_rational::Rational32;
use smallvec::SmallVec;

use crate::ir::Dimension;

/// The largest numerator or denominator of an exponent. Two such fit a sum or product in 32 bits.
pub const MAX_EXPONENT: i32 = 10_000;

/// The most factors in one dimension, which keeps a long product linear.
const MAX_FACTORS: usize = 64;

/// An index into the table of variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Factor {
    Length,
    Angle,
    Time,
    Var(Var),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Dim {
    /// Sorted, with no zero exponents.
    factors: SmallVec<[(Factor, Rational32); 2]>,
    /// A limit was passed. Like a NaN it spreads, so that it need only be tested at the end.
    pub overflowed: bool,
}

impl Dim {
    pub fn of(factor: Factor) -> Self {
        Self { factors: smallvec::smallvec![(factor, Rational32::ONE)], overflowed: false }
    }

    pub fn factors(&self) -> &[(Factor, Rational32)] {
        &self.factors
    }

    pub fn variables(&self) -> impl Iterator<Item = (Var, Rational32)> {
        self.factors.iter().filter_map(|&(factor, exponent)| match factor {
            Factor::Var(var) => Some((var, exponent)),
            _ => None,
        })
    }

    pub fn is_number(&self) -> bool {
        self.factors.is_empty() && !self.overflowed
    }

    pub fn times(self, other: &Self) -> Self {
        self.times_power(other, Rational32::ONE)
    }

    pub fn over(self, other: &Self) -> Self {
        self.times_power(other, -Rational32::ONE)
    }

    pub fn power(&self, exponent: Rational32) -> Self {
        Self::default().times_power(self, exponent)
    }

    pub fn times_power(mut self, other: &Self, exponent: Rational32) -> Self {
        self.overflowed |= other.overflowed || !is_small(exponent);
        for &(factor, power) in &other.factors {
            if !self.overflowed {
                self.include(factor, if exponent == Rational32::ONE { power } else { power * exponent });
            }
        }
        self
    }

    /// Multiplies by one power.
    pub fn include(&mut self, factor: Factor, exponent: Rational32) {
        self.overflowed |= !is_small(exponent) || self.factors.len() > MAX_FACTORS;
        if self.overflowed {
            self.factors.clear();
            return;
        }
        match self.factors.binary_search_by_key(&factor, |entry| entry.0) {
            Ok(index) => match self.factors[index].1 + exponent {
                sum if *sum.numer() == 0 => drop(self.factors.remove(index)),
                sum if is_small(sum) => self.factors[index].1 = sum,
                _ => self.overflowed = true,
            },
            Err(index) if *exponent.numer() != 0 => self.factors.insert(index, (factor, exponent)),
            Err(_) => {}
        }
    }

    /// The plain dimension, if it holds no variable.
    pub fn known(&self) -> Option<Dimension> {
        let mut dimension = Dimension::NUMBER;
        for &(factor, exponent) in &self.factors {
            match factor {
                Factor::Length => dimension.length = exponent,
                Factor::Angle => dimension.angle = exponent,
                Factor::Time => dimension.time = exponent,
                Factor::Var(_) => return None,
            }
        }
        (!self.overflowed).then_some(dimension)
    }
}

impl From<Dimension> for Dim {
    fn from(dimension: Dimension) -> Self {
        let mut dim = Self::default();
        dim.include(Factor::Length, dimension.length);
        dim.include(Factor::Angle, dimension.angle);
        dim.include(Factor::Time, dimension.time);
        dim
    }
}

fn is_small(exponent: Rational32) -> bool {
    exponent.numer().abs() <= MAX_EXPONENT && *exponent.denom() <= MAX_EXPONENT
}
