//! Tolerances of envelopes, of the distance to a moving body, and of the shaping conditions.

use super::SAME;

// Sliding along itself

/// A shape slides along itself if its normal velocity is everywhere below this fraction of its speed.
/// Over 10 mm of travel it then leaves its own surface by `SAME`.
pub const SLIDING: f64 = 1e-10;

// Envelopes

/// Points of contact this close are one. A double root is known no better.
pub const SAME_CONTACT_POINT: f64 = 1e3 * SAME;
/// A corner at the centre of a turn has no speed but the rounding of terms that cancel. So its speed counts as at
/// least this fraction of the origin's.
pub const SPEED_FLOOR: f64 = 1e-3;
/// The place of the least relative radius is found to this many cells.
pub const UNDERCUT_STEP: f64 = 1e-9;
/// An instant of meshing is found to this fraction of the range, which is rounding.
pub const INSTANT_ROUNDING: f64 = 1e-15;
/// Two equations of meshing are met if the normal velocities are below this fraction of the speeds.
pub const MESHING_RESIDUAL: f64 = 1e-8;
/// A smooth extremum is flat, so this fraction of a cell gives its value to twelve digits.
pub const FLAT_INSTANT: f64 = 1e-6;
/// The size of a residual has a sharp minimum, whose place needs all the digits.
pub const SHARP_INSTANT: f64 = 1e-12;

// The distance to a moving body

/// A distance that changes by less than this fraction of the speed hides no minimum between two samples.
pub const HIDING_SLOPE: f64 = 1e-9;
/// A distance that changes by less than this fraction of the speed is constant to rounding.
pub const LEVEL_APPROACH: f64 = 1e-12;
/// The instant of closest approach is found to this fraction of a span.
pub const APPROACH_STEP: f64 = 1e-9;
/// The same for two parameters, as a fraction of their ranges.
pub const APPROACH_STEP_2D: f64 = 1e-8;
/// A closer approach is sought only if it may gain this much, which is some tens of roundings of a coordinate.
pub const APPROACH_GAIN: f64 = 1e-3 * SAME;
/// A stretch of a path this short is not divided again. `cut` keeps no material that is thinner.
pub const NARROWEST_PASS: f64 = 100.0 * SAME;

// The shaping conditions

/// Tool and part touch if they are this close. Computed ends at singular points are no more exact.
pub const CONTACT: f64 = 1e-6;
/// A relative curvature below this, in 1/mm, is zero: a gap of `SAME` over 0.1 mm.
pub const MATCHED: f64 = 1e-7;
/// Angles of mismatch that differ by less than this are the same: normals at singular ends are no better.
pub const MISMATCH_NOISE: f64 = 1e-6;
/// A closest approach that goes deeper than this is not the instant of contact, for one parameter and for two.
/// With two, a simplex finds that instant no more exactly.
pub const EXACT_CONTACT: [f64; 2] = [0.01 * SAME, 10.0 * SAME];
/// A contact whose normals differ by more than this is at the wrong instant. The curvatures err by about as much.
pub const EXACT_TILT: f64 = 1e-10;
/// An edge whose normal fans out by more than this is sharp enough to cut a slit between the places on a part.
pub const KNIFE_EDGE: f64 = 2.0;
/// A corner is asked for its normal from this far off: well above `CONTACT`, and below the size of any face.
pub const CORNER_PROBE: f64 = 1e-3;
/// A point slower than this, in mm per unit of the parameter, has no direction of travel.
pub const STANDSTILL: f64 = 1e-7;
/// The curvatures of tool and part are compared only where their normals are opposite to within this angle.
pub const FACING_ANGLE: f64 = 0.1;
/// The lowest pass over a scallop is found to this fraction of a cell: half the digits.
pub const SCALLOP_STEP: f64 = 1e-8;
/// Faces whose normals have a smaller sine than this cross too far away for the crossing to say anything.
pub const CROSSING_SINE: f64 = 0.1;
/// In radians per mm. Among instants whose angles are equally bad, the distance decides.
pub const DISTANCE_WEIGHT: f64 = 1e-3;
/// A crossing of the normal this many times further than the closest point belongs to another feature.
pub const FOREIGN_RATIO: f64 = 4.0;
/// A normal that stays this close to a wall, as a fraction of its length, runs along the wall and not up a burr.
pub const BURR_SLENDERNESS: f64 = 1e-5;
