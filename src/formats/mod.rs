//! Results as people and other programs read them: text, JSON, CSV, SVG and DXF.
//!
//! The evaluator hands over plain data, a [`Datum`] or a [`Drawing`], so a format knows nothing of
//! shapes or types. Writers return bytes that depend on that data alone; only [`files`] touches the disk.

pub mod csv;
mod datum;
mod drawing;
pub mod dxf;
pub mod figure;
pub mod files;
pub mod gcode;
pub mod json;
pub mod number;
pub mod signals;
pub mod step;
pub mod stl;
pub mod svg;
pub mod table;
pub mod text;

pub use datum::{Datum, noise_scale};
pub use drawing::{Drawing, Layer, Polyline};

#[cfg(test)]
mod tests;
