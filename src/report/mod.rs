//! The results and diagnostics of a run, drawn as text, JSON or a page.

pub mod diagnostics;
pub mod html;
pub mod text;
