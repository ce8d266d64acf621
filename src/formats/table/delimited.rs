//! Splits text into rows and cells.
//!
//! Common CSV readers let a stray quotation mark swallow the rows after it. Here that is an error.

use super::{Cell, MAX_CELLS, Row, TableError};

/// Every row, empty ones too. Nothing follows an error.
pub fn rows(text: &str, separator: Option<char>) -> impl Iterator<Item = Result<Row, TableError>> {
    let mut reader = Reader { rest: text, separator, line: 1, cells: 0 };
    std::iter::from_fn(move || {
        (!reader.rest.is_empty()).then(|| reader.row().inspect_err(|_| reader.rest = ""))
    })
}

struct Reader<'a> {
    rest: &'a str,
    separator: Option<char>,
    line: usize,
    cells: usize,
}

impl Reader<'_> {
    fn row(&mut self) -> Result<Row, TableError> {
        let mut row = Row { number: self.line, cells: Vec::new() };
        loop {
            self.cells += 1;
            if self.cells > MAX_CELLS {
                return Err(TableError::too_many_cells());
            }
            let Some(cell) = self.cell() else {
                let error = TableError::new("a quotation mark opens the cell and does not close it");
                return Err(error.within(format!("column {}", row.cells.len() + 1)).in_row(self.line));
            };
            row.cells.push(cell);
            let mut letters = self.rest.chars();
            let end = letters.next();
            self.rest = letters.as_str();
            if matches!(end, Some('\n') | None) {
                self.line += 1;
                return Ok(row);
            }
        }
    }

    /// Reads up to the next separator or line end.
    fn cell(&mut self) -> Option<Cell> {
        let separator = self.separator;
        let end_of = |text: &str| text.find(|c| c == '\n' || Some(c) == separator).unwrap_or(text.len());
        let Some(mut inside) = self.rest.trim_start_matches(' ').strip_prefix('"') else {
            let text;
            (text, self.rest) = self.rest.split_at(end_of(self.rest));
            return Some(Cell::text(text.trim()));
        };
        let mut text = String::new();
        let after = loop {
            let (part, after) = inside.split_once('"')?;
            text += part;
            let Some(more) = after.strip_prefix('"') else { break after };
            text.push('"');
            inside = more;
        };
        let (tail, rest) = after.split_at(end_of(after));
        let lines = text.matches('\n').count();
        if !tail.trim().is_empty() {
            // Within one line this is a name such as `"A" side`. Across lines, two stray marks have paired up.
            if lines > 0 {
                return None;
            }
            text = format!("\"{text}\"{}", tail.trim_end());
        }
        (self.rest, self.line) = (rest, self.line + lines);
        Some(Cell::text(&text))
    }
}
