//! Calls: of a declared function, of a function held in a value, and of a shape at its parameters.

use std::rc::Rc;

use super::Pass;
use super::expressions::{FAILED, Typed};
use super::scope::{Entry, Signature};
use super::show::{count, listing};
use super::types::{Bound, FunctionTy, ShapeKind, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{self, ExprKind as Lowered};
use crate::syntax::ast::{Argument, Expr, ExprKind, Name};
use crate::syntax::{self, spelling};

pub const UNCALLABLE_ADVICE: &str = "generated and joined shapes, and those from a list of unlike ones, have no \
    parameters to name: use `along(curve, fraction)` or `nearest(shape, point)`";

/// A call whose arguments have been lowered.
struct Site<'a> {
    callee: Span,
    span: Span,
    arguments: &'a [Argument],
    values: Vec<ir::Expr>,
    types: Vec<Ty>,
}

/// For each parameter, the index of its argument.
type Order = Vec<Option<usize>>;

impl Pass<'_> {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Argument], span: Span) -> Typed {
        let (values, types) = arguments.iter().map(|argument| self.infer(&argument.value)).unzip();
        let site = Site { callee: callee.span, span, arguments, values, types };
        if let ExprKind::Name(name) = &*callee.bare().kind
            && let Some(Entry::Functions(signatures)) = self.checker.value(&name.text).cloned()
        {
            return match self.choose(&signatures, &site) {
                Some((signature, order)) => self.call_declared(signature, &order, site),
                None => FAILED,
            };
        }
        let (value, ty) = self.infer(callee);
        match self.checker.table.head(&ty) {
            Ty::Error => FAILED,
            Ty::Function(function) => {
                if !self.positional(&function.parameters, function.required, &site) {
                    return FAILED;
                }
                let arguments = site.values.into_iter().map(Some).collect();
                let result_type = self.defer(function.result.clone());
                let call = ir::Call { function: value, arguments, argument_types: Vec::new(), result_type };
                (Lowered::Call(Box::new(call)), function.result.clone())
            }
            Ty::Shape(kind, call) => {
                self.call_shape(kind, &call, &site);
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

    /// A declared function named without a call.
    pub(super) fn function_value(&mut self, name: &Name, signatures: &[Rc<Signature>]) -> Typed {
        let [signature] = signatures else {
            self.report(
                Diagnostic::error(
                    name.span,
                    format!("`{}` has several forms, so it can only be called", name.text),
                )
                .hint("to pass it on, declare a function that calls the form you mean"),
            );
            return FAILED;
        };
        let (parameters, result) = self.instantiate(signature);
        let required =
            signature.parameters.iter().rposition(|p| p.default.is_none()).map_or(0, |last| last + 1);
        let ty = Ty::Function(Rc::new(FunctionTy { parameters, required, result }));
        (Lowered::Name(signature.slot, name.text.clone()), self.within_limits(ty, name.span))
    }

    /// The types of the parameters and the result, with fresh variables for the generics.
    fn instantiate(&mut self, signature: &Signature) -> (Vec<Ty>, Ty) {
        let table = self.table();
        let fresh: Vec<_> =
            signature.generics.iter().map(|&var| (var, table.fresh(table.get(var).bound))).collect();
        let parameters = signature.parameters.iter().map(|parameter| parameter.ty.substitute(&fresh));
        (parameters.collect(), signature.result.substitute(&fresh))
    }

    /// The first signature that fits. Failing that, the one that was probably meant, so that the
    /// error speaks of one argument and not of every form.
    fn choose<'s>(&mut self, signatures: &'s [Rc<Signature>], site: &Site) -> Option<(&'s Signature, Order)> {
        if let [only] = signatures {
            return match self.arrange(only, site) {
                Ok(order) => Some((only, order)),
                Err(error) => {
                    self.report(
                        error.hint(format!("it is declared as `{}`", only.show(&self.checker.table))),
                    );
                    None
                }
            };
        }
        if site.types.iter().any(Ty::is_error) {
            return None;
        }
        let mut possible = Vec::new();
        let mut refusals = Vec::new();
        for signature in signatures {
            let order = match self.arrange(signature, site) {
                Ok(order) => order,
                Err(error) => {
                    refusals.push(error);
                    continue;
                }
            };
            let mark = self.table().trail.len();
            let (parameters, _) = self.instantiate(signature);
            let table = self.table();
            let pairs =
                || order.iter().zip(&parameters).filter_map(|(index, ty)| Some((&site.types[(*index)?], ty)));
            let alike = pairs().all(|(found, expected)| same_kind(&table.head(found), expected));
            let fits = pairs().all(|(found, expected)| table.fit(found, expected).is_ok());
            table.undo(mark);
            if fits {
                return Some((signature, order));
            }
            possible.push((alike, &**signature, order));
        }
        if let Some(index) = possible.iter().position(|entry| entry.0) {
            let (_, signature, order) = possible.swap_remove(index);
            return Some((signature, order));
        }
        let agreed = possible.is_empty() && refusals.iter().all(|error| error.message == refusals[0].message);
        let mut error = refusals.into_iter().next().filter(|_| agreed).unwrap_or_else(|| {
            let given: Vec<String> = site.types.iter().map(|ty| self.checker.table.show(ty)).collect();
            Diagnostic::error(
                site.span,
                format!("no form of `{}` takes ({})", signatures[0].name, given.join(", ")),
            )
        });
        let forms =
            signatures.iter().map(|signature| format!("there is `{}`", signature.show(&self.checker.table)));
        error.hints.extend(forms);
        self.report(error);
        None
    }

    /// Matches arguments to parameters by position and name.
    fn arrange(&self, signature: &Signature, site: &Site) -> Result<Order, Diagnostic> {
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
        let text = self.sources.text(site.span.file);
        let comma = |argument: &Argument| syntax::decimal_comma(text, argument.value.span.end as usize);
        error.hints.extend(site.arguments.iter().find_map(comma));
        error
    }

    fn callee_name(&self, site: &Site) -> String {
        match self.sources.snippet(site.callee) {
            written if written.len() <= 40 && !written.contains('\n') => format!("`{written}`"),
            _ => "this".to_owned(),
        }
    }

    fn call_declared(&mut self, signature: &Signature, order: &Order, site: Site) -> Typed {
        let (parameters, result) = self.instantiate(signature);
        let mut sound = true;
        for ((parameter, ty), index) in signature.parameters.iter().zip(&parameters).zip(order) {
            let Some(index) = *index else { continue };
            let subject = || format!("the argument `{}` of `{}`", parameter.name, signature.name);
            sound &= self.expect(&site.types[index], ty, site.values[index].span, subject)
                && !site.types[index].is_error();
        }
        if !sound && !signature.generics.is_empty() {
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
    fn positional(&mut self, parameters: &[Ty], required: usize, site: &Site) -> bool {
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
        let mut sound = true;
        for (index, (found, expected)) in site.types.iter().zip(parameters).enumerate() {
            sound &= self.expect(found, expected, site.values[index].span, || match parameters.len() {
                1 => format!("the argument of {callee}"),
                _ => format!("argument {} of {callee}", index + 1),
            });
        }
        sound
    }

    fn call_shape(&mut self, kind: ShapeKind, call: &Ty, site: &Site) {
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

/// Whether two types agree but for dimensions and other inner detail.
fn same_kind(found: &Ty, expected: &Ty) -> bool {
    match (found, expected) {
        (Ty::Shape(a, _), Ty::Shape(b, _)) => a == b,
        _ => std::mem::discriminant(found) == std::mem::discriminant(expected),
    }
}
