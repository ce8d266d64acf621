//! The hash-consed graph of scalar expressions, with its symbolic derivatives.

pub mod arena;
pub mod derivative;
pub mod implicit_function;
pub mod ops;
pub mod piecewise;
pub mod real;
pub mod substitute;
pub mod traversal;
