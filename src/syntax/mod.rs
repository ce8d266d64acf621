//! From text to a syntax tree.
//!
//! Nothing that a formatter or an editor needs is lost: the lexer keeps comments, the tree keeps
//! parentheses, and every node has a span from which its literal text can be read back.

pub mod ast;
mod builder;
pub mod cursor;
mod errors;
mod format;
mod lexer;
mod parser;
pub mod spelling;
pub mod units;
mod words;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, unused, reason = "generated code")]
    grammar,
    "/generatrix.rs"
);

#[cfg(test)]
pub use builder::MAX_NESTING;
pub use errors::decimal_comma;
pub use format::{format, split_number};
pub use lexer::{Class, KEYWORDS, Lexeme, Token, tokens};
pub use parser::{
    Entry, MAX_ERRORS, documentation, is_incomplete, is_superseded, parse_entry, parse_expression,
    parse_lexemes, parse_script, split_declarations,
};
