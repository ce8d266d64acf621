//! Surfaces from data, curves on surfaces, and questions about a whole surface.

use super::shapes::{branches, some};
use super::{Arguments, Builtin};
use crate::eval::error::{Result, check_cancelled, fail};
use crate::eval::shapes::shape;
use crate::eval::value::{Formula, Value};
use crate::geometry::surface::space_curves;
use crate::geometry::surface::{geodesic, loxodrome};
use crate::geometry::{Surface, SymbolicVec3, Vec3, numbers};
use crate::numeric::Real;
use crate::numeric::zero_set::domain::Axis;

/// The most cells along a side of an implicit surface's box.
const MAX_CELLS: usize = 200;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "spline_surface" => spline_surface,
        "implicit_surface" => implicit_surface,
        "meet" => |a| {
            let curve = a.solved(a.surface(0)?.meet(a.surface(1)?))?;
            some(a, curve, "the surfaces do not cross: they lie apart, only touch, or coincide")
        },
        "contours" => contours,
        "geodesic" => straightest,
        "loxodrome" => winding,
        "survey" => survey,
        "curvature_range" => curvature_range,
        "singular_points" => singular_points,
        "sliding_motions" => sliding_motions,
        _ => return None,
    })
}

fn spline_surface(a: &mut Arguments) -> Result<Value> {
    let known = |point: Value| match point {
        Value::Point(point) => numbers(&point).ok_or_else(|| a.unknown()),
        _ => a.mistyped(),
    };
    let row =
        |row: Value| if let Value::List(row) = row { row.iter().map(known).collect() } else { a.mistyped() };
    let rows: Vec<Vec<Vec3>> = a.list(0)?.iter().map(row).collect::<Result<_>>()?;
    let variables = [Real::variable(), Real::variable()];
    let (surface, point) = a.solved(Surface::through(&rows, variables))?;
    Ok(Value::Surface(shape(Some(surface), Formula::of_point(variables.to_vec(), &point, Real::ONE))))
}

fn implicit_surface(a: &mut Arguments) -> Result<Value> {
    let (from, to, cells) = (a.vector(1)?, a.vector(2)?, a.count(3, 4)?);
    if cells > MAX_CELLS {
        return fail(a.place(3), format!("`cells` may be at most {MAX_CELLS}"));
    }
    let point = SymbolicVec3::from_fn(|_, _| Real::variable());
    let level = a.closed_formula(0, &[Value::Point(point)], point.as_slice())?;
    Ok(a.solved(Surface::implicit(&point, level, [from.inf(&to), from.sup(&to)], cells))?.into())
}

fn contours(a: &mut Arguments) -> Result<Value> {
    let Value::Surface(surface) = &a.values[0] else { return a.mistyped() };
    let formula = surface.formula(a.span)?;
    let ranges = super::calculus::ranges(a, formula, a.surface(0)?.patches())?;
    let given: Vec<Value> = formula.variables.iter().map(|variable| (*variable).into()).collect();
    let level = a.closed_formula(1, &given, &formula.variables)?;
    // The function may vary where the surface is flat, so the surface's own cells are not enough.
    let axes = [0, 1].map(|at| Axis::new(formula.variables[at], ranges[at][0], ranges[at][1], 96));
    let mut pieces = Vec::new();
    for patch in a.solved(Surface::declared(&axes, &formula.point()))?.patches() {
        if !patch.is_sharp {
            pieces.extend(a.solved(patch.zero_lines(level, 0.0))?);
        }
    }
    Ok(branches(&a.solved(space_curves::joined(pieces))?))
}

fn straightest(a: &mut Arguments) -> Result<Value> {
    let Value::Surface(surface) = &a.values[0] else { return a.mistyped() };
    let formula = surface.formula(a.span)?;
    let ranges = super::calculus::ranges(a, formula, a.surface(0)?.patches())?;
    let (variables, start) = ([formula.variables[0], formula.variables[1]], [a.number(1)?, a.number(2)?]);
    let (direction, length) = (a.known_direction(3)?, a.number(4)?);
    Ok(a.solved(geodesic::geodesic(&formula.point(), variables, &ranges, start, &direction, length))?.into())
}

fn winding(a: &mut Arguments) -> Result<Value> {
    let point = SymbolicVec3::from_fn(|_, _| Real::variable());
    let angle = match a.values[1] {
        Value::Function(..) => a.closed_formula(1, &[Value::Point(point)], point.as_slice())?,
        _ => a.number(1)?.into(),
    };
    Ok(a.solved(loxodrome::on(a.curve(0)?, &point, angle))?.into())
}

fn survey(a: &mut Arguments) -> Result<Value> {
    let places = a.surface(0)?.survey(a.count(1, 1)?);
    check_cancelled(a.span)?;
    Ok(Value::list(places.into_iter().map(|(point, normal, curvatures)| {
        Value::record([
            ("point", Value::point(point)),
            ("normal", Value::vector(normal)),
            ("k1", curvatures.values[0].into()),
            ("k2", curvatures.values[1].into()),
            ("d1", Value::vector(curvatures.directions[0])),
            ("d2", Value::vector(curvatures.directions[1])),
        ])
    })))
}

fn curvature_range(a: &mut Arguments) -> Result<Value> {
    let surface = a.surface(0)?;
    let mut fields = Vec::new();
    for (names, sense) in [(["min", "min_at"], -1.0), (["max", "max_at"], 1.0)] {
        let (value, point) = a.found(surface.extreme_curvature(sense))?;
        let reason = format!("the curvature has no bound near {}", crate::geometry::place(&point));
        fields.extend([(names[0], Value::or_undefined(value, &reason)), (names[1], Value::point(point))]);
    }
    Ok(Value::record(fields))
}

fn singular_points(a: &mut Arguments) -> Result<Value> {
    if let Value::Curve(_) = a.values[0] {
        return Ok(Value::list(a.curve(0)?.cusps().into_iter().map(Value::point)));
    }
    let found = a.surface(0)?.singular_points();
    check_cancelled(a.span)?;
    let record = |(point, smooth): (Vec3, bool)| {
        Value::record([("point", Value::point(point)), ("smooth", smooth.into())])
    };
    Ok(Value::list(found.into_iter().map(record)))
}

fn sliding_motions(a: &mut Arguments) -> Result<Value> {
    let found = a.found(a.surface(0)?.sliding_motions())?;
    let screws = found.screws.iter().map(|screw| {
        Value::record([
            ("point", Value::point(screw.point)),
            ("direction", Value::vector(screw.direction)),
            ("lead", screw.lead.into()),
        ])
    });
    let shifts = found.shifts.iter().copied().map(Value::vector);
    Ok(Value::record([("screws", Value::list(screws)), ("shifts", Value::list(shifts))]))
}
