//! Results that draw themselves: deviations, shaping verdicts, maps of stock, and tool paths.
//!
//! They are known by their fields, as the language knows them.

use super::{readable_unit, traces};
use crate::eval::value::Value;
use crate::formats::figure::{Figure, Place, Style, Trace, labelled};
use crate::formats::number::short;
use crate::geometry::{Vec3, place};
use crate::ir::Dimension;
use crate::tolerance::SAME;
use crate::tolerance::language::SAME_MARKER;

const CONDITIONS: [&str; 6] = ["conjugate", "tangent", "local", "global", "adjacent", "cusps"];

/// Draws a value, starting from a figure that has its title.
type Painter = fn(&Value, Figure) -> Option<Vec<Figure>>;

pub fn painter(value: &Value) -> Option<Painter> {
    let has = |fields: &[&str]| fields.iter().all(|field| value.field(field).is_some());
    Some(match value {
        _ if has(&["min_place", "max_place", "covered", "values"]) => deviation,
        _ if has(&["highest", "highest_at", "gouge", "gouge_at", "map"]) => stock,
        _ if has(&CONDITIONS) => shaping,
        _ if traces::is_path(value) => {
            |path, mut figure| traces::path(&mut figure, path).map(|()| vec![figure])
        }
        _ => return None,
    })
}

/// Adds coloured points, and marks some places, each with a word and its value.
pub fn paint(
    figure: &mut Figure,
    label: &str,
    unit: &str,
    points: Vec<Place>,
    values: Vec<f64>,
    marks: &[(&str, Place, f64)],
) {
    figure.traces.push(Trace { values, ..Trace::new(labelled(label, unit), Style::Map, vec![points]) });
    for (word, at, value) in marks {
        let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(*value);
        let name = format!("{word} {} {unit}", short(rounded)).trim_end().to_owned();
        figure.notes.push(format!("{name} at {}", place(&Vec3::from(*at))));
        figure.traces.push(Trace::new(name, Style::Mark, vec![vec![*at]]));
    }
}

/// The same for lengths in mm. Gives the values and the label as they are shown.
fn paint_lengths(
    figure: &mut Figure,
    label: &str,
    rows: &[(Place, f64)],
    marks: &[(&str, Place, f64)],
) -> (Vec<f64>, String) {
    let all: Vec<f64> = rows.iter().map(|row| row.1).chain(marks.iter().map(|mark| mark.2)).collect();
    let unit = readable_unit(Dimension::LENGTH, &all);
    // Below the accuracy of a generated point there is only rounding, which must not look like a pattern.
    let shown = |value: f64| (value * 1e9).round() / 1e9 / unit.size + 0.0;
    let marks: Vec<_> = marks.iter().map(|(word, at, value)| (*word, *at, shown(*value))).collect();
    let (points, values): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.0, shown(row.1))).unzip();
    paint(figure, label, &unit.text, points, values.clone(), &marks);
    (values, labelled(label, &unit.text))
}

fn deviation(value: &Value, mut map: Figure) -> Option<Vec<Figure>> {
    let readings = value.field("values")?;
    let rows = readings.items(|row| row.place_in("point").zip(row.number_in("deviation")))?;
    let (least, greatest) = (value.number_in("min")?, value.number_in("max")?);
    let worst = match greatest >= -least {
        true => ("worst", value.place_in("max_place")?, greatest),
        false => ("worst", value.place_in("min_place")?, least),
    };
    let (values, label) = paint_lengths(&mut map, "deviation", &rows, &[worst]);
    map.notes.push("Plus is material left.".to_owned());
    if !map.is_flat() {
        return Some(vec![map]);
    }
    let along = readings.items(|row| row.number_in("along"))?;
    let run: Vec<Place> = along.iter().zip(values).map(|(along, value)| [*along, value, 0.0]).collect();
    // No line may bridge a stretch that was not reached, so such a nominal gets dots.
    let style = if value.number_in("covered")? < 1.0 { Style::Dots } else { Style::Line };
    let chart = Figure {
        title: format!("{} along the nominal", map.title).trim_start().to_owned(),
        axes: Some([labelled("along the nominal", "mm"), label]),
        traces: vec![Trace::new("deviation", style, vec![run])],
        ..Figure::default()
    };
    Some(vec![map, chart])
}

fn stock(value: &Value, mut figure: Figure) -> Option<Vec<Figure>> {
    let rows = value.field("map")?.items(|row| row.place_in("point").zip(row.number_in("height")))?;
    let mark = |word| Some((word, value.place_in(&format!("{word}_at"))?, value.number_in(word)?));
    let marks: Vec<_> =
        mark("highest").into_iter().chain(mark("gouge").filter(|gouge| gouge.2.abs() > SAME)).collect();
    paint_lengths(&mut figure, "stock", &rows, &marks);
    Some(vec![figure])
}

/// The part, the tool where a condition fails or else where it has least room, and those places.
fn shaping(value: &Value, mut figure: Figure) -> Option<Vec<Figure>> {
    let conditions = || CONDITIONS.iter().filter_map(|name| Some((*name, value.field(name)?)));
    let mut shown: Vec<_> =
        conditions().filter(|(_, found)| found.text_in("verdict") == Some("fail")).collect();
    let word = if shown.is_empty() { "least margin" } else { "fails" };
    if shown.is_empty() {
        shown.extend(
            conditions().filter(|(name, found)| *name == "local" && found.place_in("place").is_some()),
        );
    }
    let position = shown.iter().find_map(|(_, found)| found.frame_in("position"));
    figure.traces.retain(|trace| !trace.moves || position.is_some());
    for (tool, position) in figure.traces.iter_mut().filter(|trace| trace.moves).zip(position) {
        tool.runs.iter_mut().flatten().for_each(|at| *at = position.point(&Vec3::from(*at)).into());
    }
    for (name, found) in shown {
        let Some(at) = found.place_in("place") else { continue };
        figure.notes.push(format!("{name}: {word} at {}", place(&Vec3::from(at))));
        let is_here = |mark: &&mut Trace| {
            mark.style == Style::Mark && (Vec3::from(mark.runs[0][0]) - Vec3::from(at)).norm() < SAME_MARKER
        };
        match figure.traces.iter_mut().find(is_here) {
            Some(mark) => mark.name += &format!(", {name}"),
            None => figure.traces.push(Trace::new(format!("{word}: {name}"), Style::Mark, vec![vec![at]])),
        }
    }
    (!figure.traces.is_empty()).then(|| vec![figure])
}
