//! Threads, worms, flutes, ball nuts and grooves from tables.

mod ball_nuts;
mod flutes;
mod groove;
pub mod search;
mod tables;
mod threads;
mod worms;

const USES: &str = "use std.helical.ball_nut use std.helical.flute use std.helical.groove \
    use std.helical.thread use std.helical.worm use std.tools.wheels\n";
