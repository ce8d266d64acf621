//! Comma-separated values at full precision, with the unit of each column in its header.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Write;

use super::number::exact;
use super::{Drawing, PlainValue};

/// As many as a list holds numbers. One long row among many short ones would make far more.
const MAX_CELLS: usize = 20_000_000;

/// The points of every path in order, with the path's index. A closed path ends with its first point.
pub fn drawing(drawing: &Drawing) -> Result<Vec<u8>, String> {
    drawing.bounds()?;
    let mut text = "x_mm,y_mm,z_mm,path\n".to_owned();
    for (index, path) in drawing.layers.iter().flat_map(|layer| layer.drawn_paths()).enumerate() {
        for point in path.points.iter().chain(path.points.first().filter(|_| path.closed)) {
            let _ = writeln!(text, "{},{index}", point.map(exact).join(","));
        }
    }
    Ok(text.into_bytes())
}

/// A row for each item of a list, or one row for a record. A point takes three columns, a nested
/// record or list a column for each part, and an undefined field an empty cell.
pub fn table(plain: &PlainValue) -> Result<Vec<u8>, String> {
    let items = match plain {
        PlainValue::List(items) if items.is_empty() => {
            return Err("the list is empty: there is no row to write".into());
        }
        PlainValue::List(items) => items.as_slice(),
        PlainValue::Record(_) => std::slice::from_ref(plain),
        _ => return Err("a table needs a list of records, quantities or points".to_owned()),
    };
    let mut table = Table::default();
    for item in items {
        table.add("", item)?;
        table.rows.push(std::mem::take(&mut table.row));
        if table.headers.len().saturating_mul(items.len()) > MAX_CELLS {
            return Err(format!("the table would have more than {MAX_CELLS} cells"));
        }
    }
    if table.headers.is_empty() {
        return Err("the rows hold no value to write".to_owned());
    }
    // A field that has no value in any row still has its column, though that can name no unit.
    table.headers.extend(table.blank.iter().filter(|field| *field.1).map(|field| quoted(field.0)));
    let columns = table.headers.len();
    let mut text = table.headers.join(",") + "\n";
    for mut row in table.rows {
        row.resize(columns, None);
        let line = row.into_iter().map(Option::unwrap_or_default).collect::<Vec<_>>().join(",");
        // Readers skip an empty line, which would shift the rows after it.
        let _ = writeln!(text, "{}", if line.is_empty() { "\"\"" } else { &line });
    }
    Ok(text.into_bytes())
}

/// Columns appear as rows need them, because a field that is undefined does not tell its unit.
#[derive(Default)]
struct Table {
    headers: Vec<String>,
    columns: HashMap<String, usize>,
    /// For each field, whether it has had no value yet.
    blank: BTreeMap<String, bool>,
    rows: Vec<Vec<Option<String>>>,
    row: Vec<Option<String>>,
}

impl Table {
    fn add(&mut self, name: &str, plain: &PlainValue) -> Result<(), String> {
        let own = if name.is_empty() { "value" } else { name };
        if matches!(plain, PlainValue::Undefined(_)) || *plain == PlainValue::List(Vec::new()) {
            self.blank.entry(own.to_owned()).or_insert(true);
        } else if let Some(is_blank) = self.blank.get_mut(own) {
            *is_blank = false;
        } else {
            self.blank.insert(own.to_owned(), false);
        }
        match plain {
            PlainValue::Quantity { value, unit } => self.number(own, unit, *value),
            PlainValue::Vector { value, unit } => (["x", "y", "z"].iter().zip(value))
                .try_for_each(|(axis, part)| self.number(&joined(name, axis), unit, *part)),
            PlainValue::Bool(value) => self.put(own.to_owned(), value.to_string()),
            PlainValue::Text(text) => self.put(own.to_owned(), quoted(text)),
            PlainValue::List(items) => (items.iter().enumerate())
                .try_for_each(|(index, item)| self.add(&joined(own, &index.to_string()), item)),
            PlainValue::Record(fields) => {
                fields.iter().try_for_each(|(field, item)| self.add(&joined(name, field), item))
            }
            PlainValue::Summary { kind, .. } => {
                Err(format!("`{own}` is a {kind}, which does not fit in a table"))
            }
            PlainValue::Undefined(_) => Ok(()),
        }
    }

    fn number(&mut self, name: &str, unit: &str, value: f64) -> Result<(), String> {
        if !value.is_finite() {
            return Err(format!("`{name}` is not finite in row {}", self.rows.len() + 1));
        }
        self.put(joined(name, &unit_suffix(unit)), exact(value))
    }

    fn put(&mut self, header: String, cell: String) -> Result<(), String> {
        let column = *self.columns.entry(header).or_insert_with_key(|header| {
            self.headers.push(quoted(header));
            self.headers.len() - 1
        });
        self.row.resize(self.headers.len(), None);
        match self.row[column].replace(cell) {
            Some(_) => {
                Err(format!("two fields would share the column `{}`; rename one", self.headers[column]))
            }
            None => Ok(()),
        }
    }
}

fn joined(first: &str, second: &str) -> String {
    if first.is_empty() || second.is_empty() {
        format!("{first}{second}")
    } else {
        format!("{first}_{second}")
    }
}

/// A unit as part of a name: `mm/rev` is `mm_per_rev`, `1/mm` is `per_mm` and `mm^2` is `mm2`.
pub(super) fn unit_suffix(unit: &str) -> String {
    let words = [("/", "_per_"), ("*", "_"), ("^", ""), ("(", ""), (")", ""), ("%", "percent"), ("°", "deg")];
    let unit = unit.strip_prefix("1/").map_or_else(|| unit.to_owned(), |rest| format!("per_{rest}"));
    words.iter().fold(unit, |unit, (sign, word)| unit.replace(sign, word)).replace(['µ', 'μ'], "u")
}

/// Text as a cell. An apostrophe keeps a spreadsheet from running text that starts like a formula.
fn quoted(text: &str) -> String {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if is_formula { format!("'{text}") } else { text.to_owned() };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}
