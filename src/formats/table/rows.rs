//! Turns the rows under a header into typed values.

use super::heading::{Header, Source, column_place, suggested, unit_size};
use super::numeral::{Mark, Notation, Numeral};
use super::{Cell, Column, Entry, Kind, Request, Row, Table, TableError, quote, summary};
use crate::formats::number::exact;
use crate::ir::Dimension;
use crate::tolerance::exchange::DISPLAY_NOISE;

/// A row of text that overruns its header has had a cell split, which shifts those after it.
/// Between spaces an empty cell does that too, and so does a heading of two words.
pub fn check_widths(rows: &[Row], is_spaced: bool) -> Result<(), TableError> {
    let (cells, width) = (rows[0].cells.len(), rows[0].width());
    if let Some(row) = rows.iter().find(|row| is_spaced && ![0, width].contains(&row.width())) {
        return Err(TableError::new(format!(
            "the row has {} cells between spaces, but the header has {width}",
            row.width()
        ))
        .in_row(row.number)
        .hint("fill every cell, or name the columns in their order with `columns`"));
    }
    let Some(row) = rows.iter().find(|row| row.cells.len() > cells && row.width() > width) else {
        return Ok(());
    };
    Err(TableError::new(format!("the row has {} cells, but the header has {width}", row.width()))
        .within(format!("column {}", row.width()))
        .in_row(row.number)
        .hint("a cell that holds the separator, as with a decimal comma, needs quotation marks"))
}

/// `customary` is the decimal mark that goes with the file's separator.
pub fn read(
    rows: &[Row],
    header: Header,
    request: &Request,
    customary: Option<Mark>,
) -> Result<Table, TableError> {
    let (head, columns) = (&rows[header.index], request.columns);
    let mut sources = header.sources(head, columns)?;
    let mut body = trimmed(&rows[header.index + 1..]);
    if body.first().is_some_and(|row| take_units(row, &mut sources, columns)) {
        body = trimmed(&body[1..]);
    }
    for (source, column) in sources.iter_mut().zip(columns) {
        let given = request.length_unit.filter(|_| column.kind == Kind::Quantity(Dimension::LENGTH));
        if source.unit.zip(given).is_some_and(|(stated, given)| !is_same(stated, given)) {
            let error = TableError::new("the heading's unit is not the `unit` that was given");
            return Err(error.within(column_place(head, source.index)));
        }
        source.unit = source.unit.or(given);
    }
    let Some(first) = body.first() else {
        return Err(TableError::new("there are no rows under the header").in_row(head.number));
    };
    let numeric =
        || sources.iter().zip(columns).filter(|(_, column)| matches!(column.kind, Kind::Quantity(_)));
    let texts =
        body.iter().flat_map(|row| numeric().filter_map(|(source, _)| row.cell(source.index).words()));
    let notation = Notation::of(texts, request.decimal, customary);

    // In a table of one column, an empty row is a missing value.
    let is_single = head.cells.iter().filter(|cell| **cell != Cell::Empty).count() == 1;
    let mut entries = Vec::new();
    let filled: Vec<&Row> = body.iter().filter(|row| is_single || row.width() > 0).collect();
    for row in &filled {
        let placed = |error: TableError, index| error.within(column_place(head, index)).in_row(row.number);
        if let Some((index, label)) = summary::label(row, first, &sources) {
            let error =
                TableError::new(format!("{} marks a summary, which would be taken for data", quote(label)));
            return Err(placed(error.hint("delete the row"), index));
        }
        for (source, column) in sources.iter().zip(columns) {
            let entry = entry(row.cell(source.index), column, source.unit, &notation);
            entries.push(entry.map_err(|error| placed(error, source.index))?);
        }
        if entries.len() > super::MAX_CELLS {
            return Err(TableError::too_many_cells());
        }
    }
    let suspect = summary::suspect(&filled, &sources, &entries);
    Ok(Table {
        entries,
        suspect,
        guessed: None,
        notices: Vec::new(),
        cells: rows.iter().map(|row| row.cells.len()).sum(),
    })
}

fn is_same(unit: f64, other: f64) -> bool {
    (unit - other).abs() <= DISPLAY_NOISE * unit
}

fn trimmed(rows: &[Row]) -> &[Row] {
    let is_filled = |row: &Row| row.width() > 0;
    rows.iter().position(is_filled).zip(rows.iter().rposition(is_filled)).map_or(&[], |(a, b)| &rows[a..=b])
}

/// Takes the units from a row that holds them in place of numbers. False for any other row.
fn take_units(row: &Row, sources: &mut [Source], columns: &[Column]) -> bool {
    let mut units = Vec::new();
    for (at, (source, column)) in sources.iter().zip(columns).enumerate() {
        let Kind::Quantity(dimension) = column.kind else { continue };
        let cell = row.cell(source.index);
        match cell.words().and_then(|words| unit_size(words, dimension)) {
            Some(size) if source.unit.is_none_or(|stated| stated == size) => units.push((at, size)),
            None if *cell == Cell::Empty || matches!(cell.words(), Some("-" | "[-]" | "(-)")) => {}
            _ => return false,
        }
    }
    for &(at, size) in &units {
        sources[at].unit = Some(size);
    }
    !units.is_empty()
}

fn entry(cell: &Cell, column: &Column, unit: Option<f64>, notation: &Notation) -> Result<Entry, TableError> {
    match (cell, column.kind) {
        (Cell::Unusable(what), _) => Err(TableError::new(format!("the cell holds {what}"))),
        (Cell::Empty, Kind::Text) => Ok(Entry::Text(String::new())),
        (Cell::Empty, _) => Err(TableError::new("the cell is empty")),
        (Cell::Text(text), Kind::Text) => {
            // An export puts an apostrophe before text that a spreadsheet would run.
            let guarded =
                text.strip_prefix('\'').filter(|rest| rest.trim_start().starts_with(['=', '+', '-', '@']));
            Ok(Entry::Text(guarded.unwrap_or(text).to_owned()))
        }
        (Cell::Labelled(value, ..), Kind::Text | Kind::Bool) => {
            entry(&Cell::Number(*value), column, unit, notation)
        }
        (_, Kind::Text) => Ok(Entry::Text(formatted(cell))),
        (_, Kind::Bool) => match formatted(cell).to_lowercase().as_str() {
            "true" | "yes" | "1" => Ok(Entry::Bool(true)),
            "false" | "no" | "0" => Ok(Entry::Bool(false)),
            _ => Err(TableError::new(format!(
                "{} is not true, false, yes, no, 1 or 0",
                quote(&formatted(cell))
            ))),
        },
        (_, Kind::Quantity(dimension)) => {
            let (number, own) = quantity(cell, dimension, notation)?;
            let size = match (own, unit) {
                (Some(own), Some(unit)) if !is_same(own, unit) => {
                    return Err(TableError::new(format!(
                        "{} is not in its heading's unit",
                        quote(&formatted(cell))
                    )));
                }
                (Some(size), _) | (_, Some(size)) => size,
                _ if dimension == Dimension::NUMBER => 1.0,
                _ => {
                    return Err(TableError::new(format!("{} has no unit", quote(&formatted(cell))))
                        .hint(format!("put the unit in the heading, as in {}", suggested(column))));
                }
            };
            let value = Some(number * size).filter(|value| value.is_finite());
            value.map(Entry::Number).ok_or_else(|| TableError::new("the number is too large"))
        }
    }
}

/// A cell's number, and the size of the unit that it carries itself.
fn quantity(
    cell: &Cell,
    dimension: Dimension,
    notation: &Notation,
) -> Result<(f64, Option<f64>), TableError> {
    match (cell, cell.words().map(Numeral::new)) {
        (Cell::Number(value), _) => Ok((*value, None)),
        (Cell::Labelled(value, ..), _) if dimension == Dimension::NUMBER => Ok((*value, None)),
        (Cell::Labelled(value, labels, scale), _) => {
            let units: Vec<f64> = labels.iter().filter_map(|label| unit_size(label, dimension)).collect();
            let is_unit = |label: &&String| {
                !label.contains(['"', '″'])
                    && [Dimension::LENGTH, Dimension::ANGLE]
                        .iter()
                        .any(|other| unit_size(label, *other).is_some())
            };
            match (units.first(), labels.iter().find(is_unit)) {
                (Some(unit), _) if units.iter().all(|other| other == unit) => {
                    Ok((*value, Some(unit * scale)))
                }
                (Some(_), _) => Err(TableError::new("the cell's format shows more than one unit")),
                (None, Some(label)) => Err(TableError::new(format!(
                    "the cell's format shows {}, which does not suit the column",
                    quote(label.trim())
                ))),
                (None, None) => Ok((*value, None)),
            }
        }
        (Cell::Percentage(value), _) if dimension == Dimension::NUMBER => Ok((value * 100.0, Some(0.01))),
        (Cell::Percentage(_), _) => Err(TableError::new("the cell holds a percentage")),
        (_, Some(numeral)) if numeral.is_number() => match unit_size(numeral.unit, dimension) {
            None if !numeral.unit.is_empty() => Err(TableError::new(format!(
                "{} is not a number, nor one with a unit that suits the column",
                quote(&formatted(cell))
            ))),
            own => Ok((notation.value(&numeral)?, own)),
        },
        _ => Err(TableError::new(format!("{} is not a number", quote(&formatted(cell))))),
    }
}

pub fn formatted(cell: &Cell) -> String {
    match cell {
        Cell::Number(value) => exact(*value),
        Cell::Percentage(value) => format!("{}%", exact(value * 100.0)),
        Cell::Labelled(value, labels, scale) => format!("{} {}", exact(value * scale), labels[0].trim()),
        Cell::Bool(value) => value.to_string(),
        _ => cell.words().unwrap_or_default().to_owned(),
    }
}
