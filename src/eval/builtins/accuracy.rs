//! The accuracy of curves, and the symmetry of outlines as judged by it.

use super::shapes::within_piece_limit;
use super::{Arguments, Builtin};
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::error::{Result, fail};
use crate::eval::value::{Shape, Value};
use crate::geometry::periodicity::{MAX_TEETH, Outline, Repetition};
use crate::geometry::{Curve, Frame, Vec3, formula, place, size};
use crate::tolerance::exchange::{EXACT_REPEAT, MEASURABLE_MISS, SHALLOWEST_TEETH};

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "accuracy" => |a| Ok(a.curve(0)?.accuracy().into()),
        "with_accuracy" => with_accuracy,
        "repeating" => repeating,
        "find_teeth" => find_teeth,
        _ => return None,
    })
}

fn with_accuracy(a: &mut Arguments) -> Result<Value> {
    let (Value::Curve(curve), Some(accuracy)) = (&a.values[0], a.tolerance(1)?) else { return a.mistyped() };
    let geometry = curve.geometry.as_ref().map(|curve| curve.with_accuracy(accuracy));
    Ok(Value::Curve(Shape { geometry, formula: curve.formula.clone() }.into()))
}

/// The greatest count with which an outline repeats within `allowed`, and the greatest above it that comes near.
fn repetitions(outline: &Outline, allowed: f64) -> crate::geometry::Result<[Option<Repetition>; 2]> {
    let mut near: Option<Repetition> = None;
    for count in outline.likely_counts() {
        let found = outline.repetition(count, allowed)?;
        if found.curve.is_some() && found.miss.size <= allowed {
            return Ok([Some(found), near.filter(|near| near.curve.is_some())]);
        }
        if near.as_ref().is_none_or(|near| near.curve.is_none() && found.curve.is_some()) {
            near = Some(found);
        }
    }
    Ok([None, near])
}

fn only_within(found: &Repetition) -> String {
    let (miss, at) = (size(found.miss.size), place(&found.miss.place));
    format!("the outline repeats {} times only within {miss}, with the worst at {at}", found.count)
}

fn too_far(a: &Arguments, found: &Repetition, allowed: f64) -> Diagnostic {
    let error =
        Diagnostic::error(a.span, format!("{}, and {} is allowed", only_within(found), size(allowed)));
    match found.curve {
        Some(_) => error.hint("if the teeth are meant to be alike, give a `tolerance` above that"),
        None => error,
    }
}

/// Says with which count and about which centre it does repeat, if that is another.
fn other_symmetry(curve: &Curve, tolerance: Option<f64>, count: usize, center: &Vec3) -> Option<String> {
    let outline = Outline::new(curve, None).ok()?;
    let [found, near] = repetitions(&outline, outline.allowances(tolerance)[1]).ok()?;
    let found = near.filter(|near| near.curve.is_some()).or(found)?;
    if (outline.center - center).norm() > found.miss.size.max(EXACT_REPEAT) {
        let center = place(&outline.center);
        return Some(format!(
            "it has {} teeth about {center}; `centered` moves it to the origin",
            found.count
        ));
    }
    (found.count != count).then(|| format!("it has {} teeth", found.count))
}

fn repeating(a: &mut Arguments) -> Result<Value> {
    let (curve, count, tolerance, center) = (a.curve(0)?, a.count(1, 2)?, a.tolerance(2)?, a.vector(3)?);
    if count > MAX_TEETH {
        return fail(a.place(1), format!("an outline may have {MAX_TEETH} teeth"));
    }
    let outline = a.solved(Outline::new(curve, Some(Vec3::new(center.x, center.y, 0.0))))?;
    let [rounding, allowed] = outline.allowances(tolerance);
    let found = a.solved(outline.repetition(count, allowed))?;
    let Some(whole) = found.curve.clone().filter(|_| found.miss.size <= allowed) else {
        let mut error = too_far(a, &found, allowed);
        error.hints.splice(..0, other_symmetry(curve, tolerance, count, &outline.center));
        return Err(error.into());
    };
    within_piece_limit(a, "the outline", whole.pieces().len())?;
    let message = format!("{}; its most typical pitch now stands for them all", only_within(&found));
    if found.miss.size > rounding.max(MEASURABLE_MISS) {
        let hint = format!(
            "the accuracy of its source explains only {}; check the drawing there, or accept this with a `tolerance`",
            size(rounding)
        );
        a.tell(Diagnostic::error(a.span, message).hint(hint).softened(Severity::Warning));
    } else if found.miss.size > EXACT_REPEAT {
        a.notice(message);
    }
    Ok(whole.into())
}

fn find_teeth(a: &mut Arguments) -> Result<Value> {
    let (outline, tolerance) = (a.solved(Outline::new(a.curve(0)?, None))?, a.tolerance(1)?);
    let ([inner, outer], [rounding, allowed]) = (outline.radii, outline.allowances(tolerance));
    if outer - inner <= rounding.max(SHALLOWEST_TEETH) {
        return fail(
            a.place(0),
            format!("the outline has no teeth: it is a circle about {}", place(&outline.center)),
        );
    }
    let found = match a.solved(repetitions(&outline, allowed))? {
        [Some(found), near] => {
            if let Some(near) = near {
                a.notice(format!(
                    "{}, so it is taken to have {} teeth; see `tolerance`",
                    only_within(&near),
                    found.count
                ));
            }
            found
        }
        [None, Some(near)] => return Err(too_far(a, &near, allowed).into()),
        [None, None] => return fail(a.place(0), "the outline does not repeat: it has one lobe"),
    };
    let phase = outline.phase(found.count);
    let asymmetry = a.solved(outline.asymmetry(found.count, phase))?;
    let frame = Frame::shift(formula(&outline.center)) * Frame::rotate(&formula(&Vec3::z()), phase.into());
    Ok(Value::record([
        ("center", Value::point(outline.center)),
        ("teeth", (found.count as f64).into()),
        ("phase", phase.into()),
        ("frame", Value::Frame(frame.into())),
        ("inner_radius", inner.into()),
        ("outer_radius", outer.into()),
        ("miss", found.miss.size.into()),
        ("miss_place", Value::point(found.miss.place)),
        ("asymmetry", asymmetry.into()),
        ("symmetric", (asymmetry <= rounding.max(2.0 * found.miss.size)).into()),
    ]))
}
