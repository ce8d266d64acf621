//! Finds the table in a file: its sheet or its separator, and its header or the lack of one.

use super::delimited::{self, Separator};
use super::heading::{self, Header};
use super::{
    Cell, Column, Kind, Mark, Request, Row, Table, TableError, listing, positional, quote, rows, workbook,
};
use crate::ir::Dimension;
use crate::source::{Decoded, decode};

const AXES: [&str; 3] = ["x", "y", "z"];

/// The format is told from the content, since the extensions of shop files say little.
enum Content {
    Sheets(Vec<(String, Vec<Row>)>),
    Text(Decoded),
}

impl Content {
    fn new(bytes: &[u8], sheet: Option<&str>) -> Result<Self, TableError> {
        if bytes.starts_with(b"PK\x03\x04") {
            return Ok(Self::Sheets(workbook::sheets(bytes, sheet)?));
        }
        if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            return Err(TableError::new("it is an old xls workbook, or one with a password")
                .hint("save it as xlsx without a password, or as CSV"));
        }
        if let Some(sheet) = sheet {
            return Err(TableError::new(format!(
                "it is not a workbook, so it has no sheet {}",
                quote(sheet)
            )));
        }
        decode(bytes.strip_suffix(b"\x1a").unwrap_or(bytes)).map(Self::Text).map_err(TableError::new)
    }

    /// The outer error is that no header has the columns.
    fn by_header(&self, request: &Request) -> Result<Result<Table, TableError>, TableError> {
        match self {
            Self::Sheets(sheets) => from_workbook(sheets, request),
            Self::Text(decoded) => from_text(&decoded.text, request),
        }
    }

    /// The rows that show the most numbers, with the decimal mark that goes with their separator.
    fn into_rows(self) -> Result<(Vec<Row>, Option<Mark>), TableError> {
        let text = match self {
            Self::Text(decoded) => decoded.text,
            Self::Sheets(mut sheets) => {
                sheets.retain(|sheet| positional::merit(&sheet.1) > 0);
                if sheets.len() > 1 {
                    return Err(several(
                        sheets.iter().map(|sheet| sheet.0.as_str()).collect(),
                        "hold numbers",
                    ));
                }
                return Ok((sheets.pop().map(|sheet| sheet.1).unwrap_or_default(), None));
            }
        };
        // `1,5 2,5` shows two numbers by spaces, and two by commas as well, so spaces come first.
        let separators = ['\t', ';', '|']
            .map(Separator::Sign)
            .into_iter()
            .chain([Separator::Spaces, Separator::Sign(',')]);
        let merit = |separator: &Separator| {
            let top: Vec<Row> = delimited::rows(&text, *separator)
                .take(2 * heading::SEARCHED_ROWS)
                .map_while(Result::ok)
                .collect();
            positional::merit(&top)
        };
        let separator = separators.rev().max_by_key(merit).unwrap_or(Separator::Spaces);
        Ok((
            delimited::rows(&text, separator).collect::<Result<_, _>>()?,
            separator.customary().or(Some(Mark::Point)),
        ))
    }

    fn guessed(&self) -> Option<&'static str> {
        if let Self::Text(decoded) = self { decoded.guessed } else { None }
    }
}

fn with_code_page(
    read: Result<Table, TableError>,
    guessed: Option<&'static str>,
) -> Result<Table, TableError> {
    match (read, guessed) {
        (Ok(table), guessed) => Ok(Table { guessed, ..table }),
        (Err(error), Some(page)) if !(error.cause.is_ascii() && error.hints.concat().is_ascii()) => {
            Err(error.hint(format!("the file was read as {page}; if letters look wrong, save it as UTF-8")))
        }
        (Err(error), _) => Err(error),
    }
}

pub fn read(bytes: &[u8], request: &Request) -> Result<Table, TableError> {
    let content = Content::new(bytes, request.sheet)?;
    let guessed = content.guessed();
    let read = match request.headings {
        [] => content.by_header(request).unwrap_or_else(Err),
        headings => {
            content.into_rows().and_then(|(rows, mark)| positional::read(rows, headings, request, mark))
        }
    };
    with_code_page(read, guessed)
}

/// The coordinates that a list of points has, and their table. The request's columns are not looked at.
///
/// Without headings from the script, a header has to name x and y, or the rows have to hold just x, y and perhaps z.
pub fn read_points(bytes: &[u8], request: &Request) -> Result<(Vec<usize>, Table), TableError> {
    let columns = |axes: &[usize]| -> Vec<Column> {
        let column =
            |axis: &usize| Column { name: AXES[*axis].to_owned(), kind: Kind::Quantity(Dimension::LENGTH) };
        axes.iter().map(column).collect()
    };
    let content = Content::new(bytes, request.sheet)?;
    let mut headings = request.headings.to_vec();
    for axes in [&[0, 1, 2][..], &[0, 1], &[0, 2], &[1, 2]].into_iter().filter(|_| headings.is_empty()) {
        if let Ok(read) = content.by_header(&Request { columns: &columns(axes), ..*request }) {
            return Ok((axes.to_vec(), read?));
        }
    }
    let (rows, mark) = content.into_rows()?;
    if headings.is_empty() {
        let unclear = match positional::usual_width(&rows) {
            0 => return Err(TableError::new("it holds no rows of numbers")),
            3 if positional::is_numbered(&rows) => {
                "its first column may be x, or may only count the rows".to_owned()
            }
            width @ (2 | 3) => {
                headings.extend(AXES[..width].iter().map(|axis| (*axis).to_owned()));
                String::new()
            }
            width => format!("its rows have {width} cells, and no header says which are x and y"),
        };
        if !unclear.is_empty() {
            return Err(TableError::new(unclear)
                .hint("name every column in its order, as in `columns: [\"\", \"x\", \"y\"]`"));
        }
    }
    let head = Row { number: 0, cells: headings.iter().map(|heading| Cell::text(heading)).collect() };
    let axes: Vec<usize> =
        (0..3).filter(|axis| heading::starting_with(&head, AXES[*axis], false).next().is_some()).collect();
    if axes.len() < 2 {
        return Err(TableError::new("`columns` must name at least two of x, y and z"));
    }
    let table = positional::read(rows, &headings, &Request { columns: &columns(&axes), ..*request }, mark)?;
    Ok((axes, table))
}

fn from_text(text: &str, request: &Request) -> Result<Result<Table, TableError>, TableError> {
    let mut misses: Vec<heading::Miss> = Vec::new();
    // Commas come late, and spaces last, because they also occur within headings and numbers.
    for separator in
        ['\t', ';', '|', ','].map(Separator::Sign).into_iter().chain([Separator::None, Separator::Spaces])
    {
        let rows = || delimited::rows(text, separator);
        let top: Vec<Row> = rows().take(heading::SEARCHED_ROWS).map_while(Result::ok).collect();
        let is_spaced = separator == Separator::Spaces;
        match Header::find(&top, request.columns) {
            Ok(header) if separator != Separator::None && top[header.index].cells.len() == 1 => {}
            // Words of a title may happen to be the names.
            Ok(header) if is_spaced && top[header.index + 1..].iter().all(|row| row.width() <= 1) => {}
            Ok(header) => {
                return Ok(rows().collect::<Result<Vec<_>, _>>().and_then(|mut rows| {
                    let head = rows[header.index].number;
                    rows.retain(|row| !is_spaced || row.number <= head || !positional::is_comment(row));
                    rows::check_widths(&rows[header.index..], is_spaced)?;
                    rows::read(&rows, header, request, separator.customary())
                }));
            }
            Err(miss) if is_spaced && misses.iter().any(|other| other.found >= miss.found) => {}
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

fn several(names: Vec<&str>, what: &str) -> TableError {
    TableError::new(format!("several sheets {what}: {}", listing(names.iter().copied())))
        .hint(format!("choose one, as in `read_table(file, sheet: \"{}\")`", names[0]))
}

fn from_workbook(
    sheets: &[(String, Vec<Row>)],
    request: &Request,
) -> Result<Result<Table, TableError>, TableError> {
    let (mut found, mut misses) = (Vec::new(), Vec::new());
    for (name, rows) in sheets {
        let place = format!("sheet {}", quote(name));
        match Header::find(rows, request.columns) {
            Ok(header) => found.push((name, rows, header, place)),
            Err(miss) => misses.push(heading::Miss { error: miss.error.within(place), ..miss }),
        }
    }
    if found.len() > 1 {
        return Ok(Err(several(found.iter().map(|sheet| sheet.0.as_str()).collect(), "have these columns")));
    }
    let (_, rows, header, place) = found.pop().ok_or_else(|| heading::closest(misses))?;
    Ok(rows::read(rows, header, request, None).map_err(|error| error.within(place)))
}
