//! Finds the header row, and reads the name and the unit in each heading.

use super::{Cell, Column, Kind, Row, TableError, listing, quote};
use crate::formats::csv::unit_suffix;
use crate::ir::Dimension;
use crate::syntax::units::display_unit;

/// How far down the header may lie.
pub const SEARCHED_ROWS: usize = 200;
/// No unit is longer, in bytes.
const LONGEST_UNIT: usize = 80;

/// Other spellings of units, in lower case.
const SPELLINGS: &[(&str, &[&str])] = &[
    ("mm", &["millimetre", "millimetres", "millimeter", "millimeters", "мм"]),
    ("um", &["micron", "microns", "micrometre", "micrometres", "micrometer", "micrometers", "мкм"]),
    ("cm", &["см"]),
    ("m", &["м"]),
    ("in", &["inch", "inches", "\"", "″"]),
    ("deg", &["degree", "degrees", "º", "град"]),
    ("rad", &["radian", "radians", "рад"]),
    ("rev", &["об"]),
    ("s", &["sec", "seconds", "с"]),
    ("min", &["мин"]),
    ("%", &["percent"]),
];

pub struct Header {
    /// Its index among the rows.
    pub index: usize,
    /// For each wanted column, every heading that has its name.
    candidates: Vec<Vec<Source>>,
}

/// Where a wanted column is.
#[derive(Clone, Copy)]
pub struct Source {
    pub index: usize,
    /// The size of the heading's unit, if it has one.
    pub unit: Option<f64>,
}

/// A search that found no header, and how near it came.
pub struct Miss {
    pub found: usize,
    pub width: usize,
    pub error: TableError,
}

pub fn closest(misses: Vec<Miss>) -> TableError {
    match misses.into_iter().rev().max_by_key(|miss| (miss.found, miss.width)) {
        None => TableError::new("it holds no table"),
        Some(Miss { found: 0, width: 1.., error }) => {
            error.hint("if the file has no header, name its columns in their order with `columns`")
        }
        Some(miss) => miss.error,
    }
}

impl Header {
    /// The first row that has every wanted column.
    pub fn find(rows: &[Row], columns: &[Column]) -> Result<Self, Miss> {
        // Case counts only between fields such as `d` and `D`.
        let has_twin = |column: &Column| {
            columns.iter().filter(|other| other.name.to_lowercase() == column.name.to_lowercase()).count() > 1
        };
        let exact: Vec<bool> = columns.iter().map(has_twin).collect();
        let mut best: Option<Miss> = None;
        for (index, row) in rows.iter().enumerate().take(SEARCHED_ROWS).filter(|(_, row)| row.width() > 0) {
            let named = |(column, &exact): (&Column, &bool)| {
                let fits = |(index, rest)| Some(Source { index, unit: stated_unit(rest, column.kind)? });
                starting_with(row, &column.name, exact).filter_map(fits).take(2).collect::<Vec<_>>()
            };
            let candidates: Vec<_> = columns.iter().zip(&exact).map(named).collect();
            let Some(missing) = candidates.iter().position(Vec::is_empty) else {
                return Ok(Self { index, candidates });
            };
            // A heading that fits counts twice, and one with only the right name once.
            let found = candidates.iter().filter(|sources| !sources.is_empty()).count()
                + columns
                    .iter()
                    .filter(|column| starting_with(row, &column.name, false).next().is_some())
                    .count();
            let width = row.width();
            if best.as_ref().is_none_or(|best| (found, width) > (best.found, best.width)) {
                best = Some(Miss { found, width, error: lacks(row, &columns[missing]) });
            }
        }
        Err(best.unwrap_or_else(|| Miss { found: 0, width: 0, error: TableError::new("it holds no table") }))
    }

    /// One heading for each column, and no heading for two.
    pub fn sources(&self, row: &Row, columns: &[Column]) -> Result<Vec<Source>, TableError> {
        let mut sources: Vec<Source> = Vec::new();
        for (candidates, column) in self.candidates.iter().zip(columns) {
            let place = |source: &Source| column_place(row, source.index);
            let shared = sources.iter().position(|source| source.index == candidates[0].index);
            let cause = match (&candidates[..], shared) {
                ([first, second, ..], _) => {
                    format!("both {} and {} could be `{}`", place(first), place(second), column.name)
                }
                (_, Some(other)) => {
                    format!(
                        "{} could be `{}` or `{}`",
                        place(&candidates[0]),
                        columns[other].name,
                        column.name
                    )
                }
                _ => {
                    sources.push(candidates[0]);
                    continue;
                }
            };
            return Err(TableError::new(cause).in_row(row.number).hint("rename one of them"));
        }
        Ok(sources)
    }
}

/// A column by its number, and by its heading if it has one.
pub fn column_place(header: &Row, index: usize) -> String {
    let heading = header.cell(index).words().map(|words| format!(" {}", quote(words)));
    format!("column {}{}", index + 1, heading.unwrap_or_default())
}

/// How a heading could give the column a unit.
pub fn suggested(column: &Column) -> String {
    match column.kind {
        Kind::Quantity(dimension) if dimension != Dimension::NUMBER => {
            format!("`{} ({})`", column.name, dimension.default_unit().text)
        }
        _ => format!("`{}`", column.name),
    }
}

fn lacks(row: &Row, column: &Column) -> TableError {
    let error = match starting_with(row, &column.name, false).next() {
        Some((index, rest)) => {
            let rest = quote(bare(rest));
            TableError::new(format!(
                "{rest} is not a unit that suits `{}`, and no other heading fits",
                column.name
            ))
            .within(column_place(row, index))
            .in_row(row.number)
        }
        None => TableError::new(format!("there is no column `{}`", column.name)).hint(format!(
            "the likeliest header is row {}: {}",
            row.number,
            listing(row.cells.iter().filter_map(Cell::words))
        )),
    };
    error.hint(format!("a heading such as {} is needed", suggested(column)))
}

fn is_spacer(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '_' | '-' | '.' | '\u{200b}')
}

/// The headings whose first words are `name`, each with its index and what follows.
pub fn starting_with<'a>(row: &'a Row, name: &str, exact: bool) -> impl Iterator<Item = (usize, &'a str)> {
    let after_name = move |heading: &'a str| {
        let mut letters = heading.trim_start_matches('#').chars();
        for wanted in name.chars().filter(|&letter| letter != '_') {
            let found = letters.find(|&letter| !is_spacer(letter))?;
            if found != wanted && (exact || !found.to_lowercase().eq(wanted.to_lowercase())) {
                return None;
            }
        }
        Some(letters.as_str()).filter(|rest| !rest.starts_with(char::is_alphanumeric))
    };
    row.cells.iter().enumerate().filter_map(move |(index, cell)| Some((index, after_name(cell.words()?)?)))
}

/// Without the brackets and signs that set a unit off from a name.
fn bare(text: &str) -> &str {
    let text = text.trim_matches(|letter| is_spacer(letter) || matches!(letter, ',' | ':'));
    let text = text.strip_prefix('/').unwrap_or(text).trim_start();
    let inside = |(open, close)| text.strip_prefix(open)?.strip_suffix(close);
    [('(', ')'), ('[', ']'), ('{', '}'), ('（', '）')].into_iter().find_map(inside).unwrap_or(text).trim()
}

/// What follows a name must be nothing, or a unit that suits the column.
fn stated_unit(rest: &str, kind: Kind) -> Option<Option<f64>> {
    match kind {
        _ if matches!(bare(rest), "" | "-") => Some(None),
        Kind::Quantity(dimension) => {
            let after_in = || unit_size(bare(rest).to_lowercase().strip_prefix("in ")?, dimension);
            unit_size(rest, dimension).or_else(after_in).map(Some)
        }
        _ => None,
    }
}

/// The size of a unit of this dimension, spelt as in a script, in an export or in words.
pub fn unit_size(text: &str, dimension: Dimension) -> Option<f64> {
    let text = Some(bare(text)).filter(|text| (1..=LONGEST_UNIT).contains(&text.len()))?.to_lowercase();
    let usual = dimension.default_unit();
    if text == unit_suffix(&usual.text) {
        return Some(usual.size);
    }
    let spaced = text.replace('/', " per ").replace('²', "2").replace('³', "3");
    let (mut unit, mut divides) = (String::new(), false);
    for word in spaced.split([' ', '\u{a0}', '_', '*', '·']).filter(|word| !word.is_empty()) {
        if word == "per" {
            unit += if unit.is_empty() { "1/" } else { "/" };
        } else {
            let (name, power) =
                word.split_at(word.find(|c: char| c.is_ascii_digit() || c == '^').unwrap_or(word.len()));
            let name = SPELLINGS.iter().find(|unit| unit.1.contains(&name)).map_or(name, |unit| unit.0);
            unit += if unit.is_empty() || divides { "" } else { "*" };
            unit += name;
            unit +=
                if !name.is_empty() && power.starts_with(|c: char| c.is_ascii_digit()) { "^" } else { "" };
            unit += power;
        }
        divides = word == "per";
    }
    let measure = display_unit(&unit)?;
    (measure.length == unit.len() && measure.dimension == dimension && measure.size.is_normal())
        .then_some(measure.size)
}
