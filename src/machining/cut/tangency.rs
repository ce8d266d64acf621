//! Where a solid tool only touches the plane of a `cut`.
//!
//! A tip, an edge or the rim of a flat face that lies in the plane yields candidates for the outline, though the
//! tool covers no point beside them.

use crate::geometry::{CurveSample, Vec3};
use crate::machining::swept_distance::{Body, SampledMotion, Wanted};
use crate::tolerance::curve::{COPLANAR, COVERED, LEVEL, PROBE, WITHIN_RIM};

/// Whether the tool comes to a point of a candidate without covering anything on its right.
pub fn only_touches(
    sample: &CurveSample,
    body: &Body,
    sampled: &SampledMotion,
    is_left: impl Fn(&Vec3) -> bool,
) -> bool {
    let beside = |far: f64| sample.point + sample.normal() * (far * PROBE);
    // A tool that meets the plane at a small angle is deep enough to cover a point only some way off, and a
    // knife edge only close by. Under a shoulder the search can miss a thin overlap, and then it misses the touch too.
    [1.0, 10.0, 100.0, 1000.0, 0.01].into_iter().all(|far| is_left(&beside(far)))
        && body.approach(sampled, &beside(1.0), Wanted::Below(COPLANAR)).is_some()
}

/// A flat face of the tool that lies in the plane.
pub struct CoplanarFace {
    pub at: Vec3,
    /// The shift of the tool that makes the face cut.
    pub sinking: Vec3,
}

impl CoplanarFace {
    /// The face whose rim made a touch, if one did.
    pub fn beside(sample: &CurveSample, body: &Body, sampled: &SampledMotion) -> Option<Self> {
        let at = sample.point + sample.normal() * WITHIN_RIM;
        let nearest = body.approach(sampled, &at, Wanted::Least)?;
        let facing = nearest.instant.placement.vector(&nearest.away).z;
        let is_coplanar = (COVERED..COPLANAR).contains(&nearest.distance) && facing.abs() > 1.0 - LEVEL;
        is_coplanar.then(|| Self { at, sinking: Vec3::z() * facing * (nearest.distance - 5.0 * COVERED) })
    }
}
