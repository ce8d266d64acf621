//! What the tokens before a cursor say about what may be typed there.

use super::lexer::{Token, tokens};

/// If an argument may start at the end of `text`: the function that is being called, as in `f` or `module.f`,
/// and the names of the arguments given so far.
pub fn open_call(text: &str) -> Option<(&str, Vec<&str>)> {
    let mut lexemes = tokens(text);
    lexemes.retain(|lexeme| lexeme.token != Token::Comment);
    lexemes.last().filter(|last| matches!(last.token, Token::OpenParen | Token::Comma))?;
    let (mut depth, mut given) = (0, Vec::new());
    while depth <= 0 {
        let last = lexemes.pop()?;
        depth += last.token.nesting();
        if depth == 0 && last.token == Token::Colon {
            given.push(&text[lexemes.last()?.range()]);
        } else if depth > 0 && last.token != Token::OpenParen {
            return None;
        }
    }
    let (first, last) = match lexemes[..] {
        [.., module, dot, name] if dot.token == Token::Dot => (module, name),
        [.., name] => (name, name),
        [] => return None,
    };
    Some((&text[first.start as usize..last.end as usize], given))
}

/// If `text` ends inside the path of a `use`: the part of the path so far.
pub fn open_use(text: &str) -> Option<&str> {
    let before = text.trim_end_matches(|c: char| c.is_alphanumeric() || matches!(c, '_' | '.'));
    tokens(before).last().filter(|last| last.token == Token::Use).map(|_| &text[before.len()..])
}
