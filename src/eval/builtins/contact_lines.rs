//! Where a moving tool touches what it generates.

use super::shapes::{branches, some};
use super::{Arguments, Builtin};
use crate::eval::error::{Result, fail};
use crate::eval::value::Value;
use crate::machining::envelope::contact_lines;
use crate::tolerance::language::FRACTION_OVERRUN;

const NO_CONTACT: &str =
    "there is no line of contact: the tool slides along itself, or nowhere moves along its own tangent";

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "contact_line" => {
            |a| some(a, a.solved(contact_lines::line(a.surface(0)?, a.motion(1)?, instant(a)?))?, NO_CONTACT)
        }
        "contact_points" => |a| {
            let points = a.solved(contact_lines::points(a.curve(0)?, a.motion(1)?, instant(a)?))?;
            Ok(Value::list(points.into_iter().map(Value::point)))
        },
        "line_of_action" => |a| {
            let curve = a.solved(contact_lines::line_of_action(a.curve(0)?, a.motion(1)?))?;
            some(a, curve, "there is no line of action: no point of contact travels over the machine bed")
        },
        "surface_of_action" => {
            |a| Ok(a.solved(contact_lines::surface_of_action(a.surface(0)?, a.motion(1)?))?.into())
        }
        "edges_of_regression" => {
            |a| Ok(branches(&a.solved(contact_lines::edges_of_regression(a.surface(0)?, a.motion(1)?))?))
        }
        "limit_lines" => {
            |a| Ok(branches(&a.solved(contact_lines::limit_lines(a.surface(0)?, a.motion(1)?))?))
        }
        _ => return None,
    })
}

fn instant(a: &Arguments) -> Result<f64> {
    let (axis, at) = (&a.motion(1)?.axes[0], a.number(2)?);
    if (axis.at(-FRACTION_OVERRUN)..=axis.at(1.0 + FRACTION_OVERRUN)).contains(&at) {
        return Ok(at.clamp(axis.from, axis.to));
    }
    fail(a.place(2), format!("{} lies outside the range of the motion", a.shown(2)))
}
