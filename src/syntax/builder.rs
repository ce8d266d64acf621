//! What the grammar's actions call to make nodes: it reads literals and bounds the depth of the tree.

use std::cell::RefCell;
use std::rc::Rc;

use logos::Logos;

use super::ast::*;
use super::lexer::Token;
use super::units;
use crate::diagnostic::{Diagnostic, FileId, Span};
use crate::ir::{self, Dimension};

/// How deep expressions, blocks and types may nest. Every later stage recurses over the tree; at
/// this depth the checker needs up to 4 MB of stack.
pub const MAX_NESTING: u32 = 1000;

/// A block or a function counts as this many levels, since it takes as much stack as several calls.
const BLOCK_LEVELS: u32 = 4;

/// What one run of the grammar gives.
pub enum Piece {
    Declaration(Box<Declaration>),
    Expression(Expr, Option<Unit>),
}

pub struct Builder<'a> {
    pub file: FileId,
    pub source: &'a str,
    /// The first error in the piece being parsed that the grammar itself lets through.
    pub error: RefCell<Option<Diagnostic>>,
}

impl Builder<'_> {
    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.file, start, end }
    }

    fn slice(&self, start: u32, end: u32) -> &str {
        &self.source[start as usize..end as usize]
    }

    fn report(&self, error: impl FnOnce() -> Diagnostic) {
        self.error.borrow_mut().get_or_insert_with(error);
    }

    pub fn name(&self, start: u32, end: u32) -> Name {
        Name { text: self.slice(start, end).into(), span: self.span(start, end) }
    }

    /// A backslash that starts no escape stays, as in a Windows path.
    pub fn text(&self, start: u32, end: u32) -> Rc<str> {
        let mut text = String::new();
        let mut characters = self.slice(start + 1, end - 1).chars().peekable();
        while let Some(character) = characters.next() {
            text.push(
                match characters.next_if(|next| character == '\\' && matches!(next, '"' | '\\' | 'n')) {
                    Some('n') => '\n',
                    escaped => escaped.unwrap_or(character),
                },
            );
        }
        text.into()
    }

    /// The name after `use … as`, where the lexer saw a unit.
    pub fn alias(&self, start: u32, end: u32) -> Name {
        let name = self.name(start, end);
        if !name.text.chars().all(char::is_alphabetic) {
            self.report(|| Diagnostic::error(name.span, format!("expected a name, found `{}`", name.text)));
        }
        name
    }

    /// The words of a template between two of its quotes and braces.
    pub fn template_text(&self, start: u32, end: u32) -> Rc<str> {
        let start = start + u32::from(self.slice(start, end).starts_with('f'));
        self.text(start, end).replace("{{", "{").replace("}}", "}").into()
    }

    pub fn template_part(&self, start: u32, end: u32) -> Expr {
        self.expr(start, ExprKind::Text(self.template_text(start, end)), end)
    }

    pub fn number(&self, start: u32, end: u32) -> Expr {
        let mut lexer = Token::lexer(self.slice(start, end));
        lexer.next();
        let number: f64 = lexer.slice().parse().unwrap_or(f64::NAN);
        let (value, kind) = match units::suffix(number, lexer.remainder()) {
            Some((value, unit)) => (value, ExprKind::Quantity(value, unit.dimension)),
            None => (number, ExprKind::Number(number)),
        };
        if !value.is_finite() {
            self.report(|| {
                Diagnostic::error(self.span(start, end), "this number is too large")
                    .hint("numbers reach about 1e308")
            });
        }
        self.expr(start, kind, end)
    }

    pub fn unit(&self, start: u32, end: u32) -> Unit {
        let text = self.slice(start, end);
        let (size, dimension) =
            units::display_unit(text).map_or((1.0, Dimension::NUMBER), |unit| (unit.size, unit.dimension));
        Unit { unit: ir::Unit { text: text.into(), size }, dimension, span: self.span(start, end) }
    }

    /// `near` is no reserved word, so the grammar takes any name in its place.
    pub fn near(&self, name: Name, word: &Name, start: Expr) -> Unknown {
        if &*word.text != "near" {
            self.report(|| {
                Diagnostic::error(word.span, format!("expected `in` or `near`, found `{}`", word.text))
                    .hint(format!("write `{0} in from .. to` or `{0} near start`", name.text))
            });
        }
        Unknown::Near { name, start }
    }

    /// Nor is `samples`.
    pub fn samples(&self, word: &Name, count: Expr) -> Expr {
        if &*word.text != "samples" {
            self.report(|| {
                Diagnostic::error(word.span, format!("a search has no setting `{}`", word.text))
                    .hint("an unknown is written `x in from .. to`, and the only setting is `samples: count`")
            });
        }
        count
    }

    pub fn expr(&self, start: u32, kind: ExprKind, end: u32) -> Expr {
        let mut deepest = 0;
        kind.visit(|part| deepest = deepest.max(part.depth));
        let depth = deepest
            + match &kind {
                // Each clause is a loop inside the one before.
                ExprKind::Comprehension(_, clauses) => 1 + clauses.len() as u32,
                ExprKind::Block(..) | ExprKind::Function(_) => BLOCK_LEVELS,
                _ => 1,
            };
        let span = self.span(start, end);
        if self.too_deep(depth, span) {
            return Expr { kind: Box::new(ExprKind::Error), span, depth: 1 };
        }
        Expr { kind: Box::new(kind), span, depth }
    }

    pub fn ty(&self, start: u32, kind: TypeKind, end: u32) -> TypeExpr {
        use TypeKind::*;
        let depth = 1 + match &kind {
            One(_) | InModule(..) | Choice(_) | Error => 0,
            Power(x, _) | Parenthesized(x) | Optional(x) => x.depth,
            Product(x, y) | Quotient(x, y) => x.depth.max(y.depth),
            Named(_, arguments) => arguments.iter().map(|x| x.depth).max().unwrap_or(0),
            Record(fields) => fields.iter().map(|field| field.1.depth).max().unwrap_or(0),
            Function(parameters, result) => parameters.iter().map(|x| x.depth).fold(result.depth, u32::max),
        };
        let span = self.span(start, end);
        if self.too_deep(depth, span) {
            return TypeExpr { kind: Box::new(Error), span, depth: 1 };
        }
        TypeExpr { kind: Box::new(kind), span, depth }
    }

    fn too_deep(&self, depth: u32, span: Span) -> bool {
        if depth > MAX_NESTING {
            let first = self.slice(span.start, span.end).chars().next().map_or(0, char::len_utf8);
            self.report(|| {
                let place = self.span(span.start, span.start + first as u32);
                Diagnostic::error(place, format!("this is nested more than {MAX_NESTING} levels deep"))
                    .hint("give some of the parts a name with `let`")
            });
        }
        depth > MAX_NESTING
    }
}
