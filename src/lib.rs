//! Generatrix: a typed language for machining schemes.

pub mod diagnostic;
pub mod ir;
