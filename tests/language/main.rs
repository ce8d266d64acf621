//! Checking and evaluation.

#[path = "../support/mod.rs"]
mod support;

mod constructs;
mod evaluation;
mod limits;
mod well_typed;
