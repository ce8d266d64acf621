//! What a DXF file says besides its entities: the unit, layers, linetypes, blocks and the clips of block references.

use std::collections::{HashMap, HashSet};

use nalgebra::{Matrix3, Matrix3x4};

use super::records::Record;
use crate::geometry::Vec3;

/// The codes of `$INSUNITS`, with their names and sizes in mm, and whether they are metric.
const UNITS: [(&str, &str, f64, bool); 11] = [
    ("1", "inches", 25.4, false),
    ("2", "feet", 304.8, false),
    ("4", "millimetres", 1.0, true),
    ("5", "centimetres", 10.0, true),
    ("6", "metres", 1e3, true),
    ("8", "microinches", 25.4e-6, false),
    ("9", "mils", 0.0254, false),
    ("10", "yards", 914.4, false),
    ("12", "nanometres", 1e-6, true),
    ("13", "micrometres", 1e-3, true),
    ("14", "decimetres", 100.0, true),
];
/// Parts of the names of the standard linetypes that have gaps, for a file that uses one without defining it.
const BROKEN: [&str; 9] =
    ["dash", "dot", "center", "centre", "hidden", "phantom", "divide", "border", "acad_iso"];

#[derive(Clone, Copy, Default)]
pub struct Layer {
    /// What lies on it is hidden.
    pub is_off: bool,
    /// So is all of a block that is inserted on it.
    pub is_frozen: bool,
    pub is_dashed: bool,
}

/// The polygon to which a block reference is clipped, in the block's coordinates.
pub struct Clip {
    pub polygon: Vec<Vec3>,
    pub keeps_inside: bool,
}

/// Names are kept in lower case.
pub struct Document<'a> {
    records: &'a [Record],
    layers: HashMap<String, Layer>,
    dashed: HashSet<String>,
    blocks: HashMap<String, (&'a Record, &'a [Record])>,
    /// The handles of the block records of paper space.
    sheets: HashSet<String>,
    /// By handle.
    objects: HashMap<String, &'a Record>,
}

fn key(record: &Record, code: i32) -> String {
    record.text(code).unwrap_or_default().to_lowercase()
}

impl<'a> Document<'a> {
    pub fn new(records: &'a [Record]) -> Result<Self, String> {
        let (layers, dashed, blocks, sheets, objects) = Default::default();
        let mut document = Self { records, layers, dashed, blocks, sheets, objects };
        let tables = document.section("TABLES");
        for linetype in tables.iter().filter(|record| record.kind == "LTYPE") {
            if linetype.numbers(49).is_ok_and(|pattern| pattern.iter().any(|length| *length < 0.0)) {
                document.dashed.insert(key(linetype, 2));
            }
        }
        for record in tables.iter().filter(|record| record.kind == "LAYER") {
            let (is_off, is_frozen) = (record.number(62, 7.0)? < 0.0, record.has_flag(1)?);
            let is_dashed = document.is_dashed(&key(record, 6));
            document.layers.insert(key(record, 2), Layer { is_off, is_frozen, is_dashed });
        }
        let is_sheet =
            |record: &&Record| record.kind == "BLOCK_RECORD" && key(record, 2).starts_with("*paper_space");
        document.sheets = tables
            .iter()
            .filter(is_sheet)
            .filter_map(|record| record.text(5))
            .map(str::to_lowercase)
            .collect();
        // It holds the points of dimensions, and is never plotted.
        document.layers.entry("defpoints".to_owned()).or_default().is_off = true;
        for block in document.section("BLOCKS").chunk_by(|_, next| next.kind != "BLOCK") {
            document.blocks.insert(key(&block[0], 2), (&block[0], &block[1..]));
        }
        document.objects =
            document.section("OBJECTS").iter().map(|object| (key(object, 5), object)).collect();
        Ok(document)
    }

    pub fn section(&self, name: &str) -> &'a [Record] {
        let is_start = |record: &Record| record.kind == "SECTION" && record.text(2) == Some(name);
        let rest = &self.records[self.records.iter().position(is_start).unwrap_or(self.records.len())..];
        &rest[..rest.iter().position(|record| record.kind == "ENDSEC").unwrap_or(rest.len())]
    }

    fn variable(&self, name: &str) -> Option<&'a str> {
        let header = &self.section("HEADER").first()?.pairs;
        Some(&header.windows(2).find(|pairs| pairs[0].1 == name)?[1].1)
    }

    /// The stated unit in mm, and what in the header speaks against it.
    pub fn unit(&self) -> Option<(f64, Option<String>)> {
        let code = self.variable("$INSUNITS")?;
        let &(_, name, size, is_metric) = UNITS.iter().find(|unit| unit.0 == code)?;
        let against = match (is_metric, self.variable("$MEASUREMENT"), self.variable("$LUNITS")) {
            (true, _, Some("3" | "4")) => Some("$LUNITS says feet and inches"),
            (true, Some("0"), _) => Some("$MEASUREMENT says imperial"),
            (false, Some("1"), _) => Some("$MEASUREMENT says metric"),
            _ => None,
        };
        Some((
            size,
            against.map(|against| format!("$INSUNITS says {name}, but {against}; it was read in {name}")),
        ))
    }

    pub fn layer(&self, name: &str) -> Layer {
        self.layers.get(name).copied().unwrap_or_default()
    }

    pub fn is_dashed(&self, linetype: &str) -> bool {
        self.dashed.contains(linetype) || BROKEN.iter().any(|part| linetype.contains(part))
    }

    pub fn block(&self, name: &str) -> Option<(&'a Record, &'a [Record])> {
        self.blocks.get(&name.to_lowercase()).copied()
    }

    /// Whether an entity of the ENTITIES section lies on a sheet, and not in the model.
    pub fn is_in_paper_space(&self, entity: &Record) -> Result<bool, String> {
        let is_on_layout = entity.text(410).is_some_and(|layout| !layout.eq_ignore_ascii_case("model"));
        let is_owned =
            entity.pairs.iter().any(|pair| pair.0 == 330 && self.sheets.contains(&pair.1.to_lowercase()));
        Ok(is_on_layout || is_owned || entity.number(67, 0.0)? != 0.0)
    }

    /// What lies under these names, one within the other, in the extension dictionary of a record.
    fn extension(&self, record: &Record, names: &[&str]) -> Option<&'a Record> {
        let object = |handle: &str| self.objects.get(&handle.to_lowercase()).copied();
        names.iter().try_fold(object(record.text(360)?)?, |dictionary, name| {
            object(&dictionary.pairs.windows(2).find(|pairs| pairs[0].0 == 3 && pairs[0].1 == *name)?[1].1)
        })
    }

    pub fn clip(&self, insert: &Record) -> Result<Option<Clip>, String> {
        let Some(filter) = self.extension(insert, &["ACAD_FILTER", "SPATIAL"]) else { return Ok(None) };
        if filter.number(71, 1.0)? == 0.0 {
            return Ok(None);
        }
        // The last 24 are two maps from the drawing as it was when it was clipped: to the block, and to the boundary.
        let (numbers, boundary) = (filter.numbers(40)?, filter.points(10)?);
        let Some(maps) = numbers.last_chunk::<24>().filter(|_| boundary.len() >= 2) else {
            return filter.error("lacks its boundary or its matrices");
        };
        let [to_block, to_boundary] = [&maps[..12], &maps[12..]].map(Matrix3x4::from_row_slice);
        let Some(from_boundary) = Matrix3::from(to_boundary.fixed_columns::<3>(0)).try_inverse() else {
            return filter.error("has a matrix with no inverse");
        };
        // An inverted clip is kept twice: as it was drawn, and with a frame round it.
        let saved = self.extension(filter, &["ACAD_XREC_ROUNDTRIP"]).map_or(&[][..], |record| &record.pairs);
        let inverted = saved.iter().position(|pair| pair.1 == "ACAD_INVERTEDCLIP_ROUNDTRIP");
        let mut boundaries = vec![boundary];
        if let Some(start) = inverted {
            let pairs = saved[start + 1..].iter().take_while(|pair| pair.0 != 102).cloned().collect();
            boundaries.extend(Some(filter.with(pairs).points(10)?).filter(|drawn| drawn.len() >= 2));
        }
        let extent = |points: &Vec<Vec3>| {
            let corner = |pick: fn(&Vec3, &Vec3) -> Vec3| points.iter().fold(points[0], |a, b| pick(&a, b));
            (corner(Vec3::sup) - corner(Vec3::inf)).norm()
        };
        let corners = match boundaries.into_iter().min_by(|a, b| extent(a).total_cmp(&extent(b))).as_deref() {
            Some(&[a, b]) => vec![a, Vec3::new(b.x, a.y, 0.0), b, Vec3::new(a.x, b.y, 0.0)],
            polygon => polygon.unwrap_or_default().to_vec(),
        };
        let in_block =
            |corner: &Vec3| to_block * (from_boundary * (corner - to_boundary.column(3))).push(1.0);
        Ok(Some(Clip { polygon: corners.iter().map(in_block).collect(), keeps_inside: inverted.is_none() }))
    }
}
