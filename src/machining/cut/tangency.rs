//! Where a solid tool only touches the plane of a `cut`.
//!
//! A tip, an edge or the rim of a flat face that lies in the plane yields candidates for the outline, though the
//! tool covers no point beside them.

use crate::geometry::region::boundary::PROBE;
use crate::geometry::{Piece, Vec3};
use crate::machining::swept_distance::{Body, SampledMotion, Wanted};

/// A point is cut away if it lies this deep in the tool, in mm. A mere touch removes nothing.
pub const COVERED: f64 = -1e-3 * PROBE;
/// A flat face that is nearer to the plane than this may yield candidates.
const FLUSH: f64 = 10.0 * PROBE;
/// A flat face is looked for this far within its rim. No shorter part shows that the tool grazes.
pub const WITHIN_RIM: f64 = 1e-3;

/// Whether the tool comes to a part without covering anything on its right.
pub fn is_graze(
    part: &Piece,
    body: &Body,
    timeline: &SampledMotion,
    is_left: impl Fn(&Vec3) -> bool,
) -> bool {
    let station = part.part_way(0.46);
    let beside = |far: f64| station.point + station.normal() * (far * PROBE);
    // A tool that meets the plane at a small angle is deep enough to cover a point only some way off. Under a
    // shoulder the search can miss a thin overlap, and then it misses the touch as well.
    [1.0, 10.0, 100.0, 1000.0].into_iter().all(|far| is_left(&beside(far)))
        && body.approach(timeline, &beside(1.0), Wanted::Below(FLUSH)).is_some()
}

/// A flat face of the tool that lies in the plane.
pub struct Flush {
    pub at: Vec3,
    /// The shift of the tool that makes the face cut.
    pub sinking: Vec3,
}

impl Flush {
    /// The face whose rim made a graze, if one did.
    pub fn beside(graze: &Piece, body: &Body, timeline: &SampledMotion) -> Option<Self> {
        let station = graze.part_way(0.46);
        let at = station.point + station.normal() * WITHIN_RIM;
        let nearest = body.approach(timeline, &at, Wanted::Least)?;
        let facing = nearest.instant.placement.vector(&nearest.away).z;
        let is_flush = (COVERED..FLUSH).contains(&nearest.distance) && facing.abs() > 1.0 - 1e-12;
        is_flush.then(|| Self { at, sinking: Vec3::z() * facing * (nearest.distance - 5.0 * COVERED) })
    }
}
