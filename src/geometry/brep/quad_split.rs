//! Four-sided pieces of a patch of any outline: each triangle of a coarse mesh gives three, one to a corner.
//!
//! Neighbours share whole sides with the same parameter, so they join as any faces do.

use std::rc::Rc;

use crate::geometry::mesh::{Mesh, Span, Vertex, neighbours};
use crate::geometry::{Patch, Result, SAME};
use crate::numeric::check;
use crate::numeric::small_linear::{SmallVector, advance};
use crate::tolerance::surface::{QUAD_SAG, QUAD_TURN, SAME_AREA};

/// The cells of a patch are merged by these factors in turn, until the mesh follows all of it.
const MERGED: [usize; 5] = [8, 5, 3, 2, 1];
const FEWEST_CELLS: usize = 3;
const MAX_VERTICES: usize = 4000;

/// The part of a triangle that is nearest to its first corner.
pub struct Quadrilateral {
    mesh: Rc<Mesh>,
    corners: [usize; 3],
    /// For the side that starts at each corner, whether it lies on the border.
    on_border: [bool; 3],
}

impl Quadrilateral {
    /// Ever finer sets of quadrilaterals that each cover a patch of this area. Some may be too skew to use.
    pub fn covers(patch: &Patch, area: f64) -> impl Iterator<Item = Vec<Self>> {
        let coarse = move |merged: usize| -> Result<Option<Mesh>> {
            check()?;
            let mut domain = patch.domain.scannable().unwrap_or_else(|_| patch.domain.clone());
            domain.axes.iter_mut().for_each(|axis| axis.cells = (axis.cells / merged).max(FEWEST_CELLS));
            let mut mesh = Mesh::rough(patch, &domain)?;
            if mesh.gap.is_some() || mesh.triangles.is_empty() {
                return Ok(None);
            }
            mesh.refine(MAX_VERTICES, |_, span: &Span| {
                let [a, b] = span.ends;
                (a.normal - b.normal).norm() <= QUAD_TURN
                    && span.sag().norm() <= QUAD_SAG * (a.point - b.point).norm() + SAME
            })?;
            Ok(((mesh.measures()?.w - area).abs() <= SAME_AREA * area).then_some(mesh))
        };
        MERGED.into_iter().filter_map(move |merged| coarse(merged).ok()?).map(Self::of)
    }

    fn of(mesh: Mesh) -> Vec<Self> {
        let (mesh, mut quads) = (Rc::new(mesh), Vec::new());
        for (triangle, across) in mesh.triangles.iter().zip(neighbours(&mesh.triangles)) {
            quads.extend([[0, 1, 2], [1, 2, 0], [2, 0, 1]].map(|order| Self {
                mesh: mesh.clone(),
                corners: order.map(|at| triangle[at]),
                on_border: order.map(|at| across[at].is_none()),
            }));
        }
        quads
    }

    /// At two fractions, which run from the corner along its sides and turn counter-clockwise as seen from the air.
    pub fn at(&self, [s, t]: [f64; 2]) -> Option<Vertex> {
        let (mesh, cells) = (&self.mesh, self.corners.map(|at| &self.mesh.vertices[at].cell));
        let [second, third] = [s * (0.5 - t / 6.0), t * (0.5 - s / 6.0)];
        let weights = [1.0 - second - third, second, third];
        let toward = |from: usize, to: usize| advance(cells[to], -1.0, cells[from]);
        let mut near: SmallVector = advance(&advance(cells[0], second, &toward(0, 1)), third, &toward(0, 2));
        // A side on the border is bent onto it, and the inside follows by a fraction that is 0 on the other sides.
        for (from, to) in (0..3).filter(|side| self.on_border[*side]).map(|side| (side, (side + 1) % 3)) {
            let (product, fraction) =
                (weights[from] * weights[to], 0.5 * (1.0 + weights[to] - weights[from]));
            if product > 0.0 {
                let straight = advance(cells[from], fraction, &toward(from, to));
                let bent = mesh.vertex(&straight, mesh.sides(cells[from]) & mesh.sides(cells[to]))?.cell;
                near =
                    advance(&near, product / (fraction * (1.0 - fraction)), &advance(&bent, -1.0, &straight));
            }
        }
        mesh.vertex(&near, mesh.sides(&near))
    }
}
