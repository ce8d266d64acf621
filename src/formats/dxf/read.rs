//! What a DXF file draws in model space, with its blocks expanded, in mm.

use std::collections::{BTreeSet, HashMap, HashSet};

use nalgebra::{Matrix3, Rotation3};

use super::entities::{is_fitted, own_axes, strokes};
use super::records::{Record, excerpt, records};
use crate::geometry::curve::from_drawing::DrawingEntity;
use crate::geometry::{Vec3, place};
use crate::tolerance::exchange::LEVEL_DRAWING;

pub const MAX_BYTES: u64 = 64 << 20;
const MAX_ENTITIES: usize = 50_000;
const MAX_DEPTH: usize = 32;
/// Values looked at while blocks are expanded. It stops blocks that multiply and draw nothing.
const MAX_VISITS: usize = 10_000_000;
/// The largest coordinate, in mm. Beyond it the digits no longer hold a profile.
const MAX_COORDINATE: f64 = 1e6;
/// The codes of `$INSUNITS`, with their sizes in mm.
const UNITS: [(&str, f64); 7] =
    [("1", 25.4), ("2", 304.8), ("4", 1.0), ("5", 10.0), ("6", 1e3), ("9", 0.0254), ("13", 1e-3)];

/// Curves in the XY plane.
pub struct Drawn {
    pub strokes: Vec<DrawingEntity>,
    /// The drawing's unit, in mm.
    pub unit: f64,
    /// The layers on which they lie.
    pub layers: Vec<String>,
    /// Whether a spline had to be drawn through its fit points.
    pub has_fitted: bool,
}

#[derive(Default)]
struct Reader<'a> {
    /// In lower case, as are the names of blocks and hidden layers. Empty for all that is visible.
    layer: String,
    blocks: HashMap<String, (&'a Record, &'a [Record])>,
    hidden: HashSet<String>,
    strokes: Vec<DrawingEntity>,
    used: BTreeSet<&'a str>,
    passed: BTreeSet<&'a str>,
    visits: usize,
    has_fitted: bool,
}

/// Where entities are put.
#[derive(Clone, Copy)]
struct Setting<'a> {
    linear: Matrix3<f64>,
    shift: Vec3,
    /// Entities on layer 0 take the layer of the INSERT.
    layer: &'a str,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn draw(&mut self, entities: &'a [Record], setting: Setting<'a>) -> Result<(), String> {
        for (at, entity) in entities.iter().enumerate() {
            self.visits += 4 + entity.pairs.iter().map(|pair| 1 + pair.1.len() / 32).sum::<usize>();
            if self.visits > MAX_VISITS || self.strokes.len() > MAX_ENTITIES {
                return Err(format!(
                    "with its blocks expanded it is too large: a profile may have {MAX_ENTITIES} lines and arcs"
                ));
            }
            let is_in_paper_space = setting.depth == 0 && entity.number(67, 0.0)? != 0.0;
            if is_in_paper_space || entity.number(60, 0.0)? != 0.0 {
                continue;
            }
            let layer = entity.text(8).filter(|layer| *layer != "0").unwrap_or(setting.layer);
            let key = layer.to_lowercase();
            let is_wanted =
                if self.layer.is_empty() { !self.hidden.contains(&key) } else { key == self.layer };
            if entity.kind == "INSERT" {
                if is_wanted || !self.layer.is_empty() {
                    self.insert(entity, Setting { layer, ..setting }, is_wanted)?;
                }
            } else if is_wanted {
                let found = strokes(entity, &entities[at + 1..])?;
                self.has_fitted |= is_fitted(entity);
                self.used.extend(found.first().map(|_| layer));
                self.strokes
                    .extend(found.iter().map(|stroke| stroke.mapped(&setting.linear, &setting.shift)));
            } else {
                self.passed.insert(layer);
            }
        }
        Ok(())
    }

    fn insert(&mut self, insert: &Record, outer: Setting<'a>, is_wanted: bool) -> Result<(), String> {
        let name = insert.text(2).unwrap_or_default();
        let (block, entities) = match self.blocks.get(&name.to_lowercase()) {
            Some(found) if !found.0.has_flag(4)? => *found,
            _ if is_wanted => {
                return insert
                    .error(&format!("needs the block `{}`, which the file does not hold", excerpt(name)));
            }
            _ => return Ok(()),
        };
        if outer.depth == MAX_DEPTH {
            return insert.error(&format!(
                "nests blocks more than {MAX_DEPTH} deep; does `{}` hold itself?",
                excerpt(name)
            ));
        }
        let placed = outer.linear * own_axes(insert)?;
        let turned =
            placed * Rotation3::from_axis_angle(&Vec3::z_axis(), insert.number(50, 0.0)?.to_radians());
        let scale = Vec3::new(insert.number(41, 1.0)?, insert.number(42, 1.0)?, insert.number(43, 1.0)?);
        let linear = turned * Matrix3::from_diagonal(&scale);
        let base = if block.text(10).is_some() { block.point(10)? } else { Vec3::zeros() };
        let shift = outer.shift + placed * insert.point(10)? - linear * base;
        let (columns, rows) = (insert.number(70, 1.0)?.max(1.0), insert.number(71, 1.0)?.max(1.0));
        if columns * rows > MAX_ENTITIES as f64 {
            return insert.error(&format!("makes more than {MAX_ENTITIES} copies"));
        }
        self.visits += 4 * (columns * rows) as usize + block.pairs.len();
        let (across, up) = (insert.number(44, 0.0)?, insert.number(45, 0.0)?);
        for (column, row) in
            (0..columns as u32).flat_map(|column| (0..rows as u32).map(move |row| (column, row)))
        {
            let shift = shift + turned * Vec3::new(f64::from(column) * across, f64::from(row) * up, 0.0);
            self.draw(entities, Setting { linear, shift, layer: outer.layer, depth: outer.depth + 1 })?;
        }
        Ok(())
    }
}

fn section<'a>(records: &'a [Record], name: &str) -> &'a [Record] {
    let is_start = |record: &Record| record.kind == "SECTION" && record.text(2) == Some(name);
    let rest = &records[records.iter().position(is_start).unwrap_or(records.len())..];
    &rest[..rest.iter().position(|record| record.kind == "ENDSEC").unwrap_or(rest.len())]
}

fn declared_unit(records: &[Record]) -> Option<f64> {
    let header = &section(records, "HEADER").first()?.pairs;
    let code = &header.windows(2).find(|pairs| pairs[0].1 == "$INSUNITS")?[1].1;
    UNITS.iter().find(|unit| unit.0 == code).map(|unit| unit.1)
}

/// The curves on one layer, or on all visible ones if `layer` is empty. `unit` overrides that of the file.
pub fn read(bytes: &[u8], layer: &str, unit: Option<f64>) -> Result<Drawn, String> {
    let records = records(bytes)?;
    let unit = (unit.or_else(|| declared_unit(&records)))
        .ok_or("it does not state its unit; give `unit: 1 mm` or `unit: 1 in`")?;
    let mut reader = Reader { layer: layer.trim().to_lowercase(), ..Reader::default() };
    let key = |record: &Record| record.text(2).unwrap_or_default().to_lowercase();
    reader.hidden.insert("defpoints".to_owned());
    for layer in section(&records, "TABLES").iter().filter(|record| record.kind == "LAYER") {
        if layer.has_flag(1)? || layer.number(62, 7.0)? < 0.0 {
            reader.hidden.insert(key(layer));
        }
    }
    for block in section(&records, "BLOCKS").chunk_by(|_, next| next.kind != "BLOCK") {
        reader.blocks.insert(key(&block[0]), (&block[0], &block[1..]));
    }
    let setting = Setting { linear: Matrix3::identity() * unit, shift: Vec3::zeros(), layer: "0", depth: 0 };
    reader.draw(section(&records, "ENTITIES"), setting)?;
    let named = |layers: &BTreeSet<&str>| {
        layers.iter().take(20).map(|layer| format!("\"{}\"", excerpt(layer))).collect::<Vec<_>>()
    };
    let marks: Vec<Vec3> = reader.strokes.iter().flat_map(DrawingEntity::marks).collect();
    if marks.is_empty() {
        let others = named(&reader.passed).join(", ");
        let others = if others.is_empty() { others } else { format!("; its other layers are {others}") };
        let asked =
            if layer.is_empty() { "in model space".to_owned() } else { format!("on the layer \"{layer}\"") };
        return Err(format!("it shows no curve {asked}{others}"));
    }
    if reader.strokes.len() > MAX_ENTITIES {
        return Err(format!("it is too large: a profile may have {MAX_ENTITIES} lines and arcs"));
    }
    if !marks.iter().flatten().all(|part| part.abs() <= MAX_COORDINATE) {
        return Err("it reaches further than 1 km from the origin; check its unit".to_owned());
    }
    if let Some(mark) = marks.iter().find(|mark| (mark.z - marks[0].z).abs() > LEVEL_DRAWING) {
        return Err(format!(
            "it is not level: it passes through both {} and {}",
            place(&marks[0]),
            place(mark)
        ));
    }
    let flatten = Matrix3::from_diagonal(&Vec3::new(1.0, 1.0, 0.0));
    let strokes = reader.strokes.iter().map(|stroke| stroke.mapped(&flatten, &Vec3::zeros())).collect();
    Ok(Drawn { strokes, unit, layers: named(&reader.used), has_fitted: reader.has_fitted })
}
