//! The curves of DXF entities, after Autodesk's DXF Reference.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::records::Record;
use crate::geometry::curve::from_drawing::DrawingEntity;
use crate::geometry::{SAME, Vec3, direction};
use crate::tolerance::exchange::{FULL_TURN_ROUNDING, SHALLOW_BULGE, SPLINE_WEIGHTS, WRITTEN_ZERO};

const MAX_DEGREE: f64 = 15.0;

/// A vector that is no more than rounding stands for zero, and so has no direction.
fn given_direction(vector: &Vec3) -> Option<Vec3> {
    direction(vector).filter(|_| vector.norm() > WRITTEN_ZERO)
}

/// The axes in which a plane entity is given. Mirroring often turns them over, instead of moving its points.
pub fn own_axes(record: &Record) -> Result<Matrix3<f64>, String> {
    let z = Vec3::new(record.number(210, 0.0)?, record.number(220, 0.0)?, record.number(230, 1.0)?);
    let Some(z) = given_direction(&z) else { return record.error("has no extrusion direction") };
    let x = if z.x.abs().max(z.y.abs()) < 1.0 / 64.0 { Vec3::y() } else { Vec3::z() }.cross(&z).normalize();
    Ok(Matrix3::from_columns(&[x, z.cross(&x), z]))
}

/// The counter-clockwise way from one angle to another. Equal ends of different value make a full turn.
fn turn(from: f64, to: f64) -> [f64; 2] {
    let (start, span) = (from.rem_euclid(TAU), (to - from).rem_euclid(TAU));
    [start, start + if span < FULL_TURN_ROUNDING && (to - from).abs() > 1.0 { TAU } else { span }]
}

fn bulged(a: Vec3, b: Vec3, bulge: f64) -> DrawingEntity {
    let (middle, left, angle) = (0.5 * (a + b), 0.5 * Vec3::z().cross(&(b - a)), 4.0 * bulge.atan());
    if bulge.abs() < WRITTEN_ZERO {
        DrawingEntity::line(a, b)
    } else if bulge.abs() < SHALLOW_BULGE {
        DrawingEntity::Bezier(vec![
            (a, 1.0),
            (middle - left * (0.5 * angle).tan(), (0.5 * angle).cos()),
            (b, 1.0),
        ])
    } else {
        let center = middle + left / (0.5 * angle).tan();
        DrawingEntity::Conic {
            center,
            axes: [a - center, Vec3::z().cross(&(a - center))],
            angles: [0.0, angle],
        }
    }
}

fn polyline(vertices: &[(Vec3, f64)], closed: bool) -> Vec<DrawingEntity> {
    let next = vertices.iter().skip(1).chain(vertices.first().filter(|_| closed));
    vertices.iter().zip(next).map(|(a, b)| bulged(a.0, b.0, a.1)).collect()
}

fn light_polyline(record: &Record) -> Result<Vec<DrawingEntity>, String> {
    let height = Vec3::z() * record.number(38, 0.0)?;
    let mut vertices: Vec<(Vec3, f64)> =
        record.points(10)?.iter().map(|point| (point + height, 0.0)).collect();
    if record.number(90, vertices.len() as f64)? != vertices.len() as f64 {
        return record.error("does not have as many vertices as it declares");
    }
    let mut count = 0;
    for (code, value) in &record.pairs {
        match code {
            10 => count += 1,
            42 if count > 0 => vertices[count - 1].1 = record.parsed(value)?,
            _ => {}
        }
    }
    Ok(polyline(&vertices, record.has_flag(1)?))
}

/// Whether it is a spline that gives only points to pass through, which CAD systems may join differently.
pub fn is_fitted(record: &Record) -> bool {
    record.kind == "SPLINE" && record.text(10).is_none()
}

fn fitted(record: &Record) -> Result<Vec<DrawingEntity>, String> {
    let (mut points, closed) = (record.points(11)?, record.has_flag(1 | 2)?);
    points.extend(points.first().copied().filter(|_| closed));
    points.dedup_by(|a, b| (*a - *b).norm() <= SAME);
    if points.len() < if closed { 4 } else { 2 } || record.required(71)? != 3.0 {
        return record.error("has no control points, and is not a cubic with enough fit points");
    }
    let tangent = |code| record.points(code).map(|given| given_direction(given.first()?));
    Ok(DrawingEntity::through(&points, [tangent(12)?, tangent(13)?], closed))
}

fn spline(record: &Record) -> Result<Vec<DrawingEntity>, String> {
    let (degree, knots, points) = (record.required(71)?, record.numbers(40)?, record.points(10)?);
    if points.is_empty() {
        return fitted(record);
    }
    let weights =
        Some(record.numbers(41)?).filter(|weights| !weights.is_empty()).unwrap_or(vec![1.0; points.len()]);
    let is_valid = (1.0..=MAX_DEGREE).contains(&degree)
        && knots.len() as f64 == points.len() as f64 + degree + 1.0
        && points.len() > degree as usize
        && knots.is_sorted()
        && weights.len() == points.len()
        && weights.iter().all(|weight| SPLINE_WEIGHTS.contains(weight));
    if !is_valid {
        return record.error("has a degree, knots, weights and control points that do not agree");
    }
    Ok(DrawingEntity::spans(degree as usize, &knots, &points.into_iter().zip(weights).collect::<Vec<_>>()))
}

/// The curves of an entity, which are none for text, dimensions and the like. A POLYLINE takes its
/// vertices from the records that follow it.
pub fn strokes(record: &Record, following: &[Record]) -> Result<Vec<DrawingEntity>, String> {
    let own = match record.kind.as_str() {
        "LINE" => return Ok(vec![DrawingEntity::line(record.point(10)?, record.point(11)?)]),
        "SPLINE" => return spline(record),
        "ELLIPSE" => {
            let major = record.point(11)?;
            let minor = (own_axes(record)? * Vec3::z()).cross(&major) * record.required(40)?;
            let angles = turn(record.number(41, 0.0)?, record.number(42, TAU)?);
            return Ok(vec![DrawingEntity::Conic {
                center: record.point(10)?,
                axes: [major, minor],
                angles,
            }]);
        }
        "CIRCLE" | "ARC" => {
            let (center, radius) = (record.point(10)?, record.required(40)?);
            if radius < 0.0 {
                return record.error("has a negative radius");
            }
            let angles = match record.kind == "ARC" {
                true => turn(record.required(50)?.to_radians(), record.required(51)?.to_radians()),
                false => [0.0, TAU],
            };
            vec![DrawingEntity::Conic { center, axes: [Vec3::x() * radius, Vec3::y() * radius], angles }]
        }
        "LWPOLYLINE" => light_polyline(record)?,
        "POLYLINE" if !record.has_flag(16 | 64)? => {
            let (is_in_space, mut vertices) = (record.has_flag(8)?, Vec::new());
            let height = record.number(30, 0.0)?;
            for vertex in following.iter().take_while(|next| next.kind == "VERTEX") {
                // Flag 16 marks the frame of a fitted spline, which is not drawn.
                if !vertex.has_flag(16)? {
                    let mut point = vertex.point(10)?;
                    point.z = if is_in_space { point.z } else { height };
                    vertices.push((point, vertex.number(42, 0.0)?));
                }
            }
            let strokes = polyline(&vertices, record.has_flag(1)?);
            if is_in_space {
                return Ok(strokes);
            }
            strokes
        }
        "POLYLINE" | "REGION" | "3DSOLID" | "BODY" | "3DFACE" | "MESH" | "HELIX" | "MLINE"
        | "ACAD_PROXY_ENTITY" => {
            return record.error("is not a plane curve; explode it, or pick another `layer`");
        }
        _ => return Ok(Vec::new()),
    };
    let axes = own_axes(record)?;
    Ok(own.iter().map(|stroke| stroke.mapped(&axes, &Vec3::zeros())).collect())
}
