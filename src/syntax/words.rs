//! Which characters make up a name.

use unicode_width::UnicodeWidthChar;

pub fn starts_word(c: char) -> bool {
    c == '_' || c.is_alphabetic()
}

/// The bytes of the name that starts `text`. Subscript digits and combining accents continue one.
pub fn word_length(text: &str) -> usize {
    // Of the characters with no width, the punctuation block and the byte order mark are no accents.
    let is_accent = |c: char| {
        c >= '\u{300}' && c.width() == Some(0) && !matches!(c, '\u{2000}'..='\u{206f}' | '\u{feff}')
    };
    let continues = |c| starts_word(c) || matches!(c, '0'..='9' | '₀'..='₉') || is_accent(c);
    text.find(|c| !continues(c)).unwrap_or(text.len())
}
