//! Figures as JSON for `page.js`, and the plots that a table suggests.

use serde_json::{Value, json};

use super::tables::{Column, columns};
use crate::formats::PlainValue;
use crate::formats::figure::{Figure, Place, Style, Trace, labelled};
use crate::tolerance::exchange::CONSTANT_COLUMN;

/// A table of fewer rows is read more easily than its plot.
const FEWEST_ROWS: usize = 4;
const MAX_PLOTS: usize = 6;

pub fn json(figure: &Figure) -> Value {
    // Shapes are rounded to 10 nm, which halves the page. The values of a plot may be of any size.
    let number = |value: f64| if figure.axes.is_some() { value } else { (value * 1e5).round() / 1e5 + 0.0 };
    let runs = |runs: &[Vec<Place>]| -> Value {
        runs.iter().map(|run| run.iter().flatten().map(|value| number(*value)).collect::<Value>()).collect()
    };
    let trace = |trace: &Trace| {
        json!({
            "name": trace.name,
            "style": format!("{:?}", trace.style).to_lowercase(),
            "runs": runs(&trace.runs),
            "triangles": trace.triangles.as_flattened(),
            "values": trace.values,
            "moves": trace.moves,
        })
    };
    let steps = figure.steps.iter();
    let steps = steps.map(
        |step| json!({ "label": step.label, "placement": step.placement, "contact": runs(&step.contact) }),
    );
    json!({
        "axes": figure.axes,
        "flat": figure.is_flat(),
        "traces": figure.traces.iter().map(trace).collect::<Value>(),
        "steps": steps.collect::<Value>(),
    })
}

/// If the first column rises or falls throughout, the others that vary over it. Those of one unit and
/// about one size share a plot.
pub fn of_table(name: &str, table: &PlainValue) -> Vec<Figure> {
    let numbers = |column: &Column| -> Option<Vec<f64>> {
        let number = |cell: &&PlainValue| {
            if let PlainValue::Quantity { value, .. } = cell { Some(*value) } else { None }
        };
        column.cells.iter().map(number).collect()
    };
    let columns = columns(table).unwrap_or_default();
    let is_ordered = |x: &Vec<f64>| x.is_sorted_by(|a, b| a < b) || x.is_sorted_by(|a, b| a > b);
    let Some(x) = columns.first().and_then(numbers).filter(|x| x.len() >= FEWEST_ROWS && is_ordered(x))
    else {
        return Vec::new();
    };
    let mut plots: Vec<(&str, f64, Vec<Trace>)> = Vec::new();
    for (column, y) in columns[1..].iter().filter_map(|column| Some((column, numbers(column)?))) {
        let size = y.iter().fold(0.0, |most, y| y.abs().max(most));
        if y.iter().all(|other| (other - y[0]).abs() <= CONSTANT_COLUMN * size) {
            continue;
        }
        let trace =
            Trace::new(column.name, Style::Line, vec![x.iter().zip(y).map(|(x, y)| [*x, y, 0.0]).collect()]);
        match plots.iter_mut().find(|plot| plot.0 == column.unit && (0.2..5.0).contains(&(size / plot.1))) {
            Some(plot) => plot.2.push(trace),
            None => plots.push((column.unit, size, vec![trace])),
        }
    }
    let figure = |(unit, _, traces): (&str, f64, Vec<Trace>)| {
        let label = if let [only] = &traces[..] { &only.name } else { "" };
        let axes = Some([labelled(columns[0].name, columns[0].unit), labelled(label, unit)]);
        Figure { title: name.to_owned(), axes, traces, ..Figure::default() }
    };
    plots.into_iter().take(MAX_PLOTS).map(figure).collect()
}
