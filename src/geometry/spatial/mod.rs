//! Data structures for neighbourhood and connectivity.

pub mod bvh;
pub mod union_find;
