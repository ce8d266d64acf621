//! Triangles to look at. Their corners lie on the surface, but they hold no tolerance and are not watertight.
//!
//! A patch crosses a cell of its box in a polygon, with a corner wherever two parameters are whole numbers
//! of cells. That holds for any number of constraints, so envelopes need no treatment of their own.

use rustc_hash::FxHashMap;

use super::{Patch, Result, Surface, Vec3, is_finite};
use crate::numeric::domain::{Domain, Locus};
use crate::numeric::linear::{Small, dot};
use crate::numeric::{Tape, check};

/// A patch is not thinned below this many cells, nor an axis below `FEWEST_SPANS`.
const FEWEST_CELLS: usize = 48;
const FEWEST_SPANS: usize = 4;
/// A corner may lie this far outside its cell, in cells.
const SLACK: f64 = 1e-6;

#[derive(Default)]
pub struct Facets {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[usize; 3]>,
}

impl Surface {
    /// The smooth faces, in about `cells` polygons at most.
    pub fn facets(&self, cells: usize) -> Result<Facets> {
        let faces: Vec<&Patch> = self.patches().iter().filter(|patch| !patch.is_sharp).collect();
        let mut facets = Facets::default();
        for patch in &faces {
            facets.add(patch, (cells / faces.len()).max(FEWEST_CELLS))?;
        }
        Ok(facets)
    }
}

/// The domain with cells large enough for its set to cross about `most`, and the middles of those.
fn thinned(domain: &Domain, most: usize) -> Result<(Domain, Locus, Vec<Small>)> {
    let mut domain = domain.scannable().or_else(|_| super::patch::too_large())?;
    // The scan also names the neighbours of the cells that are crossed.
    let most = most << domain.constraints.len();
    loop {
        let locus = Locus::new(&domain);
        let cells = locus.scan().cells;
        if cells.len() <= most || domain.axes.iter().all(|axis| axis.cells <= FEWEST_SPANS) {
            return Ok((domain, locus, cells));
        }
        let share = (most as f64 / cells.len() as f64).sqrt().clamp(0.5, 0.9);
        for axis in &mut domain.axes {
            axis.cells = ((axis.cells as f64 * share) as usize).max(axis.cells.min(FEWEST_SPANS));
        }
    }
}

impl Facets {
    fn add(&mut self, patch: &Patch, most: usize) -> Result<()> {
        let (domain, locus, cells) = thinned(&patch.domain, most)?;
        let (inputs, outputs) = domain.in_cells(&[patch.point.as_slice(), patch.normal.as_slice()].concat());
        let (tape, size) = (Tape::new(&inputs, &outputs), domain.axes.len());
        let pairs: Vec<[usize; 2]> = (0..size).flat_map(|a| (a + 1..size).map(move |b| [a, b])).collect();
        let mut known: FxHashMap<Vec<u32>, Option<(usize, Small)>> = FxHashMap::default();
        for cell in &cells {
            check()?;
            let mut corners: Vec<(usize, Small)> = Vec::new();
            for (held, side) in pairs.iter().flat_map(|held| (0..4).map(move |side| (held, side))) {
                let mut start = cell.clone();
                start[held[0]] += f64::from(side % 2) - 0.5;
                start[held[1]] += f64::from(side / 2) - 0.5;
                let key = start.iter().map(|x| (2.0 * x) as u32).collect();
                let corner = known.entry(key).or_insert_with(|| {
                    let found = locus.project(&start, held)?;
                    let point = Vec3::from_column_slice(&tape.at::<6>(&found)[..3]);
                    let is_inside = found.iter().zip(&start).all(|(a, b)| (a - b).abs() <= 0.5 + SLACK);
                    (is_inside && is_finite(&point)).then(|| {
                        self.points.push(point);
                        (self.points.len() - 1, found)
                    })
                });
                corners.extend(corner.clone());
            }
            if corners.len() >= 3 {
                self.polygon(corners, &locus, &tape);
            }
        }
        Ok(())
    }

    /// A fan over the corners, taken in their order about their middle, facing as the patch does.
    fn polygon(&mut self, mut corners: Vec<(usize, Small)>, locus: &Locus, tape: &Tape) {
        let mean = |axis| corners.iter().map(|corner| corner.1[axis]).sum::<f64>() / corners.len() as f64;
        let middle: Small = (0..locus.size()).map(mean).collect();
        let [u, v, ..] = &locus.freedoms(&middle)[..] else { return };
        let angle = |at: &Small| (dot(at, v) - dot(&middle, v)).atan2(dot(at, u) - dot(&middle, u));
        corners.sort_by(|a, b| angle(&a.1).total_cmp(&angle(&b.1)));
        let normal = Vec3::from_column_slice(&tape.at::<6>(&middle)[3..]);
        for pair in corners[1..].windows(2) {
            let [a, b, c] = [corners[0].0, pair[0].0, pair[1].0];
            let across = (self.points[b] - self.points[a]).cross(&(self.points[c] - self.points[a]));
            if across.norm() > 1e-14 {
                self.triangles.push(if across.dot(&normal) < 0.0 { [a, c, b] } else { [a, b, c] });
            }
        }
    }
}
