//! Tables from files. The type that the script asks for says which columns to read.

use super::{Arguments, Builtin};
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::error::{Result, check_cancelled, fail};
use crate::eval::value::Value;
use crate::formats::table::{self, Column, Entry, Kind, Mark, Request, Table, TableError};
use crate::geometry::{SymbolicVec3, Vec3};
use crate::ir::{Dimension, Type};
use crate::numeric::{Real, spend};
use crate::source::read_bytes;

const STATE_COLUMNS: &str =
    "state the columns, as in `let rows: List<{ gap: Number, left: Length }> = read_table(file)`";

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "read_table" => read_table,
        "read_points" => read_points,
        _ => return None,
    })
}

/// Reads the file of the first argument with `read`, and tells the user what it has to say.
/// `options` are the indices of the arguments `sheet`, `decimal` and `columns`.
fn from_file<T>(
    a: &mut Arguments,
    options: [usize; 3],
    read: impl FnOnce(&[u8], Request) -> std::result::Result<(T, Table), TableError>,
) -> Result<(T, Table)> {
    let (Value::Text(name, home), Value::Text(sheet, _), Value::Text(decimal, _)) =
        (&a.values[0], &a.values[options[0]], &a.values[options[1]])
    else {
        return a.mistyped();
    };
    let decimal = match &**decimal {
        "" => None,
        "." => Some(Mark::Point),
        "," => Some(Mark::Comma),
        _ => return fail(a.place(options[1]), "the decimal mark must be \".\" or \",\""),
    };
    let heading =
        |value: Value| if let Value::Text(text, _) = value { Ok(text.to_string()) } else { a.mistyped() };
    let headings: Vec<String> = a.list(options[2])?.iter().map(heading).collect::<Result<_>>()?;
    let sheet = Some(&**sheet).filter(|name| !name.is_empty());
    let path = a.run.sources.beside(*home, name);
    let refused = |TableError { place, cause, hints }| {
        let place: String = place.iter().flat_map(|part| [", ", part]).collect();
        Diagnostic {
            hints,
            ..Diagnostic::error(a.span, format!("cannot read `{}`{place}: {cause}", path.display()))
        }
    };
    let bytes = read_bytes(&path, table::MAX_BYTES)
        .map_err(|cause| refused(TableError { cause, ..TableError::default() }))?;
    let (found, table) = read(&bytes, Request { headings: &headings, sheet, decimal, ..Request::default() })
        .map_err(refused)?;
    spend(100_000 + 100 * bytes.len() as u64 + 500 * table.cells as u64);
    check_cancelled(a.span)?;

    let depends_on_page = |entry: &Entry| matches!(entry, Entry::Text(text) if !text.is_ascii());
    if let Some(page) = table.guessed.filter(|_| table.entries.iter().any(depends_on_page)) {
        let notice =
            Diagnostic::error(a.span, format!("`{}` is not UTF-8, so it was read as {page}", path.display()));
        a.tell(notice.hint("if letters look wrong, save the file as UTF-8").softened(Severity::Notice));
    }
    if let Some((row, reason)) = table.suspect {
        let message = format!("row {row} of `{}` was read as data, but {reason}", path.display());
        a.tell(
            Diagnostic::error(a.span, message)
                .hint("if it is a summary, delete it")
                .softened(Severity::Warning),
        );
    }
    table.notices.iter().for_each(|notice| a.notice(format!("in `{}`, {notice}", path.display())));
    if !a.run.results.data_files.contains(&path) {
        a.run.results.data_files.push(path);
    }
    Ok((found, table))
}

fn read_points(a: &mut Arguments) -> Result<Value> {
    let length_unit = a.optional_number(1)?;
    if length_unit.is_some_and(|unit| unit <= 0.0) {
        return fail(a.place(1), "`unit` must be positive");
    }
    let (axes, table) = from_file(a, [3, 4, 2], |bytes, request| {
        table::read_points(bytes, &Request { length_unit, ..request }).map_err(|mut error| {
            if error.cause.ends_with("has no unit") {
                error.hints = vec!["give the file's unit, as in `unit: 1 mm`".to_owned()];
            }
            error
        })
    })?;
    let point = |row: &[Entry]| {
        let part = |(axis, entry): (&usize, &Entry)| {
            Vec3::ith(*axis, if let Entry::Number(number) = entry { *number } else { 0.0 })
        };
        Value::point(axes.iter().zip(row).map(part).sum())
    };
    Ok(Value::list(table.entries.chunks(axes.len()).map(point)))
}

fn read_table(a: &mut Arguments) -> Result<Value> {
    let (Value::Text(_, home), Type::List(row)) = (&a.values[0], &a.call.result_type) else {
        return a.mistyped();
    };
    let mut columns = Vec::new();
    if let Err(cause) = add_columns("", row, &mut columns) {
        return Err(Diagnostic::error(a.span, cause).hint(STATE_COLUMNS).into());
    }
    // A call that nothing gives a type is taken for a list of numbers.
    let is_untyped = **row == Type::Quantity(Dimension::NUMBER);
    let ((), table) = from_file(a, [1, 2, 3], |bytes, request| {
        match table::read(bytes, &Request { columns: &columns, ..request }) {
            Ok(table) => Ok(((), table)),
            Err(mut error) => {
                error.hints.extend(is_untyped.then(|| STATE_COLUMNS.to_owned()));
                Err(error)
            }
        }
    })?;
    let count = table.entries.len() / columns.len();
    let mut cells = table.entries.into_iter().map(|entry| match entry {
        Entry::Number(number) => number.into(),
        Entry::Bool(truth) => truth.into(),
        Entry::Text(text) => Value::Text(text.into(), *home),
    });
    let rows: Option<Vec<_>> = (0..count).map(|_| assembled(row, &mut cells)).collect();
    rows.map_or_else(|| a.mistyped(), |rows| Ok(Value::list(rows)))
}

/// Names the columns as a CSV export does, so that an export reads back.
fn add_columns(name: &str, ty: &Type, columns: &mut Vec<Column>) -> std::result::Result<(), String> {
    let joined = |part: &str| if name.is_empty() { part.to_owned() } else { format!("{name}_{part}") };
    let own = if name.is_empty() { "value" } else { name };
    let triple = |dimension| {
        ["x", "y", "z"].map(|axis| Column { name: joined(axis), kind: Kind::Quantity(dimension) })
    };
    let single = |kind| Column { name: own.to_owned(), kind };
    match ty {
        Type::Quantity(dimension) => columns.push(single(Kind::Quantity(*dimension))),
        Type::Bool => columns.push(single(Kind::Bool)),
        Type::Text => columns.push(single(Kind::Text)),
        Type::Point => columns.extend(triple(Dimension::LENGTH)),
        Type::Vector(dimension) => columns.extend(triple(*dimension)),
        Type::Record(fields) if !fields.is_empty() => {
            return fields.iter().try_for_each(|(field, ty)| add_columns(&joined(field), ty, columns));
        }
        Type::Generic | Type::Record(_) => {
            return Err("the columns of this table are not known here".to_owned());
        }
        _ => {
            return Err(format!(
                "`{own}` must be a quantity, a point, a vector, a Bool or a Text to be read from a table"
            ));
        }
    }
    Ok(())
}

/// One row's value, from its cells in the order of [`add_columns`].
fn assembled(ty: &Type, cells: &mut impl Iterator<Item = Value>) -> Option<Value> {
    let mut real =
        || -> Option<Real> { if let Value::Number(real) = cells.next()? { Some(real) } else { None } };
    match ty {
        Type::Point => Some(Value::Point(SymbolicVec3::new(real()?, real()?, real()?))),
        Type::Vector(_) => Some(Value::Vector(SymbolicVec3::new(real()?, real()?, real()?))),
        Type::Record(fields) => {
            let fields = fields.iter().map(|(name, ty)| Some((name.clone(), assembled(ty, cells)?)));
            fields.collect::<Option<_>>().map(Value::Record)
        }
        _ => cells.next(),
    }
}
