//! What the options of several commands have in common.

/// More threads than any workstation has cores: a larger number is a slip of the finger.
pub const MAX_THREADS: i64 = 1024;

/// Reads `NAME=EXPR`.
pub fn assignment(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => {
            Ok((name.trim().to_owned(), value.trim().to_owned()))
        }
        _ => Err("write a name, `=` and a value, as in --set \"lead=10 mm\"".to_owned()),
    }
}
