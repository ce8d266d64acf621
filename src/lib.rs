//! Generatrix: a typed language for machining schemes.

pub mod diagnostic;
pub mod formats;
pub mod ir;
pub mod source;
