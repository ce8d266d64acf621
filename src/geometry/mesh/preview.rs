//! Triangles to look at. Their corners lie on the surface, but they hold no tolerance and may leave gaps.

use super::Mesh;
use crate::geometry::{Patch, Result, Surface, Vec3};
use crate::numeric::zero_set::domain::{Domain, ZeroSet};
use crate::tolerance::surface::INVISIBLE_AREA;

/// A patch is not thinned below this many cells, nor an axis below `FEWEST_SPANS`.
const FEWEST_CELLS: usize = 48;
const FEWEST_SPANS: usize = 4;

#[derive(Default)]
pub struct Facets {
    pub points: Vec<Vec3>,
    pub triangles: Vec<[usize; 3]>,
}

impl Surface {
    /// The smooth faces, across about `cells` cells at most.
    pub fn facets(&self, cells: usize) -> Result<Facets> {
        let faces: Vec<&Patch> = self.patches().iter().filter(|patch| !patch.is_sharp).collect();
        let mut facets = Facets::default();
        for patch in &faces {
            let mesh = Mesh::rough(patch, &thinned(&patch.domain, (cells / faces.len()).max(FEWEST_CELLS))?)?;
            for (index, triangle) in mesh.triangles.iter().enumerate() {
                let ([a, b, c], facing) = (triangle.map(|at| at + facets.points.len()), mesh.facing(index));
                if facing.abs() > INVISIBLE_AREA {
                    facets.triangles.push(if facing < 0.0 { [a, c, b] } else { [a, b, c] });
                }
            }
            facets.points.extend(mesh.vertices.iter().map(|vertex| vertex.point));
        }
        Ok(facets)
    }
}

/// The domain with cells large enough for its set to cross about `most`.
fn thinned(domain: &Domain, most: usize) -> Result<Domain> {
    let mut domain = domain.scannable().or_else(|_| crate::geometry::surface::patch::too_large())?;
    // The scan also names the neighbours of the cells that are crossed.
    let most = most << domain.constraints.len();
    loop {
        let cells = ZeroSet::new(&domain).scan().cells.len();
        if cells <= most || domain.axes.iter().all(|axis| axis.cells <= FEWEST_SPANS) {
            return Ok(domain);
        }
        let fraction = (most as f64 / cells as f64).sqrt().clamp(0.5, 0.9);
        for axis in &mut domain.axes {
            axis.cells = ((axis.cells as f64 * fraction) as usize).max(axis.cells.min(FEWEST_SPANS));
        }
    }
}
