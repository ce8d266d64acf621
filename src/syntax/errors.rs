//! Words for a syntax error. The grammar only knows which tokens it could have taken; the usual
//! slips are recognised here from the tokens around the place, and answered with what to write.

use super::builder::Builder;
use super::lexer::{Class, KEYWORDS, Lexeme, Token};
use super::{spelling, units};
use crate::diagnostic::{Diagnostic, Span};

const CHECK_FORM: &str = "a check has a label and a colon: `check \"the wall holds\": wall > 2 mm`";
const IF_FORM: &str = "an `if` needs both branches: `if condition then a else b`";
const PLACEHOLDER_FORM: &str =
    "in `f\"…\"` a value stands in braces, as in `{depth}`; a brace itself is `{{`";
const MOTION_FORM: &str = "a motion names its frames in braces: `{ tool: frame, work: frame }`";

/// The place where the grammar gave up.
pub struct SyntaxError<'a> {
    pub builder: &'a Builder<'a>,
    pub piece: &'a [Lexeme],
    /// The index of the token it could not take; the length of the piece if that ended too soon.
    pub at: usize,
    pub expected: Vec<&'a str>,
}

/// A hint, if the comma at byte `comma` of `text` stands between digits as a decimal comma would.
pub fn decimal_comma(text: &str, comma: usize) -> Option<String> {
    let (before, after) = (text.get(..comma)?, text.get(comma..)?.strip_prefix(',')?);
    let rest = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let whole = &before[rest.len()..];
    let fraction = &after[..after.find(|c: char| !c.is_ascii_digit()).unwrap_or(after.len())];
    let is_number = !whole.is_empty() && !rest.ends_with(|c: char| c.is_alphabetic() || c == '_');
    (is_number && !fraction.is_empty())
        .then(|| format!("decimals take a point, not a comma: write `{whole}.{fraction}`"))
}

impl SyntaxError<'_> {
    pub fn explain(&self) -> Diagnostic {
        let Some(&found) = self.piece.get(self.at) else { return self.unfinished() };
        let (span, word) = (self.span(found), self.text(found));
        match found.token {
            Token::UnclosedText | Token::Text if self.expects("template end") => {
                return Diagnostic::error(span, "a placeholder of this text has no closing `}`")
                    .hint(PLACEHOLDER_FORM);
            }
            Token::TemplateMiddle | Token::TemplateEnd if self.expects("number") => {
                let brace = Span { end: span.start + 1, ..span };
                return Diagnostic::error(brace, "expected a value, found `}`").hint(PLACEHOLDER_FORM);
            }
            Token::UnclosedText => {
                return Diagnostic::error(span, "this text has no closing quote")
                    .hint("end it with `\"` on the same line");
            }
            Token::Invalid | Token::Question => return self.stray_character(found),
            Token::Bar if self.expects("+") || self.expects("true") => return self.stray_character(found),
            _ => {}
        }
        if self.at == 0 && !self.expects("number") {
            return self.no_keyword(found);
        }
        if let Some(error) = self.unknown_unit(found) {
            return error;
        }
        let error = Diagnostic::error(span, format!("expected {}, found `{word}`", self.expectation()));
        match self.hint(found) {
            Some(hint) => error.hint(hint),
            None => self.with_open_bracket(error),
        }
    }

    fn span(&self, lexeme: Lexeme) -> Span {
        self.builder.span(lexeme.start, lexeme.end)
    }

    fn text(&self, lexeme: Lexeme) -> &str {
        &self.builder.source[lexeme.range()]
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.contains(&terminal)
    }

    /// Whether an `if` is open. After a `check`, an `else` is allowed but not needed.
    fn lacks_else(&self) -> bool {
        let count = |token| self.piece[..self.at].iter().filter(|lexeme| lexeme.token == token).count();
        self.expects("else") && count(Token::Then) > count(Token::Else)
    }

    fn previous(&self) -> Option<Lexeme> {
        self.piece[..self.at].last().copied()
    }

    /// The keyword of the innermost declaration before the place.
    fn keyword(&self) -> Option<Token> {
        self.piece[..self.at].iter().map(|lexeme| lexeme.token).rfind(|token| token.starts_declaration())
    }

    fn expectation(&self) -> String {
        if self.expects("number") {
            return if self.expects("true") { "a value" } else { "a type" }.to_owned();
        }
        if self.expects("let") && self.expects("return") && !self.expects("*") {
            return "a declaration or `return`".to_owned();
        }
        let continues_value = self.expects("+");
        let operators =
            ["+", "-", "*", "/", "^", "==", "!=", "<", "<=", ">", ">=", "and", "or", "(", "[", "."];
        let mut options: Vec<String> = Vec::new();
        for &terminal in &self.expected {
            match terminal {
                "name" | "unit" | "text" => options.push(format!("a {terminal}")),
                "template end" => options.push("`}`".to_owned()),
                // These may follow, but are never what is missing.
                "template middle" | "?" | "|" => {}
                "." if self.expects("<") && !continues_value => {}
                "else" if !self.lacks_else() => {}
                _ if continues_value && operators.contains(&terminal) => {}
                _ if self.expects("let") && terminal != "return" && KEYWORDS.contains(&terminal) => {}
                _ => options.push(format!("`{terminal}`")),
            }
        }
        if continues_value {
            options.push("an operator".to_owned());
        }
        match options.split_last() {
            None => "the end of the declaration".to_owned(),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        }
    }

    fn unfinished(&self) -> Diagnostic {
        let Some(last) = self.previous() else {
            return Diagnostic::error(self.builder.span(0, 0), "expected a value, found nothing");
        };
        let message = format!("expected {} after `{}`", self.expectation(), self.text(last));
        let mut error = Diagnostic::error(self.span(last), message);
        let after_number = self.at > 1 && self.piece[self.at - 2].token == Token::Number;
        error.hints.extend(
            match last.token {
                Token::Dot if after_number => Some("a decimal point needs a digit on each side, as in `5.0`"),
                _ if self.keyword() == Some(Token::Check) && self.expects(":") => Some(CHECK_FORM),
                _ if self.lacks_else() => Some(IF_FORM),
                _ => None,
            }
            .map(str::to_owned),
        );
        self.with_open_bracket(error)
    }

    /// Points at the innermost bracket that the declaration never closes.
    fn with_open_bracket(&self, error: Diagnostic) -> Diagnostic {
        let mut open = Vec::new();
        for &lexeme in self.piece {
            let opener = match lexeme.token {
                Token::OpenParen | Token::OpenBracket | Token::OpenBrace => {
                    open.push(lexeme);
                    continue;
                }
                Token::CloseParen => Token::OpenParen,
                Token::CloseBracket => Token::OpenBracket,
                Token::CloseBrace => Token::OpenBrace,
                _ => continue,
            };
            if open.pop_if(|last| last.token == opener).is_none() {
                break;
            }
        }
        match open.last().filter(|bracket| self.span(**bracket).start < error.labels[0].0.start) {
            Some(&bracket) => {
                error.label(self.span(bracket), format!("this `{}` is not closed", self.text(bracket)))
            }
            None => error,
        }
    }

    fn stray_character(&self, found: Lexeme) -> Diagnostic {
        let character = self.text(found).chars().next().unwrap_or(' ');
        let shown = match character {
            c if c.is_ascii_graphic() => format!("`{c}`"),
            c if c.is_control() => format!("U+{:04X}", c as u32),
            c => format!("`{c}` (U+{:04X})", c as u32),
        };
        let error = Diagnostic::error(self.span(found), format!("the character {shown} has no meaning here"));
        error.hint(match character {
            '−' | '–' | '—' | '‐' | '‑' => "this is a typographic dash: type a plain `-`",
            '“' | '”' | '„' | '«' | '»' | '‘' | '’' | '\'' => {
                "text stands between plain double quotes, `\"like this\"`; an angle is written `20°30'15\"`"
            }
            '×' | '·' | '⋅' => "multiply with `*`",
            '÷' => "divide with `/`",
            '²' => "write `^2`",
            '³' => "write `^3`",
            '≤' => "write `<=`",
            '≥' => "write `>=`",
            '≠' => "write `!=`",
            '…' => "a range is written `from .. to`",
            ';' => "declarations need no separator, and items are separated by `,`",
            '&' => "write `and`",
            '|' => "write `or`; a magnitude is `abs(x)` or `norm(v)`",
            '!' => "write `not`",
            '?' => "`?` follows a type, as in `Length?`; choose with `if … then … else …`, or `value or fallback`",
            '%' => "a remainder is `mod(a, b)`; the unit percent follows a number, as in `5 %`",
            '°' => "a unit follows a number; to apply it to a name, multiply: `x * 1 deg`",
            _ => "remove it, or put it in a comment, which starts with `#`",
        })
    }

    fn no_keyword(&self, found: Lexeme) -> Diagnostic {
        let word = self.text(found);
        let error = Diagnostic::error(self.span(found), format!("expected a declaration, found `{word}`"));
        let assigns = self.piece.get(1).is_some_and(|next| next.token == Token::Assign);
        error.hint(match spelling::nearest(word, KEYWORDS.iter().copied()) {
            _ if assigns => format!("write `let {word} = …`"),
            _ if found.token == Token::Slash => "a comment starts with `#`".to_owned(),
            _ if found.token == Token::AnonymousFn => {
                "a declared function has a name: `fn name(x) = …`".to_owned()
            }
            _ if found.token == Token::For => {
                "repeat with a comprehension: `let ys = [f(x) for x in xs]`".to_owned()
            }
            Some(keyword) if found.token == Token::Name => format!("did you mean `{keyword}`?"),
            _ => "a declaration starts with a keyword, such as `let`, `param`, `fn` or `output`".to_owned(),
        })
    }

    /// A name where a unit would stand: after `as`, or after a number on the same line.
    fn unknown_unit(&self, found: Lexeme) -> Option<Diagnostic> {
        let previous = self.previous()?;
        let word = self.text(found);
        let after_number = previous.token == Token::Number
            && found.token == Token::Name
            && self.text(previous).parse::<f64>().is_ok()
            && !self.builder.source[previous.end as usize..found.start as usize].contains('\n');
        if !after_number && (previous.token != Token::As || self.keyword() == Some(Token::Use)) {
            return None;
        }
        let error = Diagnostic::error(self.span(found), format!("`{word}` is not a unit"));
        Some(error.hint(match units::intended(word) {
            Some(unit) => format!("did you mean `{unit}`?"),
            None if after_number && word.starts_with('_') => {
                "the digits of a number are not grouped: write `1000`".to_owned()
            }
            None if after_number => format!(
                "units measure length, angle and time; to multiply, write `{} * {word}`",
                self.text(previous)
            ),
            None => "write a unit such as `um`, `deg`, `m/min` or `1/mm`".to_owned(),
        }))
    }

    fn hint(&self, found: Lexeme) -> Option<String> {
        use Token::*;
        let previous = self.previous()?;
        let next = self.piece.get(self.at + 1).map(|next| next.token);
        let word = self.text(found);
        let source = self.builder.source;
        let comma = [found, previous].iter().find_map(|lexeme| decimal_comma(source, lexeme.start as usize));
        if comma.is_some() {
            return comma;
        }
        let keyword = self.keyword();
        let hint = match (previous.token, found.token) {
            (OpenBrace, token)
                if token.starts_declaration()
                    && matches!(keyword, Some(Motion | Solve | Minimize | Maximize)) =>
            {
                "these braces hold no declarations: move them into a function, and call that"
            }
            (_, If) if self.expects("number") => "as an operand, `if … then … else …` needs parentheses",
            _ if found.class() == Class::Keyword
                && self.expects("name")
                && (!self.expects("number") || matches!(next, Some(Colon))) =>
            {
                return Some(format!("`{word}` is a reserved word: choose another name"));
            }
            (_, Dot) if next == Some(Number) => "a decimal point needs a digit on each side, as in `0.5`",
            (Dot, _) if self.at > 1 && self.piece[self.at - 2].token == Number => {
                "a decimal point needs a digit on each side, as in `5.0`"
            }
            (Star, Star) => "a power is written with `^`",
            (Slash, Slash | Star) => "a comment starts with `#`",
            (_, Plus) if self.expects("number") => "a positive value needs no sign",

            (Unit, _) => "a compound unit is made of known units, with no spaces: `mm/rev`, `m/min`, `mm^2`",
            (CloseParen, Assign) if keyword == Some(Motion) && self.expects("{") => MOTION_FORM,
            (_, Colon) if keyword == Some(Output) && self.expects("=") => {
                "an `output` takes no type; `as` after the value chooses its unit"
            }
            (_, OpenBrace | Comma) if self.expects("in") && keyword == Some(Solve) => {
                "say where to look: `x in from .. to` or `x near start`"
            }

            (Name, Assign)
                if self.at > 1
                    && matches!(self.piece[self.at - 2].token, OpenParen | OpenBrace | Comma)
                    && keyword != Some(Solve) =>
            {
                "a field or a named argument is written `name: value`"
            }
            (_, Assign)
                if self.expects("==") || self.expects("then") || matches!(keyword, Some(Solve | Check)) =>
            {
                "compare with `==`; a single `=` only declares"
            }
            (Number, Number) if self.text(previous).ends_with('%') => {
                "`%` is the unit percent; a remainder is `mod(a, b)`"
            }
            (Number, Number)
                if word.bytes().take_while(u8::is_ascii_digit).count() == 3 && !self.expects(",") =>
            {
                "the digits of a number are not grouped: write `1000`"
            }
            (_, Comma) if self.expects(")") => {
                "parentheses hold one value: write `point(x, y)`, or a list `[a, b]`"
            }
            (CloseParen, Name | Number) if self.expects("->") => {
                "a function's body follows `=`: `fn(x) = 2 * x`"
            }
            (_, Equal) if self.expects("=") => "declare with a single `=`",

            (_, Less | LessOrEqual | Greater | GreaterOrEqual | Equal | NotEqual) if self.expects("and") => {
                "comparisons do not chain: write `a < b and b < c`"
            }
            (_, As) => "`as` only chooses the unit in which an `output` is shown",
            (Comma, DotDot) if !self.expects("number") => {
                "the record to copy comes first: `{ ..cutter, rake: 5 deg }`"
            }
            (_, DotDot) => {
                "a range follows `in` in a declaration; for a list use `range(n)` or `linspace(a, b, n)`"
            }
            _ if self.expects("return")
                && (found.token == CloseBrace || self.expects("let") && !self.expects("*")) =>
            {
                "a block ends with `return` and its result"
            }
            _ if keyword == Some(Check) && self.expects(":") => CHECK_FORM,
            _ if self.lacks_else() => IF_FORM,
            (_, Name) if self.expects("+") && units::is_unit(word) => {
                return Some(format!("a unit follows a number only; here, multiply by `1 {word}`"));
            }
            (_, Name) if self.expects("+") && !self.expects(",") => {
                let keyword = spelling::nearest(word, KEYWORDS.iter().copied())?;
                return Some(format!("did you mean `{keyword}`?"));
            }
            (_, Name | Number | Text) if self.expects(",") => "is a `,` missing before this?",
            _ => return None,
        };
        Some(hint.to_owned())
    }
}
