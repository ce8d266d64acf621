//! Which overload of a declared function is meant, and its type at one use.

use std::rc::Rc;

use super::Pass;
use super::calls::{Order, Site};
use super::dimension::Var;
use super::expressions::{FAILED, Typed};
use super::operators::is_solid;
use super::scope::{Entry, Signature};
use super::types::{FunctionTy, Ty};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::ExprKind as Lowered;
use crate::syntax::ast::{Expr, ExprKind};

impl Pass<'_> {
    /// The overloads of the function that `expr` names, if it is such a name.
    pub(super) fn declared_function(&self, expr: &Expr) -> Option<Rc<[Rc<Signature>]>> {
        let entry = match &*expr.bare().kind {
            ExprKind::Name(name) => self.checker.value(&name.text)?.clone(),
            ExprKind::Field(owner, name) => self.module_named(owner)?.values.get(&name.text)?.clone(),
            _ => return None,
        };
        if let Entry::Functions(signatures) = entry { Some(signatures) } else { None }
    }

    pub(super) fn overloaded(&self, expr: &Expr) -> Option<Rc<[Rc<Signature>]>> {
        self.declared_function(expr).filter(|signatures| signatures.len() > 1)
    }

    /// A declared function named without a call. Of several overloads, it is the first that fits `wanted`.
    pub(super) fn function_value(
        &mut self,
        signatures: &[Rc<Signature>],
        wanted: Option<&Ty>,
        span: Span,
    ) -> Typed {
        // A name that has one meaning apart from solids keeps that meaning where nothing says otherwise.
        let takes_solid = |signature: &Rc<Signature>| matches!(signature.parameters.first().map(|first| &first.ty), Some(Ty::Record(fields)) if is_solid(fields));
        let is_plain = signatures.len() == 1 || wanted.is_none() && signatures[1..].iter().all(takes_solid);
        for signature in signatures {
            let (parameters, result) = self.instantiate(signature, &[]);
            let required =
                signature.parameters.iter().rposition(|p| p.default.is_none()).map_or(0, |last| last + 1);
            let ty = Ty::Function(Rc::new(FunctionTy { parameters, required, result }));
            if is_plain || wanted.is_some_and(|wanted| self.table().try_fit(&ty, wanted).is_ok()) {
                return (Lowered::Name(signature.slot, signature.name.clone()), self.within_limits(ty, span));
            }
        }
        let name = &signatures[0].name;
        let error = Diagnostic::error(
            span,
            match wanted {
                Some(wanted) => format!("no overload of `{name}` is {}", self.phrase(wanted)),
                None => format!("`{name}` has several overloads, and nothing here says which is meant"),
            },
        );
        self.report(self.with_overloads(error, signatures));
        FAILED
    }

    fn with_overloads(&self, mut error: Diagnostic, signatures: &[Rc<Signature>]) -> Diagnostic {
        error.hints.extend(
            signatures.iter().map(|overload| format!("there is `{}`", overload.show(&self.checker.table))),
        );
        error
    }

    /// The types of the parameters and the result, with fresh variables for the generics that are not `decided`.
    fn instantiate(&mut self, signature: &Signature, decided: &[(Var, Ty)]) -> (Vec<Ty>, Ty) {
        let fresh = [decided, &self.table().instances(&signature.generics)].concat();
        let parameters = signature.parameters.iter().map(|parameter| parameter.ty.substitute(&fresh));
        (parameters.collect(), signature.result.substitute(&fresh))
    }

    /// Like `instantiate`, but as lenient as is sound towards the shapes at this call.
    pub(super) fn instantiate_for(
        &mut self,
        signature: &Signature,
        order: &Order,
        site: &Site,
        decided: &[(Var, Ty)],
    ) -> (Vec<Ty>, Ty) {
        let (mut parameters, mut result) = self.instantiate(signature, decided);
        let table = self.table();
        let offered = |(index, at): (usize, &Option<usize>)| {
            Some((index, table.offered(&site.types[(*at)?], &parameters[index])))
        };
        let offered: Vec<(usize, Ty)> = order.iter().enumerate().filter_map(offered).collect();
        let given = || offered.iter().map(|(index, ty)| (*index, ty));
        for (index, argument) in given() {
            if signature.built_in {
                table.excuse_parameters(argument, index, &mut parameters, &mut result);
            }
            // A line and an arc may be two arguments of one type `T`, as they may be in one list.
            if let Ty::Var(var) = parameters[index]
                && table.is_open(var)
            {
                let mut alike =
                    given().filter(|(other, _)| matches!(parameters[*other], Ty::Var(v) if v == var));
                if let Ok(shared) =
                    alike.try_fold(argument.clone(), |shared, (_, ty)| table.join(&shared, ty))
                {
                    // An argument that does not fit is reported when its turn comes.
                    let _ = table.try_fit(&shared, &parameters[index]);
                }
            }
        }
        (parameters, result)
    }

    /// The first signature that fits. Failing that, the one that was probably meant, so that the
    /// error speaks of one argument and not of every overload.
    pub(super) fn choose<'s>(
        &mut self,
        signatures: &'s [Rc<Signature>],
        site: &Site,
    ) -> Option<(&'s Signature, Order)> {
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
        let mut mismatches = Vec::new();
        for signature in signatures {
            let order = match self.arrange(signature, site) {
                Ok(order) => order,
                Err(error) => {
                    mismatches.push(error);
                    continue;
                }
            };
            let mark = self.table().trail.len();
            let (parameters, _) = self.instantiate_for(signature, &order, site, &[]);
            let table = self.table();
            let pairs =
                || order.iter().zip(&parameters).filter_map(|(index, ty)| Some((&site.types[(*index)?], ty)));
            let alike =
                pairs().all(|(found, expected)| same_kind(&table.present(found), &table.present(expected)));
            let fits =
                pairs().all(|(found, expected)| table.fit(&table.offered(found, expected), expected).is_ok());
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
        let agreed =
            possible.is_empty() && mismatches.iter().all(|error| error.message == mismatches[0].message);
        let mut error = mismatches.into_iter().next().filter(|_| agreed).unwrap_or_else(|| {
            let given: Vec<String> = site.types.iter().map(|ty| self.checker.table.show(ty)).collect();
            Diagnostic::error(
                site.span,
                format!("no overload of `{}` takes ({})", signatures[0].name, given.join(", ")),
            )
        });
        if error.hints.is_empty() {
            error.hints.extend(self.decimal_comma_among(site));
        }
        self.report(self.with_overloads(error, signatures));
        None
    }
}

/// Whether two types agree but for dimensions and other inner detail.
fn same_kind(found: &Ty, expected: &Ty) -> bool {
    match (found, expected) {
        (Ty::Shape(a, _), Ty::Shape(b, _)) => a == b,
        (Ty::Text | Ty::Choice(_), Ty::Text | Ty::Choice(_)) => true,
        _ => std::mem::discriminant(found) == std::mem::discriminant(expected),
    }
}
