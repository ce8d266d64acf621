//! Boundary representation: the topology that STEP and a watertight STL need.

pub mod face;
mod planar_loop;
mod quad_split;
pub mod shell;
mod tessellate;
