//! Tolerances of what is read, fitted and written.

/// Plotted values that agree to this fraction of their size are drawn as constant, since seven digits label the axis.
pub const CONSTANT_SPREAD: f64 = 1e-5;
