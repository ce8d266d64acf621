//! Mirror images and circular patterns.

use std::f64::consts::TAU;

use nalgebra::Matrix3;

use super::curve::chain::{MEETING, link};
use super::{Curve, Frame, Placement, Surface, Vec3, formula};

/// The reflection in the plane through `at` with this unit normal.
pub fn reflection(at: &Vec3, normal: &Vec3) -> Placement {
    Placement {
        rotation: Matrix3::identity() - 2.0 * normal * normal.transpose(),
        shift: 2.0 * at.dot(normal) * normal,
    }
}

/// `count` equal turns about a unit vector through the origin, the first of them none.
pub(super) fn turns(count: usize, axis: Vec3) -> impl Iterator<Item = Placement> {
    (0..count).filter_map(move |at| {
        Frame::rotate(&formula(&axis), (TAU * at as f64 / count as f64).into()).numbers()
    })
}

impl Curve {
    /// A profile keeps its material, and so runs the other way.
    pub fn mirrored(&self, at: &Vec3, normal: &Vec3) -> Self {
        self.placed(&reflection(at, normal)).0
    }

    /// Copies whose ends meet become one run.
    pub fn pattern(&self, count: usize, axis: &Vec3) -> Self {
        let copies: Vec<Self> = turns(count, *axis).map(|turn| self.placed(&turn).0).collect();
        let runs = || copies.iter().flat_map(Self::runs);
        let open = runs().filter(|run| !run.1).flat_map(|run| run.0.to_vec()).collect();
        Self::new(
            link(open, MEETING)
                .into_iter()
                .chain(runs().filter(|run| run.1).map(|run| (run.0.to_vec(), true))),
        )
    }
}

impl Surface {
    pub fn pattern(&self, count: usize, axis: &Vec3) -> Self {
        Self::join(&turns(count, *axis).map(|turn| self.placed(&turn)).collect::<Vec<_>>())
    }

    /// One surface from several, with the convex edges at which they meet side to side.
    pub fn join(surfaces: &[Self]) -> Self {
        let faces = surfaces.iter().flat_map(Self::patches).filter(|patch| !patch.is_sharp);
        let mut patches: Vec<_> = faces.cloned().collect();
        patches.extend(super::surface::sweep::edges(&patches));
        Self::new(patches)
    }
}
