//! Reads the columns that a script asks for from CSV, TSV or xlsx, as shops save them.
//!
//! Knowing the wanted names is what makes this safe: the separator, the sheet and the header row are
//! those in which the names are found, so none of them is guessed from statistics.

mod delimited;
mod heading;
mod numeral;
mod rows;
mod summary;
mod workbook;

use crate::ir::Dimension;
use crate::source::decode;
use heading::Header;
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

pub struct Request<'a> {
    pub columns: &'a [Column],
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

/// The format is told from the content, since the extensions of shop files say little.
pub fn read(bytes: &[u8], request: &Request) -> Result<Table, TableError> {
    if bytes.starts_with(b"PK\x03\x04") {
        return from_workbook(bytes, request);
    }
    if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(TableError::new("it is an old xls workbook, or one with a password")
            .hint("save it as xlsx without a password, or as CSV"));
    }
    if let Some(sheet) = request.sheet {
        return Err(TableError::new(format!("it is not a workbook, so it has no sheet {}", quote(sheet))));
    }
    let decoded = decode(bytes).map_err(TableError::new)?;
    match (from_text(&decoded.text, request), decoded.guessed) {
        (Ok(table), guessed) => Ok(Table { guessed, ..table }),
        (Err(error), Some(page)) if !(error.cause.is_ascii() && error.hints.concat().is_ascii()) => {
            Err(error.hint(format!("the file was read as {page}; if letters look wrong, save it as UTF-8")))
        }
        (Err(error), _) => Err(error),
    }
}

fn from_text(text: &str, request: &Request) -> Result<Table, TableError> {
    let mut misses = Vec::new();
    // Commas come late because they also occur within headings and numbers. `None` is a single column.
    for separator in [Some('\t'), Some(';'), Some('|'), Some(','), None] {
        let rows = || delimited::rows(text, separator);
        let top: Vec<Row> = rows().take(heading::SEARCHED_ROWS).map_while(Result::ok).collect();
        match Header::find(&top, request.columns) {
            Ok(header) if separator.is_some() && top[header.index].cells.len() == 1 => {}
            Ok(header) => {
                let rows = rows().collect::<Result<Vec<_>, _>>()?;
                rows::check_widths(&rows[header.index..])?;
                let customary = match separator {
                    Some(';') => Some(Mark::Comma),
                    Some(',') | None => Some(Mark::Point),
                    _ => None,
                };
                return rows::read(&rows, header, request, customary);
            }
            Err(mut miss) => {
                if let Some(Err(damage)) = rows().nth(top.len()).filter(|_| miss.found == 0) {
                    miss.error = damage;
                }
                misses.push(miss);
            }
        }
    }
    Err(heading::closest(misses))
}

fn from_workbook(bytes: &[u8], request: &Request) -> Result<Table, TableError> {
    let sheets = workbook::sheets(bytes, request.sheet)?;
    let (mut found, mut misses) = (Vec::new(), Vec::new());
    for (name, rows) in &sheets {
        let place = format!("sheet {}", quote(name));
        match Header::find(rows, request.columns) {
            Ok(header) => found.push((name, rows, header, place)),
            Err(miss) => misses.push(heading::Miss { error: miss.error.within(place), ..miss }),
        }
    }
    if found.len() > 1 {
        let names = listing(found.iter().map(|sheet| sheet.0.as_str()));
        return Err(TableError::new(format!("several sheets have these columns: {names}"))
            .hint(format!("choose one, as in `read_table(file, sheet: \"{}\")`", found[0].0)));
    }
    let (_, rows, header, place) = found.pop().ok_or_else(|| heading::closest(misses))?;
    rows::read(rows, header, request, None).map_err(|error| error.within(place))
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
