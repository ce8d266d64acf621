//! Functions, with a name or without: their parameters, and which of their variables become generic.

use std::rc::Rc;

use super::Pass;
use super::dimension::Var;
use super::expressions::{FAILED, Typed, blamed};
use super::scope::{Parameter, Signature};
use super::types::{Bound, FunctionTy, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir;
use crate::syntax::ast;

impl Pass<'_> {
    pub(super) fn function(&mut self, function: &ast::Function) -> Option<ir::StatementKind> {
        let name = &function.name;
        let generics = function.generics.iter().map(|generic| &generic.name);
        if !self.few_enough(generics.chain(function.parameters.iter().map(|p| &p.name)), "parameters") {
            self.declare_broken(name);
            return None;
        }

        let built_in = function.body.is_none();
        if built_in && !self.in_prelude() {
            self.report(
                Diagnostic::error(name.span, format!("the function `{}` has no body", name.text))
                    .hint("add `= expression`, or a block that ends with `return`"),
            );
        }
        let first_variable = self.table().variables.len();
        self.table().level += 1;
        let (mut generics, (lowered, mut parameters, result)) = self.scoped(|pass| {
            let generics = function.generics.iter().map(|generic| pass.generic(generic)).collect();
            (generics, pass.parameters_and_body(function, &[]))
        });
        self.table().level -= 1;
        self.generalize(&parameters, first_variable, &mut generics);

        let table = &self.checker.table;
        parameters.iter_mut().for_each(|parameter| parameter.ty = table.resolve(&parameter.ty));
        let result = table.resolve(&result);
        let binding = self.binding(name, self.depth == 0);
        let (slot, place) = (binding.slot, self.place(name.span));
        self.declare_function(Signature {
            name: name.text.clone(),
            slot,
            place,
            generics,
            parameters,
            result,
            written_result: function.result.as_ref().map(|ty| ty.span),
            built_in,
        });
        Some(ir::StatementKind::Function(binding, Rc::new(lowered)))
    }

    /// Lowers a value that is wanted as `ty`, from which a function without a name learns its parameters.
    pub(super) fn infer_towards(&mut self, expr: &ast::Expr, ty: &Ty) -> (ir::Expr, Ty) {
        let ast::ExprKind::Function(function) = &*expr.bare().kind else { return self.infer_optional(expr) };
        let (kind, ty) = self.anonymous_function(function, Some(ty), expr.span);
        (ir::Expr { kind, span: expr.span }, ty)
    }

    /// A function without a name. It is never generic: its use decides what its body leaves open.
    pub(super) fn anonymous_function(
        &mut self,
        function: &ast::Function,
        wanted: Option<&Ty>,
        span: Span,
    ) -> Typed {
        if !self.few_enough(function.parameters.iter().map(|parameter| &parameter.name), "parameters") {
            return FAILED;
        }
        let offered = match wanted.map(|wanted| self.checker.table.present(wanted)) {
            Some(Ty::Function(wanted)) => wanted.parameters.clone(),
            Some(Ty::Error) => vec![Ty::Error; function.parameters.len()],
            _ => Vec::new(),
        };
        let (lowered, parameters, result) = self.scoped(|pass| pass.parameters_and_body(function, &offered));
        // In a block, its first call would otherwise narrow a bare `Curve` for all the others.
        if wanted.is_none() && self.depth > 0 {
            parameters.iter().for_each(|parameter| self.take_any_shape(&parameter.ty));
        }
        let required =
            parameters.iter().rposition(|parameter| parameter.default.is_none()).map_or(0, |last| last + 1);
        let parameters = parameters.into_iter().map(|parameter| parameter.ty).collect();
        let ty = Ty::Function(Rc::new(FunctionTy { parameters, required, result }));
        (ir::ExprKind::Function(Rc::new(lowered)), self.within_limits(ty, span))
    }

    fn generic(&mut self, generic: &ast::Generic) -> Var {
        let bound = match &generic.bound {
            None => Bound::Dimension,
            Some(bound) if &*bound.text == "Shape" => Bound::Shape,
            Some(bound) if &*bound.text == "Motion" => Bound::Motion,
            Some(bound) if &*bound.text == "Any" => Bound::Any,
            Some(bound) => {
                self.report(Diagnostic::error(bound.span, format!("unknown bound `{}`", bound.text)).hint(
                    "write `D` alone for a dimension, or `T: Any`, `T: Shape` or `T: Motion` for a type",
                ));
                self.declare_type(&generic.name, Ty::Error, None);
                return self.table().variable(Bound::Any, Some(generic.name.text.clone()));
            }
        };
        let var = self.table().variable(bound, Some(generic.name.text.clone()));
        self.declare_type(&generic.name, self.checker.table.ty(var), None);
        var
    }

    /// Declares the parameters, and checks the body and then the defaults: only the body can tell whether
    /// a bare `Curve` has to be callable. A parameter without a type takes the one `offered` for it.
    fn parameters_and_body(
        &mut self,
        function: &ast::Function,
        offered: &[Ty],
    ) -> (ir::Function, Vec<Parameter>, Ty) {
        let errors = self.errors;
        let (mut lowered, mut parameters, mut defaults) = (Vec::new(), Vec::new(), Vec::new());
        for ast::Parameter { name, ty, default } in &function.parameters {
            let (default, found) = default.as_ref().map(|default| self.infer_optional(default)).unzip();
            let written = ty.as_ref().map(|ty| ty.span);
            let ty = match (ty, &found) {
                (Some(written), _) => self.annotation(written),
                (None, _) if parameters.len() < offered.len() => {
                    self.checker.table.head(&offered[parameters.len()])
                }
                (None, Some(found)) => found.clone(),
                (None, None) => self.table().fresh(Bound::Dimension),
            };
            let span = default.as_ref().map(|default| default.span);
            defaults.push(found);
            lowered.push((self.declare(name, ty.clone()), default));
            let default = span.map(|span| self.sources.snippet(span).into());
            parameters.push(Parameter { name: name.text.clone(), ty, written, default });
        }
        let (body, result) = self.function_body(function);
        for (((_, default), found), parameter) in lowered.iter_mut().zip(defaults).zip(&parameters) {
            default
                .iter_mut()
                .zip(found)
                .for_each(|(default, found)| self.fit_default(default, &found, parameter));
        }
        let written = parameters.iter().enumerate().filter(|(_, parameter)| parameter.written.is_some());
        let choices =
            written.filter_map(|(index, own)| Some((index, self.checker.table.choices(&own.ty)?))).collect();
        // The error may be the missing type, and then every call would be refused too.
        if self.errors > errors {
            let untyped = parameters.iter_mut().zip(&function.parameters).filter(|pair| pair.1.ty.is_none());
            untyped.for_each(|(parameter, _)| parameter.ty = Ty::Error);
        }
        (
            ir::Function { name: function.name.text.clone(), parameters: lowered, body, choices },
            parameters,
            result,
        )
    }

    /// Lets each bare shape in a parameter's type take any shape, unless the body calls it.
    fn take_any_shape(&mut self, ty: &Ty) {
        let table = self.table();
        for var in table.variables_of(ty).unwrap_or_default() {
            if table.get(var).bound == Bound::Call && table.is_open(var) {
                table.get_mut(var).value = Some(Ty::Uncallable);
            }
        }
    }

    /// A default for a bare `Curve` must not narrow the parameter to curves that are called like it.
    fn fit_default(&mut self, default: &mut ir::Expr, found: &Ty, parameter: &Parameter) {
        self.take_any_shape(&parameter.ty);
        self.accept(default, found, &parameter.ty, default.span, &|| {
            format!("the default of `{}`", parameter.name)
        });
    }

    fn function_body(&mut self, function: &ast::Function) -> (Option<ir::Expr>, Ty) {
        let stated = function.result.as_ref().map(|written| {
            let ty = self.written_type(written);
            self.table().open(&ty, function.body.is_some())
        });
        let Some(body) = &function.body else { return (None, stated.unwrap_or(Ty::Error)) };
        let Some(stated) = stated else {
            let (lowered, found) = self.infer_optional(body);
            return (Some(lowered), found);
        };
        let (mut lowered, found) = self.infer_towards(body, &stated);
        let subject = || format!("the result of `{}`", function.name.text);
        self.accept(&mut lowered, &found, &stated, blamed(body), &subject);
        (Some(self.chosen(lowered, &stated, subject)), self.unless_faulty(stated, &found))
    }

    /// Makes generic what the body left open in the parameters. Whatever else is open belongs to the
    /// code around the function from now on.
    fn generalize(&mut self, parameters: &[Parameter], first_variable: usize, generics: &mut Vec<Var>) {
        let table = self.table();
        let level = table.level;
        let taken: Vec<_> = generics.iter().filter_map(|&var| table.get(var).name.clone()).collect();
        let letters = ["D", "E", "F", "G", "H"].map(Rc::from).into_iter();
        let mut names =
            letters.chain((6..).map(|n| format!("D{n}").into())).filter(|name| !taken.contains(name));
        for parameter in parameters {
            for var in table.variables_of(&parameter.ty).unwrap_or_default() {
                if table.is_open(var) && table.get(var).level > level {
                    let unseen = table.get(var).bound == Bound::Call;
                    table.get_mut(var).name = if unseen { Some("_".into()) } else { names.next() };
                    generics.push(var);
                }
            }
        }
        for variable in
            table.variables[first_variable..].iter_mut().filter(|variable| variable.name.is_none())
        {
            variable.level = variable.level.min(level);
        }
    }
}
