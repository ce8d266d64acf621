//! What a script gives out: `output` and `export`.

use super::Pass;
use super::dimension::{Dim, Factor};
use super::types::Ty;
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{self, StatementKind as Lowered};
use crate::syntax::ast::{Expr, ExprKind, Name, Unit};

impl Pass<'_> {
    pub(super) fn output(
        &mut self,
        name: &Name,
        value: &Expr,
        unit: Option<&Unit>,
        in_module: bool,
    ) -> Lowered {
        let (lowered, ty) = self.shown(value, unit);
        if unit.is_none() {
            self.refuse_function(&ty, value.span, "an `output`");
        }
        // `output x = x` changes no value, and is the only way to report an unknown under its own name.
        let repeats_name = matches!(&*value.kind, ExprKind::Name(source) if source.text == name.text);
        if self.outputs.insert((name.span.file, name.text.clone())) && repeats_name {
            self.innermost().values.remove(&name.text);
        }
        let binding = self.declare(name, ty.clone());
        if in_module {
            return Lowered::Let(binding, lowered);
        }
        let unit = unit.map(|unit| unit.unit.clone());
        Lowered::Output { binding, value: lowered, ty: self.defer(ty), unit }
    }

    pub(super) fn export(&mut self, path: &Expr, value: &Expr) -> Lowered {
        let path = self.check(path, &Ty::Text, "the file name of an `export`");
        let (value, ty) = self.infer(value);
        let is_drawing =
            |name: &str| [".dxf", ".svg"].iter().any(|ending| name.to_lowercase().ends_with(ending));
        let mut drawable = false;
        self.checker.table.visit(&ty, &mut |part| {
            drawable |= matches!(part, Ty::Shape(..) | Ty::Point | Ty::Var(_) | Ty::Error)
        });
        if !self.refuse_function(&ty, value.span, "an `export`")
            && !drawable
            && matches!(&path.kind, ir::ExprKind::Text(name) if is_drawing(name))
        {
            let error = Diagnostic::error(value.span, format!("cannot draw {}", self.phrase(&ty)));
            self.report(error.hint("a drawing holds curves; numbers go into a `.csv` file"));
        }
        Lowered::Export { path, value, ty: self.defer(ty) }
    }

    pub(super) fn refuse_function(&mut self, ty: &Ty, span: Span, what: &str) -> bool {
        let is_function = matches!(self.checker.table.head(ty), Ty::Function(_));
        if is_function {
            let error = Diagnostic::error(span, format!("{what} needs a value, but this is a function"));
            self.report(error.hint("call the function with its arguments in parentheses"));
        }
        is_function
    }

    /// Lowers a value that is shown, and checks it against the unit after `as`.
    pub(super) fn shown(&mut self, value: &Expr, unit: Option<&Unit>) -> (ir::Expr, Ty) {
        let (lowered, ty) = self.infer_optional(value);
        let Some(unit) = unit else { return (lowered, ty) };
        let mut element = self.operand(&ty);
        while let Ty::List(inner) | Ty::Optional(inner) = element {
            element = self.operand(&inner);
        }
        let dim = match element {
            Ty::Error => return (lowered, ty),
            Ty::Point => Some(Dim::of(Factor::Length)),
            Ty::Quantity(dim) | Ty::Vector(dim) => Some(dim),
            _ => None,
        };
        let wanted = Dim::from(unit.dimension);
        if !dim.as_ref().is_some_and(|dim| self.table().unify_dims(dim, &wanted)) {
            let found = self.phrase(&ty);
            let mut error = Diagnostic::unplaced(format!("cannot show {found} in `{}`", unit.unit.text))
                .label(value.span, format!("this is {found}"))
                .label(unit.span, format!("this measures {}", self.phrase(&Ty::Quantity(wanted.clone()))));
            error.hints.extend(match dim {
                Some(dim) => self.dimension_advice(&dim, &wanted, value.span),
                None => Some("`as` applies to quantities, points, vectors and lists of them".to_owned()),
            });
            self.report(error);
        }
        (lowered, ty)
    }
}
