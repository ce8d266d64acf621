//! Tables from files. The type that the script asks for says which columns to read.

use super::{Arguments, Builtin};
use crate::diagnostic::{Diagnostic, Severity};
use crate::eval::error::{Result, check_cancelled, fail};
use crate::eval::value::Value;
use crate::formats::table::{self, Column, Entry, Kind, Mark, Request, TableError};
use crate::geometry::SymbolicVec3;
use crate::ir::{Dimension, Type};
use crate::numeric::{Real, spend};
use crate::source::read_bytes;

const STATE_COLUMNS: &str =
    "state the columns, as in `let rows: List<{ gap: Number, left: Length }> = read_table(file)`";

pub fn find(name: &str) -> Option<Builtin> {
    (name == "read_table").then_some(read_table)
}

fn read_table(a: &mut Arguments) -> Result<Value> {
    let ([Value::Text(name, home), Value::Text(sheet, _), Value::Text(decimal, _)], Type::List(row)) =
        (a.values, &a.call.result_type)
    else {
        return a.mistyped();
    };
    let mut columns = Vec::new();
    if let Err(cause) = add_columns("", row, &mut columns) {
        return Err(Diagnostic::error(a.span, cause).hint(STATE_COLUMNS).into());
    }
    let decimal = match &**decimal {
        "" => None,
        "." => Some(Mark::Point),
        "," => Some(Mark::Comma),
        _ => return fail(a.place(2), "the decimal mark must be \".\" or \",\""),
    };
    let request =
        Request { columns: &columns, sheet: Some(&**sheet).filter(|name| !name.is_empty()), decimal };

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
    // A call that nothing gives a type is taken for a list of numbers.
    let is_untyped = **row == Type::Quantity(Dimension::NUMBER);
    let table = table::read(&bytes, &request)
        .map_err(refused)
        .map_err(|error| if is_untyped { error.hint(STATE_COLUMNS) } else { error })?;
    spend(100_000 + 100 * bytes.len() as u64 + 500 * table.cells as u64);
    check_cancelled(a.span)?;

    if !a.run.results.data_files.contains(&path) {
        let depends_on_page = |entry: &Entry| matches!(entry, Entry::Text(text) if !text.is_ascii());
        if let Some(page) = table.guessed.filter(|_| table.entries.iter().any(depends_on_page)) {
            let message = format!("`{}` is not UTF-8, so it was read as {page}", path.display());
            let notice =
                Diagnostic::error(a.span, message).hint("if letters look wrong, save the file as UTF-8");
            a.run.results.notices.push(notice.softened(Severity::Notice));
        }
        if let Some((row, reason)) = table.suspect {
            let message = format!("row {row} of `{}` was read as data, but {reason}", path.display());
            let warning = Diagnostic::error(a.span, message).hint("if it is a summary, delete it");
            a.run.results.notices.push(warning.softened(Severity::Warning));
        }
        a.run.results.data_files.push(path);
    }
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
