//! DXF, after Autodesk's DXF Reference: any release is read, and 2007 or R12 is written.

mod document;
mod entities;
mod profile;
mod read;
mod records;
mod sections;
mod write;
mod writer;

pub use profile::{Request, profile};
pub use read::MAX_BYTES;
pub use write::{Style, drawing};
pub use writer::Release;
