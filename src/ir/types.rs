//! What is left of types after checking: enough to show a value with its unit.

use std::rc::Rc;

use num_rational::Rational32;

/// Exponents of the base dimensions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Dimension {
    pub length: Rational32,
    pub angle: Rational32,
    pub time: Rational32,
}

impl Dimension {
    pub const NUMBER: Self = Self::new(0, 0, 0);
    pub const LENGTH: Self = Self::new(1, 0, 0);
    pub const ANGLE: Self = Self::new(0, 1, 0);

    pub const fn new(length: i32, angle: i32, time: i32) -> Self {
        Self {
            length: Rational32::new_raw(length, 1),
            angle: Rational32::new_raw(angle, 1),
            time: Rational32::new_raw(time, 1),
        }
    }

    /// The unit built from mm, deg and s: `mm^2`, `1/mm`, `mm/deg`, and none for a plain number.
    pub fn default_unit(self) -> Unit {
        let factors = [("mm", self.length), ("deg", self.angle), ("s", self.time)];
        let side = |sign: i32| -> Vec<String> {
            let powers = factors.iter().map(|&(name, exponent)| (name, exponent * sign));
            powers
                .filter(|(_, exponent)| *exponent.numer() > 0)
                .map(|(name, exponent)| match (*exponent.numer(), *exponent.denom()) {
                    (1, 1) => name.to_owned(),
                    (whole, 1) => format!("{name}^{whole}"),
                    _ => format!("{name}^({exponent})"),
                })
                .collect()
        };
        let (above, below) = (side(1), side(-1));
        let mut text = if above.is_empty() && !below.is_empty() { "1".to_owned() } else { above.join("*") };
        for factor in below {
            text = format!("{text}/{factor}");
        }
        let angle = f64::from(*self.angle.numer()) / f64::from(*self.angle.denom());
        Unit { text: text.into(), size: 1f64.to_radians().powf(angle) }
    }
}

/// A unit to show a quantity in.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    /// As the user wrote it.
    pub text: Rc<str>,
    /// One such unit, in mm, rad and s.
    pub size: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Quantity(Dimension),
    Bool,
    Text,
    Point,
    Vector(Dimension),
    Frame,
    Curve,
    Surface,
    Motion,
    List(Rc<Type>),
    Record(Rc<[(Rc<str>, Type)]>),
    Function,
    /// Inside a generic function: it differs from call to call.
    Generic,
}
