//! Finds the type of each expression and lowers it, in one walk.

use rustc_hash::FxHashMap;

use super::Pass;
use super::dimension::MAX_EXPONENT;
use super::scope::Entry;
use super::types::{Bound, MAX_TYPE_SIZE, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{self, ExprKind as Lowered};
use crate::syntax::ast::{Clause, Expr, ExprKind, Name, Unit};

/// The most fields of a record, and parameters of a function. They are searched one by one.
const MAX_MEMBERS: usize = 256;

/// A lowered expression that is yet to get its span, with its type.
pub type Typed = (Lowered, Ty);

/// Stands for an expression with an error in it. A script that has one is never run.
pub const FAILED: Typed = (Lowered::Bool(false), Ty::Error);

impl Pass<'_> {
    /// Lowers an expression that may be `none`.
    pub(super) fn infer_optional(&mut self, expr: &Expr) -> (ir::Expr, Ty) {
        let span = expr.span;
        let (kind, ty) = match &*expr.kind {
            ExprKind::Error => FAILED,
            ExprKind::Number(0.0) => (Lowered::Number(0.0), self.table().fresh(Bound::Dimension)),
            &ExprKind::Number(value) => (Lowered::Number(value), Ty::number()),
            &ExprKind::Quantity(value, dimension) => {
                self.warn_of_suffix(span);
                (Lowered::Number(value), self.within_limits(Ty::Quantity(dimension.into()), span))
            }
            &ExprKind::Bool(value) => (Lowered::Bool(value), Ty::Bool),
            ExprKind::Text(text) => (Lowered::Text(text.clone()), Ty::Text),
            ExprKind::Name(name) => {
                self.note_value(&name.text, name.span);
                self.named(name, self.checker.value(&name.text).cloned())
            }
            ExprKind::Parenthesized(inner) => {
                let (inner, ty) = self.infer_optional(inner);
                (inner.kind, ty)
            }
            ExprKind::Negate(operand) => self.negate(operand),
            ExprKind::Not(operand) => {
                (Lowered::Not(Box::new(self.check(operand, &Ty::Bool, "what follows `not`"))), Ty::Bool)
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Power(base, exponent) => self.power(base, exponent, span),
            ExprKind::Compare(comparison, left, right) => self.compare(*comparison, left, right),
            ExprKind::If(condition, then, otherwise) => self.conditional(condition, then, otherwise),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, span),
            ExprKind::Index(list, index) => {
                let (list, element) = self.elements(list, "what is indexed");
                let index = self.check(index, &Ty::number(), "an index");
                (Lowered::Index(Box::new([list, index])), element)
            }
            ExprKind::Field(owner, name) => match self.module_named(owner) {
                Some(module) => self.member(&module, owner.span, name),
                None => self.field(owner, name),
            },
            ExprKind::Update(base, changes) => self.update(base, changes, span),
            ExprKind::Template(parts) => self.template(parts),
            ExprKind::Function(function) => self.anonymous_function(function, None, span),
            ExprKind::List(items) => self.list(items, span),
            ExprKind::Comprehension(item, clauses) => {
                self.scoped(|pass| pass.comprehension(item, clauses, span))
            }
            ExprKind::Record(fields) => self.record(fields, span),
            ExprKind::Block(declarations, result) => self.scoped(|pass| {
                let statements = declarations.iter().filter_map(|inner| pass.declaration(inner)).collect();
                let (result, ty) = pass.infer_optional(result);
                (Lowered::Block(statements, Box::new(result)), ty)
            }),
        };
        (ir::Expr { kind, span }, ty)
    }

    /// Lowers an expression that must fit `expected`; `subject` names it in the error.
    pub(super) fn check(&mut self, expr: &Expr, expected: &Ty, subject: &str) -> ir::Expr {
        let (mut lowered, ty) = self.infer_optional(expr);
        self.accept(&mut lowered, &ty, expected, blamed(expr), &|| subject.to_owned());
        lowered
    }

    /// Lets a lowered value stand where `expected` is asked for, or reports at `span` why it cannot.
    pub(super) fn accept(
        &mut self,
        value: &mut ir::Expr,
        found: &Ty,
        expected: &Ty,
        span: Span,
        subject: &dyn Fn() -> String,
    ) -> bool {
        let table = &self.checker.table;
        let offered = table.offered(found, expected);
        let is_needed = table.is_optional(found) && !table.is_optional(&offered);
        if is_needed && self.is_none(value, found) {
            let message = format!("{} must be {}, but this is `none`", subject(), self.phrase(expected));
            self.report(Diagnostic::error(span, message));
            return false;
        }
        let fits = self.expect(&offered, expected, span, subject);
        if fits {
            self.test_literals(value, expected, subject);
        }
        if is_needed {
            self.require(value, found.clone());
        }
        fits
    }

    fn template(&mut self, parts: &[(Expr, Option<Unit>)]) -> Typed {
        let mut parts = parts.iter().map(|(part, unit)| {
            let (value, ty) = self.shown(part, unit.as_ref());
            if let Lowered::Text(_) = value.kind {
                return value;
            }
            self.refuse_function(&ty, part.span, "a text");
            let unit = unit.as_ref().map(|unit| unit.unit.clone());
            ir::Expr { kind: Lowered::Shown(Box::new(value), self.defer(ty), unit), span: part.span }
        });
        let Some(first) = parts.next() else { return FAILED };
        (Lowered::Chain(Box::new(first), parts.map(|part| (ir::Operator::Add, part)).collect()), Ty::Text)
    }

    /// Passes a type on, unless it has grown beyond what the checker handles.
    pub(super) fn within_limits(&mut self, ty: Ty, span: Span) -> Ty {
        let is_plain = match &ty {
            Ty::Quantity(dim) | Ty::Vector(dim) => !dim.overflowed && dim.variables().next().is_none(),
            other => matches!(other, Ty::Bool | Ty::Text | Ty::Point | Ty::Frame),
        };
        if is_plain {
            return ty;
        }
        let mut overflowed = false;
        let small = self.checker.table.visit(&ty, &mut |part| {
            overflowed |= matches!(part, Ty::Quantity(dim) | Ty::Vector(dim) if dim.overflowed);
        });
        if !small {
            let message = format!("the type of this has more than {MAX_TYPE_SIZE} parts");
            self.fail(
                Diagnostic::error(span, message)
                    .hint("keep many like values in a list, not in nested records"),
            )
        } else if overflowed {
            let hint = format!("an exponent is a ratio of whole numbers up to {MAX_EXPONENT}");
            self.fail(Diagnostic::error(span, "the dimension of this is too complicated").hint(hint))
        } else {
            ty
        }
    }

    /// Whether there are few enough `names`; if not, it reports the first one too many.
    pub(super) fn few_enough<'n>(&mut self, mut names: impl Iterator<Item = &'n Name>, what: &str) -> bool {
        let Some(surplus) = names.nth(MAX_MEMBERS) else { return true };
        let error = Diagnostic::error(surplus.span, format!("there are more than {MAX_MEMBERS} {what} here"));
        self.report(error.hint("keep many like values in a list"));
        false
    }

    /// Reports each name that stands twice among `names`.
    pub(super) fn distinct<'n>(&mut self, names: impl Iterator<Item = &'n Name>, what: &str) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(earlier) = seen.insert(&name.text, name.span) {
                let error =
                    Diagnostic::error(name.span, format!("the {what} `{}` is given twice", name.text));
                self.report(error.label(earlier, "first given here"));
            }
        }
    }

    /// The value of a name that stands for `entry`.
    pub(super) fn named(&mut self, name: &Name, entry: Option<Entry>) -> Typed {
        match entry {
            Some(Entry::Module(..)) => {
                let error = Diagnostic::error(name.span, format!("`{}` is a module, not a value", name.text));
                self.report(error.hint(format!("write `{}.` and one of its names", name.text)));
                FAILED
            }
            Some(Entry::Value(value)) => {
                let table = self.table();
                let first_variable = table.variables.len();
                let ty = value.ty.substitute(&table.instances(&value.generics));
                table.variables[first_variable..].iter_mut().for_each(|variable| variable.reluctant = true);
                (Lowered::Name(value.slot, name.text.clone()), ty)
            }
            Some(Entry::Functions(signatures)) => self.function_value(&signatures, None, name.span),
            None => {
                self.unknown(name, false);
                FAILED
            }
        }
    }

    /// Lowers what must be a list, and gives the type of its elements.
    fn elements(&mut self, list: &Expr, subject: &str) -> (ir::Expr, Ty) {
        let (lowered, ty) = self.infer(list);
        let element = self.table().fresh(Bound::Any);
        let fits =
            !ty.is_error() && self.expect(&ty, &Ty::list(element.clone()), list.span, || subject.to_owned());
        (lowered, if fits { self.checker.table.head(&element) } else { Ty::Error })
    }

    /// The type that two values share, where `what` must all have one.
    pub(super) fn common(&mut self, first: (&Ty, Span), next: (&Ty, Span), what: &str) -> Ty {
        let clash = match self.table().join(first.0, next.0) {
            Ok(ty) => return ty,
            Err(clash) => clash,
        };
        if [first, next].into_iter().any(|(ty, span)| self.within_limits(ty.clone(), span).is_error()) {
            return Ty::Error;
        }
        let (a, b) = (self.phrase(first.0), self.phrase(next.0));
        let detail = match self.clash_in_record(&clash) {
            Some(detail) if clash.missing.is_some() => format!("{detail} from one of them"),
            Some(detail) => detail,
            None => format!("one is {a} and another {b}"),
        };
        let error = Diagnostic::unplaced(format!("{what} must have one type, but {detail}"))
            .label(next.1, format!("this is {b}"))
            .label(first.1, format!("this is {a}"));
        let error = match (&clash.expected, &clash.found) {
            (Ty::Quantity(a), Ty::Quantity(b)) => self.with_side_advice(error, (a, first.1), (b, next.1)),
            _ => self.with_advice(error, &clash, next.1),
        };
        self.fail(error)
    }

    fn conditional(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Typed {
        let condition = self.check(condition, &Ty::Bool, "the condition of an `if`");
        let ((then, first), (otherwise, second)) =
            (self.infer_optional(then), self.infer_optional(otherwise));
        let ty = self.common((&first, then.span), (&second, otherwise.span), "the branches of an `if`");
        let (table, mut has_optional_fields) = (&self.checker.table, false);
        table.visit(&table.present(&ty), &mut |part| has_optional_fields |= matches!(part, Ty::Optional(_)));
        (Lowered::If(Box::new([condition, then, otherwise]), has_optional_fields), ty)
    }

    fn list(&mut self, items: &[Expr], span: Span) -> Typed {
        let mut lowered = Vec::with_capacity(items.len());
        let mut element: Option<Ty> = None;
        for item in items {
            let (value, ty) = self.infer_optional(item);
            element = Some(match element {
                Some(so_far) => {
                    self.common((&so_far, items[0].span), (&ty, item.span), "the elements of a list")
                }
                None => ty,
            });
            lowered.push(value);
        }
        let element = element.unwrap_or_else(|| self.table().fresh(Bound::Any));
        (Lowered::List(lowered), self.within_limits(Ty::list(element), span))
    }

    fn comprehension(&mut self, item: &Expr, clauses: &[Clause], span: Span) -> Typed {
        let clauses = clauses.iter().map(|clause| match clause {
            Clause::For(name, list) => {
                let (list, element) = self.elements(list, "what `for` runs over");
                ir::Clause::For(self.declare(name, element), list)
            }
            Clause::If(condition) => {
                ir::Clause::If(self.check(condition, &Ty::Bool, "the condition of an `if`"))
            }
        });
        let clauses = clauses.collect();
        let (item, ty) = self.infer_optional(item);
        (Lowered::Comprehension(Box::new(item), clauses), self.within_limits(Ty::list(ty), span))
    }

    /// A hint for a misused value that may be a parameter without a type.
    pub(super) fn untyped_advice(&self, ty: &Ty) -> Option<String> {
        let table = &self.checker.table;
        if matches!(table.head(ty), Ty::Var(var) if table.is_open(var)) {
            return Some(
                "nothing has decided its type yet: state it, as in `fn(done: List<Point>, p) = …`".to_owned(),
            );
        }
        let undecided =
            matches!(table.head(ty), Ty::Quantity(dim) if dim.variables().any(|v| table.is_open(v.0)));
        (undecided && table.level > 0).then(|| {
            "a parameter without a type is a quantity: state any other type, as in `p: Point`".to_owned()
        })
    }
}

/// Where to point when a value has the wrong type: in a block, at its result.
pub fn blamed(expr: &Expr) -> Span {
    match &*expr.kind {
        ExprKind::Block(_, result) => result.span,
        _ => expr.span,
    }
}
