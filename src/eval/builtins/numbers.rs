//! Functions of numbers.

use super::{Arguments, Builtin};
use crate::eval::display::plain_value;
use crate::eval::error::{Result, fail};
use crate::eval::operators::made_text;
use crate::eval::value::{List, Value};
use crate::numeric::{Real, Unary, spend};

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "sin" => |a| Ok(a.real(0)?.sin().into()),
        "cos" => |a| Ok(a.real(0)?.cos().into()),
        "tan" => tan,
        "asin" => |a| partial(a, Unary::Asin, "a sine lies between -1 and 1"),
        "acos" => |a| partial(a, Unary::Acos, "a cosine lies between -1 and 1"),
        "atan" => |a| Ok(a.real(0)?.atan2(Real::ONE).into()),
        "atan2" => |a| Ok(a.real(0)?.atan2(a.real(1)?).into()),
        "sqrt" => |a| partial(a, Unary::Sqrt, "a negative number has no square root"),
        "hypot" => |a| Ok((a.real(0)?.power(2.0) + a.real(1)?.power(2.0)).sqrt().into()),
        "exp" => |a| partial(a, Unary::Exp, "the result is too large to be a number"),
        "ln" => |a| partial(a, Unary::Ln, "only a positive number has a logarithm"),
        "abs" => |a| Ok(a.real(0)?.abs().into()),
        "sign" => |a| Ok(a.real(0)?.unary(Unary::Sign).into()),
        "floor" => |a| Ok(a.real(0)?.unary(Unary::Floor).into()),
        "ceil" => |a| Ok((-(-a.real(0)?).unary(Unary::Floor)).into()),
        "round" => |a| Ok(a.real(0)?.unary(Unary::Round).into()),
        "min" => |a| extreme(a, Real::min, f64::min),
        "max" => |a| extreme(a, Real::max, f64::max),
        "text" => {
            |a| made_text(plain_value(&a.values[0], a.ty(0), None, a.span)?.to_string(), a.span.file, a.span)
        }
        _ => return None,
    })
}

/// A function that has no value for some arguments.
fn partial(a: &Arguments, operation: Unary, rule: &str) -> Result<Value> {
    match a.real(0)?.unary(operation) {
        Real::Number(result) if !result.is_finite() => {
            fail(a.span, format!("`{}` of {}: {rule}", a.function.name, a.shown(0)))
        }
        result => Ok(result.into()),
    }
}

fn tan(a: &mut Arguments) -> Result<Value> {
    let angle = a.real(0)?;
    // No f64 is exactly a right angle, so without this the answer would be a plausible 1.6e16.
    if angle
        .number()
        .zip(angle.cos().number())
        .is_some_and(|(angle, cosine)| cosine.abs() <= f64::EPSILON * angle.abs())
    {
        return fail(a.span, format!("the tangent of {} is infinite", a.shown(0)));
    }
    Ok((angle.sin() / angle.cos()).into())
}

fn extreme(
    a: &Arguments,
    pick: fn(Real, Real) -> Real,
    pick_number: impl Fn(f64, f64) -> f64,
) -> Result<Value> {
    spend(a.values[0].weight() as u64);
    let found = match &a.values[0] {
        Value::List(list) => match &**list {
            List::Numbers(numbers) => numbers.iter().copied().reduce(pick_number).map(Real::from),
            List::Values(..) => a.reals(0)?.into_iter().reduce(pick),
        },
        _ => Some(pick(a.real(0)?, a.real(1)?)),
    };
    found.map_or_else(
        || fail(a.place(0), format!("the list is empty, so it has no `{}`", a.function.name)),
        |found| Ok(found.into()),
    )
}
