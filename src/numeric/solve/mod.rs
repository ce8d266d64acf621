//! Local methods for equations: Newton's, and bracketing.

pub mod newton;
pub mod problem;
pub mod roots;
