//! Splits text into rows and cells.
//!
//! Common CSV readers let a stray quotation mark swallow the rows after it. Here that is an error.

use super::{Cell, MAX_CELLS, Mark, Row, TableError};

/// Units that belong to the number or the name before them, where spaces set cells apart.
const UNITS: [&str; 11] = ["mm", "um", "µm", "μm", "cm", "in", "inch", "deg", "°", "rad", "%"];

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Sign(char),
    /// Any run of spaces and tabs.
    Spaces,
    /// There is one column.
    None,
}

impl Separator {
    /// The decimal mark that goes with it.
    pub fn customary(self) -> Option<Mark> {
        match self {
            Self::Sign(';') => Some(Mark::Comma),
            Self::Sign(',') | Self::Spaces | Self::None => Some(Mark::Point),
            Self::Sign(_) => None,
        }
    }
}

fn is_number(word: &str) -> bool {
    super::numeral::Numeral::new(word).is_number()
}

/// The cells of a line, up to a comment after a number. A unit, and anything in brackets or quotation marks, stays with its word.
fn spaced(line: &str) -> Vec<Cell> {
    let (mut words, mut is_open): (Vec<String>, bool) = (Vec::new(), false);
    for word in line.split_whitespace() {
        if !is_open
            && !words.is_empty()
            && ["#", "//", "!"].contains(&word)
            && is_number(&words[words.len() - 1])
        {
            break;
        }
        let is_lone_mark = words.len() == 1 && words[0] == "#";
        match words.last_mut() {
            Some(last) if is_lone_mark => *last += word,
            Some(last) if is_open || word.starts_with(['(', '[']) || UNITS.contains(&word) => {
                last.extend([" ", word])
            }
            _ => words.push(word.to_owned()),
        }
        is_open = if is_open {
            !word.ends_with(['"', ')', ']'])
        } else {
            word.starts_with(['"', '(', '[']) && !word[1..].contains(['"', ')', ']'])
        };
    }
    let cell = |word: &String| match word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        // The comma of `1.500, 2` sets cells apart, and is no decimal mark.
        None if word.ends_with(',') && is_number(word) => {
            Cell::Unusable(format!("{}, which ends in a comma", super::quote(word)))
        }
        quoted => Cell::text(quoted.unwrap_or(word)),
    };
    words.iter().map(cell).collect()
}

/// Every row, empty ones too. Nothing follows an error.
pub fn rows(text: &str, separator: Separator) -> impl Iterator<Item = Result<Row, TableError>> {
    let mut reader = Reader { rest: text, separator, line: 1, cells: 0 };
    std::iter::from_fn(move || {
        (!reader.rest.is_empty()).then(|| reader.row().inspect_err(|_| reader.rest = ""))
    })
}

struct Reader<'a> {
    rest: &'a str,
    separator: Separator,
    line: usize,
    cells: usize,
}

impl Reader<'_> {
    fn row(&mut self) -> Result<Row, TableError> {
        let mut row = Row { number: self.line, cells: Vec::new() };
        if self.separator == Separator::Spaces {
            let line;
            (line, self.rest) = self.rest.split_once('\n').unwrap_or((self.rest, ""));
            (self.line, self.cells) = (self.line + 1, self.cells + 1 + line.split_whitespace().count());
            return if self.cells > MAX_CELLS {
                Err(TableError::too_many_cells())
            } else {
                Ok(Row { cells: spaced(line), ..row })
            };
        }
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
        let end_of =
            |text: &str| text.find(|c| c == '\n' || Separator::Sign(c) == separator).unwrap_or(text.len());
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
