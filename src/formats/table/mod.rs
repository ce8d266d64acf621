//! Reads the columns that a script asks for from CSV, TSV or xlsx, as shops save them.
//!
//! Knowing the wanted names is what makes this safe: the separator, the sheet and the header row are
//! those in which the names are found, so none of them is guessed from statistics. A file without
//! a header is read by the names that the script gives to its columns.

mod cell_format;
mod content;
mod delimited;
mod heading;
mod numeral;
mod positional;
mod rows;
mod summary;
mod workbook;

use crate::ir::Dimension;
pub use content::{read, read_points};
pub use numeral::Mark;

/// The largest file, packed or not.
pub const MAX_BYTES: u64 = 16 << 20;
/// The most cells in a file, counting empty ones to the left of others.
const MAX_CELLS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Quantity(Dimension),
    Bool,
    Text,
}

/// A column that is wanted.
pub struct Column {
    pub name: String,
    pub kind: Kind,
}

#[derive(Clone, Copy, Default)]
pub struct Request<'a> {
    pub columns: &'a [Column],
    /// For a file without a header, the heading of each of its columns.
    pub headings: &'a [String],
    /// The size of the unit of lengths that state none. One that states another is an error.
    pub length_unit: Option<f64>,
    pub sheet: Option<&'a str>,
    pub decimal: Option<Mark>,
}

pub enum Entry {
    /// In mm, rad and s.
    Number(f64),
    Bool(bool),
    Text(String),
}

pub struct Table {
    /// Row after row, each in the order of the request's columns.
    pub entries: Vec<Entry>,
    /// A row that was read but looks like a summary of the others, and why.
    pub suspect: Option<(usize, &'static str)>,
    /// The code page, if it had to be guessed.
    pub guessed: Option<&'static str>,
    /// What was passed over.
    pub notices: Vec<String>,
    /// How many cells were looked at, as a measure of the work.
    pub cells: usize,
}

/// Why a table cannot be read. The cause is a clause, to follow the file's name and the place.
#[derive(Debug, Default)]
pub struct TableError {
    /// From the outside in: sheet, row, column.
    pub place: Vec<String>,
    pub cause: String,
    pub hints: Vec<String>,
}

impl TableError {
    fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), ..Self::default() }
    }

    fn within(mut self, place: String) -> Self {
        self.place.insert(0, place);
        self
    }

    fn in_row(self, number: usize) -> Self {
        self.within(format!("row {number}"))
    }

    fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    fn too_many_cells() -> Self {
        Self::new(format!("it has more than the limit of {MAX_CELLS} cells"))
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Cell {
    Empty,
    Text(String),
    Number(f64),
    /// A fraction that a spreadsheet shows as a percentage.
    Percentage(f64),
    /// A number that a spreadsheet shows beside these words, times a scale.
    Labelled(f64, Vec<String>, f64),
    Bool(bool),
    /// What it holds, as in "a date".
    Unusable(String),
}

impl Cell {
    fn text(text: &str) -> Self {
        if text.trim().is_empty() { Self::Empty } else { Self::Text(text.to_owned()) }
    }

    fn words(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text.trim()) } else { None }
    }
}

struct Row {
    /// The line of a text file, or the row of a sheet, from 1.
    number: usize,
    cells: Vec<Cell>,
}

impl Row {
    fn cell(&self, index: usize) -> &Cell {
        self.cells.get(index).unwrap_or(&Cell::Empty)
    }

    /// Up to the last cell that holds something.
    fn width(&self) -> usize {
        self.cells.iter().rposition(|cell| *cell != Cell::Empty).map_or(0, |last| last + 1)
    }
}

/// Text from the file, cut to a length that suits a message.
fn quote(text: &str) -> String {
    let shown = &text[..text.floor_char_boundary(60)];
    format!("`{}{}`", shown.replace(char::is_control, " "), if shown.len() < text.len() { "…" } else { "" })
}

fn listing<'a>(names: impl Iterator<Item = &'a str>) -> String {
    let shown = |(index, name)| if index < 12 { quote(name) } else { "…".to_owned() };
    names.take(13).enumerate().map(shown).collect::<Vec<_>>().join(", ")
}
