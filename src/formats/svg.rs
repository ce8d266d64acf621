//! SVG at true size: one user unit is one millimetre, so a print at 100 % is a template.
//!
//! SVG's y axis points down. Each y is negated rather than transformed, which every reader understands.

use std::fmt::Write;

use super::Drawing;
use super::number::coordinate;

/// Layer colours in turn, distinct also to colour-blind eyes.
const COLORS: [&str; 6] = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"];
/// The margin, the line width and the dot of a single point, as parts of the drawing's longer side.
const MARGIN: f64 = 0.05;
const LINE_WIDTH: f64 = 0.002;
const DOT_RADIUS: f64 = 0.004;
/// The side in mm that a smaller drawing is taken to have, so that a single point still gets a page.
const SMALLEST_SIDE: f64 = 0.01;

/// A group for each layer and a path for each polyline. Curves must lie in the XY plane.
pub fn drawing(drawing: &Drawing) -> Result<Vec<u8>, String> {
    let [low, high] = drawing.bounds()?;
    if !drawing.layers.iter().flat_map(|layer| &layer.paths).all(|path| path.is_flat()) {
        return Err("SVG is flat, and this curve leaves the XY plane; export it as .dxf or .csv".to_owned());
    }
    let side = (high[0] - low[0]).max(high[1] - low[1]).max(SMALLEST_SIDE);
    let margin = MARGIN * side;
    let [left, top] = [low[0] - margin, -high[1] - margin].map(coordinate);
    let [width, height] = [0, 1].map(|axis| coordinate(high[axis] - low[axis] + 2.0 * margin));
    let line_width = coordinate(LINE_WIDTH * side);
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}mm\" height=\"{height}mm\" \
         viewBox=\"{left} {top} {width} {height}\" fill=\"none\" stroke-width=\"{line_width}\" \
         stroke-linejoin=\"round\" stroke-linecap=\"round\">\n"
    );
    let ids = drawing.distinct_names(identifier);
    for ((layer, id), color) in drawing.layers.iter().zip(ids).zip(COLORS.iter().cycle()) {
        let _ = writeln!(text, "<g id=\"{id}\" stroke=\"{color}\">\n<title>{}</title>", escaped(&layer.name));
        for path in layer.drawn_paths() {
            if let [[x, y, _]] = path.points[..] {
                let [x, y, radius] = [x, -y, DOT_RADIUS * side].map(coordinate);
                let _ = writeln!(text, "<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" fill=\"{color}\"/>");
                continue;
            }
            text += "<path d=\"";
            for (index, point) in path.points.iter().enumerate() {
                let command = if index == 0 { "M" } else { "\nL" };
                let _ = write!(text, "{command}{} {}", coordinate(point[0]), coordinate(-point[1]));
            }
            text += if path.closed { " Z\"/>\n" } else { "\"/>\n" };
        }
        text += "</g>\n";
    }
    Ok((text + "</svg>\n").into_bytes())
}

fn identifier(name: &str) -> String {
    let start = if name.starts_with(char::is_alphabetic) { "" } else { "_" };
    start.to_owned() + &name.replace(|c: char| !c.is_alphanumeric(), "_")
}

/// XML has no way to write most control characters, so they become spaces.
pub fn escaped(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{FFFE}' | '\u{FFFF}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
