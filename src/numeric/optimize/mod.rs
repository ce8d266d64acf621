//! Minimisation, with and without derivatives.

pub mod constrained_newton;
pub mod derivative_free;
