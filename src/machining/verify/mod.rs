//! Whether the tool leaves the part as drawn.

pub mod conditions;
pub mod deviation;
