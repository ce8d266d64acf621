//! Values that may be absent.
//!
//! An optional value may stand where a plain one is needed, and the run then stops if it is `none`, as it does
//! at an index past the end of a list. So there is no operator to unwrap one, and a test needs no special rule.

use super::Pass;
use super::types::{Bound, Table, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{self, ExprKind as Lowered};
use crate::syntax::ast::Expr;

impl Table {
    /// The type of a value as it is offered for `expected`: without its `?`, unless that takes `none`.
    pub fn offered(&self, found: &Ty, expected: &Ty) -> Ty {
        let takes_none = match self.head(expected) {
            Ty::Var(var) => self.is_open(var) && self.get(var).bound == Bound::Any,
            other => matches!(other, Ty::Optional(_) | Ty::Error),
        };
        if !takes_none && self.is_optional(found) { self.present(found) } else { found.clone() }
    }
}

impl Pass<'_> {
    /// Lowers an expression whose value is needed.
    pub(super) fn infer(&mut self, expr: &Expr) -> (ir::Expr, Ty) {
        let (mut lowered, ty) = self.infer_optional(expr);
        let ty = self.require(&mut lowered, ty);
        (lowered, ty)
    }

    /// Makes it an error for an optional value to be `none`, and gives the type that is left.
    pub(super) fn require(&mut self, value: &mut ir::Expr, ty: Ty) -> Ty {
        if !self.checker.table.is_optional(&ty) {
            return ty;
        }
        if self.is_none(value, &ty) {
            return self.fail(Diagnostic::error(value.span, "a value is needed here, not `none`"));
        }
        let optional =
            ir::Expr { kind: std::mem::replace(&mut value.kind, Lowered::Bool(false)), span: value.span };
        value.kind = Lowered::Present(Box::new(optional));
        self.checker.table.present(&ty)
    }

    /// Whether this is the built-in `none`, and not a value that has taken its name.
    pub(super) fn is_none(&self, value: &ir::Expr, ty: &Ty) -> bool {
        let table = &self.checker.table;
        matches!(&value.kind, Lowered::Name(_, name) if &**name == "none")
            && table.is_optional(ty)
            && matches!(table.present(ty), Ty::Var(var) if table.is_open(var))
    }

    /// The type of `optional or fallback`.
    pub(super) fn fallback(&mut self, (optional, span): (&Ty, Span), fallback: &ir::Expr, ty: &Ty) -> Ty {
        let present = self.checker.table.present(optional);
        if matches!(present, Ty::Bool) {
            let error = Diagnostic::error(span, "`or` after an optional Bool could mean two things");
            return self.fail(error.hint("write `flag == true`, or `flag != false` to count `none` as true"));
        }
        self.test_literals(fallback, &present, &|| "the fallback".to_owned());
        self.common((&present, span), (ty, fallback.span), "a value and its fallback")
    }
}
