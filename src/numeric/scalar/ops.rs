//! The scalar operations, and what each does to numbers.
//!
//! NaN marks "no value here" and every operation passes it on, comparisons too. Truth is 1 or 0.

use super::sincos::sin_cos;
use crate::tolerance::solver::PAST_ONE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Sqrt,
    Sin,
    Cos,
    Asin,
    Acos,
    Exp,
    Ln,
    Abs,
    Sign,
    Floor,
    Round,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Less,
    Equal,
    /// The second operand where the first is true, and NaN elsewhere.
    Guard,
}

#[inline(always)]
fn within_one(x: f64) -> f64 {
    if x.abs() <= PAST_ONE { x.clamp(-1.0, 1.0) } else { x }
}

#[inline(always)]
fn truth(holds: bool, a: f64, b: f64) -> f64 {
    if a.is_nan() | b.is_nan() { f64::NAN } else { f64::from(u8::from(holds)) }
}

#[inline(always)]
pub fn select(condition: f64, then: f64, otherwise: f64) -> f64 {
    let not_true = if condition == 0.0 { otherwise } else { f64::NAN };
    if condition > 0.0 { then } else { not_true }
}

impl Unary {
    #[inline(always)]
    pub fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Sqrt => x.sqrt(),
            Self::Sin => sin_cos(x).0,
            Self::Cos => sin_cos(x).1,
            Self::Asin => within_one(x).asin(),
            Self::Acos => within_one(x).acos(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Abs => x.abs(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Floor => x.floor(),
            Self::Round => x.round(),
        }
    }
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Power => a.powf(b),
            // Adding zero turns -0 into 0, so the negative X axis is always at +180°.
            Self::Atan2 => (a + 0.0).atan2(b + 0.0),
            Self::Less => truth(a < b, a, b),
            Self::Equal => truth(a == b, a, b),
            Self::Guard => select(a, b, f64::NAN),
        }
    }
}
