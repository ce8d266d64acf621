//! Arithmetic on a [`Real`].
//!
//! Arithmetic on numbers never touches the arena. Formulas are simplified only by rules that keep
//! every finite result to the last bit, so a tape gives what plain arithmetic gives.

use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use num_traits::{One, Zero};

use super::arena::{Node, node_count};
use super::{Id, Real};
use crate::numeric::scalar::ops::{Binary, Unary, select};

/// Whole powers up to this are multiplied out, which is faster and differentiates at zero.
const MULTIPLIED_POWER: f64 = 64.0;

impl From<f64> for Real {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Real {
    fn from(truth: bool) -> Self {
        Self::Number(f64::from(u8::from(truth)))
    }
}

impl Real {
    pub const ZERO: Self = Self::Number(0.0);
    pub const ONE: Self = Self::Number(1.0);

    /// A variable unlike any other.
    pub fn variable() -> Self {
        Self::Node(Node::Variable(node_count() as u32).intern())
    }

    pub fn number(self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(number),
            Self::Node(_) => None,
        }
    }

    pub fn node(self) -> Option<Id> {
        match self {
            Self::Number(_) => None,
            Self::Node(id) => Some(id),
        }
    }

    pub fn id(self) -> Id {
        match self {
            Self::Number(number) => Node::Constant(number.to_bits()).intern(),
            Self::Node(id) => id,
        }
    }

    /// What this is the negative of, if it is written so.
    fn negated(self) -> Option<Self> {
        match self.node()?.node() {
            Node::Unary(Unary::Negate, inner) => Some(Self::Node(inner)),
            _ => None,
        }
    }

    pub fn unary(self, operation: Unary) -> Self {
        match (self, operation, self.negated()) {
            (Self::Number(x), ..) => Self::Number(operation.apply(x)),
            (_, Unary::Negate, Some(inner)) => inner,
            (_, Unary::Sin, Some(inner)) => -inner.sin(),
            (_, Unary::Cos | Unary::Abs, Some(inner)) => inner.unary(operation),
            (Self::Node(id), ..) => Self::Node(Node::Unary(operation, id).intern()),
        }
    }

    #[inline]
    pub fn binary(self, operation: Binary, other: Self) -> Self {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) if operation != Binary::Power => {
                Self::Number(operation.apply(a, b))
            }
            _ => self.simplified(operation, other).unwrap_or_else(|| self.plain(operation, other)),
        }
    }

    fn plain(self, operation: Binary, other: Self) -> Self {
        if let (Self::Number(a), Self::Number(b)) = (self, other) {
            return Self::Number(operation.apply(a, b));
        }
        let (a, b) = (self.id(), other.id());
        let commutes = matches!(operation, Binary::Add | Binary::Multiply | Binary::Equal);
        let (a, b) = if commutes && b < a { (b, a) } else { (a, b) };
        Self::Node(Node::Binary(operation, a, b).intern())
    }

    /// Signs move outwards, where a sum absorbs them.
    fn simplified(self, operation: Binary, other: Self) -> Option<Self> {
        use Binary::{Add, Divide, Guard, Multiply, Power, Subtract};
        use Real::Number;
        Some(match (operation, self, other) {
            (Add, Number(0.0), x) | (Add | Subtract, x, Number(0.0)) => x,
            (Subtract, Number(0.0), x) => -x,
            (Subtract, x, y) if x == y => Self::ZERO,
            (Multiply | Divide, Number(0.0), _) | (Multiply, _, Number(0.0)) => Self::ZERO,
            (Multiply | Guard, Number(1.0), x) | (Multiply | Divide, x, Number(1.0)) => x,
            (Multiply, Number(-1.0), x) | (Multiply | Divide, x, Number(-1.0)) => -x,
            (Power, x, Number(0.5)) => x.sqrt(),
            (Power, x, Number(n)) if n.fract() == 0.0 && n.abs() <= MULTIPLIED_POWER => {
                x.whole_power(n as i32)
            }
            _ => match (operation, self.negated(), other.negated()) {
                (Add, _, Some(y)) => self - y,
                (Add, Some(x), _) => other - x,
                (Subtract, _, Some(y)) => self + y,
                (Subtract, Some(x), _) => -(x + other),
                (Multiply | Divide, Some(x), _) => -x.binary(operation, other),
                (Multiply | Divide, _, Some(y)) => -self.binary(operation, y),
                _ => return None,
            },
        })
    }

    fn whole_power(self, exponent: i32) -> Self {
        match exponent {
            ..0 => Self::ONE / self.whole_power(-exponent),
            0 => Self::ONE,
            _ => {
                let half = self.whole_power(exponent / 2);
                if exponent % 2 == 0 { half * half } else { half * half * self }
            }
        }
    }

    /// `then` where this is true, and `otherwise` where it is false.
    pub fn select(self, then: Self, otherwise: Self) -> Self {
        match self {
            Self::Number(condition) if condition.is_nan() => Self::Number(select(condition, 0.0, 0.0)),
            Self::Number(0.0) => otherwise,
            Self::Number(_) => then,
            _ if then == otherwise => then,
            _ if (then, otherwise) == (Self::ONE, Self::ZERO) => self,
            Self::Node(id) => Self::Node(Node::Select(id, then.id(), otherwise.id()).intern()),
        }
    }

    /// This where `condition` is true, and NaN elsewhere.
    pub fn guard(self, condition: Self) -> Self {
        condition.binary(Binary::Guard, self)
    }

    pub fn less(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Less, other.into())
    }

    pub fn equal(self, other: impl Into<Self>) -> Self {
        self.binary(Binary::Equal, other.into())
    }

    pub fn untrue(self) -> Self {
        Self::ONE - self
    }

    /// `other` is not looked at where this is false.
    pub fn and(self, other: Self) -> Self {
        self.select(other, Self::ZERO)
    }

    /// `other` is not looked at where this is true.
    pub fn or(self, other: Self) -> Self {
        self.select(Self::ONE, other)
    }

    pub fn min(self, other: Self) -> Self {
        other.less(self).select(other, self)
    }

    pub fn max(self, other: Self) -> Self {
        self.less(other).select(other, self)
    }

    pub fn sqrt(self) -> Self {
        self.unary(Unary::Sqrt)
    }

    pub fn sin(self) -> Self {
        self.unary(Unary::Sin)
    }

    pub fn cos(self) -> Self {
        self.unary(Unary::Cos)
    }

    pub fn abs(self) -> Self {
        self.unary(Unary::Abs)
    }

    pub fn power(self, exponent: impl Into<Self>) -> Self {
        self.binary(Binary::Power, exponent.into())
    }

    pub fn atan2(self, x: Self) -> Self {
        self.binary(Binary::Atan2, x)
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $assign:ident $assign_method:ident $operation:ident;)*) => {$(
        impl<T: Into<Real>> $name<T> for Real {
            type Output = Self;
            #[inline]
            fn $method(self, other: T) -> Self {
                self.binary(Binary::$operation, other.into())
            }
        }
        impl<T: Into<Real>> $assign<T> for Real {
            #[inline]
            fn $assign_method(&mut self, other: T) {
                *self = self.binary(Binary::$operation, other.into());
            }
        }
    )*};
}

operators! {
    Add add AddAssign add_assign Add;
    Sub sub SubAssign sub_assign Subtract;
    Mul mul MulAssign mul_assign Multiply;
    Div div DivAssign div_assign Divide;
}

impl Neg for Real {
    type Output = Self;
    fn neg(self) -> Self {
        self.unary(Unary::Negate)
    }
}

impl Zero for Real {
    fn zero() -> Self {
        Self::ZERO
    }

    fn is_zero(&self) -> bool {
        *self == Self::ZERO
    }
}

impl One for Real {
    fn one() -> Self {
        Self::ONE
    }
}

impl std::iter::Sum for Real {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
