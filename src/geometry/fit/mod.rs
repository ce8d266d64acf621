//! Everything that approximates a shape to a tolerance.

mod biarcs;
pub mod bspline;
mod folding;
mod polyline;
pub mod smoothing_spline;
