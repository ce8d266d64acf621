//! Formats numbers: short for people, exact for programs, fixed for drawings.

use crate::tolerance::exchange::DISPLAY_NOISE;

/// Digits that people see: a tenth of a micrometre on a part of several hundred millimetres.
const SIGNIFICANT_DIGITS: usize = 7;
/// Decimals of a coordinate in a drawing. They hold the 1e-9 mm to which shapes are computed.
const DRAWING_DECIMALS: usize = 9;

/// Seven significant digits without trailing zeros. The whole part is never rounded below 1e15.
pub fn short(value: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return exact(value);
    }
    let scientific = format!("{value:.*e}", SIGNIFICANT_DIGITS - 1);
    let (mantissa, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    match exponent.parse::<i32>() {
        Ok(exponent @ -4..15) => fixed(value, (SIGNIFICANT_DIGITS as i32 - 1 - exponent).max(0) as usize),
        _ => format!("{}e{exponent}", trim_zeros(mantissa)),
    }
}

/// Like [`short`], but 0 for a value that is only noise beside numbers of the size `scale`.
pub fn short_beside(value: f64, scale: f64) -> String {
    short(if scale.is_finite() && value.abs() < DISPLAY_NOISE * scale { 0.0 } else { value })
}

/// The shortest digits that read back as the same number.
pub fn exact(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        1e-5..1e16 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// A coordinate in mm, without an exponent, which some CAD programs do not read.
pub fn coordinate(value: f64) -> String {
    fixed(value, DRAWING_DECIMALS)
}

fn fixed(value: f64, decimals: usize) -> String {
    match trim_zeros(&format!("{value:.decimals$}")) {
        "-0" => "0".to_owned(),
        digits => digits.to_owned(),
    }
}

fn trim_zeros(digits: &str) -> &str {
    if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
}
