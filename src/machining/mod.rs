//! What a moving tool does to the work.

pub mod envelope;
