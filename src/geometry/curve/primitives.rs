//! The curves that a script can draw directly.

use std::f64::consts::PI;

use super::sampling::probing_knots;
use super::segment::{ParametricCurve, Piece, Source};
use crate::geometry::resolution::Resolution;
use crate::geometry::{
    Curve, Result, SAME, SAMPLE_TURN, SymbolicVec3, Vec3, angle_between, formula, invalid, place, size,
};
use crate::numeric::piecewise::{MAX_STRETCHES, stretches};
use crate::numeric::zero_set::domain::Axis;
use crate::numeric::{Real, Spline, check, divide, halved};
use crate::tolerance::curve::{ANGLE_ROUNDING, BRANCH_GAP};

/// Spans in which a declared curve is first sampled: one batch of a tape.
const FIRST_SPANS: usize = 63;
/// A knot is moved by up to a fifth of its step over this.
const FINER: usize = 32;

/// A formula over a range. Its corners, cusps, jumps and narrow features are found, and end its pieces.
pub fn declared(axis: &Axis, point: &SymbolicVec3) -> Result<Curve> {
    let Some(stretches) = stretches(point.as_slice(), axis.variable, axis.from, axis.to) else {
        check()?;
        return invalid(format!("the curve has more than {MAX_STRETCHES} corners"), "");
    };
    let spans = (FIRST_SPANS / stretches.len()).max(15);
    let mut pieces = Vec::new();
    for stretch in stretches {
        let axes = [Axis { from: stretch.from, to: stretch.to, ..axis.clone() }];
        let (resolution, point) =
            (Resolution::new(&stretch.formulas, &axes), SymbolicVec3::from_vec(stretch.formulas));
        for part in resolution.parts().iter().flatten() {
            let mut knots = first_knots(part, spans);
            resolution.refine_knots(part, &mut knots);
            let drawn = Piece::drawn(part, &point, &knots)?;
            crate::geometry::require_in_range(
                drawn.iter().flat_map(|piece| piece.samples.iter()).map(|at| at.point.amax()),
            )?;
            pieces.extend(drawn);
        }
        resolution.require_finite()?;
    }
    moving(Curve::in_order(pieces, BRANCH_GAP))
}

/// Knots that are each moved by a small part of their step, which is enough to keep them out of phase with a wave.
fn first_knots(axis: &Axis, spans: usize) -> Vec<f64> {
    probing_knots(axis.from, axis.to, spans * FINER).into_iter().step_by(FINER).collect()
}

fn moving(curve: Curve) -> Result<Curve> {
    if curve.pieces().is_empty() {
        invalid("the curve has no length: its point stands still", "")
    } else {
        Ok(curve)
    }
}

pub fn line_point(a: &SymbolicVec3, b: &SymbolicVec3, fraction: Real) -> SymbolicVec3 {
    a + (b - a) * fraction
}

pub fn arc_point(center: &SymbolicVec3, radius: Real, angle: Real) -> SymbolicVec3 {
    center + SymbolicVec3::new(angle.cos(), angle.sin(), Real::ZERO) * radius
}

/// De Casteljau's construction. `points` is not empty.
pub fn bezier_point(points: &[SymbolicVec3], fraction: Real) -> SymbolicVec3 {
    let mut points = points.to_vec();
    while points.len() > 1 {
        points =
            points.windows(2).map(|pair| pair[0] * (Real::ONE - fraction) + pair[1] * fraction).collect();
    }
    points[0]
}

pub fn segment(a: &Vec3, b: &Vec3) -> Result<Piece> {
    let fraction = Real::variable();
    let track = ParametricCurve::new(
        fraction,
        line_point(&formula(a), &formula(b), fraction),
        formula(&(b - a).normalize()),
    );
    Piece::regular(track, &[0.0, 1.0], Source::default())
}

pub fn line(a: &Vec3, b: &Vec3) -> Result<Curve> {
    if (b - a).norm() <= SAME {
        return invalid(format!("the line has no length: both its ends are at {}", place(a)), "");
    }
    Ok(Curve::new([(vec![segment(a, b)?], false)]))
}

/// The arc `center + radius (x cos t + y sin t)`, for orthonormal vectors and a rising range.
pub fn bow(center: &Vec3, radius: f64, [x, y]: [Vec3; 2], from: f64, to: f64) -> Result<Piece> {
    let (angle, x, y) = (Real::variable(), formula(&x), formula(&y));
    let point = formula(center) + (x * angle.cos() + y * angle.sin()) * Real::from(radius);
    let knots = divide(from, to, ((to - from) / SAMPLE_TURN) as usize + 1);
    Piece::regular(
        ParametricCurve::new(angle, point, y * angle.cos() - x * angle.sin()),
        &knots,
        Source::default(),
    )
}

/// Counter-clockwise when `to` is above `from`.
pub fn arc(center: &Vec3, radius: f64, from: f64, to: f64) -> Result<Curve> {
    if radius <= SAME {
        return invalid(
            format!("a radius must be positive, but this one is {}", size(radius)),
            "use `flip` for a hole",
        );
    }
    if (to - from).abs() * radius <= SAME {
        return invalid("the arc has no length: `from` and `to` are equal", "");
    }
    if (to - from).abs() > 2.0 * PI + ANGLE_ROUNDING {
        return invalid("an arc cannot span more than a full turn", "");
    }
    let sense = (to - from).signum();
    Ok(Curve::in_order(
        vec![bow(center, radius, [Vec3::x(), sense * Vec3::y()], sense * from, sense * to)?],
        SAME,
    ))
}

/// `radii` is empty, or has a fillet radius for each point.
pub fn polyline(points: &[Vec3], radii: &[f64], mut closed: bool) -> Result<Curve> {
    if !radii.is_empty() && radii.len() != points.len() {
        let message = format!("there are {} points but {} radii", points.len(), radii.len());
        return invalid(message, "give one radius for each point, 0 for a sharp corner");
    }
    if let Some(index) = radii.iter().position(|radius| *radius < 0.0) {
        return invalid(format!("the radius at point {index} is negative"), "");
    }
    // A repeated point adds nothing, and often arises when a land or a chamfer has shrunk to zero.
    let mut corners: Vec<(usize, Vec3, f64)> = Vec::new();
    for (index, point) in points.iter().enumerate() {
        let radius = radii.get(index).copied().unwrap_or(0.0);
        match corners.last_mut().filter(|last| (last.1 - point).norm() <= SAME) {
            Some(last) => last.2 = last.2.max(radius),
            None => corners.push((index, *point, radius)),
        }
    }
    if corners.len() > 2 && (corners[0].1 - corners[corners.len() - 1].1).norm() <= SAME {
        corners[0].2 = corners.pop().map_or(0.0, |last| last.2).max(corners[0].2);
        closed = true;
    }
    let count = corners.len();
    if count < 2 + usize::from(closed) {
        return invalid(
            if closed {
                "a closed polyline needs three different points"
            } else {
                "a polyline needs two different points"
            },
            "",
        );
    }
    let mut fillets = Vec::new();
    for (at, &(index, point, radius)) in corners.iter().enumerate() {
        if radius > 0.0 && !closed && (at == 0 || at == count - 1) {
            return invalid(
                format!("point {index} is an end of the polyline, so it has no corner to round"),
                "give it the radius 0",
            );
        }
        fillets.push(fillet(
            &corners[(at + count - 1) % count].1,
            &point,
            &corners[(at + 1) % count].1,
            radius,
        )?);
    }
    let mut pieces = Vec::new();
    for at in 0..count - usize::from(!closed) {
        check()?;
        let next = (at + 1) % count;
        let (side, taken) = (corners[next].1 - corners[at].1, fillets[at].0 + fillets[next].0);
        if taken > side.norm() + SAME {
            let (a, b) = (corners[at].0, corners[next].0);
            let message = format!(
                "the fillets between points {a} and {b} need {} of a side that is {} long",
                size(taken),
                size(side.norm())
            );
            return invalid(message, "choose smaller radii");
        }
        if taken < side.norm() - SAME {
            let along = side.normalize();
            pieces.push(segment(
                &(corners[at].1 + along * fillets[at].0),
                &(corners[next].1 - along * fillets[next].0),
            )?);
        }
        pieces.extend(fillets[next].1.clone());
    }
    Ok(Curve::new([(pieces, closed)]))
}

/// How much of each side a fillet takes, and its arc.
fn fillet(before: &Vec3, corner: &Vec3, after: &Vec3, radius: f64) -> Result<(f64, Option<Piece>)> {
    let (arriving, leaving) = ((corner - before).normalize(), (after - corner).normalize());
    let turn = angle_between(&arriving, &leaving);
    if radius * turn <= SAME {
        return Ok((0.0, None));
    }
    if turn > PI - ANGLE_ROUNDING {
        return invalid(format!("the polyline doubles back at {}, where no fillet fits", place(corner)), "");
    }
    let (taken, inward) =
        (radius * (0.5 * turn).tan(), arriving.cross(&leaving).cross(&arriving).normalize());
    let center = corner - arriving * taken + inward * radius;
    Ok((taken, Some(bow(&center, radius, [-inward, arriving], 0.0, turn)?)))
}

/// The cubic spline through points, by chord length from 0 to 1, and its formula at `fraction`.
pub fn spline(points: &[Vec3], fraction: Real) -> Result<(Curve, SymbolicVec3)> {
    if points.len() < 2 {
        return invalid("a spline needs at least two points", "");
    }
    let mut knots = vec![0.0];
    for (index, pair) in points.windows(2).enumerate() {
        if (pair[1] - pair[0]).norm() <= SAME {
            return invalid(format!("points {index} and {} of the spline are the same", index + 1), "");
        }
        knots.push(knots[index] + (pair[1] - pair[0]).norm());
    }
    let total = knots[points.len() - 1];
    knots.iter_mut().for_each(|knot| *knot /= total);
    let closed = (points[0] - points[points.len() - 1]).norm() <= SAME;
    if closed && points.len() < 4 {
        return invalid("a closed spline needs three different points", "");
    }
    let spline =
        Spline::through(knots.clone(), &points.iter().flatten().copied().collect::<Vec<_>>(), closed);
    let mut point = SymbolicVec3::from_vec(spline.at(fraction));
    if points.iter().all(|point| point.z == 0.0) {
        point.z = Real::ZERO;
    }
    let pieces = Piece::drawn(&Axis::new(fraction, 0.0, 1.0, 1), &point, &halved(&knots))?;
    Ok((moving(Curve::in_order(pieces, SAME))?, point))
}
