//! Points, vectors, frames and motions.

use std::f64::consts::TAU;
use std::rc::Rc;

use super::{Arguments, Builtin};
use crate::eval::error::{Result, fail};
use crate::eval::shapes::shape;
use crate::eval::value::{Formula, Value};
use crate::geometry::{Frame, Motion, SymbolicVec3, norm, rate};
use crate::tolerance::language::ZERO_DIRECTION;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "point" => |a| Ok(Value::Point(SymbolicVec3::new(a.real(0)?, a.real(1)?, a.real(2)?))),
        "vector" => |a| Ok(Value::Vector(SymbolicVec3::new(a.real(0)?, a.real(1)?, a.real(2)?))),
        "dot" => |a| Ok(a.triple(0)?.dot(&a.triple(1)?).into()),
        "cross" => |a| Ok(Value::Vector(a.triple(0)?.cross(&a.triple(1)?))),
        "norm" => |a| Ok(norm(&a.triple(0)?).into()),
        "unit" => |a| Ok(Value::Vector(a.direction(0)?)),
        "shift" => |a| {
            Ok(Frame::shift(if a.values.len() == 1 { a.triple(0)? } else { a.direction(0)? * a.real(1)? })
                .into())
        },
        "rotate" => |a| Ok(Frame::rotate(&a.direction(0)?, a.real(1)?).into()),
        "screw" => screw,
        "frame_at" => frame_at,
        "inverse" => inverse,
        "velocity" => velocity,
        _ => return None,
    })
}

fn screw(a: &mut Arguments) -> Result<Value> {
    let (axis, angle) = (a.direction(0)?, a.real(1)?);
    Ok(Frame { shift: axis * (angle * (a.real(2)? / TAU)), ..Frame::rotate(&axis, angle) }.into())
}

fn frame_at(a: &mut Arguments) -> Result<Value> {
    let (z, x) = (a.direction(1)?, a.direction(2)?);
    if norm(&z.cross(&x)).number().is_some_and(|sine| sine < ZERO_DIRECTION) {
        return fail(a.span, "`z` and `x` are parallel, so they fix no frame");
    }
    Ok(Frame::at(&a.triple(0)?, &z, &x).into())
}

fn inverse(a: &mut Arguments) -> Result<Value> {
    match &a.values[0] {
        Value::Frame(frame) => Ok(frame.inverse().into()),
        Value::Motion(motion) => {
            let formula = motion.formula(a.span)?;
            let frame = Frame::from_parts(&formula.parts).inverse();
            let geometry = motion
                .geometry
                .as_ref()
                .map(|motion| Rc::new(Motion::on_bed(motion.axes.clone(), frame, motion.tool * frame)));
            Ok(Value::Motion(shape(geometry, Formula { parts: frame.parts(), ..formula.clone() })))
        }
        _ => a.mistyped(),
    }
}

fn velocity(a: &mut Arguments) -> Result<Value> {
    let Value::Motion(motion) = &a.values[0] else { return a.mistyped() };
    let formula = motion.formula(a.span)?;
    let parameters = (2..a.values.len()).map(|index| a.real(index)).collect::<Result<Vec<_>>>()?;
    let path = Frame::from_parts(&formula.parts).point(&a.triple(1)?);
    let by = |index: usize| -> Result<Value> {
        let variable = formula.variables[index.min(formula.variables.len() - 1)];
        Ok(Value::Vector(SymbolicVec3::from_vec(formula.at(
            rate(&path, variable).as_slice(),
            &parameters,
            "velocity",
            a.span,
        )?)))
    };
    if parameters.len() == 1 { by(0) } else { Ok(Value::record([("first", by(0)?), ("second", by(1)?)])) }
}
