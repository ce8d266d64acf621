//! Values for people: rounded, aligned, and cut short where they would fill the screen.

use std::borrow::Cow;
use std::fmt;

use super::number::short_beside;
use super::{PlainValue, noise_scale};
use crate::ir::Dimension;
use crate::syntax::units::display_unit;
use crate::tolerance::language::{ANGLE_NOISE, LENGTH_NOISE, OTHER_NOISE};

/// A list of more items shows only its ends.
const MAX_ITEMS: usize = 12;
/// The same for a table, which is read row by row.
const MAX_ROWS: usize = 50;
/// A list or record that needs more columns gets a line for each item.
const MAX_WIDTH: usize = 80;
/// The same for a record. Its fields are easier to find in a column.
const MAX_RECORD_WIDTH: usize = 48;
/// Items shown in all, so that nested lists do not multiply beyond reading.
const MAX_TOTAL: usize = 5000;

/// The text with visible stand-ins for whatever could steer a terminal. Line feeds and tabs stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.chars().all(|c| visible(c) == c) { text.into() } else { text.chars().map(visible).collect() }
}

fn visible(c: char) -> char {
    match c {
        '\n' | '\t' => c,
        '\0'..='\x1F' => char::from_u32(0x2400 + u32::from(c)).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7F'..='\u{9F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => c,
    }
}

impl fmt::Display for PlainValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Layout { budget: MAX_TOTAL }.show(self).text())
    }
}

/// One `name = value` for each entry, aligned. A value of several lines is indented below its name,
/// and one without a name stands alone.
pub fn named(entries: &[(String, PlainValue)]) -> String {
    let show = |plain| Layout { budget: MAX_TOTAL }.show(plain);
    aligned(&entries.iter().map(|(name, plain)| (name.as_str(), show(plain))).collect::<Vec<_>>(), " =")
}

enum Shown {
    Line(String),
    Block(String),
}

impl Shown {
    fn of(text: &str) -> Self {
        let text = printable(text.trim_end_matches('\n')).into_owned();
        if text.contains('\n') { Self::Block(text) } else { Self::Line(text) }
    }

    fn text(&self) -> &str {
        let (Self::Line(text) | Self::Block(text)) = self;
        text
    }

    fn line(&self) -> Option<&str> {
        matches!(self, Self::Line(_)).then(|| self.text())
    }
}

struct Layout {
    budget: usize,
}

impl Layout {
    fn show(&mut self, plain: &PlainValue) -> Shown {
        if self.budget == 0 {
            return Shown::Line("…".to_owned());
        }
        self.budget -= 1;
        match plain {
            PlainValue::Quantity { unit, .. } | PlainValue::Vector { unit, .. } => {
                Shown::Line(with_unit(numbers(plain, noise_scale([plain])), unit))
            }
            PlainValue::Bool(value) => Shown::Line(value.to_string()),
            PlainValue::Text(text) if text.is_empty() => Shown::Line("\"\"".to_owned()),
            PlainValue::Text(text) | PlainValue::Summary { text, .. } => Shown::of(text),
            PlainValue::Undefined(reason) if reason.is_empty() => Shown::of("none"),
            PlainValue::Undefined(reason) => Shown::of(&format!("undefined ({reason})")),
            PlainValue::List(items) => table(items).map_or_else(|| self.list(items), Shown::Block),
            PlainValue::Record(fields) => review(fields).map_or_else(|| self.record(fields), Shown::of),
        }
    }

    fn list(&mut self, items: &[PlainValue]) -> Shown {
        let unit = common_unit(items.iter());
        let scale = noise_scale(items);
        let shown: Vec<Shown> = elided(items, MAX_ITEMS)
            .map(|item| match (item, unit) {
                (None, _) => Shown::Line("…".to_owned()),
                (Some(item), Some(_)) => Shown::Line(numbers(item, scale)),
                (Some(item), None) => self.show(item),
            })
            .collect();
        let count = if items.len() > MAX_ITEMS { format!(" ({} items)", items.len()) } else { String::new() };
        let end = with_unit("]".to_owned(), unit.unwrap_or_default()) + &count;
        let lines: Option<Vec<&str>> = shown.iter().map(Shown::line).collect();
        let is_numbers = matches!(items.first(), Some(PlainValue::Quantity { .. }));
        match lines.map(|lines| lines.join(", ")) {
            Some(line) if is_numbers || width(&line) <= MAX_WIDTH => Shown::Line(format!("[{line}{end}")),
            _ => {
                let rows: Vec<String> = shown.iter().map(|item| indented(item.text())).collect();
                Shown::Block(format!("[\n{}\n{end}", rows.join(",\n")))
            }
        }
    }

    fn record(&mut self, fields: &[(String, PlainValue)]) -> Shown {
        let shown: Vec<_> = fields.iter().map(|(name, plain)| (name.as_str(), self.show(plain))).collect();
        let pairs: Option<Vec<String>> =
            shown.iter().map(|(name, value)| Some(format!("{name}: {}", value.line()?))).collect();
        match pairs.map(|pairs| pairs.join(", ")) {
            Some(line) if line.is_empty() => Shown::Line("{}".to_owned()),
            Some(line) if width(&line) <= MAX_RECORD_WIDTH => Shown::Line(format!("{{ {line} }}")),
            _ => Shown::Block(aligned(&shown, ":").trim_end().to_owned()),
        }
    }
}

/// A record may say in words what it holds.
fn review(fields: &[(String, PlainValue)]) -> Option<&str> {
    fields.iter().find_map(|(name, plain)| match plain {
        PlainValue::Text(text) if name == "review" => Some(text.as_str()),
        _ => None,
    })
}

fn aligned(entries: &[(&str, Shown)], sign: &str) -> String {
    let names = entries.iter().filter(|(_, value)| value.line().is_some()).map(|(name, _)| width(name));
    let column = names.max().unwrap_or(0);
    let row = |(name, value): &(&str, Shown)| match value {
        _ if name.is_empty() => format!("{}\n", value.text()),
        Shown::Line(line) if sign == ":" => format!("{name}:{} {line}\n", padding(name, column)),
        Shown::Line(line) => format!("{name}{}{sign} {line}\n", padding(name, column)),
        Shown::Block(block) => format!("{name}{sign}\n{}\n", indented(block)),
    };
    entries.iter().map(row).collect()
}

/// Records with simple fields, as columns under a header that names the units.
fn table(items: &[PlainValue]) -> Option<String> {
    let rows: Vec<&[(String, PlainValue)]> = items
        .iter()
        .map(|item| match item {
            PlainValue::Record(fields) if !fields.is_empty() && review(fields).is_none() => {
                Some(fields.as_slice())
            }
            _ => None,
        })
        .collect::<Option<_>>()?;
    let mut columns = Vec::new();
    for (name, _) in *rows.first()? {
        let cells = rows.iter().map(|row| row.iter().find(|(field, _)| field == name).map(|(_, cell)| cell));
        columns.push(column(name, &cells.collect::<Option<Vec<_>>>()?)?);
    }
    let line = |row: usize| columns.iter().map(|column| column[row].as_str()).collect::<Vec<_>>().join("  ");
    let mut lines: Vec<String> = (0..columns[0].len()).map(|row| line(row).trim_end().to_owned()).collect();
    if rows.len() > MAX_ROWS {
        lines.push(format!("({} rows)", rows.len()));
    }
    Some(lines.join("\n"))
}

/// The header and cells of one column, padded to one width. Numbers line up at the decimal point.
fn column(name: &str, cells: &[&PlainValue]) -> Option<Vec<String>> {
    let unit = common_unit(cells.iter().copied().filter(|cell| !matches!(cell, PlainValue::Undefined(_))));
    let scale = noise_scale(cells.iter().copied());
    let cell = |cell: Option<&&PlainValue>| match cell {
        None => Some("…".to_owned()),
        Some(PlainValue::Undefined(_)) => Some("-".to_owned()),
        Some(cell) if unit.is_some() => Some(numbers(cell, scale)),
        Some(cell) => Layout { budget: MAX_ITEMS }.show(cell).line().map(str::to_owned),
    };
    let mut texts: Vec<String> = elided(cells, MAX_ROWS).map(cell).collect::<Option<_>>()?;
    let is_numbers = cells.iter().any(|cell| matches!(cell, PlainValue::Quantity { .. }));
    if is_numbers {
        let decimals = |text: &str| text.find(['.', 'e']).map_or(0, |point| text.len() - point);
        let most = texts.iter().map(|text| decimals(text)).max().unwrap_or(0);
        texts.iter_mut().for_each(|text| *text += &" ".repeat(most - decimals(text)));
    }
    let unit = unit.filter(|unit| !unit.is_empty());
    texts.insert(0, unit.map_or_else(|| name.to_owned(), |unit| format!("{name} [{unit}]")));
    let widest = texts.iter().map(|text| width(text)).max().unwrap_or(0);
    let pad = |text: &String| match is_numbers {
        true => padding(text, widest) + text,
        false => text.clone() + &padding(text, widest),
    };
    Some(texts.iter().map(pad).collect())
}

/// All items, or if there are more than `limit`, the ends with a `None` between them.
fn elided<T>(items: &[T], limit: usize) -> impl Iterator<Item = Option<&T>> {
    let is_long = items.len() > limit;
    let (head, tail) = if is_long { (limit / 3, limit / 6) } else { (items.len(), 0) };
    let gap = is_long.then_some(None);
    items[..head].iter().map(Some).chain(gap).chain(items[items.len() - tail..].iter().map(Some))
}

/// The one unit of items that are all quantities, points or vectors.
fn common_unit<'a>(items: impl Iterator<Item = &'a PlainValue>) -> Option<&'a str> {
    let mut units = items.map(|item| match item {
        PlainValue::Quantity { unit, .. } | PlainValue::Vector { unit, .. } => Some(unit.as_str()),
        _ => None,
    });
    let first = units.next()??;
    units.all(|unit| unit == Some(first)).then_some(first)
}

/// A quantity, point or vector without its unit.
fn numbers(plain: &PlainValue, scale: f64) -> String {
    let (PlainValue::Quantity { unit, .. } | PlainValue::Vector { unit, .. }) = plain else {
        return String::new();
    };
    let shown = |&part: &f64| short_beside(if is_noise(part, unit) { 0.0 } else { part }, scale);
    let parts: Vec<String> = plain.components().iter().map(shown).collect();
    if parts.len() == 1 { parts.concat() } else { format!("({})", parts.join(", ")) }
}

/// Whether a value in this unit is what rounding leaves of a zero. One with few digits was meant, as `1e-15` is.
fn is_noise(value: f64, unit: &str) -> bool {
    if value.abs() >= 1.0 {
        return false;
    }
    let (size, dimension) = match display_unit(unit) {
        Some(read) if read.length == unit.len() => (read.size, read.dimension),
        _ => (1.0, Dimension::NUMBER),
    };
    let band = match dimension {
        _ if dimension == Dimension::LENGTH => 0.0..LENGTH_NOISE,
        _ if dimension == Dimension::ANGLE => 0.0..ANGLE_NOISE,
        _ => OTHER_NOISE,
    };
    band.contains(&(value * size).abs())
        && format!("{value:.4e}").parse::<f64>() != format!("{value:.11e}").parse()
}

fn with_unit(text: String, unit: &str) -> String {
    if unit.is_empty() { text } else { format!("{text} {unit}") }
}

fn indented(block: &str) -> String {
    block.lines().map(|line| format!("  {line}").trim_end().to_owned()).collect::<Vec<_>>().join("\n")
}

fn width(text: &str) -> usize {
    unicode_width::UnicodeWidthStr::width(text)
}

fn padding(text: &str, column: usize) -> String {
    " ".repeat(column.saturating_sub(width(text)))
}
