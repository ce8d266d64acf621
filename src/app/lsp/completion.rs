//! What could be typed next. The editor narrows the list to what has been typed so far.

use serde_json::{Value, json};

use super::analysis::{Analysis, markdown};
use crate::app::doc;
use crate::check::TYPE_NAMES;
use crate::syntax::cursor::open_use;
use crate::syntax::units::UNITS;
use crate::syntax::{KEYWORDS, Token, tokens};

// The protocol's kinds of item.
const FUNCTION: u8 = 3;
const FIELD: u8 = 5;
const VARIABLE: u8 = 6;
const MODULE: u8 = 9;
const UNIT: u8 = 11;
const KEYWORD: u8 = 14;
const TYPE: u8 = 22;

pub fn complete(uri: &str, text: &str, cursor: u32) -> Value {
    let (before, after) = text.split_at(cursor as usize);
    // With one more letter there is always a name at the cursor, even straight after a dot.
    let typed = format!("{before}_");
    let lexemes = tokens(&typed);
    let kinds: Vec<Token> = lexemes.iter().map(|lexeme| lexeme.token).collect();
    let plain = |kind: u8| move |label: &str| json!({ "label": label, "kind": kind });
    let start = lexemes.last().map_or(0, |last| last.start as usize).min(before.len());
    let modules = |path: &str| {
        let item = |(name, text): (String, &str)| {
            Some(json!({ "label": name.strip_prefix(path)?, "kind": MODULE, "detail": doc::purpose(text) }))
        };
        doc::modules().filter_map(item).collect()
    };
    let path = open_use(&before[..start]);
    let on_one_line = |gap: usize| !typed[gap..].contains('\n');
    match kinds[..] {
        [.., Token::Comment | Token::UnclosedText] => return json!([]),
        [.., Token::Name] if path.is_some() => return modules(path.unwrap_or_default()),
        [.., Token::As | Token::Number, Token::Name]
            if on_one_line(lexemes[kinds.len() - 2].end as usize) =>
        {
            return UNITS.iter().map(|unit| unit.0).map(plain(UNIT)).collect();
        }
        _ => {}
    }

    // A line that is being written often does not parse yet. It may once its brackets are closed.
    let mut analysis = Analysis::new(uri, &format!("{typed}{after}"), Some(cursor));
    if !analysis.survey.reached_cursor() {
        analysis = Analysis::new(uri, &format!("{typed}{}", closers(&kinds)), Some(cursor));
    }
    let is_field = matches!(kinds[..], [.., Token::Dot, Token::Name]);
    if is_field && !analysis.survey.reached_cursor() {
        return json!([]);
    }
    let own = lexemes.last().map_or("", |last| &typed[last.range()]);
    let choices = analysis.checker.choices(&analysis.sources, &analysis.survey);
    let declared = choices.iter().filter(|choice| &*choice.0 != own).map(|(name, forms)| {
        let signature = forms.first().map_or("", |form| &form.signature);
        let kind = match signature.split(' ').next() {
            _ if is_field => FIELD,
            Some("fn") => FUNCTION,
            Some("type") => TYPE,
            Some("use") => MODULE,
            _ => VARIABLE,
        };
        json!({ "label": &**name, "kind": kind, "detail": signature, "documentation": markdown(forms) })
    });
    let words =
        KEYWORDS.iter().copied().map(plain(KEYWORD)).chain(TYPE_NAMES.iter().copied().map(plain(TYPE)));
    let argument = |name: String| json!({ "label": format!("{name}:"), "kind": FIELD, "insertText": format!("{name}: ") });
    let arguments = analysis.checker.argument_names(&before[..start]).into_iter().map(argument);
    arguments.chain(declared).chain(words.filter(|_| !is_field)).collect()
}

/// What ends the brackets, blocks and `if`s that are open after these tokens.
fn closers(kinds: &[Token]) -> String {
    const BLOCK: &str = " return 0 }";
    const CONDITION: &str = " then 0 else 0";
    const BRANCH: &str = " else 0";
    let mut open: Vec<&str> = Vec::new();
    for pair in kinds.windows(2) {
        let innermost = open.last().copied().unwrap_or_default();
        let mut replace = |closer: Option<&'static str>| {
            open.pop();
            open.extend(closer);
        };
        match pair[1] {
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => replace(None),
            Token::Then if innermost == CONDITION => replace(Some(BRANCH)),
            Token::Else if innermost == BRANCH => replace(None),
            Token::Return if innermost == BLOCK => replace(Some("}")),
            token if pair[0] == Token::OpenBrace && token.starts_declaration() => replace(Some(BLOCK)),
            Token::TemplateStart => open.push("}\""),
            Token::TemplateEnd => replace(None),
            Token::OpenParen => open.push(")"),
            Token::OpenBracket => open.push("]"),
            Token::OpenBrace => open.push("}"),
            // After a value, it is the filter of a comprehension.
            Token::If if !pair[0].ends_value() => open.push(CONDITION),
            _ => {}
        }
    }
    open.into_iter().rev().collect()
}
