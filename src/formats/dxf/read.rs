//! What a DXF file shows in CAD, with its blocks expanded, in mm.

use std::collections::BTreeSet;

use nalgebra::{Matrix3, Rotation3};

use super::document::Document;
use super::entities::{is_fitted, own_axes, strokes};
use super::records::{Record, excerpt, records};
use crate::geometry::accuracy::rounding_step;
use crate::geometry::curve::from_drawing::DrawingEntity;
use crate::geometry::{Vec3, place, size};
use crate::tolerance::exchange::{COARSEST_ROUNDING, LEVEL_DRAWING};

pub const MAX_BYTES: u64 = 64 << 20;
const MAX_ENTITIES: usize = 50_000;
const MAX_DEPTH: usize = 32;
/// Values looked at while blocks are expanded. It stops blocks that multiply and draw nothing.
const MAX_VISITS: usize = 10_000_000;
/// The largest coordinate, in mm. Beyond it the digits no longer hold a profile.
const MAX_COORDINATE: f64 = 1e6;

/// What CAD shows as one thing, such as a polyline.
pub struct Object {
    pub entities: Vec<DrawingEntity>,
    pub layer: String,
    /// Whether its linetype has gaps, as those of centre lines and hidden edges have.
    pub is_dashed: bool,
    /// Whether it is a spline that had to be drawn through its fit points.
    pub is_fitted: bool,
}

pub struct Drawn {
    pub objects: Vec<Object>,
    /// How far the rounding of the file's numbers may have moved a point.
    pub accuracy: f64,
    /// What the user should know of how it was read.
    pub notices: Vec<String>,
}

/// The numbers of the entities that were read, as the file has them.
#[derive(Default)]
struct Digits {
    lengths: Vec<f64>,
    degrees: Vec<f64>,
    /// The most mm that a length of 1 stands for, and the largest radius of an arc in mm.
    scale: f64,
    radius: f64,
}

impl Digits {
    fn add(&mut self, entity: &Record, following: &[Record], scale: f64) {
        let vertices = following.iter().take_while(|next| next.kind == "VERTEX");
        let is_round = matches!(&*entity.kind, "ARC" | "CIRCLE");
        for (code, value) in [entity].into_iter().chain(vertices).flat_map(|record| &record.pairs) {
            match code {
                10 | 11 | 20 | 21 => self.lengths.extend(entity.parsed(value)),
                40 if is_round => self.lengths.extend(entity.parsed(value)),
                50 | 51 if is_round => self.degrees.extend(entity.parsed(value)),
                _ => {}
            }
        }
        self.scale = self.scale.max(scale);
        if entity.kind == "ARC" {
            self.radius = self.radius.max(scale * entity.number(40, 0.0).unwrap_or(0.0));
        }
    }

    /// A point is off by half a step in x and in y. The end of an arc is off by its radius and its angle as well.
    fn accuracy(self) -> f64 {
        let step = self.scale * rounding_step(self.lengths, self.scale);
        let degree = self.radius.to_radians();
        let of_arcs =
            if self.radius > 0.0 { step + degree * rounding_step(self.degrees, degree) } else { 0.0 };
        (0.5 * (step * 2f64.sqrt() + of_arcs)).min(COARSEST_ROUNDING)
    }
}

struct Reader<'a> {
    document: &'a Document<'a>,
    /// In lower case. Empty for all that is visible.
    layer: String,
    is_on_paper: bool,
    objects: Vec<Object>,
    count: usize,
    digits: Digits,
    passed: BTreeSet<&'a str>,
    /// The frozen layers on which blocks are inserted, and the blocks that are clipped.
    frozen: BTreeSet<&'a str>,
    clipped: BTreeSet<&'a str>,
    visits: usize,
}

/// Where entities are put, and what they inherit from the INSERT.
#[derive(Clone, Copy)]
struct Setting<'a> {
    linear: Matrix3<f64>,
    shift: Vec3,
    /// For those on layer 0.
    layer: &'a str,
    /// For those whose linetype is BYBLOCK.
    is_dashed: bool,
    depth: usize,
}

fn too_large<T>() -> Result<T, String> {
    Err(format!("with its blocks expanded it is too large: a profile may have {MAX_ENTITIES} lines and arcs"))
}

impl<'a> Reader<'a> {
    fn new(document: &'a Document, layer: &str, is_on_paper: bool) -> Self {
        let (objects, digits, passed, frozen, clipped) = Default::default();
        let layer = layer.trim().to_lowercase();
        Self { document, layer, is_on_paper, objects, count: 0, digits, passed, frozen, clipped, visits: 0 }
    }

    fn read(mut self, unit: f64) -> Result<Self, String> {
        let linear = Matrix3::identity() * unit;
        let setting = Setting { linear, shift: Vec3::zeros(), layer: "0", is_dashed: false, depth: 0 };
        self.draw(self.document.section("ENTITIES"), setting)?;
        // Some writers keep a space's entities in its block.
        if let Some((_, entities)) =
            self.document.block(if self.is_on_paper { "*Paper_Space" } else { "*Model_Space" })
        {
            self.draw(entities, Setting { depth: 1, ..setting })?;
        }
        Ok(self)
    }

    fn draw(&mut self, entities: &'a [Record], setting: Setting<'a>) -> Result<(), String> {
        for (at, entity) in entities.iter().enumerate() {
            self.visits += 4 + entity.pairs.iter().map(|pair| 1 + pair.1.len() / 32).sum::<usize>();
            if self.visits > MAX_VISITS {
                return too_large();
            }
            let is_elsewhere =
                setting.depth == 0 && self.document.is_in_paper_space(entity)? != self.is_on_paper;
            if is_elsewhere || entity.number(60, 0.0)? != 0.0 {
                continue;
            }
            let name = entity.text(8).filter(|layer| *layer != "0").unwrap_or(setting.layer);
            let key = name.to_lowercase();
            let layer = self.document.layer(&key);
            // A layer that is asked for by name is read even if it is hidden.
            let is_wanted =
                if self.layer.is_empty() { !layer.is_off && !layer.is_frozen } else { key == self.layer };
            let is_dashed = match &*entity.text(6).unwrap_or_default().to_lowercase() {
                "" | "bylayer" => layer.is_dashed,
                "byblock" => setting.is_dashed,
                linetype => self.document.is_dashed(linetype),
            };
            if entity.kind == "INSERT" && layer.is_frozen && !is_wanted {
                self.frozen.insert(name);
            } else if entity.kind == "INSERT" {
                self.insert(entity, Setting { layer: name, is_dashed, ..setting }, is_wanted)?;
            } else if is_wanted {
                let following = &entities[at + 1..];
                let found = strokes(entity, following)?;
                self.count += found.len();
                if self.count > MAX_ENTITIES {
                    return too_large();
                }
                if !found.is_empty() {
                    let scale = setting.linear.column(0).norm().max(setting.linear.column(1).norm());
                    self.digits.add(entity, following, scale);
                    let entities =
                        found.iter().map(|own| own.mapped(&setting.linear, &setting.shift)).collect();
                    self.objects.push(Object {
                        entities,
                        layer: excerpt(name),
                        is_dashed,
                        is_fitted: is_fitted(entity),
                    });
                }
            } else {
                self.passed.insert(name);
            }
        }
        Ok(())
    }

    fn insert(&mut self, insert: &'a Record, outer: Setting<'a>, is_wanted: bool) -> Result<(), String> {
        let name = insert.text(2).unwrap_or_default();
        let (block, entities) = match self.document.block(name) {
            Some(found) if !found.0.has_flag(4)? => found,
            _ if is_wanted => {
                return insert
                    .error(&format!("needs the block `{}`, which the file does not hold", excerpt(name)));
            }
            _ => return Ok(()),
        };
        if outer.depth == MAX_DEPTH {
            let name = excerpt(name);
            return insert
                .error(&format!("nests blocks more than {MAX_DEPTH} deep; does `{name}` hold itself?"));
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
        let (across, up, first) = (insert.number(44, 0.0)?, insert.number(45, 0.0)?, self.objects.len());
        for (column, row) in
            (0..columns as u32).flat_map(|column| (0..rows as u32).map(move |row| (column, row)))
        {
            let shift = shift + turned * Vec3::new(f64::from(column) * across, f64::from(row) * up, 0.0);
            self.draw(entities, Setting { linear, shift, depth: outer.depth + 1, ..outer })?;
        }
        let Some(clip) = self.document.clip(insert)?.filter(|_| self.objects.len() > first) else {
            return Ok(());
        };
        let polygon: Vec<Vec3> = clip.polygon.iter().map(|corner| linear * corner + shift).collect();
        for mut object in self.objects.split_off(first) {
            self.visits += 8 * polygon.len() * (object.entities.len() + polygon.len());
            if self.visits > MAX_VISITS {
                return too_large();
            }
            within_range(
                object.entities.iter().flat_map(DrawingEntity::marks).chain(polygon.iter().copied()),
            )?;
            object.entities =
                object.entities.iter().flat_map(|own| own.clipped(&polygon, clip.keeps_inside)).collect();
            self.objects.extend((!object.entities.is_empty()).then_some(object));
        }
        self.clipped.insert(name);
        Ok(())
    }

    /// Why nothing was found.
    fn nothing(&self, layer: &str) -> String {
        let asked =
            if layer.is_empty() { "in model space".to_owned() } else { format!("on the layer \"{layer}\"") };
        let clauses = [
            ("its other layers are", &self.passed),
            ("its blocks are hidden by the frozen layers", &self.frozen),
            ("a clip hides all of the blocks", &self.clipped),
        ];
        let told = clauses.into_iter().filter(|clause| !clause.1.is_empty());
        let told: String =
            told.map(|(clause, names)| format!("; {clause} {}", listing(names.iter().copied()))).collect();
        format!("it shows no curve {asked}{told}")
    }
}

/// The first of some names, each once and in quotes.
pub fn listing<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let names: BTreeSet<&str> = names.collect();
    names.iter().take(20).map(|name| format!("\"{}\"", excerpt(name))).collect::<Vec<_>>().join(", ")
}

fn within_range(mut points: impl Iterator<Item = Vec3>) -> Result<(), String> {
    match points.all(|point| point.iter().all(|part| part.abs() <= MAX_COORDINATE)) {
        true => Ok(()),
        false => Err("it reaches further than 1 km from the origin; check its unit".to_owned()),
    }
}

/// The entities of objects, moved into the XY plane from one that is parallel to it.
pub fn levelled(objects: &[&Object]) -> Result<Vec<Vec<DrawingEntity>>, String> {
    let marks: Vec<Vec3> =
        objects.iter().flat_map(|object| &object.entities).flat_map(DrawingEntity::marks).collect();
    within_range(marks.iter().copied())?;
    if let Some(mark) = marks.iter().find(|mark| (mark.z - marks[0].z).abs() > LEVEL_DRAWING) {
        return Err(format!(
            "it is not level: it passes through both {} and {}",
            place(&marks[0]),
            place(mark)
        ));
    }
    let flatten = Matrix3::from_diagonal(&Vec3::new(1.0, 1.0, 0.0));
    let flat =
        |object: &&Object| object.entities.iter().map(|own| own.mapped(&flatten, &Vec3::zeros())).collect();
    Ok(objects.iter().map(flat).collect())
}

/// The objects on one layer, or on all visible ones if `layer` is empty. `unit` overrides that of the file.
pub fn read(bytes: &[u8], layer: &str, unit: Option<f64>) -> Result<Drawn, String> {
    let records = records(bytes)?;
    let (document, mut notices) = (Document::new(&records)?, Vec::new());
    let unit = match (unit, document.unit()) {
        (Some(given), _) => given,
        (None, None) => {
            return Err("it does not state its unit; give `unit: 1 mm` or `unit: 1 in`".to_owned());
        }
        (None, Some((stated, doubt))) => {
            let is_odd = ![1.0, 25.4].contains(&stated);
            let doubt = doubt.or_else(|| is_odd.then(|| format!("the unit is stated as {}", size(stated))));
            notices.extend(doubt.map(|doubt| format!("{doubt}; give `unit` if that is wrong")));
            stated
        }
    };
    let mut reader = Reader::new(&document, layer, false).read(unit)?;
    if reader.objects.is_empty() {
        let paper =
            Reader::new(&document, layer, true).read(unit).ok().filter(|paper| !paper.objects.is_empty());
        let is_model_empty =
            reader.passed.is_empty() && reader.frozen.is_empty() && reader.clipped.is_empty();
        match paper {
            Some(paper) if is_model_empty => reader = paper,
            Some(_) => {
                return Err(reader.nothing(layer) + "; what paper space shows is not read beside a model");
            }
            None => return Err(reader.nothing(layer)),
        }
        notices.push("model space is empty, so paper space was read; lengths are those on the sheet, whatever its scale".into());
    }
    if !reader.clipped.is_empty() {
        notices.push(format!(
            "only what the clip shows was read of the blocks {}",
            listing(reader.clipped.into_iter())
        ));
    }
    Ok(Drawn { objects: reader.objects, accuracy: reader.digits.accuracy(), notices })
}
