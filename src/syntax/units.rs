//! The units, and the reading of a number with its suffix.
//!
//! A suffix is read here and not in the grammar because spaces matter in it: `10 mm/s` is a speed,
//! while `10 mm / s` divides by a variable.

use std::f64::consts::{PI, TAU};

use num_rational::Rational32;

use super::words::word_length;
use crate::ir::Dimension;

const LENGTH: Dimension = Dimension::LENGTH;
const ANGLE: Dimension = Dimension::ANGLE;
const TIME: Dimension = Dimension::new(0, 0, 1);
const DEGREE: f64 = PI / 180.0;

/// Every unit, with its size in mm, rad and s.
pub const UNITS: &[(&str, f64, Dimension)] = &[
    ("mm", 1.0, LENGTH),
    ("deg", DEGREE, ANGLE),
    ("nm", 1e-6, LENGTH),
    ("um", 1e-3, LENGTH),
    ("\u{b5}m", 1e-3, LENGTH),
    ("\u{3bc}m", 1e-3, LENGTH),
    ("cm", 10.0, LENGTH),
    ("m", 1000.0, LENGTH),
    ("in", 25.4, LENGTH),
    ("thou", 0.0254, LENGTH),
    ("ft", 304.8, LENGTH),
    ("rad", 1.0, ANGLE),
    ("mrad", 1e-3, ANGLE),
    ("°", DEGREE, ANGLE),
    ("arcmin", DEGREE / 60.0, ANGLE),
    ("arcsec", DEGREE / 3600.0, ANGLE),
    ("rev", TAU, ANGLE),
    ("ms", 1e-3, TIME),
    ("s", 1.0, TIME),
    ("min", 60.0, TIME),
    ("h", 3600.0, TIME),
    ("rpm", TAU / 60.0, Dimension::new(0, 1, -1)),
    ("%", 0.01, Dimension::NUMBER),
];

/// With exponents of at most two digits, this many factors cannot overflow a dimension.
const MAX_FACTORS: usize = 8;

/// A unit found at the start of a text.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    /// In mm, rad and s.
    pub size: f64,
    pub dimension: Dimension,
    /// The bytes it takes up.
    pub length: usize,
}

/// Whether `word` names a unit.
pub fn is_unit(word: &str) -> bool {
    UNITS.iter().any(|unit| unit.0 == word)
}

/// Whether `text` would give a unit to a number before it.
pub fn starts_with_unit(text: &str) -> bool {
    suffix(1.0, text).is_some()
}

/// The unit that a misspelt or spelt-out `word` was meant to be.
pub fn intended(word: &str) -> Option<&'static str> {
    let lower = word.to_lowercase();
    Some(match lower.trim_end_matches('s') {
        "degree" | "º" => "deg",
        "radian" => "rad",
        "inch" | "inche" => "in",
        "micron" | "micrometre" | "micrometer" => "um",
        "millimetre" | "millimeter" => "mm",
        "metre" | "meter" => "m",
        "sec" | "second" => "s",
        "minute" => "min",
        "hour" | "hr" => "h",
        "turn" | "revolution" => "rev",
        "percent" => "%",
        _ => return super::spelling::nearest(word, UNITS.iter().map(|unit| unit.0)),
    })
}

/// The unit after `as`. No arithmetic can follow there, so `1/mm`, `mm*deg` and `mm^(1/2)` are safe.
pub fn display_unit(text: &str) -> Option<Measure> {
    if text.starts_with("1/") {
        let one = Measure { size: 1.0, dimension: Dimension::NUMBER, length: 1 };
        return Some(extend(one, text, true)).filter(|measure| measure.length > 1);
    }
    Some(extend(factor(text, true)?, text, true))
}

/// What follows the digits of a number: the value with its unit applied, and the unit.
/// The unit's length counts the space before it.
pub(super) fn suffix(number: f64, text: &str) -> Option<(f64, Measure)> {
    let rest = text.trim_start();
    let mut measure = extend(factor(rest, false)?, rest, false);
    let mut number = number;
    if &rest[..measure.length] == "°" {
        for (marks, per_degree) in [(['\'', '′', '’'], 60.0), (['"', '″', '”'], 3600.0)] {
            if let Some((part, length)) = marked_number(&rest[measure.length..], marks) {
                number += part / per_degree;
                measure.length += length;
            }
        }
    }
    measure.length += text.len() - rest.len();
    Some((number * measure.size, measure))
}

/// The minutes or the seconds of `20°30'15"`.
fn marked_number(text: &str, marks: [char; 3]) -> Option<(f64, usize)> {
    let digits = text.trim_start_matches([' ', '\u{a0}']);
    let after = digits.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = digits[..digits.len() - after.len()].parse().ok()?;
    Some((number, text.len() - after.strip_prefix(marks)?.len()))
}

/// Takes further factors for as long as they are units.
fn extend(mut measure: Measure, text: &str, display: bool) -> Measure {
    for _ in 1..MAX_FACTORS {
        let sign = match text.as_bytes().get(measure.length) {
            Some(b'/') => -1,
            Some(b'*') if display => 1,
            _ => break,
        };
        let Some(next) = factor(&text[measure.length + 1..], display) else { break };
        let (a, b) = (measure.dimension, next.dimension);
        measure = Measure {
            size: if sign > 0 { measure.size * next.size } else { measure.size / next.size },
            dimension: Dimension {
                length: a.length + b.length * sign,
                angle: a.angle + b.angle * sign,
                time: a.time + b.time * sign,
            },
            length: measure.length + 1 + next.length,
        };
    }
    measure
}

/// One unit with its exponent.
fn factor(text: &str, display: bool) -> Option<Measure> {
    let first = text.chars().next()?;
    let length = if matches!(first, '°' | '%') { first.len_utf8() } else { word_length(text) };
    let (word, rest) = text.split_at(length);
    // `10 mm/min(a, b)` divides by a call.
    if word.is_empty() || rest.starts_with('(') {
        return None;
    }
    let &(_, size, dimension) = UNITS.iter().find(|unit| unit.0 == word)?;
    let Some((power, after)) = rest.strip_prefix('^').and_then(|rest| exponent(rest, display)) else {
        return Some(Measure { size, dimension, length });
    };
    Some(Measure {
        size: size.powf(f64::from(*power.numer()) / f64::from(*power.denom())),
        dimension: Dimension {
            length: dimension.length * power,
            angle: dimension.angle * power,
            time: dimension.time * power,
        },
        length: text.len() - after.len(),
    })
}

fn exponent(text: &str, display: bool) -> Option<(Rational32, &str)> {
    if display && let Some(inner) = text.strip_prefix('(') {
        let (above, rest) = small_integer(inner)?;
        let (below, rest) = small_integer(rest.strip_prefix('/')?)?;
        let rest = rest.strip_prefix(')')?;
        return (1..10).contains(&below).then(|| (Rational32::new(above, below), rest));
    }
    let (whole, rest) = small_integer(text)?;
    let fraction = rest.strip_prefix('.').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    (!fraction).then(|| (whole.into(), rest))
}

fn small_integer(text: &str) -> Option<(i32, &str)> {
    let rest = text.strip_prefix('-').unwrap_or(text).trim_start_matches(|c: char| c.is_ascii_digit());
    let number: i32 = text[..text.len() - rest.len()].parse().ok()?;
    (-99..=99).contains(&number).then_some((number, rest))
}
