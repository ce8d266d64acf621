//! The point of a surface that is nearest to a given one, and the curvatures there.
//!
//! A cloud of points, one to a cell, shows where to look. Newton's method does the rest, on the
//! patch's own constraints, so a generated surface is as exact as a drawn one.

use nalgebra::{Matrix2, Matrix3, Vector2};
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::SurfaceOfRevolution;
use super::patch::Patch;
use crate::geometry::{SAME, Surface, SymbolicVec3, Vec3, angle_between, is_finite};
use crate::numeric::small_linear::{SmallVector, advance, dot};
use crate::numeric::zero_set::constrained_newton::ConstrainedNewton;
use crate::numeric::zero_set::domain::ZeroSet;
use crate::numeric::{Real, Tape, check, parallel_map};
use crate::tolerance::shape::{
    DEGENERATE_AREA, EDGE_ANGLE, FLAT_CURVATURE, OPPOSITE_NORMALS, POLE_AGREEMENT, POLE_INSET, POLE_STEP,
    POLE_STEP_HEIGHT, REGULAR_AREA, SAME_CLOSEST_POINT, SINGULAR_CURVATURE, USABLE_AREA,
};

/// Local minima of the distance that are refined on one patch. There are more only near a centre of
/// curvature, where all are about equally deep.
const MAX_REFINEMENTS: usize = 40;
/// The most points in a patch's cloud before its cells are enlarged.
const CLOUD_CELLS: f64 = 40_000.0;

/// The principal curvatures, greatest first, and their directions.
#[derive(Clone, Copy, Debug)]
pub struct Curvatures {
    pub values: [f64; 2],
    pub directions: [Vec3; 2],
}

impl Curvatures {
    pub fn tensor(&self) -> Matrix3<f64> {
        (0..2).map(|at| tensor(self.values[at], self.directions[at])).sum()
    }
}

/// The curvature tensor of a shape that curves only along one unit tangent.
pub fn tensor(curvature: f64, direction: Vec3) -> Matrix3<f64> {
    direction * direction.transpose() * curvature
}

#[derive(Clone, Copy, Debug)]
pub struct SurfacePoint {
    pub point: Vec3,
    /// On an edge, the mean of the two.
    pub normal: Vec3,
    /// Negative inside the material.
    pub distance: f64,
    /// An edge or a singular point has none.
    pub curvatures: Option<Curvatures>,
}

/// A patch compiled for searching. Its points are in cells.
pub struct ClosestPointIndex {
    pub(super) zero_set: ZeroSet,
    /// The point and the normal, and their derivatives.
    pub(super) local: Tape,
    /// Of `weight |P - target|² / 2 - pull · P`: the distance to a point, or the extent in a direction.
    newton: ConstrainedNewton,
    pub(super) cloud: Vec<Sample>,
    tree: RTree<GeomWithData<[f64; 3], usize>>,
    /// The greatest of the samples' radii.
    radius: f64,
}

pub(super) struct Sample {
    pub cell: SmallVector,
    pub point: Vec3,
    /// How far the patch reaches from here before another sample is nearer.
    pub radius: f64,
}

/// The point, the normal, and how each changes along the patch's two tangent directions.
pub struct Local {
    pub point: Vec3,
    pub normal: Vec3,
    pub moves: Vec<(Vec3, Vec3)>,
}

impl ClosestPointIndex {
    pub fn new(patch: &Patch) -> Self {
        let mut domain = patch.domain.scannable().unwrap_or_else(|_| patch.domain.clone());
        let cells: f64 = domain.axes.iter().map(|axis| axis.cells as f64).product();
        if cells > CLOUD_CELLS
            && cells > 0.25 * patch.domain.axes.iter().map(|axis| axis.cells as f64).product::<f64>()
        {
            domain.axes.iter_mut().filter(|axis| axis.cells >= 16).for_each(|axis| axis.cells /= 2);
        }
        let zero_set = ZeroSet::new(&domain);
        let local = domain.tape_with_jacobian(&[patch.point.as_slice(), patch.normal.as_slice()].concat());
        let parameters: Vec<Real> = (0..7).map(|_| Real::variable()).collect();
        let (offset, pull) = (
            patch.point - SymbolicVec3::from_column_slice(&parameters[..3]),
            SymbolicVec3::from_column_slice(&parameters[3..6]),
        );
        let newton = ConstrainedNewton::new(
            &domain,
            offset.dot(&offset) * 0.5 * parameters[6] - pull.dot(&patch.point),
            &parameters,
        );

        let cells = zero_set.cloud(&zero_set.scan().cells);
        let sample = |cell: &SmallVector| {
            let Local { point, moves, .. } = Local::at(&zero_set, &local, cell);
            let radius: f64 = moves.iter().map(|(moved, _)| moved.norm()).sum();
            // A tool's pole traces a mere line, from which no descent finds its way onto the surface.
            let is_line = matches!(moves[..], [(a, _), (b, _)] if a.cross(&b).norm() < DEGENERATE_AREA * radius * radius);
            (!is_line).then(|| Sample { cell: cell.clone(), point, radius })
        };
        let cloud = parallel_map(&cells, local.cost() + zero_set.cost() / 4, sample);
        let mut cloud: Vec<Sample> = cloud.into_iter().flatten().collect();
        cloud.retain(|sample| is_finite(&sample.point) && sample.radius.is_finite());
        let tree = RTree::bulk_load(
            cloud.iter().enumerate().map(|(at, sample)| GeomWithData::new(sample.point.into(), at)).collect(),
        );
        let radius = cloud.iter().map(|sample| sample.radius).fold(0.0, f64::max);
        Self { zero_set, local, newton, cloud, tree, radius }
    }

    /// Refines from each sample that is better than all its neighbours. `ranked` gives samples from
    /// the best, with their values; one worse than `bound` by its radius cannot lead to a better point.
    fn minima(
        &self,
        ranked: impl Iterator<Item = (usize, f64)>,
        parameters: &[f64; 7],
        bound: &mut f64,
        value: impl Fn(&Vec3) -> f64,
    ) -> Vec<(SmallVector, f64)> {
        let (mut seen, mut found): (Vec<&SmallVector>, Vec<(SmallVector, f64)>) = (Vec::new(), Vec::new());
        for (index, rank) in ranked {
            if rank - self.radius > *bound
                || found.len() >= MAX_REFINEMENTS
                || seen.len() > 20_000
                || check().is_err()
            {
                break;
            }
            let Sample { cell, radius, .. } = &self.cloud[index];
            let is_neighbour =
                |other: &&SmallVector| cell.iter().zip(other.iter()).all(|(a, b)| (a - b).abs() <= 1.6);
            if rank - radius <= *bound && !seen.iter().rev().any(is_neighbour) {
                let cell = self.newton.run(&self.zero_set, cell, parameters).0;
                let reached = value(&Vec3::from(self.local.at::<3>(&cell)));
                *bound = bound.min(reached);
                found.push((cell, reached));
            }
            seen.push(cell);
        }
        found
    }

    fn least_distance(&self, target: &Vec3) -> f64 {
        let nearest = self.tree.nearest_neighbor_iter_with_distance_2((*target).into()).next();
        nearest.map_or(f64::INFINITY, |(_, square)| square.sqrt())
    }

    /// At a pole of the parameters the curvatures are taken from next door.
    fn curvatures(&self, cell: &SmallVector) -> Option<Curvatures> {
        let inward: SmallVector =
            cell.iter().zip(&self.zero_set.corner).map(|(x, end)| (0.5 * end - x).signum()).collect();
        Local::at(&self.zero_set, &self.local, cell).curvatures(REGULAR_AREA).or_else(|| {
            let near = self.zero_set.project(&advance(cell, POLE_INSET, &inward), &[])?;
            Local::at(&self.zero_set, &self.local, &near).curvatures(USABLE_AREA)
        })
    }
}

impl Local {
    pub fn at(zero_set: &ZeroSet, tape: &Tape, cell: &[f64]) -> Self {
        let row = tape.values(cell);
        let change = |first: usize, direction: &SmallVector| {
            Vec3::from_fn(|at, _| dot(&row[6 + (first + at) * cell.len()..][..cell.len()], direction))
        };
        let moves = zero_set
            .null_space(cell)
            .iter()
            .map(|direction| (change(0, direction), change(3, direction)))
            .collect();
        Self { point: Vec3::from_column_slice(&row[..3]), normal: Vec3::from_column_slice(&row[3..6]), moves }
    }

    /// `None` if the two moves span less than `least` of the area that the longer could.
    pub fn curvatures(&self, least: f64) -> Option<Curvatures> {
        let [(a, turn_a), (b, turn_b)] = self.moves[..] else { return None };
        let longer = if a.norm() > b.norm() { a } else { b };
        let (x, y) = (longer.normalize(), self.normal.cross(&longer).normalize());
        let flat = |a: Vec3, b: Vec3| Matrix2::new(a.dot(&x), b.dot(&x), a.dot(&y), b.dot(&y));
        let moves =
            Some(flat(a, b)).filter(|moves| moves.determinant().abs() > least * longer.norm_squared())?;
        let shape = flat(turn_a, turn_b) * moves.try_inverse()?;
        let (mean, skew) =
            (0.5 * shape.trace(), Vector2::new(0.5 * (shape.m11 - shape.m22), 0.5 * (shape.m12 + shape.m21)));
        let (sine, cosine) = (0.5 * skew.y.atan2(skew.x)).sin_cos();
        let directions = [x * cosine + y * sine, y * cosine - x * sine];
        (mean.abs() + skew.norm() < SINGULAR_CURVATURE)
            .then_some(Curvatures { values: [mean + skew.norm(), mean - skew.norm()], directions })
    }
}

impl Surface {
    /// `None` only after a cancellation.
    pub fn nearest(&self, target: &Vec3) -> Option<SurfacePoint> {
        if let Some(revolution) = self.as_revolution() {
            return revolution.nearest(target);
        }
        let foot = self.foot(target)?;
        Some(SurfacePoint { curvatures: foot.curvatures.or_else(|| self.curvatures_around(&foot)), ..foot })
    }

    /// Where a tool's pole generates, the parameters are singular though the surface is smooth. The
    /// curvatures are then the mean of those on both sides, which must agree.
    fn curvatures_around(&self, foot: &SurfacePoint) -> Option<Curvatures> {
        let aside = foot.normal.cross(&Vec3::new(0.31, 0.57, 0.76)).try_normalize(0.0)? * POLE_STEP;
        let beside = |probe: Vec3| {
            let near = self.foot(&probe)?;
            near.curvatures.filter(|_| (near.point - probe).norm() < POLE_STEP_HEIGHT)
        };
        let (a, b) = (beside(foot.point + aside)?, beside(foot.point - aside)?);
        let slack = FLAT_CURVATURE + POLE_AGREEMENT * a.values[0].abs().max(a.values[1].abs());
        let agree = (0..2).all(|at| (a.values[at] - b.values[at]).abs() <= slack);
        agree.then(|| Curvatures { values: [0, 1].map(|at| 0.5 * (a.values[at] + b.values[at])), ..a })
    }

    fn foot(&self, target: &Vec3) -> Option<SurfacePoint> {
        let mut indices: Vec<(f64, &ClosestPointIndex)> =
            self.closest_point_indices().map(|index| (index.least_distance(target), index)).collect();
        indices.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut bound, mut found_points) = (f64::INFINITY, Vec::new());
        for (_, index) in indices {
            let ranked = index.tree.nearest_neighbor_iter_with_distance_2((*target).into());
            let ranked = ranked.map(|(sample, square)| (sample.data, square.sqrt()));
            let parameters = [target.x, target.y, target.z, 0.0, 0.0, 0.0, 1.0];
            let minima = index.minima(ranked, &parameters, &mut bound, |point| (point - target).norm());
            found_points.extend(minima.into_iter().map(|(cell, distance)| (distance, index, cell)));
        }
        found_points.retain(|foot| foot.0 <= bound + SAME);
        found_points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let locals: Vec<Local> = found_points
            .iter()
            .map(|(_, index, cell)| Local::at(&index.zero_set, &index.local, cell))
            .collect();
        let ((distance, index, cell), Local { point, .. }) = (found_points.first()?, locals.first()?);
        let mut normals: Vec<Vec3> = Vec::new();
        for local in locals
            .iter()
            .filter(|local| (local.point - point).norm() <= SAME_CLOSEST_POINT && is_finite(&local.normal))
        {
            if normals.iter().all(|known| angle_between(known, &local.normal) > EDGE_ANGLE) {
                normals.push(local.normal);
            }
        }
        let normal =
            normals.iter().sum::<Vec3>().try_normalize(OPPOSITE_NORMALS).or(normals.first().copied())?;
        let distance = if (target - point).dot(&normal) < 0.0 { -distance } else { *distance };
        Some(SurfacePoint {
            point: *point,
            normal,
            distance,
            curvatures: index.curvatures(cell).filter(|_| normals.len() == 1),
        })
    }

    /// The point that lies furthest in a direction, which is a unit vector.
    pub fn furthest(&self, direction: &Vec3) -> Option<Vec3> {
        let (mut bound, mut best) = (f64::INFINITY, None);
        for index in self.closest_point_indices() {
            let mut ranked: Vec<(usize, f64)> =
                index.cloud.iter().map(|sample| -sample.point.dot(direction)).enumerate().collect();
            ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
            let parameters = [0.0, 0.0, 0.0, direction.x, direction.y, direction.z, 0.0];
            let minima =
                index.minima(ranked.into_iter(), &parameters, &mut bound, |point| -point.dot(direction));
            let deepest = minima.into_iter().find(|(_, value)| *value == bound);
            best = deepest.map(|(cell, _)| Vec3::from(index.local.at::<3>(&cell))).or(best);
        }
        best
    }
}

impl SurfaceOfRevolution {
    fn nearest(&self, target: &Vec3) -> Option<SurfacePoint> {
        let local = self.placement.local(target);
        let radial = Vec3::new(local.x, local.y, 0.0).try_normalize(0.0).unwrap_or(Vec3::x());
        let foot = self.profile.nearest(&Vec3::new(local.xy().norm(), local.z, 0.0))?;
        let (station, mut normal) = (foot.station, foot.normal?);
        let is_on_axis = station.point.x <= SAME;
        let is_tip = is_on_axis && normal.x.abs() > EDGE_ANGLE;
        if is_tip {
            normal = Vec3::new(0.0, normal.y.signum(), 0.0);
        }
        let turned = |flat: &Vec3| self.placement.vector(&(radial * flat.x + Vec3::z() * flat.y));
        let curvatures = station.curvature().filter(|_| !foot.is_corner && !is_tip).map(|along| {
            let around = if is_on_axis { along } else { normal.x / station.point.x };
            let mut both = [
                (along, turned(&station.tangent)),
                (around, self.placement.vector(&Vec3::z().cross(&radial))),
            ];
            both.sort_by(|a, b| b.0.total_cmp(&a.0));
            Curvatures { values: both.map(|pair| pair.0), directions: both.map(|pair| pair.1) }
        });
        Some(SurfacePoint {
            point: turned(&station.point) + self.placement.shift,
            normal: turned(&normal),
            distance: foot.distance,
            curvatures,
        })
    }
}
