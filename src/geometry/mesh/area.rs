//! The area of a surface, and the integral of its normal.

use nalgebra::Vector4;

use super::{Mesh, Vertex, neighbours};
use crate::geometry::{Patch, Result, Surface, Vec3, invalid, norm, place};
use crate::numeric::integrate::adaptive;
use crate::numeric::{Real, Tape, check, parallel_map, spend};
use crate::tolerance::surface::{AREA_PRECISION, AREA_UNCERTAINTY};

/// Times that a triangle is quartered beyond the first two. Only those at a fold or a singular point are.
const MAX_DEPTH: usize = 5;

/// The integral of the normal, and then the area.
type Measures = Vector4<f64>;

impl Surface {
    /// What one formula covers twice counts twice.
    pub fn area(&self) -> Result<f64> {
        Ok(self.measures(false)?.w)
    }

    pub fn vector_area(&self) -> Result<Vec3> {
        Ok(self.measures(true)?.xyz())
    }

    fn measures(&self, with_normal: bool) -> Result<Measures> {
        let distinct = self.distinct()?;
        if let Some(point) = distinct.overlap {
            return invalid(
                format!("the area is not defined: the surface is generated twice near {}", place(&point)),
                "take the envelope of one face of the tool at a time",
            );
        }
        let mut total = Measures::zeros();
        for (patch, mesh) in &distinct.patches {
            if let Some(mesh) = mesh {
                total += mesh.measures()?;
                continue;
            }
            let area = weighted_area(patch, Real::ONE)?;
            total.w += area;
            for index in (0..3).filter(|_| with_normal) {
                // Raised by 2, a part that is only rounding noise still settles.
                total[index] += weighted_area(patch, patch.normal[index] + Real::from(2.0))? - 2.0 * area;
            }
        }
        Ok(total)
    }
}

/// Of a patch without constraints.
fn weighted_area(patch: &Patch, weight: Real) -> Result<f64> {
    let (u, v) = (&patch.domain.axes[0], &patch.domain.axes[1]);
    let tape = Tape::new(&[u.variable, v.variable], &[norm(&patch.across()) * weight]);
    let settled = |found: std::result::Result<f64, f64>| {
        found.or_else(|_| invalid("the area does not settle: the surface has a pole or waves too fast", ""))
    };
    let mut strip = |x: f64| {
        check()?;
        settled(adaptive::integral(&mut |y| Result::Ok(tape.at::<1>(&[x, y])[0]), v.from, v.to)?)
    };
    settled(adaptive::integral(&mut strip, u.from, u.to)?)
}

/// A curved triangle, and which of its sides lie on the border.
struct Tile([Vertex; 3], [bool; 3]);

impl Tile {
    fn flat(&self) -> Measures {
        let [a, b, c] = &self.0;
        let across = 0.5 * (b.point - a.point).cross(&(c.point - a.point));
        (across * across.dot(&(a.normal + b.normal + c.normal)).signum()).push(across.norm())
    }

    fn quarters(&self, mesh: &Mesh) -> Result<[Self; 4]> {
        let ([a, b, c], [ab, bc, ca]) = (self.0.clone(), self.1);
        let [x, y, z] = [mesh.halfway(&a, &b, ab)?, mesh.halfway(&b, &c, bc)?, mesh.halfway(&c, &a, ca)?];
        Ok([
            Self([a, x.clone(), z.clone()], [ab, false, ca]),
            Self([x.clone(), b, y.clone()], [ab, bc, false]),
            Self([z.clone(), y.clone(), c], [false, bc, ca]),
            Self([x, y, z], [false; 3]),
        ])
    }

    /// Romberg's extrapolation from 1, 4 and 16 flat triangles.
    fn curved(&self, mesh: &Mesh, quarters: &[Self; 4], error: f64, depth: usize) -> Result<Estimate> {
        let sum = |tiles: &[Self; 4]| tiles.iter().map(Self::flat).sum::<Measures>();
        let finer = quarters.iter().map(|quarter| quarter.quarters(mesh)).collect::<Result<Vec<_>>>()?;
        let sums = [self.flat(), sum(quarters), finer.iter().map(sum).sum()];
        let [rough, fine] = [0, 1].map(|at| (4.0 * sums[at + 1] - sums[at]) / 3.0);
        let uncertainty = (fine.w - rough.w).abs();
        if uncertainty <= error {
            return Ok(Estimate { measures: fine + (fine - rough) / 15.0, tiles: 1, uncertainty: 0.0 });
        }
        if depth == MAX_DEPTH {
            return Ok(Estimate { measures: fine, tiles: 1, uncertainty });
        }
        check()?;
        quarters.iter().zip(&finer).try_fold(Estimate { tiles: 1, ..Estimate::default() }, |total, pair| {
            Ok(total.with(&pair.0.curved(mesh, pair.1, 0.5 * error, depth + 1)?))
        })
    }
}

#[derive(Default)]
struct Estimate {
    measures: Measures,
    /// That it took.
    tiles: u64,
    /// In the area of the tiles that did not settle.
    uncertainty: f64,
}

impl Estimate {
    fn with(self, other: &Self) -> Self {
        Self {
            measures: self.measures + other.measures,
            tiles: self.tiles + other.tiles,
            uncertainty: self.uncertainty + other.uncertainty,
        }
    }
}

impl Mesh {
    /// Of the true surface.
    pub fn measures(&self) -> Result<Measures> {
        let whole = self.rough_area();
        let error = 15.0 * AREA_PRECISION * whole / self.triangles.len() as f64;
        let tiles: Vec<_> = self.triangles.iter().zip(neighbours(&self.triangles)).collect();
        let mut total = Estimate::default();
        for batch in tiles.chunks(512) {
            let found = parallel_map(batch, 15 * self.cost(), |(triangle, across)| {
                let corners = triangle.map(|at| self.vertices[at].clone());
                let tile = Tile(corners, across.map(|other| other.is_none()));
                tile.curved(self, &tile.quarters(self)?, error, 0)
            });
            for (found, (triangle, _)) in found.into_iter().zip(batch) {
                let found = found?;
                spend(12 * (found.tiles - 1) * self.cost());
                total = total.with(&found);
                if total.uncertainty > AREA_UNCERTAINTY * whole {
                    let near = place(&self.vertices[triangle[0]].point);
                    return invalid(
                        format!(
                            "the area does not settle near {near}: the surface has a tip, a crease or a fold"
                        ),
                        "keep the ranges clear of that place, or measure the smooth parts one by one",
                    );
                }
            }
            check()?;
        }
        Ok(total.measures)
    }
}
