//! Plane regions: trimming, booleans and offsets.

pub mod arrangement;
mod boolean;
mod boundary;
mod circulation;
pub mod classify;
mod offset;
mod validity;
