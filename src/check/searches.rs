//! `solve`, `minimize` and `maximize`.

use super::Pass;
use super::dimension::{Dim, Factor};
use super::display::count;
use super::types::Ty;
use crate::diagnostic::Diagnostic;
use crate::ir::{self, Comparison, StatementKind as Lowered};
use crate::syntax::ast::{Expr, ExprKind, Range, Unknown};

impl Pass<'_> {
    pub(super) fn solve(
        &mut self,
        unknowns: &[Unknown],
        samples: Option<&Expr>,
        equations: &[Expr],
        message: Option<&Expr>,
    ) -> Lowered {
        // The unknowns have no values when it is needed, so it cannot see them.
        let message = message.map(|message| self.check(message, &Ty::Text, "the message of a `solve`"));
        let global = self.depth == 0;
        let samples = samples.map(|count| self.check(count, &Ty::number(), "`samples`"));
        let lower = |unknown: &Unknown| match unknown {
            Unknown::In(range) => {
                let (range, ty) = self.range(range, global);
                ((range.binding.clone(), ty), ir::Unknown::In(range))
            }
            Unknown::Near { name, start } => {
                let (start, ty) = self.quantity(start, "the start of a `solve`");
                let binding = self.binding(name, global);
                ((binding.clone(), ty.clone()), ir::Unknown::Near { binding, start, ty: self.defer(ty) })
            }
        };
        let (names, lowered): (Vec<_>, Vec<_>) = unknowns.iter().map(lower).unzip();
        let errors = self.errors;
        for (binding, ty) in names {
            self.publish(&binding, ty);
        }
        let scalars: Vec<_> = equations.iter().filter_map(|equation| self.equation(equation)).collect();
        let is_whole = scalars.len() == equations.len() && self.errors == errors;
        let scalars: Vec<_> = scalars.into_iter().flatten().collect();
        if is_whole && unknowns.len() != scalars.len() {
            let (have, given) = (count(unknowns.len(), "unknown"), count(scalars.len(), "equation"));
            let error =
                Diagnostic::error(unknowns[0].name().span, format!("this `solve` has {have} but {given}"));
            self.report(error.hint(match scalars.len() > equations.len() {
                true => "an equation between points or vectors counts as three; in a plane, write `a.x == b.x, a.y == b.y`",
                false => "write one equation for each unknown, separated by commas; for a best fit use `minimize`",
            }));
        }
        Lowered::Solve { unknowns: lowered, samples, equations: scalars, message }
    }

    /// One equation between quantities, or one for each coordinate of two points or vectors.
    fn equation(&mut self, equation: &Expr) -> Option<Vec<ir::Equation>> {
        let ExprKind::Compare(Comparison::Equal, left, right) = &*equation.bare().kind else {
            let error = Diagnostic::error(equation.span, "`solve` needs an equation here");
            self.report(error.hint("write `left == right`, with commas between several equations"));
            return None;
        };
        let ((left, a), (right, b)) = (self.infer(left), self.infer(right));
        let (a, b) = (self.operand(&a), self.operand(&b));
        let coordinate = match (&a, &b) {
            (Ty::Error, _) | (_, Ty::Error) => return None,
            (Ty::Quantity(x), Ty::Quantity(y)) if self.table().unify_dims(x, y) => {
                return Some(vec![ir::Equation { left, right, ty: self.defer(a) }]);
            }
            (Ty::Vector(x), Ty::Vector(y)) if self.table().unify_dims(x, y) => x.clone(),
            (Ty::Point, Ty::Point) => Dim::of(Factor::Length),
            _ => {
                let message = match (&a, &b) {
                    (Ty::Quantity(_), Ty::Quantity(_)) | (Ty::Vector(_), Ty::Vector(_)) => {
                        "the sides of an equation must have one dimension"
                    }
                    _ => "an equation must be between two quantities, two points or two vectors",
                };
                self.report(self.between(message.to_owned(), (&a, left.span), (&b, right.span)));
                return None;
            }
        };
        let ty = self.defer(Ty::Quantity(coordinate));
        let along = |axis: &str| {
            let part = |side: &ir::Expr| ir::Expr {
                kind: ir::ExprKind::Field(Box::new(side.clone()), axis.into()),
                span: side.span,
            };
            ir::Equation { left: part(&left), right: part(&right), ty: ty.clone() }
        };
        Some(["x", "y", "z"].map(along).into())
    }

    pub(super) fn optimize(
        &mut self,
        maximize: bool,
        ranges: &[Range],
        samples: Option<&Expr>,
        objective: &Expr,
    ) -> Lowered {
        let global = self.depth == 0;
        let samples = samples.map(|count| self.check(count, &Ty::number(), "`samples`"));
        let (ranges, types): (Vec<_>, Vec<_>) = ranges.iter().map(|range| self.range(range, global)).unzip();
        ranges.iter().zip(types).for_each(|(range, ty)| self.publish(&range.binding, ty));
        let subject = if maximize { "what is maximized" } else { "what is minimized" };
        Lowered::Optimize { maximize, ranges, samples, objective: self.quantity(objective, subject).0 }
    }
}
