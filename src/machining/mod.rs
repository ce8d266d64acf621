//! What a moving tool does to the work.

pub mod axes;
mod conjugate;
pub mod contact;
pub mod cut;
pub mod deviation;
mod edge;
pub mod envelope;
pub mod finishing;
mod graze;
pub mod machine;
mod passage;
mod pose;
pub mod program;
mod reach;
pub mod shaping;
pub mod undercut;

pub use pose::Pose;
