//! Plane regions: trimming, booleans and offsets.

mod boolean;
pub mod boundary;
