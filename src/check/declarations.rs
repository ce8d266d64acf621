//! Declarations other than functions, searches, results and `use`.

use std::rc::Rc;

use super::Pass;
use super::types::{Bound, ShapeKind, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{self, StatementKind as Lowered};
use crate::syntax::ast::{Declaration, DeclarationKind, Expr, Kind, Name, Range, TypeExpr};

impl Pass<'_> {
    pub(super) fn declaration(&mut self, declaration: &Declaration) -> Option<ir::Statement> {
        use DeclarationKind::*;
        let span = declaration.span;
        if self.depth > 0
            && matches!(
                declaration.kind,
                UseLibrary(..) | UseFile(..) | Param { .. } | Output { .. } | Export { .. }
            )
        {
            self.misplaced(declaration);
            return None;
        }
        // What a module takes in and gives out concerns only a run of that module itself.
        let in_module = self.loading.len() > 1;
        let kind = match &declaration.kind {
            UseLibrary(parts, alias) => {
                self.use_library(parts, alias.as_ref(), span);
                return None;
            }
            UseFile(path, span, alias) => {
                self.use_file(path, alias.as_ref(), *span);
                return None;
            }
            Broken(names) => {
                names.iter().for_each(|name| self.declare_broken(name));
                self.incomplete |= self.sources.snippet(span).starts_with("use");
                return None;
            }
            Type { name, ty: written } => {
                let ty = self.written_type(written);
                self.declare_type(name, ty, Some(written.span));
                return None;
            }
            Param { name, ty, value } if !in_module => self.param(name, ty.as_ref(), value),
            Let { name, ty, value } | Param { name, ty, value } => {
                let (value, ty) = self.annotated(name, ty.as_ref(), value);
                Lowered::Let(self.declare_let(name, ty), value)
            }
            Function(function) => self.function(function)?,
            Geometry { kind, name, value } => self.geometry(*kind, name, value),
            Shape { kind, name, ranges, body } => self.shape(*kind, name, ranges, body),
            Motion { name, ranges, sides } => self.motion(name, ranges, sides),
            Solve { unknowns, samples, equations, message } => {
                self.solve(unknowns, samples.as_ref(), equations, message.as_ref())
            }
            Optimize { maximize, ranges, samples, objective } => {
                self.optimize(*maximize, ranges, samples.as_ref(), objective)
            }
            Output { name, value, unit } => self.output(name, value, unit.as_ref(), in_module),
            Check { label, condition, message } => Lowered::Check {
                label: self.check(label, &Ty::Text, "the label of a `check`"),
                condition: self.check(condition, &Ty::Bool, "the condition of a `check`"),
                message: message
                    .as_ref()
                    .map(|message| self.check(message, &Ty::Text, "the message of a `check`")),
            },
            Export { path, value } => Some(self.export(path, value)).filter(|_| !in_module)?,
        };
        Some(ir::Statement { kind, span })
    }

    fn misplaced(&mut self, declaration: &Declaration) {
        let keyword: String =
            self.sources.snippet(declaration.span).chars().take_while(char::is_ascii_lowercase).collect();
        let span = Span { end: declaration.span.start + keyword.len() as u32, ..declaration.span };
        let error = Diagnostic::error(span, format!("`{keyword}` cannot stand inside a block"));
        self.report(error.hint("move it to the top level of the script"));
        declaration.names().into_iter().for_each(|name| self.declare_broken(name));
    }

    /// The value of a `let` or `param`, and the type its name gets.
    pub(super) fn annotated(
        &mut self,
        name: &Name,
        written: Option<&TypeExpr>,
        value: &Expr,
    ) -> (ir::Expr, Ty) {
        let Some(written) = written else { return self.infer_optional(value) };
        let stated = self.annotation(written);
        let (mut lowered, found) = self.infer_towards(value, &stated);
        let subject = || format!("`{}`", name.text);
        self.accept(&mut lowered, &found, &stated, value.span, &subject);
        (self.chosen(lowered, &stated, subject), self.unless_faulty(stated, &found))
    }

    /// A stated type holds even when its value is faulty, but what the value should have decided,
    /// how a shape is called, must then raise no more errors.
    pub(super) fn unless_faulty(&mut self, stated: Ty, found: &Ty) -> Ty {
        let table = self.table();
        let found = &table.offered(found, &stated);
        let open = table.variables_of(&stated).unwrap_or_default().into_iter().any(|var| table.is_open(var));
        if open && table.try_fit(found, &stated).map_or(true, |()| found.is_error()) {
            Ty::Error
        } else {
            stated
        }
    }

    fn geometry(&mut self, kind: Kind, name: &Name, value: &Expr) -> Lowered {
        let stated = match shape_kind(kind) {
            Some(kind) => Ty::Shape(kind, Rc::new(self.table().fresh(Bound::Call))),
            None => Ty::Frame,
        };
        let (value, found) = self.infer(value);
        let fits = self.expect(&found, &stated, value.span, || format!("`{}`", name.text));
        Lowered::Let(self.declare(name, if fits { found } else { Ty::Error }), value)
    }

    /// Lowers one end of a range, or the start of a search.
    pub(super) fn quantity(&mut self, expr: &Expr, subject: &str) -> (ir::Expr, Ty) {
        let (lowered, ty) = self.infer(expr);
        let quantity = self.table().fresh(Bound::Dimension);
        let fits = self.expect(&ty, &quantity, expr.span, || subject.to_owned());
        (lowered, if fits { self.checker.table.head(&ty) } else { Ty::Error })
    }

    /// Lowers a range. Its name is not yet visible, so the ranges of one declaration form a box.
    pub(super) fn range(&mut self, range: &Range, global: bool) -> (ir::Range, Ty) {
        let (from, first) = self.quantity(&range.from, "the end of a range");
        let (to, second) = self.quantity(&range.to, "the end of a range");
        let ty = self.common((&first, from.span), (&second, to.span), "the ends of a range");
        (ir::Range { binding: self.binding(&range.name, global), from, to, ty: self.defer(ty.clone()) }, ty)
    }

    /// Runs `body` with the parameters of a shape or motion in scope, and gives its type too.
    fn parametric<T>(
        &mut self,
        kind: ShapeKind,
        ranges: &[Range],
        body: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<ir::Range>, T, Ty) {
        let (allowed, rule) = match kind {
            ShapeKind::Curve => (1..=1, "a curve has one parameter"),
            ShapeKind::Surface => (2..=2, "a surface has two parameters"),
            ShapeKind::Motion => (1..=3, "a motion has one to three parameters"),
        };
        let counted = allowed.contains(&ranges.len());
        if let Some(last) = ranges.last().filter(|_| !counted) {
            self.report(Diagnostic::error(last.name.span, format!("{rule}, but this has {}", ranges.len())));
        }
        let (lowered, types): (Vec<_>, Vec<_>) = ranges.iter().map(|range| self.range(range, false)).unzip();
        let result = self.scoped(|pass| {
            lowered.iter().zip(&types).for_each(|(range, ty)| pass.publish(&range.binding, ty.clone()));
            body(pass)
        });
        let dims = types.into_iter().map(|ty| match ty {
            Ty::Quantity(dim) if counted => Some(dim),
            _ => None,
        });
        let call = dims.collect::<Option<_>>().map_or(Ty::Error, Ty::Parameters);
        (lowered, result, Ty::Shape(kind, Rc::new(call)))
    }

    fn shape(&mut self, kind: Kind, name: &Name, ranges: &[Range], body: &Expr) -> Lowered {
        let kind = shape_kind(kind).unwrap_or(ShapeKind::Curve);
        let subject = format!("the body of `{}`", name.text);
        let (ranges, body, ty) = self.parametric(kind, ranges, |pass| pass.check(body, &Ty::Point, &subject));
        Lowered::Shape { binding: self.declare(name, ty), ranges, body }
    }

    fn motion(&mut self, name: &Name, ranges: &[Range], sides: &[(Name, Expr)]) -> Lowered {
        self.distinct(sides.iter().map(|side| &side.0), "side");
        let (ranges, (tool, work), ty) = self.parametric(ShapeKind::Motion, ranges, |pass| {
            let (mut tool, mut work) = (None, None);
            for (side, frame) in sides {
                let frame = Some(pass.check(frame, &Ty::Frame, &format!("`{}`", side.text)));
                match &*side.text {
                    "tool" => tool = frame,
                    "work" => work = frame,
                    other => pass.report(
                        Diagnostic::error(side.span, format!("a motion has no side `{other}`"))
                            .hint("its sides are `tool` and `work`"),
                    ),
                }
            }
            (tool, work)
        });
        Lowered::Motion { binding: self.declare(name, ty), ranges, tool, work }
    }
}

fn shape_kind(kind: Kind) -> Option<ShapeKind> {
    match kind {
        Kind::Frame => None,
        Kind::Curve => Some(ShapeKind::Curve),
        Kind::Surface => Some(ShapeKind::Surface),
        Kind::Motion => Some(ShapeKind::Motion),
    }
}
