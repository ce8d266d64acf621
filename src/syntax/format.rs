//! The formatter: it sets the space between tokens, and changes nothing else.
//!
//! Where a formula breaks is left to its author, who knows which terms belong together. Spaces can
//! carry meaning in a unit, so the result is read again and refused unless its tokens are the same.

use std::ops::Range;

use super::ast::{Declaration, DeclarationKind, Expr, ExprKind, Function, TypeExpr};
use super::lexer::{Lexeme, Token, tokens};
use super::parser::parse_script;
use crate::diagnostic::{Diagnostic, FileId};

const INDENT: &str = "  ";

/// The script in the standard layout, or its syntax errors. Lines end in `\n`, going in and coming out.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let declarations = parse_script(file, text, &mut errors);
    if !errors.is_empty() {
        return Err(errors);
    }
    let lexemes = tokens(text);
    let mut roles = Roles { text, lexemes: &lexemes, of: vec![Role::default(); lexemes.len()] };
    roles.declarations(&declarations);
    declarations.iter().flat_map(Declaration::parts).for_each(|part| roles.expr(part));
    let formatted = lay_out(text, &lexemes, &roles.of);

    let reread = parse_script(file, &formatted, &mut errors);
    let same = normalized_tokens(text, &lexemes).eq(normalized_tokens(&formatted, &tokens(&formatted)));
    if same && errors.is_empty() && reread.len() == declarations.len() {
        return Ok(formatted);
    }
    let error = Diagnostic::unplaced("formatting would change the meaning, so the script was left as it is");
    Err(vec![error.hint("this is a bug in Generatrix: please report it with the script")])
}

/// A number's digits and its unit, which may be empty.
pub fn split_number(written: &str) -> (&str, &str) {
    let unit = written.trim_start_matches(|c: char| c.is_ascii_digit() || ".eE+-".contains(c));
    (&written[..written.len() - unit.len()], unit.trim_start())
}

fn normalized_tokens<'a>(text: &'a str, lexemes: &'a [Lexeme]) -> impl Iterator<Item = (Token, String)> + 'a {
    lexemes.iter().map(|&lexeme| (lexeme.token, spelling(text, lexeme)))
}

fn spelling(text: &str, lexeme: Lexeme) -> String {
    let written = &text[lexeme.range()];
    match (lexeme.token, split_number(written)) {
        (Token::Comment, _) => written.trim_end().to_owned(),
        (Token::Number, (digits, unit)) if unit.starts_with('°') => format!("{digits}{unit}"),
        (Token::Number, (digits, unit)) if !unit.is_empty() => format!("{digits} {unit}"),
        _ => written.to_owned(),
    }
}

/// What only the tree can tell about a token.
#[derive(Clone, Copy, Default)]
struct Role {
    /// It starts a declaration, or is `return`.
    starts_statement: bool,
    starts_line: bool,
    /// In a type, `<` is a bracket and `/` takes no spaces.
    in_type: bool,
}

struct Roles<'a> {
    text: &'a str,
    lexemes: &'a [Lexeme],
    of: Vec<Role>,
}

impl Roles<'_> {
    /// The first token at or after a byte.
    fn at(&self, byte: u32) -> usize {
        self.lexemes.partition_point(|lexeme| lexeme.start < byte)
    }

    fn mark_type(&mut self, tokens: Range<usize>) {
        self.of[tokens].iter_mut().for_each(|role| role.in_type = true);
    }

    fn types<'t>(&mut self, types: impl IntoIterator<Item = &'t TypeExpr>) {
        for ty in types {
            self.mark_type(self.at(ty.span.start)..self.at(ty.span.end));
        }
    }

    fn declarations(&mut self, declarations: &[Declaration]) {
        for declaration in declarations {
            let first = self.at(declaration.span.start);
            self.of[first] = Role { starts_statement: true, starts_line: true, in_type: false };
            match &declaration.kind {
                DeclarationKind::Param { ty, .. } | DeclarationKind::Let { ty, .. } => self.types(ty),
                DeclarationKind::Type { ty, .. } => self.types([ty]),
                DeclarationKind::Function(function) => {
                    let generics = self.lexemes[first..].iter().take_while(|l| l.token != Token::OpenParen);
                    self.mark_type(first..first + generics.count());
                    self.signature(function);
                }
                _ => {}
            }
        }
    }

    fn signature(&mut self, function: &Function) {
        self.types(function.parameters.iter().flat_map(|parameter| &parameter.ty));
        self.types(&function.result);
    }

    fn expr(&mut self, expr: &Expr) {
        match &*expr.kind {
            ExprKind::Block(declarations, result) => self.block(expr, declarations, result),
            ExprKind::Function(function) => self.signature(function),
            _ => {}
        }
        expr.kind.visit(|part| self.expr(part));
    }

    /// A block stays on one line only if it is on one line and declares nothing.
    fn block(&mut self, body: &Expr, declarations: &[Declaration], result: &Expr) {
        self.declarations(declarations);
        let written = &self.text[body.span.start as usize..body.span.end as usize];
        let starts_line = !declarations.is_empty() || written.contains('\n');
        let before = &self.lexemes[..self.at(result.span.start)];
        if let Some(keyword) = before.iter().rposition(|lexeme| lexeme.token == Token::Return) {
            self.of[keyword] = Role { starts_statement: true, starts_line, in_type: false };
        }
        let close = self.at(body.span.end) - 1;
        self.of[close].starts_line = starts_line;
    }
}

/// A bracket that is still open, or the file itself.
#[derive(Clone, Copy)]
struct Level {
    /// The indent of its closing bracket.
    outer: usize,
    /// The indent of its items.
    inner: usize,
    /// Whether the further lines of an item are indented more than its first.
    hangs: bool,
}

fn opens(token: Token) -> bool {
    matches!(token, Token::OpenParen | Token::OpenBracket | Token::OpenBrace)
}

fn closes(token: Token) -> bool {
    matches!(token, Token::CloseParen | Token::CloseBracket | Token::CloseBrace)
}

fn lay_out(text: &str, lexemes: &[Lexeme], roles: &[Role]) -> String {
    let breaks_before = |index: usize| match index {
        0 => 0,
        _ => text[lexemes[index - 1].end as usize..lexemes[index].start as usize].matches('\n').count(),
    };
    let mut out = String::with_capacity(text.len());
    let mut level = Level { outer: 0, inner: 0, hangs: true };
    let mut enclosing = Vec::new();
    // The indents from which a bracket and a body opened now would be measured.
    let (mut line, mut statement) = (0, 0);
    let (mut previous, mut after_sign): (Option<usize>, bool) = (None, false);
    // The first token from here on that is no comment. A comment is indented as that one is.
    let mut next = 0;
    for (index, &lexeme) in lexemes.iter().enumerate() {
        let token = lexeme.token;
        while next < index || lexemes.get(next).is_some_and(|next| next.token == Token::Comment) {
            next += 1;
        }
        let before = previous.map(|previous| lexemes[previous].token);
        let breaks = breaks_before(index);
        if index > 0 && (breaks > 0 || roles[index].starts_line) {
            let starts_item = lexemes.get(next).is_none_or(|next| closes(next.token))
                || roles[next].starts_statement
                || before
                    .is_none_or(|before| opens(before) || before == Token::Comma && !enclosing.is_empty());
            line = match token {
                _ if closes(token) => level.outer,
                Token::OpenBrace if before.is_some_and(Token::ends_value) => statement,
                _ => level.inner + usize::from(level.hangs && !starts_item),
            };
            let blank = breaks > 1 && !closes(token) && !opens(lexemes[index - 1].token);
            out.push_str(if blank { "\n\n" } else { "\n" });
            out.push_str(&INDENT.repeat(line));
        } else if token == Token::Comment {
            out.push_str(if index == 0 { "" } else { "  " });
        } else if let Some(previous) = previous
            && !after_sign
            && spaced(text, lexemes, roles, previous)
        {
            out.push(' ');
        }
        out.push_str(&spelling(text, lexeme));
        if token == Token::Comment {
            continue;
        }

        let follows_value = before.is_some_and(Token::ends_value)
            || before == Some(Token::Greater) && previous.is_some_and(|previous| roles[previous].in_type);
        if roles[index].starts_statement || token == Token::AnonymousFn && !roles[index].in_type {
            statement = line;
        } else if opens(token) {
            let is_body = token == Token::OpenBrace && follows_value;
            let outer = if is_body { statement } else { line };
            let ends_line = breaks_before(index + 1) > 0 || lexemes[index + 1].token == Token::Comment;
            // The clauses of a comprehension line up, as do the lines of a formula in parentheses.
            let has_items = token == Token::OpenBrace || token == Token::OpenParen && follows_value;
            enclosing.push((level, statement));
            level = Level { outer, inner: outer + 1, hangs: is_body || has_items && ends_line };
        } else if closes(token) {
            line = line.min(level.outer);
            (level, statement) = enclosing.pop().unwrap_or((level, statement));
        }
        after_sign = token == Token::Minus && !follows_value;
        previous = Some(index);
    }
    if !out.is_empty() {
        out.push('\n');
    }
    out
}

/// Whether a space follows the token at `index`, when the next one is on the same line.
fn spaced(text: &str, lexemes: &[Lexeme], roles: &[Role], index: usize) -> bool {
    use Token::*;
    // `3 mm ^ 2` is not `3 mm^2`, and in `3 mm/min (…)` the bracket would take `min` for a call.
    let has_unit = |index: usize| {
        lexemes[index].token == Number && !split_number(&text[lexemes[index].range()]).1.is_empty()
    };
    let binds = |index: usize| match lexemes[index].token {
        Caret => !has_unit(index - 1),
        Slash => roles[index].in_type && !has_unit(index - 1),
        Less => roles[index].in_type,
        Dot => true,
        _ => false,
    };
    match (lexemes[index].token, lexemes[index + 1].token) {
        _ if binds(index) || binds(index + 1) => false,
        (OpenParen | OpenBracket, _) | (_, CloseParen | CloseBracket | Comma | Colon) => false,
        (OpenBrace, CloseBrace) | (AnonymousFn, OpenParen) | (_, Question | TemplateMiddle | TemplateEnd) => {
            false
        }
        // Without a space, the brace of a record would double that of the placeholder.
        (TemplateStart | TemplateMiddle, next) => next == OpenBrace,
        (DotDot, _) => lexemes[..index]
            .iter()
            .rfind(|before| before.token != Comment)
            .is_some_and(|before| before.token != OpenBrace),
        (_, Greater) => !roles[index + 1].in_type,
        (Greater, OpenParen) => !roles[index].in_type,
        // `x near (a + b)` is no call.
        (Name, OpenParen | OpenBracket) => {
            lexemes[index - 1].token == Name && &text[lexemes[index].range()] == "near"
        }
        (before, OpenParen | OpenBracket) => !before.ends_value() || has_unit(index),
        _ => true,
    }
}
