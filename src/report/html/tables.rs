//! Values as HTML, rounded as the terminal rounds them.

use super::escaped;
use crate::formats::figure::labelled;
use crate::formats::number::short_beside;
use crate::formats::{PlainValue, noise_scale};

/// A longer table shows only its start: it is data for an export, not for reading.
const MAX_ROWS: usize = 200;

pub struct Column<'a> {
    pub name: &'a str,
    pub unit: &'a str,
    pub cells: Vec<&'a PlainValue>,
}

fn field<'a>(record: &'a PlainValue, name: &str) -> Option<&'a PlainValue> {
    let PlainValue::Record(fields) = record else { return None };
    fields.iter().find(|field| field.0 == name).map(|field| &field.1)
}

/// The columns of a list of records.
pub fn columns(table: &PlainValue) -> Option<Vec<Column<'_>>> {
    let PlainValue::List(rows) = table else { return None };
    let PlainValue::Record(first) = rows.first().filter(|first| field(first, "review").is_none())? else {
        return None;
    };
    let mut columns = Vec::new();
    for (name, _) in first {
        let cells: Vec<&PlainValue> = rows.iter().map(|row| field(row, name)).collect::<Option<_>>()?;
        let unit = cells.iter().find_map(|cell| match cell {
            PlainValue::Quantity { unit, .. } | PlainValue::Vector { unit, .. } => Some(unit.as_str()),
            _ => None,
        });
        columns.push(Column { name, unit: unit.unwrap_or_default(), cells });
    }
    Some(columns)
}

pub fn is_figure(plain: &PlainValue) -> bool {
    field(plain, "figure").and(field(plain, "review")).is_some()
}

/// Whether it needs the width of the page.
pub fn is_wide(plain: &PlainValue) -> bool {
    match plain {
        PlainValue::Record(fields) if field(plain, "review").is_none() => {
            fields.iter().any(|field| is_wide(&field.1))
        }
        _ => columns(plain).is_some() || plain.to_string().contains('\n'),
    }
}

pub fn row(name: &str, plain: &PlainValue) -> String {
    format!("<tr><th>{}</th><td>{}</td></tr>\n", escaped(name), value(plain))
}

pub fn value(plain: &PlainValue) -> String {
    match (plain, columns(plain)) {
        (PlainValue::List(rows), Some(columns)) => table(&columns, rows.len()),
        (PlainValue::Record(fields), _) if field(plain, "review").is_none() => {
            format!(
                "<table>\n{}</table>",
                fields.iter().map(|(name, field)| row(name, field)).collect::<String>()
            )
        }
        _ => match escaped(&plain.to_string()) {
            text if text.contains('\n') => format!("<pre>{text}</pre>"),
            text => text,
        },
    }
}

fn table(columns: &[Column], rows: usize) -> String {
    let scales: Vec<f64> = columns.iter().map(|column| noise_scale(column.cells.iter().copied())).collect();
    let mut html = String::from("<table class=\"data\"><thead><tr>");
    let class = |column: &Column| {
        if matches!(column.cells[0], PlainValue::Text(_)) { " class=\"words\"" } else { "" }
    };
    for column in columns {
        html += &format!("<th{}>{}</th>", class(column), escaped(&labelled(column.name, column.unit)));
    }
    html += "</tr></thead>\n";
    for row in 0..rows.min(MAX_ROWS) {
        let cell = |(column, scale): (&Column, &f64)| {
            let numbers: Vec<String> =
                column.cells[row].components().iter().map(|part| short_beside(*part, *scale)).collect();
            let text = match column.cells[row] {
                PlainValue::Quantity { .. } => numbers.concat(),
                PlainValue::Vector { .. } => format!("({})", numbers.join(", ")),
                PlainValue::Undefined(_) => "-".to_owned(),
                other => escaped(&other.to_string()),
            };
            format!("<td{}>{text}</td>", class(column))
        };
        html += &format!("<tr>{}</tr>\n", columns.iter().zip(&scales).map(cell).collect::<String>());
    }
    html += "</table>";
    if rows > MAX_ROWS {
        html += &format!("<p class=\"remark\">The first {MAX_ROWS} of {rows} rows.</p>");
    }
    html
}
