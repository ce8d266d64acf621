//! The differential geometry of a patch at one point.

use nalgebra::{Matrix2, Matrix3, Vector2};

use crate::geometry::Vec3;
use crate::numeric::Tape;
use crate::numeric::small_linear::{SmallVector, dot};
use crate::numeric::zero_set::domain::ZeroSet;
use crate::tolerance::shape::SINGULAR_CURVATURE;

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

/// The point, the normal, and how each changes along the patch's two tangent directions.
pub struct Local {
    pub point: Vec3,
    pub normal: Vec3,
    pub moves: Vec<(Vec3, Vec3)>,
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
