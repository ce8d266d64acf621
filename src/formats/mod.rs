//! Results as people and other programs read them: text, JSON, CSV, SVG and DXF.
//!
//! The evaluator hands over plain data, a [`PlainValue`] or a [`Drawing`], so a format knows nothing of
//! shapes or types. Writers return bytes that depend on that data alone.

pub mod csv;
mod drawing;
pub mod dxf;
pub mod figure;
pub mod gcode;
pub mod json;
pub mod number;
pub mod step;
pub mod stl;
pub mod svg;
pub mod table;
pub mod text;
mod value;

pub use drawing::{Drawing, Layer, Polyline};
pub use value::{PlainValue, noise_scale};

#[cfg(test)]
mod tests;
