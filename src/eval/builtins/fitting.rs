//! Simple shapes that stand for exact ones, and the spread of a surface's normals.

use super::shapes::some;
use super::{Arguments, Builtin};
use crate::eval::error::{Result, fail};
use crate::eval::value::Value;
use crate::geometry::surface::normal_cone;
use crate::geometry::{Vec3, angle_between, direction};

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "arcs" => |a| some(a, a.solved(a.curve(0)?.of_arcs(a.number(1)?))?, "the profile has no length"),
        "enclosing_cap" => enclosing_cone,
        "furthest_normal" => furthest_normal,
        "vector_area" => |a| Ok(Value::vector(a.solved(a.surface(0)?.vector_area())?)),
        _ => return None,
    })
}

fn enclosing_cone(a: &mut Arguments) -> Result<Value> {
    let found = if let Value::Surface(_) = a.values[0] {
        a.surface(0)?.normal_cone()
    } else {
        let directions: Option<Vec<Vec3>> = a.vectors(0)?.iter().map(direction).collect();
        let Some(directions) = directions.filter(|directions| !directions.is_empty()) else {
            return fail(a.place(0), "a cap needs at least one direction, and none of them may be zero");
        };
        normal_cone::enclosing_cone(&directions)
    };
    let (axis, angle) = a.solved(found)?;
    Ok(Value::record([("axis", Value::vector(axis)), ("angle", angle.into())]))
}

fn furthest_normal(a: &mut Arguments) -> Result<Value> {
    let from = a.known_direction(1)?;
    let (point, normal) = a.found(a.surface(0)?.furthest_normal(&from))?;
    let angle = angle_between(&normal, &from).into();
    Ok(Value::record([("point", Value::point(point)), ("normal", Value::vector(normal)), ("angle", angle)]))
}
