//! The profile of a DXF file, with what the user should know of how it came about.

use super::read::{Drawn, Object, levelled, listing, read};
use crate::geometry::curve::from_drawing::{self, Options, Sketch};
use crate::geometry::{Curve, Error, Result, Vec3, place, size};
use crate::tolerance::exchange::{ACCURACIES_APART, NOTABLE_REPAIR};

pub struct Request<'a> {
    /// Empty for all that are visible.
    pub layer: &'a str,
    /// In place of the file's.
    pub unit: Option<f64>,
    pub gap: f64,
    /// Whether the wider gaps are closed too that the rounding of the file's numbers explains.
    pub closes_rounding: bool,
    pub closed: bool,
    pub near: &'a [Vec3],
    /// Whether dashed lines count like any others.
    pub dashed: bool,
}

fn of_objects(objects: &[&Object], options: &Options) -> Result<(Curve, Vec<String>)> {
    let is_mixed = objects.iter().any(|object| object.layer != objects[0].layer);
    let layers = (is_mixed && options.near.is_empty()).then(|| {
        format!("the layers {} were read together", listing(objects.iter().map(|object| &*object.layer)))
    });
    let mut sketch = Sketch::default();
    levelled(objects)
        .map_err(|cause| Error::Invalid(cause, ""))?
        .into_iter()
        .for_each(|object| sketch.add(object));
    let (curve, widest) =
        from_drawing::profile(&sketch, options).map_err(|error| match (error, &layers) {
            (Error::Invalid(cause, hint), Some(layers)) => Error::Invalid(format!("{cause}; {layers}"), hint),
            (other, _) => other,
        })?;
    let notices = [
        layers,
        objects.iter().any(|object| object.is_fitted).then(|| {
            "a spline has fit points only; between them it may differ from what your CAD system shows"
                .to_owned()
        }),
        (widest.size > NOTABLE_REPAIR).then(|| {
            format!("gaps were closed, the widest of {} at {}", size(widest.size), place(&widest.place))
        }),
    ];
    Ok((curve, notices.into_iter().flatten().collect()))
}

/// Dashed lines are centre lines, pitch circles and hidden edges, and so are no part of an outline. They count only
/// if they are asked for, or if the solid lines make no profile without them.
pub fn profile(bytes: &[u8], request: &Request) -> Result<(Curve, Vec<String>)> {
    let Drawn { objects, accuracy, mut notices } =
        read(bytes, request.layer, request.unit).map_err(|cause| Error::Invalid(cause, ""))?;
    let gap = request.gap.max(if request.closes_rounding { ACCURACIES_APART * accuracy } else { 0.0 });
    let options = Options { gap, accuracy, closed: request.closed, near: request.near };
    let all: Vec<&Object> = objects.iter().collect();
    let (dashed, solid): (Vec<&Object>, Vec<&Object>) =
        all.iter().partition(|object| object.is_dashed && !request.dashed);
    let (curve, more) = match dashed.first() {
        None => of_objects(&all, &options)?,
        Some(first) => {
            let (count, at) = (dashed.len(), place(&first.entities[0].ends()[0]));
            let lines = match count {
                1 => format!("a dashed or centre line through {at} was"),
                _ => format!("{count} dashed or centre lines, the first through {at}, were"),
            };
            let passed = format!("{lines} passed over; `dashed: true` reads such lines");
            let (found, notice) = match of_objects(&solid, &options) {
                Err(Error::Invalid(cause, hint)) => match of_objects(&all, &options) {
                    Err(error) if solid.is_empty() => return Err(error),
                    Err(_) => return Err(Error::Invalid(format!("{cause}; {passed}"), hint)),
                    Ok(found) => (found, format!("{lines} read, as the solid lines alone make no profile")),
                },
                found => (found?, passed),
            };
            notices.push(notice);
            found
        }
    };
    notices.extend(more);
    Ok((curve, notices))
}
