//! Finds rows that sum up the others, and so are not data: by their label, or else by their numbers.

use super::heading::Source;
use super::numeral::Numeral;
use super::{Cell, Entry, Row};
use crate::tolerance::exchange::{DISPLAYED_SUM, EXACT_SUM};

/// Labels of a row that sums up the others.
const SUMMARIES: &[&str] = &[
    "total",
    "totals",
    "subtotal",
    "sum",
    "mean",
    "average",
    "avg",
    "min",
    "max",
    "minimum",
    "maximum",
    "range",
    "summe",
    "mittelwert",
    "итого",
    "всего",
    "сумма",
    "среднее",
];

/// How many rows at the foot of a table are suspected.
const FOOT: usize = 4;

/// A label such as `Mean` in a column that is not read, and that does not hold words from the start.
pub fn label<'a>(row: &'a Row, first: &Row, sources: &[Source]) -> Option<(usize, &'a str)> {
    let index = row.cells.iter().position(|cell| *cell != Cell::Empty)?;
    let label = row.cell(index).words()?;
    (SUMMARIES.contains(&label.trim_end_matches([':', '.']).to_lowercase().as_str())
        && sources.iter().all(|source| source.index != index)
        && first.cell(index).words().is_none_or(|words| Numeral::new(words).is_number()))
    .then_some((index, label))
}

/// The number of a row at the foot that looks like a summary, whatever it is called, and why.
/// `entries` are those read from `rows`. It may be chance, so it is no reason to refuse the table.
pub fn suspect(rows: &[&Row], sources: &[Source], entries: &[Entry]) -> Option<(usize, &'static str)> {
    let number = |row: usize, column: usize| match entries[row * sources.len() + column] {
        Entry::Number(number) => Some(number),
        _ => None,
    };
    let is_word = |cell: &Cell| cell.words().is_some_and(|words| !Numeral::new(words).is_number());
    (rows.len().saturating_sub(FOOT).max(2)..rows.len()).find_map(|at| {
        let (row, above) = (rows[at], &rows[..at]);
        let first = row.cells.iter().position(|cell| *cell != Cell::Empty)?;
        let is_labelled = is_word(row.cell(first)) && !above.iter().any(|row| is_word(row.cell(first)));
        let is_read = sources.iter().any(|source| source.index == first);
        if is_labelled && !is_read && above.iter().all(|row| *row.cell(first) != Cell::Empty) {
            return Some((row.number, "it starts with a word where the rows above have a number"));
        }
        // Each column's own value and the values above it.
        let columns: Vec<(f64, Vec<f64>)> = (0..sources.len())
            .filter_map(|column| {
                Some((number(at, column)?, (0..at).filter_map(|row| number(row, column)).collect()))
            })
            .collect();
        // Under a label, the figures may have been rounded for display.
        let slack = if is_labelled { DISPLAYED_SUM } else { EXACT_SUM };
        let is_sum_over = |divisor: f64| {
            columns
                .iter()
                .all(|(own, above)| (above.iter().sum::<f64>() / divisor - own).abs() <= slack * own.abs())
        };
        let has_terms = |above: &[f64]| {
            above.iter().filter(|term| **term != 0.0).count() >= if is_labelled { 2 } else { 3 }
        };
        if !columns.iter().any(|(own, above)| *own != 0.0 && has_terms(above)) {
            None
        } else if is_sum_over(1.0) {
            Some((row.number, "it holds the sum of the rows above"))
        } else {
            (is_labelled && is_sum_over(at as f64))
                .then_some((row.number, "it holds the mean of the rows above"))
        }
    })
}
