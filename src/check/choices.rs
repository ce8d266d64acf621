//! Choices among texts. A literal is tested here, and a computed text by the run.

use super::Pass;
use super::types::{MAX_TYPE_SIZE, Table, Ty};
use super::unify::field;
use crate::diagnostic::Severity;
use crate::ir::{self, Choices, ExprKind as Lowered};
use crate::syntax::spelling::not_among;

impl Table {
    /// Where a value of this type holds a choice, if anywhere.
    pub fn choices(&self, ty: &Ty) -> Option<Choices> {
        fn search(table: &Table, ty: &Ty, budget: &mut usize) -> Option<Choices> {
            *budget = budget.checked_sub(1)?;
            match table.present(ty) {
                Ty::Choice(choice) => Some(Choices::Among(choice.texts.clone())),
                Ty::List(item) => Some(Choices::InItems(Box::new(search(table, &item, budget)?))),
                Ty::Record(fields) => {
                    let inner = fields
                        .iter()
                        .filter_map(|(name, ty)| Some((name.clone(), search(table, ty, budget)?)));
                    Some(inner.collect::<Vec<_>>()).filter(|inner| !inner.is_empty()).map(Choices::InFields)
                }
                _ => None,
            }
        }
        search(self, ty, &mut { MAX_TYPE_SIZE })
    }
}

impl Pass<'_> {
    /// Reports each text that is written in `value` where `ty` has a choice without it.
    pub(super) fn test_literals(&mut self, value: &ir::Expr, ty: &Ty, subject: &dyn Fn() -> String) {
        match (&value.kind, self.checker.table.present(ty)) {
            (Lowered::Text(text), Ty::Choice(choice)) if !choice.texts.contains(text) => {
                self.report(not_among(&subject(), text, &choice.texts, value.span));
            }
            (Lowered::If(parts, _), ty) => {
                parts[1..].iter().for_each(|branch| self.test_literals(branch, &ty, subject))
            }
            (Lowered::Block(_, result), ty) => self.test_literals(result, &ty, subject),
            (Lowered::List(items), Ty::List(ty)) => {
                items
                    .iter()
                    .for_each(|item| self.test_literals(item, &ty, &|| format!("an item of {}", subject())));
            }
            (Lowered::Comprehension(item, _), Ty::List(ty)) => {
                self.test_literals(item, &ty, &|| format!("an item of {}", subject()));
            }
            (Lowered::Record(values) | Lowered::Update(_, values), Ty::Record(types)) => {
                for (name, value, ty) in
                    values.iter().filter_map(|(name, value)| Some((name, value, field(&types, name)?)))
                {
                    self.test_literals(value, ty, &|| format!("the field `{name}` of {}", subject()));
                }
            }
            _ => {}
        }
    }

    /// Has the run test the texts of a value that is declared to be of type `ty`.
    pub(super) fn chosen(&self, value: ir::Expr, ty: &Ty, subject: impl FnOnce() -> String) -> ir::Expr {
        let span = if let Lowered::Block(_, result) = &value.kind { result.span } else { value.span };
        match self.checker.table.choices(ty) {
            Some(choices) => ir::Expr { span, kind: Lowered::Chosen(Box::new((value, choices, subject()))) },
            None => value,
        }
    }

    /// Reports a comparison of a choice with a literal that it can never be.
    pub(super) fn test_comparison(&mut self, ty: &Ty, chosen: &ir::Expr, literal: &ir::Expr) {
        let (Ty::Choice(choice), Lowered::Text(text)) = (ty, &literal.kind) else { return };
        if choice.texts.contains(text) {
            return;
        }
        let mut error = not_among("what a choice is compared with", text, &choice.texts, literal.span);
        error = error.label(chosen.span, format!("this is never {text:?}"));
        // The library may declare a choice for what was any Text, and that must not stop a script.
        let is_lenient =
            self.sources.is_library(choice.declared.file) && !self.sources.is_library(literal.span.file);
        self.report(if is_lenient { error.softened(Severity::Warning) } else { error });
    }
}
