//! Checking and evaluation.

#[path = "../support/mod.rs"]
mod support;

mod calculus;
mod constructs;
mod evaluation;
mod limits;
mod well_typed;
