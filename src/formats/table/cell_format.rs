//! What a spreadsheet's number format adds to a number: a percent sign, a scale, or words that may be its unit.

use super::Cell;

/// The literal texts of a format's sections for numbers, and what is left of those as code.
fn split(format: &str) -> (Vec<String>, String) {
    let (mut labels, mut code, mut letters) = (vec![String::new()], String::new(), format.chars());
    while let Some(letter) = letters.next() {
        let literal: String = match letter {
            '"' => letters.by_ref().take_while(|next| *next != '"').collect(),
            '\\' => letters.next().into_iter().collect(),
            // `[$µm-407]` is a currency, which serves for any unit. Other brackets hold colours and conditions.
            '[' => {
                let inside: String = letters.by_ref().take_while(|next| *next != ']').collect();
                inside
                    .strip_prefix('$')
                    .and_then(|rest| rest.split('-').next())
                    .unwrap_or_default()
                    .to_owned()
            }
            // The next letter only pads.
            '_' | '*' => letters.next().map(|_| String::new()).unwrap_or_default(),
            // The fourth section is for text.
            ';' if code.matches(';').count() == 2 => break,
            _ if letter.is_ascii() && letter != ' ' => {
                code.push(letter);
                labels.push(String::new());
                continue;
            }
            _ => letter.to_string(),
        };
        labels.last_mut().into_iter().for_each(|label| *label += &literal);
    }
    labels.retain(|label| !label.trim().is_empty());
    (labels, code)
}

pub fn number(value: f64, format: &str) -> Cell {
    if !format.contains(|letter: char| !letter.is_ascii() || "\"\\[%".contains(letter)) {
        return Cell::Number(value);
    }
    // A quoted or escaped sign is only a label, and does not scale the number.
    let (labels, code) = split(format);
    if code.contains('%') {
        return Cell::Percentage(value);
    }
    // Each comma after the last digit shows the number in thousands.
    let first = code.split(';').next().unwrap_or_default();
    let thousands = first.len() - first.trim_end_matches(',').len();
    if labels.is_empty() {
        Cell::Number(value)
    } else {
        Cell::Labelled(value, labels, 1e-3f64.powi(thousands as i32))
    }
}
