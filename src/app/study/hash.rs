//! Hashes that are kept on disk.

use std::fs;
use std::path::Path;

/// FNV-1a, which unlike the standard hasher is the same in every build and on every machine.
pub fn mix(hash: u64, bytes: &[u8]) -> u64 {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    (bytes.len() as u64).to_le_bytes().iter().chain(bytes).fold(hash ^ 0xcbf2_9ce4_8422_2325, step)
}

pub fn digest(path: &Path) -> Option<u64> {
    Some(mix(0, &fs::read(path).ok()?))
}
