//! Local minimisation without derivatives.

pub mod derivative_free;
