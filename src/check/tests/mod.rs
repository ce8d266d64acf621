//! The checker on sound scripts, on faulty ones and at its limits.

mod errors;
mod limits;
mod types;
