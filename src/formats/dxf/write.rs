//! A drawing as DXF. It is written directly because the `dxf` crate stamps the time into each file.

use super::writer::{FIRST_FREE, MODEL_SPACE, Release, Writer};
use crate::formats::number::coordinate;
use crate::formats::{Drawing, Polyline};

/// The characters of a layer's name in R12 and later. A few more are allowed, as room for a number that tells two apart.
const MAX_NAME: [usize; 2] = [26, 240];

#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub release: Release,
    /// Whether each line and arc is an entity of its own, for a reader that knows no polylines.
    pub exploded: bool,
}

/// A layer for each layer. A path in the XY plane is a polyline with its arcs, and any other a 3D POLYLINE.
pub fn drawing(drawing: &Drawing, Style { release, exploded }: Style) -> Result<Vec<u8>, String> {
    let (bounds, is_r12) = (drawing.bounds()?, release == Release::R12);
    let layers = drawing.distinct_names(if is_r12 { r12_layer_name } else { layer_name });
    let mut body = Writer { release, text: String::new(), next_handle: FIRST_FREE };
    if !is_r12 {
        body.section("CLASSES", Writer::classes);
    }
    body.section("TABLES", |out| out.tables(&layers, bounds));
    body.section("BLOCKS", if is_r12 { |_: &mut Writer| {} } else { Writer::blocks });
    body.section("ENTITIES", |out| {
        for (layer, name) in drawing.layers.iter().zip(&layers) {
            for path in layer.drawn_paths() {
                match path.points.len() {
                    1 => {}
                    _ if exploded => out.lines_and_arcs(path, name),
                    _ if path.is_flat() && !is_r12 => out.light_polyline(path, name),
                    _ => out.polyline(path, name),
                }
                for point in path.points.iter().filter(|_| path.is_marked || path.points.len() == 1) {
                    out.entity("POINT", MODEL_SPACE, name);
                    out.pair(100, "AcDbPoint");
                    out.point(10, point);
                }
            }
        }
    });
    if !is_r12 {
        body.section("OBJECTS", Writer::dictionaries);
    }
    body.pair(0, "EOF");

    // The header names the next free handle, so it is written last.
    let mut file = Writer { release, text: String::new(), next_handle: body.next_handle };
    file.section("HEADER", |out| out.header(bounds));
    Ok((file.text + &body.text).into_bytes())
}

fn layer_name(name: &str) -> String {
    let allowed = |c: char| if c.is_control() || "<>/\\\":;?*|,=`^".contains(c) { '_' } else { c };
    name.chars().take(MAX_NAME[1]).map(allowed).collect()
}

fn r12_layer_name(name: &str) -> String {
    let allowed =
        |c: char| if c.is_ascii_alphanumeric() || "$-".contains(c) { c.to_ascii_uppercase() } else { '_' };
    name.chars().take(MAX_NAME[0]).map(allowed).collect()
}

impl Writer {
    fn bulge(&mut self, path: &Polyline, index: usize) {
        if let Some(bulge) = path.bulges.get(index).filter(|bulge| **bulge != 0.0) {
            self.pair(42, format_args!("{bulge:.14}"));
        }
    }

    fn light_polyline(&mut self, path: &Polyline, layer: &str) {
        self.entity("LWPOLYLINE", MODEL_SPACE, layer);
        self.pair(100, "AcDbPolyline");
        self.pair(90, path.points.len());
        self.pair(70, u8::from(path.closed));
        for (index, point) in path.points.iter().enumerate() {
            self.point(10, &point[..2]);
            self.bulge(path, index);
        }
    }

    fn polyline(&mut self, path: &Polyline, layer: &str) {
        const IN_SPACE: u8 = 8;
        const VERTEX_IN_SPACE: u8 = 32;
        let in_space = u8::from(!path.is_flat());
        let polyline = self.entity("POLYLINE", MODEL_SPACE, layer);
        self.pairs(&[(100, "AcDb3dPolyline"), (66, "1")]);
        self.point(10, &[0.0; 3]);
        self.pair(70, (in_space * IN_SPACE) | u8::from(path.closed));
        for (index, point) in path.points.iter().enumerate() {
            self.entity("VERTEX", polyline, layer);
            self.pairs(&[(100, "AcDbVertex"), (100, "AcDb3dPolylineVertex")]);
            self.point(10, point);
            self.bulge(path, index);
            self.pair(70, in_space * VERTEX_IN_SPACE);
        }
        self.entity("SEQEND", polyline, layer);
    }

    fn lines_and_arcs(&mut self, path: &Polyline, layer: &str) {
        let ends = path.points.iter().skip(1).chain(path.points.first().filter(|_| path.closed));
        for (index, (from, to)) in path.points.iter().zip(ends).enumerate() {
            let bulge = path.bulges.get(index).copied().unwrap_or(0.0);
            let Some((center, radius)) = Polyline::circle(from, to, bulge) else {
                self.entity("LINE", MODEL_SPACE, layer);
                self.pair(100, "AcDbLine");
                self.point(10, from);
                self.point(11, to);
                continue;
            };
            self.entity("ARC", MODEL_SPACE, layer);
            self.pair(100, "AcDbCircle");
            self.point(10, &[center[0], center[1], 0.0]);
            self.pair(40, coordinate(radius));
            self.pair(100, "AcDbArc");
            // An ARC always runs counter-clockwise.
            for (code, end) in [50, 51].into_iter().zip(if bulge > 0.0 { [from, to] } else { [to, from] }) {
                let angle = (end[1] - center[1]).atan2(end[0] - center[0]).to_degrees().rem_euclid(360.0);
                self.pair(code, format_args!("{:.13}", angle + 0.0));
            }
        }
    }
}
