//! What to say about a name that means nothing, or that could be misread.

use super::scope::Entry;
use super::{Pass, modules};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::syntax::ast::{DeclarationKind, Name};
use crate::syntax::{spelling, units};

impl Pass<'_> {
    /// Reports a name that is not in scope.
    pub(super) fn unknown(&mut self, name: &Name, is_type: bool) {
        if self.incomplete || self.gave_up() {
            return;
        }
        let text = &*name.text;
        let error = Diagnostic::error(
            name.span,
            format!("unknown {} `{text}`", if is_type { "type" } else { "name" }),
        );
        let error = self.declared_later(name, is_type, error.clone()).unwrap_or_else(|| {
            let mut error = error;
            error.hints.extend(self.unknown_advice(text, is_type));
            error
        });
        self.report(error);
    }

    fn declared_later(&self, name: &Name, is_type: bool, error: Diagnostic) -> Option<Diagnostic> {
        let declarations = &self.loading.last()?.1;
        let later = declarations.iter().filter(|declaration| declaration.span.end >= name.span.end);
        let (declaration, declared) = later
            .filter(|declaration| matches!(declaration.kind, DeclarationKind::Type { .. }) == is_type)
            .find_map(|declaration| {
                Some((declaration, declaration.names().into_iter().find(|n| n.text == name.text)?))
            })?;
        Some(if declaration.span.start <= name.span.start {
            error.hint("a declaration cannot use itself: there is no recursion; repeat with a comprehension, or use `solve`")
        } else {
            error
                .label(declared.span, "it is declared here")
                .hint("a script is read from the top: move the declaration up")
        })
    }

    fn unknown_advice(&self, name: &str, is_type: bool) -> Option<String> {
        if let Some(module) = modules::library_declaring(name).next() {
            return Some(format!("it is in the library: add `use std.{}`", module.replace('/', ".")));
        }
        if !is_type && units::is_unit(name) && name.len() > 1 {
            return Some(format!("a unit stands only after a number: write `1 {name}`"));
        }
        if let Some(advice) = foreign_name(name, is_type) {
            return Some(advice.to_owned());
        }
        let scopes = self.checker.scopes.iter();
        let near = if is_type {
            let aliases = scopes.flat_map(|scope| scope.types.keys()).map(|name| &**name);
            spelling::nearest(name, aliases.chain(super::annotations::TYPE_NAMES.iter().copied()))
        } else {
            spelling::nearest(
                name,
                scopes.flat_map(|scope| scope.values.keys()).map(|name| &**name).chain(["true", "false"]),
            )
        };
        match near {
            Some(near) => Some(format!("did you mean `{near}`?")),
            None if is_type => {
                Some("types are written like `Length`, `Number`, `Point` or `List<Angle>`".to_owned())
            }
            None => None,
        }
    }

    /// Warns where a unit in the literal at `span` is also the name of one of the script's values.
    pub(super) fn warn_of_suffix(&mut self, span: Span) {
        let written = self.sources.snippet(span);
        let words = written.split(|c: char| !c.is_alphabetic()).filter(|word| units::is_unit(word));
        let mut values = words.filter_map(|word| match self.checker.value(word) {
            Some(Entry::Value(value)) => Some((word, value.place.name)),
            _ => None,
        });
        let Some((word, declared)) = values.next() else { return };
        if self.sources.is_library(span.file) || self.diagnostics.len() > crate::syntax::MAX_ERRORS {
            return;
        }
        let divides = written.split('/').skip(1).any(|factor| factor.split('^').next() == Some(word));
        let operator = if divides { '/' } else { '*' };
        let warning =
            Diagnostic::error(span, format!("`{word}` in `{written}` is the unit, not the value `{word}`"))
                .label(declared, "a value of the same name")
                .hint(format!(
                    "for the value write `{operator} {word}`, with spaces; for the unit, rename the value"
                ));
        self.report(warning.softened(Severity::Warning));
    }
}

/// What to write for a name that other languages, or mathematics, would know.
fn foreign_name(name: &str, is_type: bool) -> Option<&'static str> {
    Some(match (name, is_type) {
        ("π", false) => "write `pi`",
        ("log", false) => "the natural logarithm is `ln`",
        ("pow", false) => "a power is written with `^`",
        ("radians" | "degrees", false) => {
            "an angle carries its unit, as in `20 deg`, and needs no conversion"
        }
        ("Int" | "Integer" | "Float" | "Real" | "int" | "float" | "f64", true) => "write `Number`",
        ("String" | "str", true) => "write `Text`",
        (_, true) if units::is_unit(name) => {
            "a type names the dimension, not the unit: `Length`, `Angle` or `Time`"
        }
        _ => return None,
    })
}
