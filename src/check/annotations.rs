//! Types as they are written.

use std::rc::Rc;

use num_rational::Rational32;

use super::Pass;
use super::dimension::{Dim, Factor, MAX_EXPONENT};
use super::scope::Meaning;
use super::types::{Bound, Choice, FunctionTy, ShapeKind, Table, Ty};
use crate::diagnostic::Diagnostic;
use crate::ir::Operator;
use crate::syntax::ast::{Expr, ExprKind, Name, TypeExpr, TypeKind};
use crate::tolerance::language::WHOLE_EXPONENT;

#[rustfmt::skip]
pub const TYPE_NAMES: &[&str] = &[
    "Number", "Length", "Angle", "Time", "Bool", "Text", "Point", "Vector", "Frame", "Curve", "Profile",
    "Surface", "Motion", "List",
];

/// The value of `2`, `-1`, `0.5` or `(1/3)`, if it is a ratio of small whole numbers.
pub fn literal_exponent(expr: &Expr) -> Option<Rational32> {
    match &*expr.bare().kind {
        &ExprKind::Number(value) => {
            let scaled = value * f64::from(MAX_EXPONENT);
            (value <= f64::from(MAX_EXPONENT) && (scaled - scaled.round()).abs() < WHOLE_EXPONENT)
                .then(|| Rational32::new(scaled.round() as i32, MAX_EXPONENT))
        }
        ExprKind::Negate(inner) => literal_exponent(inner).map(|exponent| -exponent),
        ExprKind::Chain(above, rest) => {
            let [(Operator::Divide, below)] = &rest[..] else { return None };
            let small = |x: &Rational32| x.numer().abs() <= MAX_EXPONENT && *x.denom() <= MAX_EXPONENT;
            let (above, below) =
                (literal_exponent(above).filter(small)?, literal_exponent(below).filter(small)?);
            (*below.numer() != 0).then(|| above / below)
        }
        _ => None,
    }
}

impl Table {
    /// Gives each bare `Curve`, `Surface` and `Motion` of an annotation a variable of its own, or
    /// makes it uncallable.
    pub fn open(&mut self, ty: &Ty, callable: bool) -> Ty {
        match ty {
            Ty::Unstated if callable => self.fresh(Bound::Call),
            Ty::Unstated => Ty::Uncallable,
            // A function that is said to take a `Curve` has to take every curve.
            Ty::Function(function) => Ty::Function(Rc::new(FunctionTy {
                parameters: function.parameters.iter().map(|ty| self.open(ty, false)).collect(),
                required: function.required,
                result: self.open(&function.result, callable),
            })),
            _ => ty.map(&mut |part| self.open(part, callable), &Dim::clone),
        }
    }
}

impl Pass<'_> {
    /// The type of an annotation, with a variable for the parameters of each bare shape in it.
    pub(super) fn annotation(&mut self, written: &TypeExpr) -> Ty {
        let ty = self.written_type(written);
        self.table().open(&ty, true)
    }

    /// The type as written, with its bare shapes still `Unstated`.
    pub(super) fn written_type(&mut self, written: &TypeExpr) -> Ty {
        let ty = match &*written.kind {
            TypeKind::Error => Ty::Error,
            TypeKind::Parenthesized(inner) => self.written_type(inner),
            TypeKind::Named(name, arguments) => self.named_type(name, arguments),
            TypeKind::InModule(module, name) => self.type_in_module(module, name),
            TypeKind::Optional(inner) => Ty::optional(self.written_type(inner)),
            TypeKind::Choice(texts) if !self.few_enough(texts.iter(), "texts") => Ty::Error,
            TypeKind::Choice(texts) => {
                self.distinct(texts.iter(), "text");
                let texts = texts.iter().map(|text| text.text.clone()).collect();
                Ty::Choice(Rc::new(Choice { texts, declared: written.span }))
            }
            TypeKind::One(number) if matches!(*number.kind, ExprKind::Number(1.0)) => Ty::number(),
            TypeKind::One(_) => self.fail(
                Diagnostic::error(written.span, "expected a type, found a number")
                    .hint("a default follows `=`; the only number in a type is the 1 of `1/Length`"),
            ),
            TypeKind::Product(a, b) | TypeKind::Quotient(a, b) => {
                match (self.written_dim(a), self.written_dim(b)) {
                    (Some(a), Some(b)) if matches!(*written.kind, TypeKind::Product(..)) => {
                        Ty::Quantity(a.times(&b))
                    }
                    (Some(a), Some(b)) => Ty::Quantity(a.over(&b)),
                    _ => Ty::Error,
                }
            }
            TypeKind::Power(base, exponent) => match (self.written_dim(base), literal_exponent(exponent)) {
                (Some(base), Some(exponent)) => Ty::Quantity(base.power(exponent)),
                (None, _) => Ty::Error,
                (_, None) => self.fail(
                    Diagnostic::error(exponent.span, "the exponent of a dimension must be a simple number")
                        .hint("write it like `2`, `-1` or `(1/2)`"),
                ),
            },
            TypeKind::Record(fields) if !self.few_enough(fields.iter().map(|field| &field.0), "fields") => {
                Ty::Error
            }
            TypeKind::Record(fields) => {
                self.distinct(fields.iter().map(|field| &field.0), "field");
                Ty::record(
                    fields.iter().map(|(name, ty)| (name.text.clone(), self.written_type(ty))).collect(),
                )
            }
            TypeKind::Function(parameters, result) => Ty::Function(Rc::new(FunctionTy {
                parameters: parameters.iter().map(|parameter| self.written_type(parameter)).collect(),
                required: parameters.len(),
                result: self.written_type(result),
            })),
        };
        self.within_limits(ty, written.span)
    }

    fn written_dim(&mut self, written: &TypeExpr) -> Option<Dim> {
        match self.written_type(written) {
            Ty::Quantity(dim) => return Some(dim),
            Ty::Error => {}
            other => self.report(
                Diagnostic::error(
                    written.span,
                    format!("expected a dimension, found {}", self.phrase(&other)),
                )
                .hint("dimensions are built from `Length`, `Angle`, `Time` and `Number`"),
            ),
        }
        None
    }

    fn named_type(&mut self, name: &Name, arguments: &[TypeExpr]) -> Ty {
        self.note(name.span, |checker| checker.alias(&name.text).cloned().map(Meaning::Type));
        let plain = match (self.checker.alias(&name.text), &*name.text) {
            (Some(alias), _) => alias.ty.clone(),
            (_, "Number") => Ty::number(),
            (_, "Length") => Ty::Quantity(Dim::of(Factor::Length)),
            (_, "Angle") => Ty::Quantity(Dim::of(Factor::Angle)),
            (_, "Time") => Ty::Quantity(Dim::of(Factor::Time)),
            (_, "Bool") => Ty::Bool,
            (_, "Text") => Ty::Text,
            (_, "Point") => Ty::Point,
            (_, "Frame") => Ty::Frame,
            (_, "Curve" | "Profile") => return self.shape_type(ShapeKind::Curve, name, arguments),
            (_, "Surface") => return self.shape_type(ShapeKind::Surface, name, arguments),
            (_, "Motion") => return self.shape_type(ShapeKind::Motion, name, arguments),
            (_, "Vector") => {
                return match arguments {
                    [] => Ty::Vector(self.table().fresh_dim()),
                    [dim] => self.written_dim(dim).map_or(Ty::Error, Ty::Vector),
                    _ => self.wrong_arguments(name, "one dimension", "Vector<Length>"),
                };
            }
            (_, "List") => {
                return match arguments {
                    [element] => Ty::list(self.written_type(element)),
                    _ => self.wrong_arguments(name, "the type of its elements", "List<Length>"),
                };
            }
            _ => {
                self.unknown(name, true);
                Ty::Error
            }
        };
        if arguments.is_empty() || plain.is_error() {
            plain
        } else {
            self.wrong_arguments(name, "nothing", &name.text)
        }
    }

    fn shape_type(&mut self, kind: ShapeKind, name: &Name, arguments: &[TypeExpr]) -> Ty {
        let call = match (kind, arguments.len()) {
            (_, 0) => Ty::Unstated,
            (ShapeKind::Curve | ShapeKind::Motion, 1) | (ShapeKind::Surface | ShapeKind::Motion, 2) => {
                let dims = arguments.iter().map(|dim| self.written_dim(dim)).collect::<Option<_>>();
                dims.map_or(Ty::Error, Ty::Parameters)
            }
            (ShapeKind::Curve, _) => self.wrong_arguments(name, "one dimension", "Curve<Angle>"),
            (ShapeKind::Surface, _) => self.wrong_arguments(name, "two dimensions", "Surface<Angle, Length>"),
            (ShapeKind::Motion, _) => self.wrong_arguments(name, "one or two dimensions", "Motion<Angle>"),
        };
        Ty::Shape(kind, Rc::new(call))
    }

    fn wrong_arguments(&mut self, name: &Name, wanted: &str, example: &str) -> Ty {
        self.fail(
            Diagnostic::error(name.span, format!("`{}` takes {wanted} between `<` and `>`", name.text))
                .hint(format!("write it like `{example}`")),
        )
    }
}
