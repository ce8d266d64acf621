//! Draws the figures that a script has made with the built-ins of `builtins/figures.rs`.

use std::rc::Rc;

use super::automatic::paint;
use super::traces::{self, noted};
use crate::eval::value::Value;
use crate::formats::figure::{Figure, Place, Step, Style, Trace};
use crate::geometry::{self, Motion, Shape, Vec3};
use crate::machining::envelope::{self, contact_lines};
use crate::numeric::zero_set::domain::describe;
use crate::numeric::{self, divide};
use crate::tolerance::language::COARSE_FIGURE_CHORD;

pub fn is_figure(value: &Value) -> bool {
    ["figure", "review", "title"].iter().all(|field| value.text_in(field).is_some())
}

/// `None` for a record that only looks like a figure.
pub fn draw(name: &str, value: &Value) -> Option<Figure> {
    let title = Some(value.text_in("title")?).filter(|title| !title.is_empty()).unwrap_or(name);
    let mut figure = Figure { title: title.to_owned(), is_asked: true, ..Figure::default() };
    if let Some(part) = value.field("part") {
        traces::value(&mut figure, "part", part, true);
    }
    match value.text_in("figure")? {
        "picture" => {}
        "plot" => plot(&mut figure, value)?,
        "color_map" => {
            let (points, values) =
                (value.field("points")?.items(Value::place)?, value.field("values")?.plain_numbers()?);
            let is_margin = value.number_in("margin")? != 0.0;
            let badness = |value: f64| if is_margin { -value } else { value.abs() };
            let worst = points.iter().zip(&values).max_by(|a, b| badness(*a.1).total_cmp(&badness(*b.1)))?;
            let mark = (if is_margin { "least" } else { "worst" }, *worst.0, *worst.1);
            paint(&mut figure, value.text_in("label")?, value.text_in("unit")?, points, values, &[mark]);
        }
        kind => {
            let Value::Motion(motion) = value.field("motion")? else { return None };
            let (tool, motion) = (traces::as_shape(value.field("tool")?)?, motion.geometry.as_ref()?);
            if value.field("part").is_none() {
                generated(&mut figure, &tool, motion);
            }
            let spans = (value.number_in("count")? as usize).clamp(2, 500) - 1;
            let instants = divide(motion.axes[0].from, motion.axes[0].to, spans);
            match (kind, &tool) {
                _ if motion.axes.len() != 1 => return None,
                ("tool_family", Shape::Curve(tool)) => {
                    let outline = noted(&mut figure, "tool", traces::runs(tool, COARSE_FIGURE_CHORD))
                        .unwrap_or_default();
                    let placed = |at: &f64| {
                        let placement = motion.at(&[*at]);
                        let place = move |place: &Place| placement.point(&Vec3::from(*place)).into();
                        outline.iter().map(move |run| run.iter().map(place).collect())
                    };
                    let runs = instants.iter().flat_map(placed).collect();
                    figure.traces.insert(0, Trace::new("tool positions", Style::Faint, runs));
                }
                _ => scene(&mut figure, &tool, motion, &instants),
            }
        }
    }
    Some(figure)
}

fn plot(figure: &mut Figure, value: &Value) -> Option<()> {
    figure.axes = Some([value.text_in("x_label")?.to_owned(), value.text_in("y_label")?.to_owned()]);
    let name = |name: &Value| if let Value::Text(text, _) = name { Some(text.to_string()) } else { None };
    let (x, lines) = (value.field("x")?.plain_numbers()?, value.field("y")?.items(Value::plain_numbers)?);
    for (name, y) in value.field("names")?.items(name)?.into_iter().zip(lines) {
        let run = x.iter().zip(y).map(|(x, y)| [*x, y, 0.0]).collect();
        figure.traces.push(Trace::new(name, Style::Line, vec![run]));
    }
    Some(())
}

fn generated(figure: &mut Figure, tool: &Shape, motion: &Rc<Motion>) {
    let envelope = match tool {
        Shape::Curve(tool) => envelope::of_profile(tool, motion).map(Shape::Curve),
        Shape::Surface(tool) => envelope::of_surface(tool, motion).map(Shape::Surface),
    };
    if let Some(envelope) = noted(figure, "envelope", envelope) {
        traces::shape(figure, "envelope", &envelope, false);
    }
}

fn scene(figure: &mut Figure, tool: &Shape, motion: &Motion, instants: &[f64]) {
    traces::shape(figure, "tool", tool, true);
    let touching = |at: f64| -> geometry::Result<Vec<Vec<Place>>> {
        match tool {
            Shape::Surface(tool) => {
                traces::runs(&contact_lines::line(tool, motion, at)?, COARSE_FIGURE_CHORD)
            }
            Shape::Curve(tool) if tool.is_profile() && motion.require_plane().is_ok() => {
                Ok(contact_lines::points(tool, motion, at)?
                    .into_iter()
                    .map(|point| vec![point.into()])
                    .collect())
            }
            // A cutting edge in space touches all along itself.
            Shape::Curve(_) => Ok(Vec::new()),
        }
    };
    numeric::reset_work();
    let mut failure = Ok(());
    for at in instants {
        let mut label = describe(&motion.axes, &[*at]);
        let contact = touching(*at).unwrap_or_else(|error| {
            label += " (contact not drawn)";
            failure = Err(error);
            Vec::new()
        });
        figure.steps.push(Step { label, placement: motion.at(&[*at]).parts(), contact });
    }
    noted(figure, "the contact at some positions", failure);
}
