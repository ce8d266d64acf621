//! The checker on valid scripts, on invalid ones and at its limits.

mod errors;
mod limits;
mod types;
