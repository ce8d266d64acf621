//! Finds the word that a misspelt one was meant to be.

use std::rc::Rc;

use crate::diagnostic::{Diagnostic, Span};

/// Longer words are not compared, since the comparison is quadratic.
const LONGEST_WORD: usize = 64;

/// The candidate closest to `word`, if any is close. Ties go to the first in alphabetical order, so
/// the answer does not depend on the order of a hash map.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |text: &str| text.chars().flat_map(char::to_lowercase).collect::<Vec<_>>();
    let wanted = letters(word);
    if wanted.len() > LONGEST_WORD {
        return None;
    }
    let allowed = wanted.len() / 3;
    candidates
        .into_iter()
        .filter(|&candidate| candidate != word && candidate.chars().count().abs_diff(wanted.len()) <= allowed)
        .map(|candidate| (edits(&wanted, &letters(candidate)), candidate))
        .filter(|&(edits, _)| edits <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

/// Whether two different words are one slip of the hand apart, and not siblings such as `x_label` and `y_label`.
pub fn is_slip(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|word| word.chars().filter(|c| !c.is_numeric()).collect::<Vec<_>>());
    let is_marked = |word: &[char]| word.len() >= 2 && word[word.len() - 2] == '_';
    (5..=LONGEST_WORD).contains(&a.len().max(b.len()))
        && a.first() == b.first()
        && !is_marked(&a)
        && edits(&a, &b) == 1
}

/// The error for a `text` that is none of a choice. `subject` names what should have been.
pub fn not_among(subject: &str, text: &str, choice: &[Rc<str>], span: Span) -> Diagnostic {
    let quoted: Vec<String> = choice.iter().map(|text| format!("{text:?}")).collect();
    let allowed = match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} or {last}", others.join(", ")),
        _ => quoted.concat(),
    };
    let mut error = Diagnostic::error(span, format!("{subject} must be {allowed}, but it is {text:?}"));
    error.hints.extend(
        nearest(text, choice.iter().map(|text| &**text)).map(|near| format!("did you mean {near:?}?")),
    );
    error
}

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
fn edits(a: &[char], b: &[char]) -> usize {
    let mut before = vec![0; b.len() + 1];
    let mut above: Vec<usize> = (0..=b.len()).collect();
    let mut row = before.clone();
    for i in 0..a.len() {
        row[0] = i + 1;
        for j in 0..b.len() {
            row[j + 1] = (above[j] + usize::from(a[i] != b[j])).min(above[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && a[i] == b[j - 1] && a[i - 1] == b[j] {
                row[j + 1] = row[j + 1].min(before[j - 1] + 1);
            }
        }
        std::mem::swap(&mut before, &mut above);
        std::mem::swap(&mut above, &mut row);
    }
    above[b.len()]
}
