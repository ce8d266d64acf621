//! Whether a tool encloses a body.

use crate::geometry::{Result, SAME, Shape, Surface, Vec3, invalid, place};
use crate::tolerance::curve::BORDER_STEP;

/// Fails unless the tool encloses a body of finite size.
pub fn require_body(tool: &Shape) -> Result<()> {
    match tool {
        Shape::Curve(curve) if !curve.is_profile() => {
            return invalid(
                "the tool is a curve that leaves the XY plane, so it has no material side",
                "if it is a cutting edge, say so with `edge: true`",
            );
        }
        Shape::Curve(profile) => profile.require_region("the tool")?,
        Shape::Surface(surface) => require_closed(surface)?,
    }
    let [low, high] = tool.rough_bounds();
    match tool.closest_point(&(high + (high - low))) {
        Some(touch) if touch.distance < 0.0 => invalid(
            "the tool is inside out: its material lies outside it",
            "a body's outline runs counter-clockwise; use `flip`",
        ),
        _ => Ok(()),
    }
}

fn require_closed(surface: &Surface) -> Result<()> {
    let open = |point: &Vec3| {
        let hint = "revolve a profile that is closed or ends on the axis; `extrude` and `sweep` leave their ends open";
        invalid(format!("the tool is not closed: its surface has a free border at {}", place(point)), hint)
    };
    if let Some(revolution) = surface.as_revolution() {
        let runs = revolution.profile.runs().filter(|run| !run.1);
        let mut ends =
            runs.flat_map(|(pieces, _)| [pieces[0].start().point, pieces[pieces.len() - 1].end().point]);
        return ends
            .find(|end| end.x > SAME)
            .map_or(Ok(()), |end| open(&revolution.placement.point(&Vec3::new(end.x, 0.0, end.y))));
    }
    let shape = Shape::Surface(surface.clone());
    for patch in surface.patches().iter().filter(|patch| !patch.is_sharp) {
        for (index, axis) in patch.domain.axes.iter().enumerate().filter(|(_, axis)| !axis.periodic) {
            for border in [axis.from, axis.to]
                .into_iter()
                .map(|value| patch.face(index, value).reduced(1))
                .collect::<Result<Vec<_>>>()?
                .iter()
                .flatten()
            {
                let tape = crate::numeric::Tape::new(
                    &border.domain.variables(),
                    &[border.point.as_slice(), border.normal.as_slice()].concat(),
                );
                for row in
                    border.sample_points.iter().step_by(4).map(|sample_point| tape.at::<6>(sample_point))
                {
                    let [point, normal] = [&row[..3], &row[3..]].map(Vec3::from_column_slice);
                    let aside = normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize() * BORDER_STEP;
                    let steps = [aside, -aside, normal.cross(&aside), -normal.cross(&aside)];
                    if steps
                        .iter()
                        .any(|step| shape.closest_point(&(point + step)).is_some_and(|touch| touch.is_beyond))
                    {
                        return open(&point);
                    }
                }
            }
        }
    }
    Ok(())
}
