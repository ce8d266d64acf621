//! The smallest circular cone that holds a set of directions.
//!
//! Its boundary passes through two or three of them. The search takes the smallest such cone that holds the
//! directions chosen so far, and chooses the one furthest outside, until none is. Unlike a convex
//! programme, this also finds cones wider than a half-space.

use crate::geometry::{Result, Surface, Vec3, angle_between, invalid};
use crate::numeric::{check, spend};
use crate::tolerance::shape::{CONE_ANGLE, CONE_ROUNDING, OPPOSITE_NORMALS};

/// A cone that so many directions do not settle leaves a gap of only a few degrees.
const MOST_CHOSEN: usize = 250;
/// The normals from which a surface's cap starts, and those that may then be added between and beyond them.
const SAMPLES: usize = 400;
const MOST_REFINEMENTS: usize = 40;

/// The axis and the half-angle. `directions` holds unit vectors, and is not empty.
pub fn enclosing_cone(directions: &[Vec3]) -> Result<(Vec3, f64)> {
    let mut chosen = vec![directions[0]];
    // Each as its axis and the cosine of its half-angle.
    let mut cones: Vec<(Vec3, f64)> = vec![(directions[0], 1.0)];
    while chosen.len() < MOST_CHOSEN {
        check()?;
        spend((10 * directions.len() + 100 * chosen.len().pow(2)) as u64);
        let Some(&(axis, cosine)) = cones.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
        let furthest = directions.iter().min_by(|a, b| a.dot(&axis).total_cmp(&b.dot(&axis)));
        let new = *furthest.unwrap_or(&axis);
        if new.dot(&axis) >= cosine - 2.0 * CONE_ROUNDING {
            return Ok((axis, angle_between(&axis, &new)));
        }
        cones.retain(|(axis, cosine)| new.dot(axis) >= cosine - CONE_ROUNDING);
        for (index, a) in chosen.iter().enumerate() {
            let perpendicular = new.cross(&Vec3::ith(new.iamin(), 1.0));
            let between = if (a + new).norm() > OPPOSITE_NORMALS { a + new } else { perpendicular };
            let through = chosen[..index].iter().map(|b| (a - new).cross(&(b - new)));
            for axis in through.flat_map(|axis| [axis, -axis]).chain([between]) {
                let Some(axis) = axis.try_normalize(0.0) else { continue };
                let cosine = new.dot(&axis).min(a.dot(&axis));
                if chosen.iter().all(|other| other.dot(&axis) >= cosine - CONE_ROUNDING) {
                    cones.push((axis, cosine));
                }
            }
        }
        chosen.push(new);
    }
    invalid("the directions point all round, so no cone stands out", "take one side of the part at a time")
}

impl Surface {
    /// The smallest cone that holds the normals of the smooth faces. Its angle is measured on the surface itself.
    pub fn normal_cone(&self) -> Result<(Vec3, f64)> {
        let mut normals: Vec<Vec3> = self.survey(SAMPLES).into_iter().map(|place| place.1).collect();
        let mut best: Option<(Vec3, f64)> = None;
        for _ in 0..MOST_REFINEMENTS {
            let (axis, least) = if normals.is_empty() { break } else { enclosing_cone(&normals)? };
            let Some((_, normal)) = self.furthest_normal(&axis) else { break };
            let angle = angle_between(&axis, &normal).max(least);
            best = best.filter(|best| best.1 < angle).or(Some((axis, angle)));
            if angle - least <= CONE_ANGLE {
                break;
            }
            normals.push(normal);
        }
        check()?;
        best.map_or_else(|| invalid("the surface has no smooth face", ""), Ok)
    }
}
