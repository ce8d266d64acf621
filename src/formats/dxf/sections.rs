//! All of a DXF file but its entities. Strict readers want the standard tables, both layout blocks, an owner for
//! every object and a class for every object that is not built in, so those are all here.

use super::writer::{
    GROUPS, MODEL_SPACE, NO_OWNER, NORMAL_PLOT_STYLE, PAPER_SPACE, PLOT_STYLES, ROOT, Release, Writer,
};
use crate::formats::number::coordinate;

/// AutoCAD colour numbers for the layers in turn: black or white, blue, red, green, magenta, orange.
const COLORS: [u8; 6] = [7, 5, 1, 3, 6, 30];
const MILLIMETRES: u8 = 4;
const SPACES: [(u32, &str); 2] = [(MODEL_SPACE, "*Model_Space"), (PAPER_SPACE, "*Paper_Space")];

impl Writer {
    pub fn header(&mut self, [low, high]: [[f64; 3]; 2]) {
        self.pairs(&[(9, "$ACADVER"), (1, if self.release == Release::R12 { "AC1009" } else { "AC1021" })]);
        self.pairs(&[(9, "$DWGCODEPAGE"), (3, "ANSI_1252")]);
        // R12 knows no unit. Its readers pass over these two, and later ones take the unit from them.
        self.pairs(&[(9, "$MEASUREMENT"), (70, "1"), (9, "$INSUNITS")]);
        self.pair(70, MILLIMETRES);
        for (name, corner) in [("$EXTMIN", low), ("$EXTMAX", high)] {
            self.pair(9, name);
            self.point(10, &corner);
        }
        if self.release > Release::R12 {
            self.pair(9, "$HANDSEED");
            self.handle(5, self.next_handle);
        }
    }

    pub fn classes(&mut self) {
        for (kind, class) in
            [("ACDBDICTIONARYWDFLT", "AcDbDictionaryWithDefault"), ("ACDBPLACEHOLDER", "AcDbPlaceHolder")]
        {
            self.pairs(&[(0, "CLASS"), (1, kind), (2, class), (3, "ObjectDBX Classes")]);
            self.pairs(&[(90, "0"), (91, "1"), (280, "0"), (281, "0")]);
        }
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

    pub fn tables(&mut self, layers: &[String], [low, high]: [[f64; 3]; 2]) {
        let is_r12 = self.release == Release::R12;
        let linetypes: &[&str] = if is_r12 { &["CONTINUOUS"] } else { &["ByBlock", "ByLayer", "Continuous"] };
        if !is_r12 {
            // The drawing opens centred, with a little room around it.
            self.table("VPORT", "Viewport", &["*Active"], |out, _| {
                out.point(10, &[0.0, 0.0]);
                out.point(11, &[1.0, 1.0]);
                out.point(12, &[low[0].midpoint(high[0]), low[1].midpoint(high[1])]);
                out.pair(40, coordinate(1.2 * (high[0] - low[0]).max(high[1] - low[1]).max(1.0)));
                out.pair(41, 1.5);
            });
        }
        self.table("LTYPE", "Linetype", linetypes, |out, _| {
            out.pairs(&[(3, ""), (72, "65"), (73, "0"), (40, "0")]);
        });
        let mut names: Vec<&str> = layers.iter().map(String::as_str).collect();
        if !names.contains(&"0") {
            names.push("0");
        }
        self.table("LAYER", "Layer", &names, |out, index| {
            out.pair(62, COLORS[if index < layers.len() { index % COLORS.len() } else { 0 }]);
            out.pair(6, linetypes[linetypes.len() - 1]);
            out.handle(390, NORMAL_PLOT_STYLE);
        });
        if is_r12 {
            return;
        }
        self.table("STYLE", "TextStyle", &["Standard"], |out, _| {
            out.pairs(&[(40, "0"), (41, "1"), (50, "0"), (71, "0"), (42, "2.5"), (3, "txt"), (4, "")]);
        });
        self.table("VIEW", "View", &[], |_, _| {});
        self.table("UCS", "UCS", &[], |_, _| {});
        self.table("APPID", "RegApp", &["ACAD"], |_, _| {});
        self.table("DIMSTYLE", "DimStyle", &["Standard"], |_, _| {});
        self.table("BLOCK_RECORD", "Block", &SPACES.map(|(_, name)| name), |_, _| {});
    }

    pub fn blocks(&mut self) {
        for (record, name) in SPACES {
            self.entity("BLOCK", record, "0");
            self.pairs(&[(100, "AcDbBlockBegin"), (2, name), (70, "0")]);
            self.point(10, &[0.0; 3]);
            self.pairs(&[(3, name), (1, "")]);
            self.entity("ENDBLK", record, "0");
            self.pair(100, "AcDbBlockEnd");
        }
    }

    fn dictionary(&mut self, kind: &str, handle: u32, owner: u32, entries: &[(&str, u32)]) {
        self.object(kind, handle, owner);
        self.pairs(&[(100, "AcDbDictionary"), (281, "1")]);
        for (name, entry) in entries {
            self.pair(3, name);
            self.handle(350, *entry);
        }
    }

    pub fn dictionaries(&mut self) {
        let root = [("ACAD_GROUP", GROUPS), ("ACAD_PLOTSTYLENAME", PLOT_STYLES)];
        self.dictionary("DICTIONARY", ROOT, NO_OWNER, &root);
        self.dictionary("DICTIONARY", GROUPS, ROOT, &[]);
        self.dictionary("ACDBDICTIONARYWDFLT", PLOT_STYLES, ROOT, &[("Normal", NORMAL_PLOT_STYLE)]);
        self.pair(100, "AcDbDictionaryWithDefault");
        self.handle(340, NORMAL_PLOT_STYLE);
        self.object("ACDBPLACEHOLDER", NORMAL_PLOT_STYLE, PLOT_STYLES);
    }
}
