//! Generatrix: a typed language for machining schemes.

pub mod check;
pub mod diagnostic;
pub mod formats;
pub mod ir;
pub mod source;
pub mod syntax;
