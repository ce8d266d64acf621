//! The cells of an xlsx workbook.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::{Cell, MAX_CELLS, Row, TableError, cell_format, listing, quote};

/// The most bytes that a workbook may unpack to, and the most text that its cells may hold.
const MAX_UNPACKED: u64 = 64 << 20;
const MAX_SHEETS: usize = 256;

/// The name and rows of the chosen sheet, or of every visible one.
pub fn sheets(bytes: &[u8], chosen: Option<&str>) -> Result<Vec<(String, Vec<Row>)>, TableError> {
    check_unpacked_size(bytes)?;
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let all = || book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let wanted = all().filter(|sheet| match chosen {
        Some(name) => sheet.name.trim().to_lowercase() == name.trim().to_lowercase(),
        None => sheet.visible == SheetVisible::Visible,
    });
    let names: Vec<String> = wanted.map(|sheet| sheet.name.clone()).collect();
    match (chosen, names.len()) {
        (None, 0) => return Err(damaged("it has no visible sheet")),
        (Some(name), 0) => {
            return Err(TableError::new(format!("it has no sheet {}", quote(name)))
                .hint(format!("it has {}", listing(all().map(|sheet| sheet.name.as_str())))));
        }
        (_, count) if count > MAX_SHEETS => {
            return Err(TableError::new(format!("it has more than {MAX_SHEETS} sheets to search"))
                .hint("choose one with `sheet`"));
        }
        _ => {}
    }
    let mut used = Used::default();
    names.into_iter().map(|name| rows(&mut book, &name, &mut used).map(|rows| (name, rows))).collect()
}

#[derive(Default)]
struct Used {
    cells: usize,
    text: u64,
}

/// Takes the cells one at a time, since a grid that reaches one far cell would not fit in memory.
fn rows(book: &mut Xlsx<Cursor<&[u8]>>, name: &str, used: &mut Used) -> Result<Vec<Row>, TableError> {
    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
    let mut rows: Vec<Row> = Vec::new();
    while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
        let cell = cell(found.get_value(), format.map_or("", |format| &format.format_code));
        used.cells += 1;
        if used.cells > MAX_CELLS {
            return Err(TableError::too_many_cells());
        }
        if cell == Cell::Empty {
            continue;
        }
        let (number, column) = (found.get_position().0 as usize + 1, found.get_position().1 as usize);
        let last = rows.last().map_or(0, |row| row.number);
        if number > last + 1 {
            rows.push(Row { number: last + 1, cells: Vec::new() });
        }
        if number > last {
            rows.push(Row { number, cells: Vec::new() });
        }
        let Some(row) = rows.last_mut().filter(|row| row.number == number && row.cells.len() <= column)
        else {
            return Err(damaged(format!("the cells of row {number} are out of order")));
        };
        used.cells += column - row.cells.len();
        used.text += match &cell {
            Cell::Text(text) => text.len() as u64,
            Cell::Labelled(_, labels, _) => labels.iter().map(|label| label.len() as u64 + 24).sum(),
            _ => 0,
        };
        if used.cells > MAX_CELLS {
            return Err(TableError::too_many_cells());
        }
        if used.text > MAX_UNPACKED {
            return Err(too_large());
        }
        row.cells.resize(column, Cell::Empty);
        row.cells.push(cell);
    }
    Ok(rows)
}

fn cell(data: &DataRef, format: &str) -> Cell {
    let number = |value| cell_format::number(value, format);
    match data {
        DataRef::Empty => Cell::Empty,
        DataRef::Int(value) => number(*value as f64),
        DataRef::Float(value) => number(*value),
        DataRef::String(text) => Cell::text(text),
        DataRef::SharedString(text) => Cell::text(text),
        DataRef::Bool(value) => Cell::Bool(*value),
        DataRef::Error(error) => Cell::Unusable(format!("the error {error}")),
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            Cell::Unusable("a date or a time".to_owned())
        }
    }
}

/// Unpacks everything once and counts, because the sizes that an archive states may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), TableError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut left = MAX_UNPACKED;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = io::copy(&mut part.take(left + 1), &mut io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn too_large() -> TableError {
    TableError::new(format!("it unpacks to more than the limit of {} MB", MAX_UNPACKED >> 20))
}

fn damaged(error: impl ToString) -> TableError {
    TableError::new(format!("it is damaged, or not an xlsx workbook: {}", quote(&error.to_string())))
        .hint("save it again as xlsx or CSV")
}
