//! Quadrature.

pub mod adaptive;
pub mod batched;
