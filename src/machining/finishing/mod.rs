//! Finishing paths for sculptured surfaces, and the marks that a path leaves.
//!
//! Curvatures only suggest a direction and a lean. Every spacing, every clearance and the final
//! verdict come from the distance between the real cutter and the real part.

mod cutter;
mod levels;
mod pass;
mod planner;
mod posture;
mod scallops;
mod sheet;

pub use cutter::{Cutter, Pose};
pub use planner::{Move, Options, plan};
pub use scallops::{Marks, marks};
pub use sheet::Part;
