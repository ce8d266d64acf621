//! Tests a computed text against the choice that is declared for it.

use std::fmt::Display;

use super::error::Result;
use super::value::{List, Value};
use crate::diagnostic::Span;
use crate::ir::Choices;
use crate::numeric::spend;
use crate::syntax::spelling::not_among;

/// `subject` names the value in an error.
pub fn test(value: &Value, choices: &Choices, subject: &dyn Display, span: Span) -> Result<()> {
    match (choices, value) {
        (Choices::Among(texts), Value::Text(text, _)) if !texts.contains(text) => {
            Err(not_among(&subject.to_string(), text, texts, span).into())
        }
        (Choices::InItems(inner), Value::List(list)) => {
            let List::Values(items, _) = &**list else { return Ok(()) };
            spend(items.len() as u64);
            items.iter().try_for_each(|item| test(item, inner, &format_args!("an item of {subject}"), span))
        }
        (Choices::InFields(fields), _) => fields.iter().try_for_each(|(name, inner)| {
            let subject = format_args!("the field `{name}` of {subject}");
            value.field(name).map_or(Ok(()), |field| test(field, inner, &subject, span))
        }),
        _ => Ok(()),
    }
}
