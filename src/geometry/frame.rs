//! Rigid placements, of numbers or of formulas.

use std::ops::{Mul, Neg};

use nalgebra::{ClosedAddAssign, ClosedMulAssign, Matrix3, Scalar, Vector3};
use num_traits::{One, Zero};

use super::{SAME, SymbolicVec3, Vec3, unit};
use crate::numeric::Real;
use crate::tolerance::shape::{EXACT_ANGLE_LIMIT, PLANE_TILT};

/// A turn and then a shift. The columns of `rotation` are the frame's axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rigid<T: Scalar> {
    pub rotation: Matrix3<T>,
    pub shift: Vector3<T>,
}

pub type Frame = Rigid<Real>;
pub type Placement = Rigid<f64>;

impl<T: Scalar + Copy + Zero + One + ClosedAddAssign + ClosedMulAssign + Neg<Output = T>> Rigid<T> {
    pub fn world() -> Self {
        Self::shift(Vector3::zeros())
    }

    pub fn shift(shift: Vector3<T>) -> Self {
        Self { rotation: Matrix3::identity(), shift }
    }

    pub fn inverse(&self) -> Self {
        let rotation = self.rotation.transpose();
        Self { rotation, shift: (rotation * self.shift).map(|part| -part) }
    }

    pub fn point(&self, point: &Vector3<T>) -> Vector3<T> {
        self.rotation * point + self.shift
    }

    pub fn vector(&self, vector: &Vector3<T>) -> Vector3<T> {
        self.rotation * vector
    }

    /// The three axes and then the shift.
    pub fn parts(&self) -> Vec<T> {
        [self.rotation.as_slice(), self.shift.as_slice()].concat()
    }

    pub fn from_parts(parts: &[T]) -> Self {
        Self {
            rotation: Matrix3::from_column_slice(&parts[..9]),
            shift: Vector3::from_column_slice(&parts[9..12]),
        }
    }
}

impl<T: Scalar + Copy + Zero + One + ClosedAddAssign + ClosedMulAssign> Mul for Rigid<T> {
    type Output = Self;

    fn mul(self, inner: Self) -> Self {
        Self { rotation: self.rotation * inner.rotation, shift: self.rotation * inner.shift + self.shift }
    }
}

impl Frame {
    /// A right-handed turn about a unit vector.
    pub fn rotate(axis: &SymbolicVec3, angle: Real) -> Self {
        // The cosine of the f64 nearest to 90° is 6e-17. Taking it as 0 keeps planes plane and formulas short.
        let exact = |value: Real| match (value.number(), angle.number()) {
            (Some(small), Some(angle)) if small.abs() < f64::EPSILON * angle.abs().min(EXACT_ANGLE_LIMIT) => {
                Real::ZERO
            }
            _ => value,
        };
        let along = axis * axis.transpose();
        let across = Matrix3::from_columns(
            &[Vec3::x(), Vec3::y(), Vec3::z()].map(|base| axis.cross(&super::formula(&base))),
        );
        let rotation =
            along + (Matrix3::identity() - along) * exact(angle.cos()) + across * exact(angle.sin());
        Self { rotation, shift: SymbolicVec3::zeros() }
    }

    /// The frame at `place` with its Z axis along `z` and its X axis as near to `x` as can be.
    pub fn at(place: &SymbolicVec3, z: &SymbolicVec3, x: &SymbolicVec3) -> Self {
        let (z, y) = (unit(z), unit(&z.cross(x)));
        Self { rotation: Matrix3::from_columns(&[y.cross(&z), y, z]), shift: *place }
    }

    pub fn numbers(&self) -> Option<Placement> {
        let parts: Option<Vec<f64>> = self.parts().into_iter().map(Real::number).collect();
        Some(Placement::from_parts(&parts?))
    }
}

impl Placement {
    pub fn formula(&self) -> Frame {
        Frame { rotation: self.rotation.map(Real::Number), shift: self.shift.map(Real::Number) }
    }

    /// Whether it takes the XY plane out of itself.
    pub fn leaves_plane(&self) -> bool {
        self.shift.z.abs() > SAME || self.rotation.m31.hypot(self.rotation.m32) > PLANE_TILT
    }

    /// The point that this frame places at `point`.
    pub fn local(&self, point: &Vec3) -> Vec3 {
        self.rotation.tr_mul(&(point - self.shift))
    }
}
