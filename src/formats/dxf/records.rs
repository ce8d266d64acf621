//! A DXF file, text or binary, as records of group codes and values.

use crate::geometry::Vec3;
use crate::source::decode;

const BINARY: &[u8] = b"AutoCAD Binary DXF\r\n\x1a\0";
const CUT_SHORT: &str = "it ends before its EOF mark, so it may be cut short";
const MAX_PAIRS: usize = 4_000_000;
/// Room for the 255 letters of a layer or block, as escapes. A longer name is cut, as every entity may repeat it.
const LONGEST_NAME: usize = 2048;

/// What follows a group code of 0, up to the next.
pub struct Record {
    pub kind: String,
    /// The line, or in a binary file the number of the record.
    place: (&'static str, usize),
    pub pairs: Vec<(i32, String)>,
}

impl Record {
    pub fn error<T>(&self, cause: &str) -> Result<T, String> {
        Err(format!("the {} at {} {} {cause}", excerpt(&self.kind), self.place.0, self.place.1))
    }

    /// Other pairs, for which errors name the same record.
    pub fn with(&self, pairs: Vec<(i32, String)>) -> Self {
        Self { kind: self.kind.clone(), place: self.place, pairs }
    }

    pub fn text(&self, code: i32) -> Option<&str> {
        self.pairs.iter().find(|pair| pair.0 == code).map(|pair| pair.1.as_str())
    }

    /// Some writers follow the locale. They never group digits, so a comma is a decimal mark.
    pub fn parsed(&self, value: &str) -> Result<f64, String> {
        match value.replace(',', ".").parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(number),
            _ => self.error(&format!("has `{}` in place of a number", excerpt(value))),
        }
    }

    pub fn number(&self, code: i32, default: f64) -> Result<f64, String> {
        self.text(code).map_or(Ok(default), |value| self.parsed(value))
    }

    pub fn required(&self, code: i32) -> Result<f64, String> {
        self.text(code)
            .map_or_else(|| self.error(&format!("lacks its group {code}")), |value| self.parsed(value))
    }

    pub fn has_flag(&self, bits: i64) -> Result<bool, String> {
        Ok(self.number(70, 0.0)? as i64 & bits != 0)
    }

    pub fn numbers(&self, code: i32) -> Result<Vec<f64>, String> {
        self.pairs.iter().filter(|pair| pair.0 == code).map(|pair| self.parsed(&pair.1)).collect()
    }

    pub fn point(&self, code: i32) -> Result<Vec3, String> {
        Ok(Vec3::new(self.required(code)?, self.required(code + 10)?, self.number(code + 20, 0.0)?))
    }

    pub fn points(&self, code: i32) -> Result<Vec<Vec3>, String> {
        let (x, y, z) = (self.numbers(code)?, self.numbers(code + 10)?, self.numbers(code + 20)?);
        if x.len() != y.len() || !z.is_empty() && z.len() != x.len() {
            return self.error("has a point that lacks a coordinate");
        }
        Ok((0..x.len()).map(|at| Vec3::new(x[at], y[at], z.get(at).copied().unwrap_or(0.0))).collect())
    }
}

/// The start of a text from the file, safe to show.
pub fn excerpt(text: &str) -> String {
    text.chars().take(40).map(|letter| if letter.is_control() { '?' } else { letter }).collect()
}

/// Before AutoCAD 2007, names are in the code page that the header declares, with other letters as `\U+XXXX`.
fn decoded(bytes: &[u8], file: &[u8]) -> Option<String> {
    let head = String::from_utf8_lossy(&file[..file.len().min(1024)]).to_uppercase();
    let page: String = head.split_once("ANSI_")?.1.chars().take_while(char::is_ascii_digit).collect();
    let eastern = [("932", "shift_jis"), ("936", "gbk"), ("949", "euc-kr"), ("950", "big5")];
    let label = eastern
        .iter()
        .find(|known| known.0 == page)
        .map_or(format!("windows-{page}"), |known| known.1.into());
    Some(encoding_rs::Encoding::for_label(label.as_bytes())?.decode(bytes).0.into_owned())
}

fn unescaped(value: &str) -> String {
    let mut parts = value.split("\\U+");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        match part.get(..4).and_then(|code| char::from_u32(u32::from_str_radix(code, 16).ok()?)) {
            Some(letter) => format!("{text}{letter}{}", &part[4..]),
            None => text + "\\U+" + part,
        }
    })
}

fn binary_pair(rest: &mut &[u8], is_wide: bool, file: &[u8]) -> Option<(i32, String)> {
    fn take<const N: usize>(rest: &mut &[u8]) -> Option<[u8; N]> {
        rest.split_off(..N)?.try_into().ok()
    }
    let short = if is_wide { 255 } else { take::<1>(rest)?[0] };
    let code = if short == 255 { i16::from_le_bytes(take(rest)?).into() } else { i32::from(short) };
    let value = match code {
        10..60 | 110..150 | 210..240 | 460..470 | 1010..1060 => {
            format!("{:e}", f64::from_le_bytes(take(rest)?))
        }
        60..80 | 170..180 | 270..290 | 370..390 | 400..410 | 1060..1071 => {
            i16::from_le_bytes(take(rest)?).to_string()
        }
        90..100 | 420..430 | 440..460 | 1071 => i32::from_le_bytes(take(rest)?).to_string(),
        160..170 => i64::from_le_bytes(take(rest)?).to_string(),
        290..300 => take::<1>(rest)?[0].to_string(),
        310..320 | 1004 => {
            let [length] = take(rest)?;
            rest.split_off(..usize::from(length)).map(|_| String::new())?
        }
        _ => {
            let length = rest.iter().position(|byte| *byte == 0)?;
            let text = &rest.split_off(..=length)?[..length];
            String::from_utf8(text.to_vec()).ok().or_else(|| decoded(text, file)).unwrap_or_default()
        }
    };
    Some((code, value))
}

fn gathered(
    pairs: impl Iterator<Item = Result<(i32, String), String>>,
    is_text: bool,
) -> Result<Vec<Record>, String> {
    let mut records: Vec<Record> = Vec::new();
    for (index, pair) in pairs.enumerate() {
        if index == MAX_PAIRS {
            return Err(format!("it holds more than {MAX_PAIRS} values; save the profile alone"));
        }
        let place = if is_text { ("line", 2 * index + 2) } else { ("record", records.len() + 1) };
        match (pair?, records.last_mut()) {
            ((0, kind), _) if kind.eq_ignore_ascii_case("EOF") => return Ok(records),
            ((0, kind), _) => records.push(Record { kind: kind.to_uppercase(), place, pairs: Vec::new() }),
            ((code @ (2 | 6 | 8), name), Some(record)) => {
                record.pairs.push((code, unescaped(&name[..name.floor_char_boundary(LONGEST_NAME)])))
            }
            (pair, Some(record)) => record.pairs.push(pair),
            (_, None) => {}
        }
    }
    Err(CUT_SHORT.to_owned())
}

pub fn records(bytes: &[u8]) -> Result<Vec<Record>, String> {
    if bytes.starts_with(b"AC10") {
        return Err("it is a DWG file; save it as DXF".to_owned());
    }
    if let Some(mut rest) = bytes.strip_prefix(BINARY) {
        let is_wide = rest.get(1) == Some(&0);
        return gathered(std::iter::from_fn(|| binary_pair(&mut rest, is_wide, bytes).map(Ok)), false);
    }
    let found = decode(bytes.strip_suffix(b"\x1a").unwrap_or(bytes))?;
    let declared = found
        .guessed
        .and_then(|_| decoded(bytes, bytes))
        .map(|text| text.replace("\r\n", "\n").replace('\r', "\n"));
    let text = declared.unwrap_or(found.text);
    let mut lines = text.lines().map(str::trim).zip(1..).skip_while(|line| line.0.is_empty());
    let pair = || {
        let (code, line) = lines.next()?;
        let Ok(code) = code.parse() else {
            return Some(Err(format!("line {line} holds `{}` in place of a DXF group code", excerpt(code))));
        };
        Some(Ok((code, lines.next()?.0.to_owned())))
    };
    gathered(std::iter::from_fn(pair), true)
}
