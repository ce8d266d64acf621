//! Runs the grammar over a file, one declaration at a time.
//!
//! Every declaration starts with a keyword, so a file can be cut into pieces before it is parsed.
//! That recovers from an error more surely than skipping tokens does: each piece gives at most one
//! error, and never one that an earlier error caused.

use std::ops::Range;

use lalrpop_util::ParseError;

use super::ast::{Declaration, DeclarationKind, Expr, Name, Unit};
use super::builder::{Builder, Piece};
use super::errors::SyntaxError;
use super::grammar::PieceParser;
use super::lexer::{Lexeme, Token, tokens};
use crate::diagnostic::{Diagnostic, FileId};

/// Reading and checking stop after this many errors; more would bury the first.
pub const MAX_ERRORS: usize = 50;

/// What is typed at the prompt.
pub enum Entry {
    Declarations(Vec<Declaration>),
    Expression(Expr, Option<Unit>),
}

/// Parses a file. A declaration with an error in it comes back as `Broken`.
pub fn parse_script(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Vec<Declaration> {
    parse_lexemes(file, text, &significant(text), diagnostics)
}

/// The tokens of a text without its comments, and the range of those that each declaration takes.
pub fn split_declarations(text: &str) -> (Vec<Lexeme>, Vec<Range<usize>>) {
    let (lexemes, mut pieces, mut start) = (significant(text), Vec::new(), 0);
    while start < lexemes.len() {
        let end = start + piece_length(text, &lexemes[start..], true);
        pieces.push(start..end);
        start = end;
    }
    (lexemes, pieces)
}

/// Parses the tokens of some whole declarations of a file.
pub fn parse_lexemes(
    file: FileId,
    text: &str,
    lexemes: &[Lexeme],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Declaration> {
    let builder = Builder { file, source: text, error: None.into() };
    let count = |token| lexemes.iter().filter(|lexeme| lexeme.token == token).count();
    let balanced = count(Token::OpenBrace) == count(Token::CloseBrace);
    let mut declarations = Vec::new();
    let mut errors = 0;
    let mut rest = lexemes;
    while !rest.is_empty() && errors < MAX_ERRORS {
        let piece;
        (piece, rest) = rest.split_at(piece_length(text, rest, balanced));
        match parse(&builder, piece, false) {
            Ok(Piece::Declaration(declaration)) => declarations.push(*declaration),
            Ok(Piece::Expression(..)) => {}
            Err(error) => {
                errors += 1;
                diagnostics.push(error);
                let span = builder.span(piece[0].start, piece[piece.len() - 1].end);
                declarations
                    .push(Declaration { kind: DeclarationKind::Broken(likely_names(&builder, piece)), span });
            }
        }
    }
    declarations
}

/// Parses a text that is one expression, perhaps with `as unit`.
pub fn parse_expression(file: FileId, text: &str) -> Result<(Expr, Option<Unit>), Diagnostic> {
    let builder = Builder { file, source: text, error: None.into() };
    match parse(&builder, &significant(text), true)? {
        Piece::Expression(value, unit) => Ok((value, unit)),
        Piece::Declaration(declaration) => Err(Diagnostic::error(declaration.span, "expected a value")),
    }
}

/// Parses declarations, or else one expression.
pub fn parse_entry(file: FileId, text: &str, diagnostics: &mut Vec<Diagnostic>) -> Entry {
    if !is_expression(&significant(text)) {
        return Entry::Declarations(parse_script(file, text, diagnostics));
    }
    match parse_expression(file, text) {
        Ok((value, unit)) => Entry::Expression(value, unit),
        Err(error) => {
            diagnostics.push(error);
            Entry::Declarations(Vec::new())
        }
    }
}

/// Whether an entry is right so far but needs more lines.
pub fn is_incomplete(text: &str) -> bool {
    let lexemes = significant(text);
    let Some(last) = lexemes.last() else { return text.trim_start().starts_with("##") };
    let builder = Builder { file: FileId(0), source: text, error: None.into() };
    let expression = is_expression(&lexemes);
    let mut piece = &lexemes[..];
    while !expression
        && let length = piece_length(text, piece, true)
        && length < piece.len()
    {
        piece = &piece[length..];
    }
    match run(&builder, piece, expression, last.end) {
        Ok(Piece::Declaration(declaration)) => {
            matches!(&declaration.kind, DeclarationKind::Function(function) if function.body.is_none())
        }
        result => matches!(result, Err(ParseError::UnrecognizedEof { .. })),
    }
}

/// The `##` lines directly above the declaration that starts at byte `start`, without their marks.
pub fn documentation(text: &str, start: u32) -> String {
    let above = text[..start as usize].trim_end_matches([' ', '\t']);
    let mut lines: Vec<&str> =
        above.lines().rev().map_while(|line| line.trim_start().strip_prefix("##")).collect();
    lines.reverse();
    lines.iter().map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end()).collect::<Vec<_>>().join("\n")
}

/// Whether a comment marks its declaration or module as kept only for old scripts.
pub fn is_superseded(comment: &str) -> bool {
    comment.starts_with("Superseded")
}

fn significant(text: &str) -> Vec<Lexeme> {
    let mut lexemes = tokens(text);
    lexemes.retain(|lexeme| lexeme.token != Token::Comment);
    lexemes
}

fn is_expression(lexemes: &[Lexeme]) -> bool {
    let assigns = lexemes.get(1).is_some_and(|second| second.token == Token::Assign);
    lexemes.first().is_some_and(|first| !first.token.starts_declaration() && !assigns)
}

/// How many of `lexemes` belong to the declaration they start with. Where the file's braces are not
/// `balanced` they cannot be trusted, and a keyword in the first column ends a block too.
fn piece_length(text: &str, lexemes: &[Lexeme], balanced: bool) -> usize {
    let mut depth = 0usize;
    for (index, pair) in lexemes.windows(2).enumerate() {
        let (before, this) = (pair[0], pair[1]);
        match before.token {
            Token::OpenBrace => depth += 1,
            Token::CloseBrace => depth = depth.saturating_sub(1),
            _ => {}
        }
        let gap = &text[before.end as usize..this.start as usize];
        let next = lexemes.get(index + 2).map(|next| next.token);
        let starts = match this.token {
            // An assignment that lacks its `let` is a declaration of its own, though a faulty one.
            Token::Name => next == Some(Token::Assign) && before.token.ends_value() && gap.ends_with('\n'),
            token => {
                token.starts_declaration()
                    && (before.token.ends_value() || before.token == Token::Greater || gap.contains('\n'))
            }
        };
        if starts && (depth == 0 || !balanced && gap.ends_with('\n')) {
            return index + 1;
        }
    }
    lexemes.len()
}

type Failure = ParseError<u32, Token, std::convert::Infallible>;

fn run(builder: &Builder, piece: &[Lexeme], expression: bool, end: u32) -> Result<Piece, Failure> {
    let start = piece.first().map_or(end, |first| first.start);
    let marker = expression.then_some((start, Token::ExpressionStart, start));
    let stream =
        marker.into_iter().chain(piece.iter().map(|lexeme| (lexeme.start, lexeme.token, lexeme.end)));
    PieceParser::new().parse(builder, stream)
}

fn parse(builder: &Builder, piece: &[Lexeme], expression: bool) -> Result<Piece, Diagnostic> {
    let result = run(builder, piece, expression, 0);
    if let Some(error) = builder.error.take() {
        return Err(error);
    }
    result.map_err(|failure| {
        let (start, expected) = match failure {
            ParseError::UnrecognizedToken { token, expected } => (token.0, expected),
            ParseError::ExtraToken { token } => (token.0, Vec::new()),
            ParseError::UnrecognizedEof { expected, .. } => (u32::MAX, expected),
            ParseError::InvalidToken { location } => (location, Vec::new()),
        };
        let at = piece.partition_point(|lexeme| lexeme.start < start);
        let expected = expected.iter().map(|terminal| terminal.trim_matches('"')).collect();
        SyntaxError { builder, piece, at, expected }.explain()
    })
}

/// The names that a declaration with an error in it was probably meant to declare.
fn likely_names(builder: &Builder, piece: &[Lexeme]) -> Vec<Name> {
    let head = piece.iter().take_while(|lexeme| lexeme.token != Token::OpenBrace);
    let candidates: Vec<&Lexeme> = match piece[0].token {
        Token::Solve | Token::Minimize | Token::Maximize => head.collect(),
        Token::Use | Token::Check | Token::Export => Vec::new(),
        _ => head.take(2).collect(),
    };
    let names = candidates.into_iter().filter(|lexeme| lexeme.token == Token::Name);
    names.map(|lexeme| builder.name(lexeme.start, lexeme.end)).collect()
}
