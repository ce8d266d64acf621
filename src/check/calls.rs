//! Calls: of a declared function, of a function held in a value, and of a shape at its parameters.

use super::Pass;
use super::display::{UNCALLABLE_ADVICE, count, listing};
use super::expressions::{FAILED, Typed};
use super::scope::{Entry, Signature};
use super::types::{Bound, ShapeKind, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{self, ExprKind as Lowered};
use crate::syntax::ast::{Argument, Expr, ExprKind};
use crate::syntax::{self, spelling};

/// A call whose arguments have been lowered.
pub struct Site<'a> {
    callee: Span,
    pub span: Span,
    pub arguments: &'a [Argument],
    pub values: Vec<ir::Expr>,
    pub types: Vec<Ty>,
    /// Only then do arguments wait for the types of their parameters.
    pub has_one_overload: bool,
}

/// For each parameter, the index of its argument.
pub type Order = Vec<Option<usize>>;

impl Pass<'_> {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Argument], span: Span) -> Typed {
        let declared = self.declared_function(callee);
        let is_unique = declared.as_ref().is_some_and(|signatures| signatures.len() == 1);
        let lower = |Argument { value, .. }: &Argument| match is_unique && self.needs_context(value) {
            true => (ir::Expr { kind: FAILED.0, span: value.span }, self.table().fresh(Bound::Any)),
            false => self.infer_optional(value),
        };
        let (values, types) = arguments.iter().map(lower).unzip();
        let mut site =
            Site { callee: callee.span, span, arguments, values, types, has_one_overload: is_unique };
        if let Some(signatures) = declared {
            self.note_callee(callee.bare());
            return match self.choose(&signatures, &site) {
                Some((signature, order)) => self.call_declared(signature, &order, site),
                None => FAILED,
            };
        }
        let (value, ty) = self.infer(callee);
        match self.checker.table.head(&ty) {
            Ty::Error => FAILED,
            Ty::Function(function) => {
                if !self.positional(&function.parameters, function.required, &mut site) {
                    return FAILED;
                }
                let arguments = site.values.into_iter().map(Some).collect();
                let result_type = self.defer(function.result.clone());
                let call = ir::Call { function: value, arguments, argument_types: Vec::new(), result_type };
                (Lowered::Call(Box::new(call)), function.result.clone())
            }
            Ty::Shape(kind, call) => {
                self.call_shape(kind, &call, &mut site);
                (
                    Lowered::At(Box::new(value), site.values),
                    if kind == ShapeKind::Motion { Ty::Frame } else { Ty::Point },
                )
            }
            other => {
                self.not_callable(callee, &other);
                FAILED
            }
        }
    }

    /// Matches arguments to parameters by position and name.
    pub(super) fn arrange(&self, signature: &Signature, site: &Site) -> Result<Order, Diagnostic> {
        let Signature { name: function, parameters, .. } = signature;
        let names = || parameters.iter().map(|parameter| &*parameter.name);
        let mut order = vec![None; parameters.len()];
        let mut named = false;
        for (index, Argument { name, value }) in site.arguments.iter().enumerate() {
            let position = match name {
                Some(name) => names().position(|candidate| *candidate == *name.text).ok_or_else(|| {
                    let mut error = Diagnostic::error(
                        name.span,
                        format!("`{function}` has no parameter `{}`", name.text),
                    );
                    error.hints.extend(
                        spelling::nearest(&name.text, names()).map(|near| format!("did you mean `{near}`?")),
                    );
                    error
                })?,
                None if named => {
                    return Err(Diagnostic::error(
                        value.span,
                        "an argument without a name follows a named one",
                    ));
                }
                None if index >= parameters.len() => {
                    let required = parameters.iter().filter(|parameter| parameter.default.is_none()).count();
                    return Err(self.wrong_count(required, parameters.len(), site));
                }
                None => index,
            };
            named |= name.is_some();
            if let Some(earlier) = order[position].replace(index) {
                let message = format!("the argument `{}` is given twice", parameters[position].name);
                return Err(Diagnostic::error(value.span, message)
                    .label(site.values[earlier].span, "first given here"));
            }
        }
        let missing =
            parameters.iter().zip(&order).filter(|(p, index)| index.is_none() && p.default.is_none());
        match missing.map(|(parameter, _)| &*parameter.name).collect::<Vec<_>>() {
            missing if missing.is_empty() => Ok(order),
            missing => Err(Diagnostic::error(
                site.span,
                format!("this call of `{function}` lacks {}", listing(missing)),
            )),
        }
    }

    fn wrong_count(&self, required: usize, most: usize, site: &Site) -> Diagnostic {
        let takes = if required == most { String::new() } else { format!("{required} to ") }
            + &count(most, "argument");
        let message =
            format!("{} takes {takes}, but is given {}", self.callee_name(site), site.arguments.len());
        let mut error = Diagnostic::error(site.span, message);
        error.hints.extend(self.decimal_comma_among(site));
        error
    }

    pub(super) fn decimal_comma_among(&self, site: &Site) -> Option<String> {
        let text = self.sources.text(site.span.file);
        site.arguments
            .iter()
            .find_map(|argument| syntax::decimal_comma(text, argument.value.span.end as usize))
    }

    fn callee_name(&self, site: &Site) -> String {
        match self.sources.snippet(site.callee) {
            written if written.len() <= 40 && !written.contains('\n') => format!("`{written}`"),
            _ => "this".to_owned(),
        }
    }

    fn call_declared(&mut self, signature: &Signature, order: &Order, mut site: Site) -> Typed {
        let (parameters, result, fits) = self.fit_arguments(signature, order, &mut site);
        if !fits && !signature.generics.is_empty() {
            return FAILED;
        }
        let result = self.within_limits(self.checker.table.head(&result), site.span);
        let mut values: Vec<_> = site.values.into_iter().map(Some).collect();
        let call = ir::Call {
            function: ir::Expr {
                kind: Lowered::Name(signature.slot, signature.name.clone()),
                span: site.callee,
            },
            arguments: order.iter().map(|index| values[(*index)?].take()).collect(),
            argument_types: parameters
                .into_iter()
                .filter(|_| signature.built_in)
                .map(|ty| self.defer(ty))
                .collect(),
            result_type: self.defer(result.clone()),
        };
        (Lowered::Call(Box::new(call)), result)
    }

    /// Checks the arguments of something whose parameters have no names.
    fn positional(&mut self, parameters: &[Ty], required: usize, site: &mut Site) -> bool {
        let callee = self.callee_name(site);
        if let Some(name) = site.arguments.iter().find_map(|argument| argument.name.as_ref()) {
            let error = Diagnostic::error(name.span, format!("{callee} takes its arguments by position"));
            self.report(error.hint(format!("remove `{}:`", name.text)));
            return false;
        }
        if !(required..=parameters.len()).contains(&site.arguments.len()) {
            self.report(self.wrong_count(required, parameters.len(), site));
            return false;
        }
        let mut fits = true;
        for (index, (found, expected)) in site.types.iter().zip(parameters).enumerate() {
            let value = &mut site.values[index];
            fits &= self.accept(value, found, expected, value.span, &|| match parameters.len() {
                1 => format!("the argument of {callee}"),
                _ => format!("argument {} of {callee}", index + 1),
            });
        }
        fits
    }

    fn call_shape(&mut self, kind: ShapeKind, call: &Ty, site: &mut Site) {
        let table = self.table();
        if matches!(table.head(call), Ty::Var(var) if table.is_open(var)) {
            let count = match kind {
                ShapeKind::Curve => 1,
                ShapeKind::Surface => 2,
                ShapeKind::Motion => site.arguments.len().clamp(1, 2),
            };
            let parameters = Ty::Parameters((0..count).map(|_| table.fresh_dim()).collect());
            // An open variable takes any parameters.
            let _ = table.fit(&parameters, call);
        }
        match table.head(call) {
            Ty::Error => {}
            Ty::Parameters(dims) => {
                let parameters: Vec<Ty> = dims.iter().cloned().map(Ty::Quantity).collect();
                self.positional(&parameters, parameters.len(), site);
            }
            _ => {
                let message = format!("{} is a {kind:?} that cannot be called", self.callee_name(site));
                self.report(Diagnostic::error(site.callee, message).hint(match kind {
                    ShapeKind::Motion => {
                        "motions from one list or `if` can be called only if their parameters are alike"
                    }
                    _ => UNCALLABLE_ADVICE,
                }));
            }
        }
    }

    fn not_callable(&mut self, callee: &Expr, ty: &Ty) {
        let mut error = Diagnostic::error(callee.span, format!("{} cannot be called", self.phrase(ty)));
        if let ExprKind::Name(name) = &*callee.kind
            && let Some(Entry::Value(value)) = self.checker.value(&name.text)
            && self
                .checker
                .scopes
                .iter()
                .any(|scope| matches!(scope.values.get(&name.text), Some(Entry::Functions(_))))
        {
            error = error.label(value.place.name, format!("this hides the function `{}`", name.text));
            return self.report(error.hint("give the value another name"));
        }
        error.hints.extend(self.untyped_advice(ty).or(match ty {
            Ty::Quantity(_) => Some("to multiply, write `*`".to_owned()),
            Ty::List(_) => Some("an element of a list is `list[0]`".to_owned()),
            Ty::Frame => Some("a frame places something with `*`".to_owned()),
            Ty::Var(var) if self.checker.table.get(*var).bound != Bound::Any => {
                Some("state its parameters in its type, as in `Curve<D>` or `Motion<Angle>`".to_owned())
            }
            _ => None,
        }));
        self.report(error);
    }
}
