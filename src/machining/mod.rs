//! What a moving tool does to the work.

pub mod cut;
pub mod envelope;
pub mod machine;
mod swept_distance;
pub mod toolpath;
pub mod verify;

pub use machine::pose::Pose;
