//! DXF in the AutoCAD 2007 dialect, the first that holds both a drawing unit and UTF-8 names.
//!
//! It is written directly because the `dxf` crate stamps the time into each file. Strict readers want
//! the standard tables, both layout blocks and an owner for every object, so those are all here.

mod entities;
mod read;
mod records;

use std::fmt::{Display, Write};

use super::number::coordinate;
use super::{Drawing, Polyline};
pub use read::{MAX_BYTES, read};

/// AutoCAD colour numbers for the layers in turn: black or white, blue, red, green, magenta, orange.
const COLORS: [u8; 6] = [7, 5, 1, 3, 6, 30];
/// Layer names hold 255 characters. The rest is room for a number that tells two apart.
const MAX_NAME: usize = 240;
const MILLIMETRES: u8 = 4;

/// Handles of the objects that others refer to. All other handles count up from `FIRST_FREE`.
const NO_OWNER: u32 = 0;
const MODEL_SPACE: u32 = 1;
const PAPER_SPACE: u32 = 2;
const ROOT: u32 = 3;
const GROUPS: u32 = 4;
const PLOT_STYLES: u32 = 5;
const NORMAL_PLOT_STYLE: u32 = 6;
const FIRST_FREE: u32 = 0x10;
const SPACES: [(u32, &str); 2] = [(MODEL_SPACE, "*Model_Space"), (PAPER_SPACE, "*Paper_Space")];

/// A layer for each layer. A path in the XY plane is an LWPOLYLINE with its arcs, and any other a 3D POLYLINE.
pub fn drawing(drawing: &Drawing) -> Result<Vec<u8>, String> {
    let bounds = drawing.bounds()?;
    let layers = drawing.distinct_names(layer_name);
    let mut body = Writer { text: String::new(), next_handle: FIRST_FREE };
    body.section("CLASSES", |_| {});
    body.section("TABLES", |out| out.tables(&layers, bounds));
    body.section("BLOCKS", Writer::blocks);
    body.section("ENTITIES", |out| {
        for (layer, name) in drawing.layers.iter().zip(&layers) {
            for path in layer.drawn_paths() {
                if path.is_flat() { out.flat_polyline(path, name) } else { out.space_polyline(path, name) }
            }
        }
    });
    body.section("OBJECTS", Writer::dictionaries);
    body.pair(0, "EOF");

    // The header names the next free handle, so it is written last.
    let mut file = Writer { text: String::new(), next_handle: body.next_handle };
    file.section("HEADER", |out| out.header(bounds));
    Ok((file.text + &body.text).into_bytes())
}

fn layer_name(name: &str) -> String {
    let allowed = |c: char| if c.is_control() || "<>/\\\":;?*|,=`^".contains(c) { '_' } else { c };
    name.chars().take(MAX_NAME).map(allowed).collect()
}

struct Writer {
    text: String,
    next_handle: u32,
}

impl Writer {
    fn pair(&mut self, code: u16, value: impl Display) {
        let _ = writeln!(self.text, "{code:>3}\n{value}");
    }

    fn pairs(&mut self, pairs: &[(u16, &str)]) {
        pairs.iter().for_each(|(code, value)| self.pair(*code, value));
    }

    fn handle(&mut self, code: u16, handle: u32) {
        self.pair(code, format_args!("{handle:X}"));
    }

    fn point(&mut self, code: u16, point: &[f64]) {
        (code..).step_by(10).zip(point).for_each(|(code, part)| self.pair(code, coordinate(*part)));
    }

    fn section(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.pairs(&[(0, "SECTION"), (2, name)]);
        content(self);
        self.pair(0, "ENDSEC");
    }

    fn new_handle(&mut self) -> u32 {
        self.next_handle += 1;
        self.next_handle - 1
    }

    fn object(&mut self, kind: &str, handle: u32, owner: u32) {
        self.pair(0, kind);
        self.handle(if kind == "DIMSTYLE" { 105 } else { 5 }, handle);
        self.handle(330, owner);
    }

    fn header(&mut self, [low, high]: [[f64; 3]; 2]) {
        self.pairs(&[(9, "$ACADVER"), (1, "AC1021"), (9, "$DWGCODEPAGE"), (3, "ANSI_1252")]);
        self.pairs(&[(9, "$MEASUREMENT"), (70, "1"), (9, "$INSUNITS")]);
        self.pair(70, MILLIMETRES);
        for (name, corner) in [("$EXTMIN", low), ("$EXTMAX", high)] {
            self.pair(9, name);
            self.point(10, &corner);
        }
        self.pair(9, "$HANDSEED");
        self.handle(5, self.next_handle);
    }

    /// A table of named records. `fields` writes the rest of the record with the given index.
    fn table(&mut self, kind: &str, class: &str, names: &[&str], fields: impl Fn(&mut Self, usize)) {
        let table = self.new_handle();
        self.pairs(&[(0, "TABLE"), (2, kind)]);
        self.handle(5, table);
        self.handle(330, NO_OWNER);
        self.pair(100, "AcDbSymbolTable");
        self.pair(70, names.len());
        if kind == "DIMSTYLE" {
            self.pair(100, "AcDbDimStyleTable");
        }
        for (index, name) in names.iter().enumerate() {
            let handle = if kind == "BLOCK_RECORD" { SPACES[index].0 } else { self.new_handle() };
            self.object(kind, handle, table);
            self.pairs(&[(100, "AcDbSymbolTableRecord"), (100, &format!("AcDb{class}TableRecord"))]);
            self.pairs(&[(2, name), (70, "0")]);
            fields(self, index);
        }
        self.pair(0, "ENDTAB");
    }

    fn tables(&mut self, layers: &[String], [low, high]: [[f64; 3]; 2]) {
        // The drawing opens centred, with a little room around it.
        self.table("VPORT", "Viewport", &["*Active"], |out, _| {
            out.point(10, &[0.0, 0.0]);
            out.point(11, &[1.0, 1.0]);
            out.point(12, &[low[0].midpoint(high[0]), low[1].midpoint(high[1])]);
            out.pair(40, coordinate(1.2 * (high[0] - low[0]).max(high[1] - low[1]).max(1.0)));
            out.pair(41, 1.5);
        });
        self.table("LTYPE", "Linetype", &["ByBlock", "ByLayer", "Continuous"], |out, _| {
            out.pairs(&[(3, ""), (72, "65"), (73, "0"), (40, "0")]);
        });
        let mut names: Vec<&str> = layers.iter().map(String::as_str).collect();
        if !names.contains(&"0") {
            names.push("0");
        }
        self.table("LAYER", "Layer", &names, |out, index| {
            out.pair(62, COLORS[if index < layers.len() { index % COLORS.len() } else { 0 }]);
            out.pair(6, "Continuous");
            out.handle(390, NORMAL_PLOT_STYLE);
        });
        self.table("STYLE", "TextStyle", &["Standard"], |out, _| {
            out.pairs(&[(40, "0"), (41, "1"), (50, "0"), (71, "0"), (42, "2.5"), (3, "txt"), (4, "")]);
        });
        self.table("VIEW", "View", &[], |_, _| {});
        self.table("UCS", "UCS", &[], |_, _| {});
        self.table("APPID", "RegApp", &["ACAD"], |_, _| {});
        self.table("DIMSTYLE", "DimStyle", &["Standard"], |_, _| {});
        self.table("BLOCK_RECORD", "Block", &SPACES.map(|(_, name)| name), |_, _| {});
    }

    fn blocks(&mut self) {
        for (record, name) in SPACES {
            self.entity("BLOCK", record, "0");
            self.pairs(&[(100, "AcDbBlockBegin"), (2, name), (70, "0")]);
            self.point(10, &[0.0; 3]);
            self.pairs(&[(3, name), (1, "")]);
            self.entity("ENDBLK", record, "0");
            self.pair(100, "AcDbBlockEnd");
        }
    }

    fn entity(&mut self, kind: &str, owner: u32, layer: &str) -> u32 {
        let handle = self.new_handle();
        self.object(kind, handle, owner);
        self.pairs(&[(100, "AcDbEntity"), (8, layer)]);
        handle
    }

    fn flat_polyline(&mut self, path: &Polyline, layer: &str) {
        self.entity("LWPOLYLINE", MODEL_SPACE, layer);
        self.pair(100, "AcDbPolyline");
        self.pair(90, path.points.len());
        self.pair(70, u8::from(path.closed));
        for (index, point) in path.points.iter().enumerate() {
            self.point(10, &point[..2]);
            if let Some(bulge) = path.bulges.get(index).filter(|bulge| **bulge != 0.0) {
                self.pair(42, format_args!("{bulge:.14}"));
            }
        }
    }

    fn space_polyline(&mut self, path: &Polyline, layer: &str) {
        const IN_SPACE: u8 = 8;
        const VERTEX_IN_SPACE: u8 = 32;
        let polyline = self.entity("POLYLINE", MODEL_SPACE, layer);
        self.pairs(&[(100, "AcDb3dPolyline"), (66, "1")]);
        self.point(10, &[0.0; 3]);
        self.pair(70, IN_SPACE | u8::from(path.closed));
        for point in &path.points {
            self.entity("VERTEX", polyline, layer);
            self.pairs(&[(100, "AcDbVertex"), (100, "AcDb3dPolylineVertex")]);
            self.point(10, point);
            self.pair(70, VERTEX_IN_SPACE);
        }
        self.entity("SEQEND", polyline, layer);
    }

    fn dictionary(&mut self, kind: &str, handle: u32, owner: u32, entries: &[(&str, u32)]) {
        self.object(kind, handle, owner);
        self.pairs(&[(100, "AcDbDictionary"), (281, "1")]);
        for (name, entry) in entries {
            self.pair(3, name);
            self.handle(350, *entry);
        }
    }

    fn dictionaries(&mut self) {
        let root = [("ACAD_GROUP", GROUPS), ("ACAD_PLOTSTYLENAME", PLOT_STYLES)];
        self.dictionary("DICTIONARY", ROOT, NO_OWNER, &root);
        self.dictionary("DICTIONARY", GROUPS, ROOT, &[]);
        self.dictionary("ACDBDICTIONARYWDFLT", PLOT_STYLES, ROOT, &[("Normal", NORMAL_PLOT_STYLE)]);
        self.pair(100, "AcDbDictionaryWithDefault");
        self.handle(340, NORMAL_PLOT_STYLE);
        self.object("ACDBPLACEHOLDER", NORMAL_PLOT_STYLE, PLOT_STYLES);
    }
}
