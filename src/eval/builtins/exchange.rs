//! Profiles from drawings and from measured points, and solids and grids for other programs.

use super::{Arguments, Builtin};
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::error::{Result, fail};
use crate::eval::value::Value;
use crate::formats::dxf;
use crate::geometry::brep::shell::Shell;
use crate::geometry::curve::from_drawing;
use crate::geometry::fit::smoothing_spline;
use crate::geometry::{Error, Surface, place, size};
use crate::numeric::spend;
use crate::source::read_bytes;
use crate::tolerance::exchange::NOTABLE_REPAIR;

const MAX_GRID: usize = 1_000_000;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "read_dxf" => read_dxf,
        "smooth_profile" => smooth_profile,
        "capped" => |a| capped(a, a.surface(0)?.clone()),
        "solid" => {
            |a| capped(a, a.solved(Surface::twisted(a.curve(0)?, a.number(1)?, a.number(2)?, a.number(3)?))?)
        }
        "point_grid" => point_grid,
        _ => return None,
    })
}

fn read_dxf(a: &mut Arguments) -> Result<Value> {
    let (Value::Text(name, home), Value::Text(layer, _)) = (&a.values[0], &a.values[1]) else {
        return a.mistyped();
    };
    let (unit, gap, closed) = (a.number(2)?, a.number(3)?, a.flag(4)?);
    if unit < 0.0 || gap <= 0.0 {
        return fail(a.span, "`unit` and `gap` must be positive");
    }
    let path = a.run.sources.beside(*home, name);
    let refusal = |cause: String| format!("cannot read `{}`: {cause}", path.display());
    let drawn = read_bytes(&path, dxf::MAX_BYTES).and_then(|bytes| {
        spend(100_000 + 100 * bytes.len() as u64);
        dxf::read(&bytes, layer, (unit > 0.0).then_some(unit))
    });
    let drawn = drawn.or_else(|cause| fail(a.span, refusal(cause)))?;
    let layers = (drawn.layers.len() > 1)
        .then(|| format!("the layers {} were read together", drawn.layers.join(", ")));
    let (curve, (widest, at)) =
        a.solved(from_drawing::profile(drawn.strokes, gap, closed).map_err(|error| match error {
            Error::Invalid(cause, hint) => Error::Invalid(
                refusal([cause].into_iter().chain(layers.clone()).collect::<Vec<_>>().join("; ")),
                hint,
            ),
            other => other,
        }))?;
    let is_odd_unit = unit == 0.0 && ![1.0, 25.4].contains(&drawn.unit);
    let notices = [
        layers,
        drawn.has_fitted.then(|| {
            "a spline has fit points only; between them it may differ from what your CAD system shows"
                .to_owned()
        }),
        is_odd_unit
            .then(|| format!("the unit is stated as {}; give `unit` if that is wrong", size(drawn.unit))),
        (widest > NOTABLE_REPAIR)
            .then(|| format!("gaps were closed, the widest of {} at {}", size(widest), place(&at))),
    ];
    for notice in notices.into_iter().flatten() {
        let notice = Diagnostic::error(a.span, format!("in `{}`, {notice}", path.display()));
        if !a.run.results.notices.iter().any(|earlier| earlier.message == notice.message) {
            a.run.results.notices.push(notice.softened(Severity::Notice));
        }
    }
    if !a.run.results.data_files.contains(&path) {
        a.run.results.data_files.push(path);
    }
    Ok(curve.into())
}

fn smooth_profile(a: &mut Arguments) -> Result<Value> {
    let (points, scatter, corners) = (a.vectors(0)?, a.number(1)?, a.numbers(3)?);
    if scatter <= 0.0 {
        return fail(a.place(1), "`scatter` must be positive; `spline` passes through the points exactly");
    }
    if corners.iter().any(|corner| *corner < 0.0 || corner.fract() != 0.0) {
        return fail(a.place(3), "`corners` are the indices of points: whole numbers from 0");
    }
    let corners: Vec<usize> = corners.into_iter().map(|corner| corner as usize).collect();
    let curve = a.solved(smoothing_spline::smoothed(&points, scatter, a.flag(2)?, &corners))?;
    let misses: Vec<f64> =
        points.iter().map(|point| Ok(a.found(curve.nearest(point))?.distance)).collect::<Result<_>>()?;
    let worst = (0..misses.len()).max_by(|a, b| misses[*a].abs().total_cmp(&misses[*b].abs())).unwrap_or(0);
    Ok(Value::record([
        ("profile", curve.into()),
        ("scatter", (misses.iter().map(|miss| miss * miss).sum::<f64>() / misses.len() as f64).sqrt().into()),
        ("worst", misses[worst].abs().into()),
        ("worst_place", Value::point(points[worst])),
        ("residuals", Value::numbers(misses)),
    ]))
}

fn capped(a: &Arguments, skin: Surface) -> Result<Value> {
    a.solved(Shell::new(&skin, true))?;
    Ok(Value::record([("skin", skin.into()), ("capped", true.into())]))
}

fn point_grid(a: &mut Arguments) -> Result<Value> {
    let (faces, counts, margin) =
        (a.solved(a.surface(0)?.faces())?, [a.count(1, 1)?, a.count(2, 1)?], a.number(3)?);
    if margin < 0.0 {
        return fail(a.place(3), "`margin` cannot be negative");
    }
    if (counts[0] * counts[1]).saturating_mul(faces.len()) > MAX_GRID {
        return fail(a.span, format!("the grids of all faces may hold {MAX_GRID} points together"));
    }
    let mut rows = Vec::new();
    for (index, face) in faces.iter().enumerate() {
        let grid = a.solved(face.even_grid(counts, margin))?;
        rows.extend(grid.points.iter().zip(&grid.normals).enumerate().map(|(at, (point, normal))| {
            let [face, row, column] =
                [index, at / grid.columns, at % grid.columns].map(|count| (count as f64).into());
            let (point, normal) = (Value::point(*point), Value::vector(*normal));
            Value::record([
                ("face", face),
                ("row", row),
                ("column", column),
                ("point", point),
                ("normal", normal),
            ])
        }));
    }
    Ok(Value::list(rows))
}
