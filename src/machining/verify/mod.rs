//! Whether the tool leaves the part as drawn.

mod adjacent_faces;
pub mod conditions;
pub mod deviation;
mod sampled_shape;
mod scheme;
