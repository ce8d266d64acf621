//! What each operator accepts, and what it gives.

use super::Pass;
use super::annotations::literal_exponent;
use super::dimension::{Dim, Factor};
use super::expressions::Typed;
use super::types::{Bound, ShapeKind, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Comparison, ExprKind as Lowered, Operator};
use crate::syntax::ast::Expr;

/// An operand's type, as far as it is decided, and its place.
pub type Side<'a> = (&'a Ty, Span);

impl Pass<'_> {
    /// An operand whose type nothing has decided, such as an element of `[]`, is a quantity.
    pub(super) fn operand(&mut self, ty: &Ty) -> Ty {
        let table = self.table();
        match table.head(ty) {
            Ty::Var(var) if table.is_open(var) => {
                let quantity = table.fresh(Bound::Dimension);
                if table.fit(ty, &quantity).is_ok() { quantity } else { Ty::Var(var) }
            }
            Ty::Choice(_) => Ty::Text,
            decided => decided,
        }
    }

    pub(super) fn negate(&mut self, operand: &Expr) -> Typed {
        let (lowered, ty) = self.infer(operand);
        let ty = match self.operand(&ty) {
            ty @ (Ty::Quantity(_) | Ty::Vector(_) | Ty::Error) => ty,
            other => {
                let error = Diagnostic::error(operand.span, format!("cannot negate {}", self.phrase(&other)));
                self.fail(error.hint(match other {
                    Ty::Bool => "write `not`",
                    Ty::Frame | Ty::Shape(ShapeKind::Motion, _) => "write `inverse(…)`",
                    Ty::Shape(..) => "`flip(shape)` swaps the side of the material",
                    _ => "only a quantity or a vector has a negative",
                }))
            }
        };
        (Lowered::Negate(Box::new(lowered)), ty)
    }

    pub(super) fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Typed {
        let (lowered, mut ty) =
            if rest[0].0 == Operator::Or { self.infer_optional(first) } else { self.infer(first) };
        let mut span = first.span;
        let mut links = Vec::with_capacity(rest.len());
        for (operator, operand) in rest {
            if *operator == Operator::Or && self.checker.table.is_optional(&ty) {
                let (link, right) = self.infer_optional(operand);
                ty = self.fallback((&ty, span), &link, &right);
                span.end = operand.span.end;
                links.push((Operator::Fallback, link));
                continue;
            }
            let (link, right) = self.infer(operand);
            let (left, right) = (self.operand(&ty), self.operand(&right));
            ty = self.apply(*operator, (&left, span), (&right, operand.span));
            span.end = operand.span.end;
            links.push((*operator, link));
        }
        (Lowered::Chain(Box::new(lowered), links), self.within_limits(ty, span))
    }

    fn apply(&mut self, operator: Operator, left: Side, right: Side) -> Ty {
        use Operator::*;
        let length = Dim::of(Factor::Length);
        let table = self.table();
        match (left.0, operator, right.0) {
            (Ty::Error, Or, _) => Ty::Error,
            (Ty::Quantity(_), Or, Ty::Quantity(_)) => self.fail(
                Diagnostic::error(
                    left.1,
                    format!("`or` follows a Bool or an optional value, but this is {}", self.phrase(left.0)),
                )
                .hint("this is never `none`, so it needs no fallback"),
            ),
            (_, And | Or, _) => {
                for (ty, span) in [left, right] {
                    self.expect(ty, &Ty::Bool, span, || "each side of `and` and `or`".to_owned());
                }
                Ty::Bool
            }
            (Ty::Error, ..) | (.., Ty::Error) => Ty::Error,
            (Ty::Quantity(a), Add | Subtract, Ty::Quantity(b))
            | (Ty::Vector(a), Add | Subtract, Ty::Vector(b))
                if table.unify_dims(a, b) =>
            {
                left.0.clone()
            }
            (Ty::Point, Add | Subtract, Ty::Vector(dim)) | (Ty::Vector(dim), Add, Ty::Point)
                if table.unify_dims(dim, &length) =>
            {
                Ty::Point
            }
            (Ty::Point, Subtract, Ty::Point) => Ty::Vector(length),
            (Ty::Text, Add, Ty::Text) => Ty::Text,
            (Ty::Quantity(a), Multiply, Ty::Quantity(b)) => Ty::Quantity(a.clone().times(b)),
            (Ty::Quantity(a), Divide, Ty::Quantity(b)) => Ty::Quantity(a.clone().over(b)),
            (Ty::Quantity(a), Multiply, Ty::Vector(b)) | (Ty::Vector(a), Multiply, Ty::Quantity(b)) => {
                Ty::Vector(a.clone().times(b))
            }
            (Ty::Vector(a), Divide, Ty::Quantity(b)) => Ty::Vector(a.clone().over(b)),
            (
                Ty::Frame,
                Multiply,
                Ty::Frame | Ty::Point | Ty::Vector(_) | Ty::Shape(ShapeKind::Curve | ShapeKind::Surface, _),
            ) => right.0.clone(),
            (Ty::Frame, Multiply, Ty::Record(fields)) if is_solid(fields) => right.0.clone(),
            (Ty::Frame, Multiply, Ty::Var(var)) if table.get(*var).bound == Bound::Shape => right.0.clone(),
            _ => {
                let (a, b) = (self.phrase(left.0), self.phrase(right.0));
                let message = match operator {
                    Add => format!("cannot add {a} and {b}"),
                    Subtract => format!("cannot subtract {b} from {a}"),
                    Multiply => format!("cannot multiply {a} by {b}"),
                    _ => format!("cannot divide {a} by {b}"),
                };
                let mut error = self.between(message, left, right);
                if error.hints.is_empty() || matches!(operator, Multiply | Divide) {
                    let advice = operator_advice(left.0, operator, right.0).map(str::to_owned);
                    let untyped = self.untyped_advice(left.0).or_else(|| self.untyped_advice(right.0));
                    error.hints = advice.into_iter().chain(untyped).collect();
                }
                self.fail(error)
            }
        }
    }

    /// An error about two operands that do not go together.
    pub(super) fn between(&self, message: String, left: Side, right: Side) -> Diagnostic {
        let error = Diagnostic::unplaced(message)
            .label(left.1, format!("this is {}", self.phrase(left.0)))
            .label(right.1, format!("this is {}", self.phrase(right.0)));
        match (left.0, right.0) {
            (Ty::Quantity(a), Ty::Quantity(b)) | (Ty::Vector(a), Ty::Vector(b)) => {
                self.with_side_advice(error, (a, left.1), (b, right.1))
            }
            _ => error,
        }
    }

    /// Of two dimensions that should agree, advises on the one more likely to be wrong: a number
    /// that lacks its unit, or else the more complicated one.
    pub(super) fn with_side_advice(
        &self,
        mut error: Diagnostic,
        a: (&Dim, Span),
        b: (&Dim, Span),
    ) -> Diagnostic {
        let suspicion = |(dim, span): (&Dim, Span), other: &Dim| {
            let written = self.sources.snippet(span);
            let is_atom = written.parse::<f64>().is_ok() || self.checker.value(written).is_some();
            // In `tan(a) - a` the number is right, and the angle lacks its `/ 1 rad`.
            (dim.is_number() && (is_atom || *other != Dim::of(Factor::Angle)), dim.factors().len())
        };
        let (wrong, right) = if suspicion(a, b.0) > suspicion(b, a.0) { (a, b) } else { (b, a) };
        error.hints.extend(self.dimension_advice(wrong.0, right.0, wrong.1));
        if wrong.0.is_number() && *right.0 == Dim::of(Factor::Angle) {
            error.hints.push("or make the angle a plain number with `/ 1 rad`".to_owned());
        }
        error
    }

    pub(super) fn power(&mut self, base: &Expr, exponent: &Expr, span: Span) -> Typed {
        let (lowered, ty) = self.infer(base);
        let power = self.check(exponent, &Ty::number(), "an exponent");
        let ty = match (self.operand(&ty), literal_exponent(exponent)) {
            (Ty::Error, _) => Ty::Error,
            (Ty::Quantity(dim), _) if dim.is_number() => Ty::number(),
            (Ty::Quantity(dim), Some(exponent)) => {
                self.within_limits(Ty::Quantity(dim.power(exponent)), span)
            }
            (Ty::Quantity(dim), None) if self.table().unify_dims(&dim, &Dim::default()) => Ty::number(),
            (ty @ Ty::Quantity(_), None) => self.fail(
                Diagnostic::error(
                    exponent.span,
                    format!("the exponent of {} must be a simple number", self.phrase(&ty)),
                )
                .hint("it decides the dimension of the result, so write it out: `2`, `-1`, `0.5` or `(1/3)`")
                .hint("or divide the base by its unit first, as in `(x / 1 mm)^n`"),
            ),
            (other, _) => self.fail(Diagnostic::error(
                base.span,
                format!("cannot raise {} to a power", self.phrase(&other)),
            )),
        };
        (Lowered::Chain(Box::new(lowered), vec![(Operator::Power, power)]), ty)
    }

    pub(super) fn compare(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Typed {
        let equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let mut side = |side| if equality { self.infer_optional(side) } else { self.infer(side) };
        let ((first, a), (second, b)) = (side(left), side(right));
        if self.is_none(&first, &a) || self.is_none(&second, &b) {
            let ty = if self.is_none(&first, &a) { b } else { a };
            return (Lowered::Compare(comparison, Box::new([first, second]), self.defer(ty)), Ty::Bool);
        }
        let (a, b) = (self.checker.table.present(&a), self.checker.table.present(&b));
        self.test_comparison(&a, &first, &second);
        self.test_comparison(&b, &second, &first);
        let (a, b) = (self.operand(&a), self.operand(&b));
        let comparable = match (&a, &b) {
            (Ty::Error, _) | (_, Ty::Error) => true,
            (Ty::Quantity(a), Ty::Quantity(b)) => self.table().unify_dims(a, b),
            (Ty::Bool, Ty::Bool) | (Ty::Text, Ty::Text) => equality,
            _ => false,
        };
        if !comparable {
            let message = format!("cannot compare {} with {}", self.phrase(&a), self.phrase(&b));
            let error = self.between(message, (&a, left.span), (&b, right.span));
            self.report(match (&a, &b) {
                (Ty::Point, Ty::Point) | (Ty::Vector(_), Ty::Vector(_)) => {
                    error.hint("compare their distance, `norm(a - b)`, with a tolerance")
                }
                (Ty::Bool, Ty::Bool) | (Ty::Text, Ty::Text) => {
                    error.hint("they have no order: use `==` or `!=`")
                }
                _ => error,
            });
        }
        (Lowered::Compare(comparison, Box::new([first, second]), self.defer(a)), Ty::Bool)
    }
}

fn operator_advice(left: &Ty, operator: Operator, right: &Ty) -> Option<&'static str> {
    use Operator::*;
    Some(match (left, operator, right) {
        (Ty::Point, Add, Ty::Point) => {
            "move a point by a vector: `a + (b - origin)`; the midpoint is `a + (b - a) / 2`"
        }
        (Ty::Point, Add | Subtract, Ty::Vector(_) | Ty::Quantity(_))
        | (Ty::Vector(_) | Ty::Quantity(_), Add, Ty::Point) => {
            "a point moves by a vector of lengths, as in `p + X * 5 mm`"
        }
        (Ty::Vector(_), Multiply, Ty::Vector(_)) => "write `dot(a, b)` or `cross(a, b)`",
        (Ty::Shape(ShapeKind::Motion, _), Multiply, _) | (Ty::Frame, Multiply, Ty::Shape(..)) => {
            "a motion gives a frame when it is called with its parameter, as in `m(t) * p`"
        }
        (Ty::Point | Ty::Vector(_) | Ty::Shape(..), Multiply, Ty::Frame) => {
            "the frame comes first: `frame * x`"
        }
        (Ty::Point, Multiply | Divide, _) | (Ty::Quantity(_), Multiply, Ty::Point) => {
            "a point cannot be scaled, but the vector `p - origin` can"
        }
        (Ty::Frame, Add, Ty::Frame) => "frames combine with `*`",
        (_, Divide, Ty::Frame) => "multiply by `inverse(frame)`",
        (Ty::Text, Add, _) | (_, Add, Ty::Text) => {
            "a value goes into a text in braces, after an `f`: `f\"it is {x} deep\"`"
        }
        (Ty::List(_), Add, Ty::List(_)) => "`concat([a, b])` joins lists",
        (Ty::List(_), ..) | (.., Ty::List(_)) => {
            "work on each element with a comprehension: `[2 * x for x in list]`"
        }
        (Ty::Function(_), ..) | (.., Ty::Function(_)) => {
            "call the function with its arguments in parentheses"
        }
        _ => return None,
    })
}

/// Whether a record has the fields of a `Solid` and no others, which a frame would leave behind.
pub(super) fn is_solid(fields: &[(std::rc::Rc<str>, Ty)]) -> bool {
    let is_own = |(name, ty): &(std::rc::Rc<str>, Ty)| {
        matches!((&**name, ty), ("skin", Ty::Shape(ShapeKind::Surface, _)) | ("capped", Ty::Bool))
    };
    fields.len() == 2 && fields.iter().all(is_own)
}
