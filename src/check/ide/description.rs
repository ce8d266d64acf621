//! A declaration as help shows it.

use crate::diagnostic::Span;
use crate::syntax::{self, Token};

/// One declaration of a name.
#[derive(Clone, Debug)]
pub struct Description {
    /// Such as `fn sin(angle: Angle) -> Number` or `let r: Length`.
    pub signature: String,
    /// Its `##` comment, without the marks.
    pub doc: String,
    /// The module to `use` first, such as `std.gears.involute`, if the name is not in scope yet.
    pub module: Option<String>,
    /// The name in its declaration. A field has none.
    pub place: Option<Span>,
}

impl Description {
    /// Whether the name is kept only for old scripts, so that references and completion leave it out.
    pub fn is_superseded(&self) -> bool {
        syntax::is_superseded(&self.doc)
    }

    /// The signature in a code block of the given language, and the comment below it.
    pub fn markdown(&self, language: &str) -> String {
        let doc = self.doc.replace("\nExample:", "\n\nExample:");
        format!("```{language}\n{}\n```\n\n{doc}", wrapped(&self.signature)).trim_end().to_owned()
    }
}

/// A long signature with one parameter to a line.
fn wrapped(signature: &str) -> String {
    const WIDTH: usize = 100;
    if signature.len() <= WIDTH || !signature.starts_with("fn ") || signature.contains('\n') {
        return signature.to_owned();
    }
    let (mut text, mut copied, mut depth) = (String::new(), 0, 0);
    for lexeme in syntax::tokens(signature) {
        let (start, end) = (lexeme.start as usize, lexeme.end as usize);
        match lexeme.token {
            Token::CloseParen if depth == 1 && copied == 0 => break,
            Token::CloseParen if depth == 1 => {
                return format!("{text}{},\n{}", signature[copied..start].trim(), &signature[start..]);
            }
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => depth += 1,
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => depth -= 1,
            _ => {}
        }
        // A parameter starts with its name and a colon; what follows the comma in `Surface<A, B>` does not.
        let next =
            signature[end..].trim_start().trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
        if depth == 1 && matches!(lexeme.token, Token::OpenParen | Token::Comma) && next.starts_with(':') {
            text = format!("{text}{}\n  ", signature[copied..end].trim());
            copied = end;
        }
    }
    signature.to_owned()
}
