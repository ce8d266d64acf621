//! Group codes and handles. R12 has no handles, owners or subclass markers, so those are left out of it here.

use std::fmt::{Display, Write};

use crate::formats::number::coordinate;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Release {
    /// The last that older controls and dressers read.
    R12,
    /// The first that holds both a drawing unit and UTF-8 names.
    #[default]
    R2007,
}

/// Handles of the objects that others refer to. All other handles count up from `FIRST_FREE`.
pub const NO_OWNER: u32 = 0;
pub const MODEL_SPACE: u32 = 1;
pub const PAPER_SPACE: u32 = 2;
pub const ROOT: u32 = 3;
pub const GROUPS: u32 = 4;
pub const PLOT_STYLES: u32 = 5;
pub const NORMAL_PLOT_STYLE: u32 = 6;
pub const FIRST_FREE: u32 = 0x10;

pub struct Writer {
    pub release: Release,
    pub text: String,
    pub next_handle: u32,
}

impl Writer {
    pub fn pair(&mut self, code: u16, value: impl Display) {
        let _ = match self.release {
            Release::R12 if matches!(code, 5 | 100 | 105 | 330 | 390) => Ok(()),
            // Programs for DOS need their own line ends.
            Release::R12 => write!(self.text, "{code:>3}\r\n{value}\r\n"),
            Release::R2007 => writeln!(self.text, "{code:>3}\n{value}"),
        };
    }

    pub fn pairs(&mut self, pairs: &[(u16, &str)]) {
        pairs.iter().for_each(|(code, value)| self.pair(*code, value));
    }

    pub fn handle(&mut self, code: u16, handle: u32) {
        self.pair(code, format_args!("{handle:X}"));
    }

    pub fn point(&mut self, code: u16, point: &[f64]) {
        (code..).step_by(10).zip(point).for_each(|(code, part)| self.pair(code, coordinate(*part)));
    }

    pub fn section(&mut self, name: &str, content: impl FnOnce(&mut Self)) {
        self.pairs(&[(0, "SECTION"), (2, name)]);
        content(self);
        self.pair(0, "ENDSEC");
    }

    pub fn new_handle(&mut self) -> u32 {
        self.next_handle += 1;
        self.next_handle - 1
    }

    pub fn object(&mut self, kind: &str, handle: u32, owner: u32) {
        self.pair(0, kind);
        self.handle(if kind == "DIMSTYLE" { 105 } else { 5 }, handle);
        self.handle(330, owner);
    }

    pub fn entity(&mut self, kind: &str, owner: u32, layer: &str) -> u32 {
        let handle = self.new_handle();
        self.object(kind, handle, owner);
        self.pairs(&[(100, "AcDbEntity"), (8, layer)]);
        handle
    }
}
