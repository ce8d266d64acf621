//! Records: making one, making one from another, and reading a field.

use std::rc::Rc;

use super::Pass;
use super::display::listing;
use super::expressions::{FAILED, Typed};
use super::types::Ty;
use super::unify::{field, fields};
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::ir::ExprKind as Lowered;
use crate::syntax::ast::{Expr, ExprKind, Name};
use crate::syntax::spelling;

impl Pass<'_> {
    pub(super) fn record(&mut self, fields: &[(Name, Expr)], span: Span) -> Typed {
        if !self.few_enough(fields.iter().map(|field| &field.0), "fields") {
            return FAILED;
        }
        self.distinct(fields.iter().map(|field| &field.0), "field");
        let (values, types): (Vec<_>, Vec<(Rc<str>, Ty)>) = fields
            .iter()
            .map(|(name, value)| {
                let (value, ty) = self.infer_optional(value);
                ((name.text.clone(), value), (name.text.clone(), ty))
            })
            .unzip();
        (Lowered::Record(values), self.within_limits(Ty::record(types.into()), span))
    }

    pub(super) fn field(&mut self, value: &Expr, name: &Name) -> Typed {
        let (lowered, ty) = self.infer(value);
        let ty = self.checker.table.head(&ty);
        self.note_field(&ty, &name.text, name.span);
        let fields = fields(&ty);
        let found = match field(&fields, &name.text) {
            Some(found) => found.clone(),
            None if ty.is_error() => Ty::Error,
            None => {
                let owner =
                    if matches!(ty, Ty::Record(_)) { "this record".to_owned() } else { self.phrase(&ty) };
                let mut error = Diagnostic::error(name.span, format!("{owner} has no field `{}`", name.text));
                let names = || fields.iter().map(|field| &*field.0);
                error.hints.extend(match spelling::nearest(&name.text, names()) {
                    Some(near) => Some(format!("did you mean `{near}`?")),
                    None if !fields.is_empty() => Some(format!("its fields are {}", listing(names()))),
                    None if matches!(ty, Ty::List(_)) => Some(format!(
                        "a list's size is `len(list)`; for each element write `[x.{} for x in list]`",
                        name.text
                    )),
                    None if matches!(*value.kind, ExprKind::Number(_)) => {
                        Some("a decimal point needs a digit on each side, as in `5.0`".to_owned())
                    }
                    None => self.untyped_advice(&ty),
                });
                self.fail(error)
            }
        };
        (Lowered::Field(Box::new(lowered), name.text.clone()), found)
    }

    /// `{ ..base, name: value }`. A field that is replaced keeps its type, so a forgotten unit is an error.
    pub(super) fn update(&mut self, base: &Expr, changes: &[(Name, Expr)], span: Span) -> Typed {
        if !self.few_enough(changes.iter().map(|change| &change.0), "fields") {
            return FAILED;
        }
        self.distinct(changes.iter().map(|change| &change.0), "field");
        let (lowered, ty) = self.infer(base);
        let mut types = match self.checker.table.head(&ty) {
            Ty::Record(types) => types.to_vec(),
            Ty::Error => return FAILED,
            other => {
                let message =
                    format!("what follows `..` must be a record, but this is {}", self.phrase(&other));
                let mut error = Diagnostic::error(base.span, message);
                error.hints.extend(self.untyped_advice(&other));
                self.report(error);
                return FAILED;
            }
        };
        let (copied, mut values) = (types.len(), Vec::new());
        for (name, expr) in changes {
            self.note_field(&self.checker.table.head(&ty), &name.text, name.span);
            let (mut value, mut new) = self.infer_optional(expr);
            if let Some((_, old)) = types.iter_mut().find(|field| field.0 == name.text) {
                let subject = || format!("the field `{}`", name.text);
                if !self.checker.table.is_optional(old) {
                    new = self.require(&mut value, new);
                }
                let is_plain = self.checker.table.choices(old).is_none();
                // Types that may share a list may replace each other, as a polyline does a circle.
                if is_plain && self.table().join(old, &new).is_ok() {
                    *old = new;
                } else if self.accept(&mut value, &new, old, expr.span, &subject) {
                    value = self.chosen(value, old, subject);
                }
            } else {
                self.warn_of_slip(name, &types[..copied]);
                types.push((name.text.clone(), new));
            }
            values.push((name.text.clone(), value));
        }
        (Lowered::Update(Box::new(lowered), values), self.within_limits(Ty::record(types.into()), span))
    }

    fn warn_of_slip(&mut self, added: &Name, fields: &[(Rc<str>, Ty)]) {
        if let Some((near, _)) = fields.iter().find(|field| spelling::is_slip(&added.text, &field.0))
            && !self.sources.is_library(added.span.file)
        {
            let warning = Diagnostic::error(
                added.span,
                format!("this adds a field `{}`, and leaves `{near}` as it was", added.text),
            );
            self.report(warning.hint(format!("did you mean `{near}`?")).softened(Severity::Warning));
        }
    }
}
