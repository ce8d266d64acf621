//! Runs declarations.

use super::error::{Cause, EvalError, Result, check_cancelled, mistyped, stop};
use super::value::{Scope, Value};
use super::{CheckResult, Export, Run, display, export, operators};
use crate::diagnostic::{Diagnostic, Span};
use crate::ir::{Binding, Comparison, Expr, ExprKind, Operator, Slot, Statement, StatementKind};
use crate::numeric::{Real, scratch};

impl Run<'_> {
    pub(super) fn top_level(&mut self, statement: &Statement) -> Result<()> {
        let scope = &mut Scope::default();
        match &statement.kind {
            StatementKind::Param(binding, expr, ty) => {
                let value = self.tidily(expr, scope)?;
                self.results
                    .inputs
                    .push((binding.name.to_string(), display::plain_value(&value, ty, None, expr.span)?));
                self.bind(binding, value, scope);
            }
            StatementKind::Output { binding, value: expr, ty, unit } => {
                let value = self.tidily(expr, scope)?;
                let name = binding.name.to_string();
                self.evaluator.figure_state.give(&name, &value);
                self.results
                    .outputs
                    .push((name, display::plain_value(&value, ty, unit.as_ref(), expr.span)?));
                self.bind(binding, value, scope);
            }
            StatementKind::Check { label, condition, message } => {
                let (label, (holds, mut detail)) =
                    (self.text(label, scope)?.to_string(), self.judge(condition, scope)?);
                if let Some(message) = message.as_ref().filter(|_| holds != Real::ONE) {
                    detail = self.text(message, scope)?.to_string();
                }
                self.results.checks.push(CheckResult {
                    label,
                    passed: holds == Real::ONE,
                    detail,
                    span: condition.span,
                });
            }
            StatementKind::Export { path, value: expr, ty } => {
                let (name, value) = (self.text(path, scope)?.to_string(), self.evaluate(expr, scope)?);
                let layer = if let ExprKind::Name(_, name) = &expr.kind { name } else { "" };
                let request = export::Request {
                    name: &name,
                    layer,
                    tolerance: self.evaluator.tolerance,
                    path: path.span,
                    value: expr.span,
                };
                let (bytes, notice) = request.write(&value, ty)?;
                self.results.notices.extend(notice);
                self.evaluator.figure_state.give(&name, &value);
                self.results.exports.push(Export { path: name, span: path.span, bytes });
            }
            _ => self.statement(statement, scope)?,
        }
        self.notice_sampling(
            statement.span,
            "a narrow feature can hide between samples; give it a range or a piece of its own",
        );
        // After a cancellation, solvers give up silently and leave values that must not be kept.
        check_cancelled(statement.span)
    }

    /// A declaration that may also stand in a block.
    pub(super) fn statement(&mut self, statement: &Statement, scope: &mut Scope) -> Result<()> {
        let span = statement.span;
        let (binding, value) = match &statement.kind {
            StatementKind::Let(binding, expr) if self.depth == 0 => (binding, self.tidily(expr, scope)?),
            StatementKind::Let(binding, expr) => (binding, self.evaluate(expr, scope)?),
            StatementKind::Function(binding, function) => {
                (binding, Value::Function(function.clone(), scope.clone()))
            }
            StatementKind::Shape { binding, ranges, body } => {
                (binding, self.shape(binding, ranges, body, scope)?)
            }
            StatementKind::Motion { binding, ranges, tool, work } => {
                (binding, self.motion(binding, ranges, [tool, work], scope)?)
            }
            StatementKind::Solve { unknowns, equations, samples, message } => {
                let solved = self.solve(unknowns, equations, samples.as_ref(), scope, span);
                return solved.or_else(|error| self.reworded(error, message.as_ref(), scope, span));
            }
            StatementKind::Optimize { maximize, ranges, objective, samples } => {
                return self.optimize(*maximize, ranges, objective, samples.as_ref(), scope, span);
            }
            StatementKind::Check { label, condition, message } => {
                return self.guard(label, condition, message.as_ref(), scope);
            }
            _ => return Err(mistyped(span)),
        };
        self.bind(binding, value, scope);
        Ok(())
    }

    /// Evaluates, and forgets the formulas made on the way if the value needs none of them.
    pub(super) fn tidily(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        let is_open = self.open > 0;
        scratch(
            || self.evaluate(expr, scope),
            |value| is_open || value.as_ref().is_ok_and(|value| !value.is_plain()),
        )
    }

    pub(super) fn bind(&mut self, binding: &Binding, value: Value, scope: &mut Scope) {
        match binding.slot {
            Slot::Local(slot) => *scope = scope.with(slot, value),
            Slot::Global(slot) => {
                let globals = &mut self.evaluator.globals;
                globals.resize(globals.len().max(slot as usize + 1), None);
                globals[slot as usize] = Some(value);
            }
        }
    }

    /// Evaluates a body with its variables bound to formulas. Also gives where its checks hold.
    pub(super) fn compiled<T>(&mut self, body: impl FnOnce(&mut Self) -> Result<T>) -> Result<(T, Real)> {
        let outer = std::mem::replace(&mut self.valid, Real::ONE);
        self.open += 1;
        let result = body(self);
        self.open -= 1;
        let valid = std::mem::replace(&mut self.valid, outer);
        Ok((result?, valid))
    }

    fn guard(&mut self, label: &Expr, condition: &Expr, message: Option<&Expr>, scope: &Scope) -> Result<()> {
        let (holds, detail) = self.judge(condition, scope)?;
        if holds != Real::ZERO {
            self.valid = self.valid.and(holds);
            return Ok(());
        }
        let label = self.text(label, scope)?;
        let error = match self.message(message, scope)? {
            Some(message) => {
                Diagnostic::unplaced(message).label(condition.span, format!("required: {label}"))
            }
            None => Diagnostic::unplaced(format!("check failed: {label}")).label(condition.span, detail),
        };
        Err(stop(Cause::Guard, error))
    }

    /// The text after `else`. There is none if it would show a formula: the run on numbers that follows makes it.
    fn message(&mut self, message: Option<&Expr>, scope: &Scope) -> Result<Option<String>> {
        match message.map(|message| self.text(message, scope)).transpose() {
            Err(error) if error.cause == Cause::Formula => Ok(None),
            text => Ok(text?.map(|text| text.to_string())),
        }
    }

    /// Puts the message of a `solve` above the solver's own account of its failure.
    fn reworded(
        &mut self,
        error: Box<EvalError>,
        message: Option<&Expr>,
        scope: &Scope,
        span: Span,
    ) -> Result<()> {
        match self.message(message.filter(|_| error.is_runtime_error()), scope)? {
            Some(message) => {
                Err(stop(Cause::Guard, Diagnostic::unplaced(message).label(span, error.diagnostic.message)))
            }
            None => Err(error),
        }
    }

    /// Whether a condition holds, and if it surely does not, the values that were compared.
    fn judge(&mut self, condition: &Expr, scope: &Scope) -> Result<(Real, String)> {
        match &condition.kind {
            ExprKind::Compare(comparison, sides, ty) => {
                let (left, right) = (self.evaluate(&sides[0], scope)?, self.evaluate(&sides[1], scope)?);
                let holds = operators::compare(*comparison, &left, &right, condition.span)?;
                if holds != Real::ZERO || !left.is_plain() || !right.is_plain() {
                    return Ok((holds, String::new()));
                }
                let relation = match comparison {
                    Comparison::Equal => "is not equal to",
                    Comparison::NotEqual => "is equal to",
                    Comparison::Less => "is not less than",
                    Comparison::LessOrEqual => "is more than",
                    Comparison::Greater => "is not more than",
                    Comparison::GreaterOrEqual => "is less than",
                };
                let [left, right] = display::told_apart(&left, &right, ty, condition.span)?;
                Ok((holds, format!("{left} {relation} {right}")))
            }
            ExprKind::Chain(first, rest)
                if self.open == 0 && rest.iter().all(|(operator, _)| *operator == Operator::And) =>
            {
                for part in [&**first].into_iter().chain(rest.iter().map(|(_, part)| part)) {
                    let verdict = self.judge(part, scope)?;
                    if verdict.0 == Real::ZERO {
                        return Ok(verdict);
                    }
                }
                Ok((Real::ONE, String::new()))
            }
            _ => Ok((self.real(condition, scope)?, String::new())),
        }
    }
}
