//! Numbers as people write them, with either decimal mark and with grouped digits.
//!
//! Only a number such as `1,234` can be read in two ways. The rest of the table has to settle it.

use super::{TableError, quote};

/// Spaces and apostrophes can only group digits.
const GROUPERS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Point,
    Comma,
}

/// A cell's number under each decimal mark that makes sense of it, and the text after it.
pub struct Numeral<'a> {
    digits: &'a str,
    with_point: Option<f64>,
    with_comma: Option<f64>,
    pub unit: &'a str,
}

impl<'a> Numeral<'a> {
    pub fn new(text: &'a str) -> Self {
        let is_part = |c: char| c.is_ascii_digit() || ".,+-−–eE".contains(c) || GROUPERS.contains(&c);
        // Fortran writes the exponent of a double with a D.
        let is_exponent =
            |at: usize| text[at..].strip_prefix(['D', 'd']).is_some_and(|rest| rest.starts_with(['+', '-']));
        let end = text.char_indices().find(|(at, c)| !is_part(*c) && !is_exponent(*at));
        let (digits, unit) = text.split_at(end.map_or(text.len(), |end| end.0));
        let digits = digits.trim();
        Self { digits, with_point: parse(digits, '.', ','), with_comma: parse(digits, ',', '.'), unit }
    }

    pub fn is_number(&self) -> bool {
        self.with_point.or(self.with_comma).is_some()
    }

    /// The mark that this number proves to be the decimal one.
    fn proof(&self) -> Option<Mark> {
        match (self.with_point, self.with_comma) {
            (Some(_), None) => Some(Mark::Point),
            (None, Some(_)) => Some(Mark::Comma),
            _ => None,
        }
    }

    fn has(&self, mark: Mark) -> bool {
        self.digits.contains(if mark == Mark::Point { '.' } else { ',' })
    }
}

/// What is known of a table's decimal mark.
pub struct Notation {
    stated: Option<Mark>,
    /// The only mark that the numbers prove; if they prove none, the one that goes with the separator.
    shown: Option<Mark>,
    /// Whether some number proves that the other mark groups digits.
    groups: bool,
}

impl Notation {
    pub fn of<'a>(
        texts: impl Iterator<Item = &'a str>,
        stated: Option<Mark>,
        customary: Option<Mark>,
    ) -> Self {
        let (mut point, mut comma, mut groups) = (false, false, false);
        for numeral in texts.map(Numeral::new) {
            let Some(mark) = numeral.proof() else { continue };
            point |= mark == Mark::Point;
            comma |= mark == Mark::Comma;
            groups |= numeral.has(if mark == Mark::Point { Mark::Comma } else { Mark::Point });
        }
        let shown = match (point, comma) {
            (true, true) => None,
            (true, false) => Some(Mark::Point),
            (false, true) => Some(Mark::Comma),
            (false, false) => customary,
        };
        Self { stated, shown, groups }
    }

    pub fn value(&self, numeral: &Numeral) -> Result<f64, TableError> {
        let under = |mark| if mark == Mark::Point { numeral.with_point } else { numeral.with_comma };
        let digits = || quote(numeral.digits);
        if let Some(mark) = self.stated {
            let error =
                || TableError::new(format!("{} does not have the decimal mark that was stated", digits()));
            return under(mark).ok_or_else(error);
        }
        let settled = match numeral.proof() {
            None if numeral.with_point == numeral.with_comma => Some(Mark::Point),
            None => self.shown.filter(|&mark| numeral.has(mark) || self.groups),
            proved => proved,
        };
        settled.and_then(under).ok_or_else(|| {
            let (fraction, whole) =
                (numeral.digits.replace(',', "."), numeral.digits.replace(['.', ','], ""));
            TableError::new(format!("{} could be {fraction} or {whole}", digits()))
                .hint("state the decimal mark: `read_table(file, decimal: \".\")`, or `decimal: \",\"`")
        })
    }
}

fn parse(text: &str, decimal: char, grouper: char) -> Option<f64> {
    let (sign, text) = match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => ("-", rest),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let (mantissa, exponent) = text.split_once(['e', 'E', 'd', 'D']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once(decimal).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole.split(|c| c == grouper || GROUPERS.contains(&c)).collect();
    let well_grouped = groups.len() == 1
        || (1..=3).contains(&groups[0].len())
            && !groups[0].starts_with('0')
            && groups[1..].iter().all(|group| group.len() == 3)
            && mantissa.len() == text.len();
    let whole = groups.concat();
    if !well_grouped || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    format!("{sign}{whole}.{fraction}e{}", exponent.replace('−', "-")).parse().ok()
}
