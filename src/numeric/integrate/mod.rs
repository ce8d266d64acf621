//! Quadrature.

pub mod adaptive;
mod antiderivative;
pub mod batched;
pub mod formula;
