//! What a moving tool does to the work.

mod conjugate;
pub mod contact;
pub mod cut;
pub mod deviation;
mod edge;
pub mod envelope;
mod passage;
pub mod shaping;
pub mod undercut;
