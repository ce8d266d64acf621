//! What the operators do to each kind of value.

use super::error::{Result, fail, mistyped, over_limit};
use super::value::Value;
use crate::diagnostic::{FileId, Span};
use crate::formats::number::short;
use crate::ir::{Comparison, Operator};
use crate::numeric::{Real, spend};

pub const MAX_TEXT_BYTES: usize = 1 << 20;

/// A text that a script has put together.
pub fn made_text(text: String, file: FileId, span: Span) -> Result<Value> {
    spend(text.len() as u64 / 4);
    if text.len() > MAX_TEXT_BYTES {
        return Err(over_limit(
            span,
            format!("a text may be {MAX_TEXT_BYTES} bytes long, and this one would be longer"),
        ));
    }
    Ok(Value::Text(text.into(), file))
}

pub fn apply(operator: Operator, left: &Value, right: &Value, span: Span) -> Result<Value> {
    use Operator::{Add, Divide, Multiply, Power, Subtract};
    use Value::{Frame, Number, Point, Text, Vector};
    let value = match (operator, left, right) {
        (Divide, _, Number(Real::Number(0.0))) => return fail(span, "division by zero"),
        (Add, Number(a), Number(b)) => Number(*a + *b),
        (Subtract, Number(a), Number(b)) => Number(*a - *b),
        (Multiply, Number(a), Number(b)) => Number(*a * *b),
        (Divide, Number(a), Number(b)) => Number(*a / *b),
        (Power, Number(a), Number(b)) => return power(*a, *b, span),
        (Add, Vector(a), Vector(b)) => Vector(a + b),
        (Add, Point(a), Vector(b)) | (Add, Vector(b), Point(a)) => Point(a + b),
        (Subtract, Vector(a), Vector(b)) | (Subtract, Point(a), Point(b)) => Vector(a - b),
        (Subtract, Point(a), Vector(b)) => Point(a - b),
        (Multiply, Vector(vector), Number(factor)) | (Multiply, Number(factor), Vector(vector)) => {
            Vector(vector * *factor)
        }
        (Divide, Vector(vector), Number(divisor)) => Vector(vector.map(|part| part / *divisor)),
        (Multiply, Frame(outer), Frame(inner)) => (**outer * **inner).into(),
        (Multiply, Frame(frame), Point(point)) => Point(frame.point(point)),
        (Multiply, Frame(frame), Vector(vector)) => Vector(frame.vector(vector)),
        (Multiply, Frame(frame), Value::Record(fields)) => {
            let moved = |(name, field): &(std::rc::Rc<str>, Value)| {
                Ok((
                    name.clone(),
                    if &**name == "skin" {
                        super::shapes::placed(frame, field, span)?
                    } else {
                        field.clone()
                    },
                ))
            };
            Value::Record(fields.iter().map(moved).collect::<Result<_>>()?)
        }
        (Multiply, Frame(frame), _) => return super::shapes::placed(frame, right, span),
        (Add, Text(a, file), Text(b, _)) => return made_text(format!("{a}{b}"), *file, span),
        _ => return Err(mistyped(span)),
    };
    finite(value, span)
}

/// Refuses a number that has overflowed.
pub fn finite(value: Value, span: Span) -> Result<Value> {
    let is_lost = |real: &Real| real.number().is_some_and(|number| !number.is_finite());
    let overflows = match &value {
        Value::Number(real) => is_lost(real),
        Value::Point(triple) | Value::Vector(triple) => triple.iter().any(is_lost),
        Value::Frame(frame) => frame.shift.iter().chain(&frame.rotation).any(is_lost),
        _ => false,
    };
    if overflows { fail(span, "the result is too large to be a number") } else { Ok(value) }
}

fn power(base: Real, exponent: Real, span: Span) -> Result<Value> {
    match (base.number(), exponent.number()) {
        (Some(0.0), Some(..0.0)) => fail(span, "division by zero: 0 has no negative power"),
        (Some(base @ ..0.0), Some(exponent)) if exponent.fract() != 0.0 => fail(
            span,
            format!(
                "a negative number has no fractional power: this is {} to the power {}",
                short(base),
                short(exponent)
            ),
        ),
        _ => finite(base.power(exponent).into(), span),
    }
}

pub fn compare(comparison: Comparison, left: &Value, right: &Value, span: Span) -> Result<Real> {
    Ok(match (comparison, left, right) {
        (Comparison::Equal, ..) => equal(left, right, span)?,
        (Comparison::NotEqual, ..) => equal(left, right, span)?.untrue(),
        (Comparison::Less, Value::Number(a), Value::Number(b))
        | (Comparison::Greater, Value::Number(b), Value::Number(a)) => a.less(*b),
        (Comparison::LessOrEqual, Value::Number(a), Value::Number(b))
        | (Comparison::GreaterOrEqual, Value::Number(b), Value::Number(a)) => b.less(*a).untrue(),
        _ => return Err(mistyped(span)),
    })
}

fn equal(left: &Value, right: &Value, span: Span) -> Result<Real> {
    match (left, right) {
        (Value::Number(a), Value::Number(b)) | (Value::Bool(a), Value::Bool(b)) => Ok(a.equal(*b)),
        (Value::Text(a, _), Value::Text(b, _)) => Ok((a == b).into()),
        _ if left.is_none() || right.is_none() => Ok((left.is_none() == right.is_none()).into()),
        _ => Err(mistyped(span)),
    }
}
