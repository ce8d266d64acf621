//! Systems of equations: Newton's method, and the roots in a box.

pub mod compiled;
mod convergence;
mod newton;
pub mod problem;
pub mod roots;
pub mod trig_expansion;
