//! Evaluates expressions.

use std::rc::Rc;

use super::choices;
use super::display::{as_text, plain_value};
use super::error::absent;
use super::error::{Result, check_cancelled, fail, mistyped, needs_number, over_limit};
use super::value::{MAX_LIST, Scope, Value};
use super::{MAX_DEPTH, Run, step_bound};
use crate::diagnostic::Span;
use crate::formats::number::short;
use crate::ir::{Expr, ExprKind, Operator, Slot};
use crate::numeric::{self, Real};
use crate::tolerance::language::WHOLE_NUMBER;

/// Expressions that one declaration may evaluate one by one: a few seconds' worth. Compiled bodies
/// count once, however many points they run on.
pub const MAX_STEPS: u64 = 100_000_000;
/// Nodes in all formulas together, which then take about 400 MB.
const MAX_NODES: usize = 8_000_000;
/// Steps between two looks at the limits, and the work of a step.
const STRIDE: u64 = 256;
const STEP_COST: u64 = 30;
/// Work beside which a walk over every function that a declaration calls costs nothing.
const WORTH_BOUNDING: u64 = 100_000_000;

impl Run<'_> {
    pub(super) fn evaluate(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        self.steps += 1;
        if self.steps.is_multiple_of(STRIDE) || self.depth > MAX_DEPTH {
            self.within_limits(expr.span)?;
        }
        self.depth += 1;
        let value = self.dispatch(expr, scope);
        self.depth -= 1;
        value
    }

    fn within_limits(&mut self, span: Span) -> Result<()> {
        numeric::spend(STRIDE * STEP_COST);
        if let Some(statement) = self.unbounded.take_if(|_| numeric::work() > WORTH_BOUNDING)
            && step_bound::least_steps(statement, &self.evaluator.globals) > MAX_STEPS as f64
        {
            self.steps += MAX_STEPS;
        }
        let excess = if self.steps > MAX_STEPS {
            format!("one declaration may evaluate {MAX_STEPS} expressions, and this needs more")
        } else if self.depth > MAX_DEPTH {
            format!("calls and expressions are nested more than {MAX_DEPTH} deep")
        } else if numeric::node_count() > MAX_NODES {
            format!("the formulas of this script have grown past {MAX_NODES} operations")
        } else {
            return check_cancelled(span);
        };
        Err(over_limit(span, excess))
    }

    /// A number or a truth value.
    pub(super) fn real(&mut self, expr: &Expr, scope: &Scope) -> Result<Real> {
        match self.evaluate(expr, scope)? {
            Value::Number(real) | Value::Bool(real) => Ok(real),
            _ => Err(mistyped(expr.span)),
        }
    }

    pub(super) fn text(&mut self, expr: &Expr, scope: &Scope) -> Result<Rc<str>> {
        match self.evaluate(expr, scope)? {
            Value::Text(text, _) => Ok(text),
            _ => Err(mistyped(expr.span)),
        }
    }

    fn dispatch(&mut self, expr: &Expr, scope: &Scope) -> Result<Value> {
        let span = expr.span;
        match &expr.kind {
            ExprKind::Number(number) => Ok((*number).into()),
            ExprKind::Bool(truth) => Ok((*truth).into()),
            ExprKind::Text(text) => Ok(Value::Text(text.clone(), span.file)),
            ExprKind::Name(slot, _) => match *slot {
                Slot::Global(index) => self.evaluator.globals.get(index as usize).and_then(Option::as_ref),
                Slot::Local(index) => scope.get(index),
            }
            .cloned()
            .ok_or_else(|| mistyped(span)),
            ExprKind::Negate(inner) => match self.evaluate(inner, scope)? {
                Value::Number(real) => Ok(Value::Number(-real)),
                Value::Vector(vector) => Ok(Value::Vector(-vector)),
                _ => Err(mistyped(span)),
            },
            ExprKind::Not(inner) => Ok(Value::Bool(self.real(inner, scope)?.untrue())),
            ExprKind::Chain(first, rest) => self.chain(first, rest, scope),
            ExprKind::Compare(comparison, sides, _) => {
                let (left, right) = (self.evaluate(&sides[0], scope)?, self.evaluate(&sides[1], scope)?);
                super::operators::compare(*comparison, &left, &right, span).map(Value::Bool)
            }
            ExprKind::If(parts, has_optional_fields) => {
                let condition = self.real(&parts[0], scope)?;
                self.choose(condition, *has_optional_fields, span, |run, taken| {
                    run.evaluate(&parts[if taken { 1 } else { 2 }], scope)
                })
            }
            ExprKind::Call(call) => self.call(call, scope, span),
            ExprKind::At(shape, parameters) => {
                let shape = self.evaluate(shape, scope)?;
                let parameters =
                    parameters.iter().map(|expr| self.real(expr, scope)).collect::<Result<Vec<_>>>()?;
                super::shapes::at(&shape, &parameters, span)
            }
            ExprKind::List(items) => {
                let items =
                    items.iter().map(|item| self.evaluate(item, scope)).collect::<Result<Vec<_>>>()?;
                limited(Value::list(items), span)
            }
            ExprKind::Comprehension(body, clauses) => self.comprehension(body, clauses, scope, span),
            ExprKind::Index(parts) => self.index(parts, scope),
            ExprKind::Record(fields) => {
                let field = |(name, expr): &(Rc<str>, Expr)| Ok((name.clone(), self.evaluate(expr, scope)?));
                fields.iter().map(field).collect::<Result<_>>().map(Value::Record)
            }
            ExprKind::Update(base, fields) => self.update(base, fields, scope),
            ExprKind::Function(function) => Ok(Value::Function(function.clone(), scope.clone())),
            ExprKind::Shown(value, ty, unit) => {
                let shown = plain_value(&self.evaluate(value, scope)?, ty, unit.as_ref(), span)?;
                super::operators::made_text(as_text(shown), span.file, span)
            }
            ExprKind::Present(optional) => match self.evaluate(optional, scope)? {
                Value::Undefined(_) => Err(absent(span, self.sources.snippet(span))),
                value => Ok(value),
            },
            ExprKind::Chosen(parts) => {
                let value = self.evaluate(&parts.0, scope)?;
                choices::test(&value, &parts.1, &parts.2, span).map(|()| value)
            }
            ExprKind::Field(owner, name) => field(&self.evaluate(owner, scope)?, name, span),
            ExprKind::Block(statements, result) => {
                let mut scope = scope.clone();
                statements.iter().try_for_each(|statement| self.statement(statement, &mut scope))?;
                self.evaluate(result, &scope)
            }
        }
    }

    fn update(&mut self, base: &Expr, changes: &[(Rc<str>, Expr)], scope: &Scope) -> Result<Value> {
        let Value::Record(fields) = self.evaluate(base, scope)? else { return Err(mistyped(base.span)) };
        let mut fields = fields.to_vec();
        for (name, expr) in changes {
            let value = self.evaluate(expr, scope)?;
            match fields.iter_mut().find(|field| field.0 == *name) {
                Some(field) => field.1 = value,
                None => fields.push((name.clone(), value)),
            }
        }
        Ok(Value::Record(fields.into()))
    }

    fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)], scope: &Scope) -> Result<Value> {
        let mut value = self.evaluate(first, scope)?;
        for (operator, operand) in rest {
            let span = Span { end: operand.span.end, ..first.span };
            value = match (operator, &value) {
                (Operator::And | Operator::Or, &Value::Bool(known)) => {
                    let goes_on = *operator == Operator::And;
                    self.choose(known, false, span, |run, truth| {
                        if truth == goes_on { run.evaluate(operand, scope) } else { Ok(truth.into()) }
                    })?
                }
                (Operator::Fallback, Value::Undefined(_)) => self.evaluate(operand, scope)?,
                (Operator::Fallback, _) => break,
                _ => super::operators::apply(*operator, &value, &self.evaluate(operand, scope)?, span)?,
            };
        }
        Ok(value)
    }

    /// One branch, or for a condition that is a formula both, merged. A branch that fails outright
    /// then only rules out the values that lead to it.
    fn choose(
        &mut self,
        condition: Real,
        has_optional_fields: bool,
        span: Span,
        mut branch: impl FnMut(&mut Self, bool) -> Result<Value>,
    ) -> Result<Value> {
        if let Some(known) = condition.number() {
            return branch(self, known != 0.0);
        }
        let outer = self.valid;
        let mut attempt = |taken: bool| {
            self.valid = Real::ONE;
            let value = branch(self, taken);
            (if value.is_ok() { self.valid } else { Real::ZERO }, value)
        };
        let ((then_valid, then), (else_valid, otherwise)) = (attempt(true), attempt(false));
        self.valid = outer.and(condition.select(then_valid, else_valid));
        match (then, otherwise) {
            (Err(stop), _) | (_, Err(stop)) if !stop.is_runtime_error() => Err(stop),
            (Err(stop), Err(_)) => Err(stop),
            (Ok(value), Err(_)) | (Err(_), Ok(value)) => Ok(value),
            (Ok(then), Ok(otherwise)) => merged(condition, &then, &otherwise, has_optional_fields)
                .ok_or_else(|| {
                    needs_number(
                        span,
                        "a choice between texts, shapes, lists of different lengths, or a value and `none`",
                    )
                }),
        }
    }

    fn index(&mut self, [list, index]: &[Expr; 2], scope: &Scope) -> Result<Value> {
        let Value::List(items) = self.evaluate(list, scope)? else { return Err(mistyped(list.span)) };
        let place =
            self.real(index, scope)?.number().ok_or_else(|| needs_number(index.span, "a list index"))?;
        let whole = place.round();
        match items.len() {
            _ if (place - whole).abs() > WHOLE_NUMBER => {
                fail(index.span, format!("an index must be a whole number, but this is {}", short(place)))
            }
            0 => fail(index.span, "the list is empty, so it has no item to take"),
            count if whole < 0.0 || whole >= count as f64 => fail(
                index.span,
                format!("there is no item {}: the list has items 0 to {}", short(whole), count - 1),
            ),
            _ => Ok(items.get(whole as usize)),
        }
    }
}

pub(super) fn limited(list: Value, span: Span) -> Result<Value> {
    within_list_limit(list.weight() as f64, span).map(|()| list)
}

pub(super) fn within_list_limit(weight: f64, span: Span) -> Result<()> {
    match weight > (MAX_LIST + 8) as f64 {
        true => Err(over_limit(
            span,
            format!("a list may hold {MAX_LIST} numbers, and this one would hold {}", short(weight)),
        )),
        false => Ok(()),
    }
}

fn field(owner: &Value, name: &str, span: Span) -> Result<Value> {
    match (owner, name) {
        (Value::Point(triple) | Value::Vector(triple), "x") => Ok(triple.x.into()),
        (Value::Point(triple) | Value::Vector(triple), "y") => Ok(triple.y.into()),
        (Value::Point(triple) | Value::Vector(triple), _) => Ok(triple.z.into()),
        _ => match owner.field(name) {
            Some(Value::Undefined(reason)) if !reason.is_empty() => {
                fail(span, format!("there is no `{name}` here: {reason}"))
            }
            Some(value) => Ok(value.clone()),
            // A record may leave out an optional field.
            None => Ok(Value::none()),
        },
    }
}

/// `then` where the condition holds and `otherwise` elsewhere, if they differ only in their numbers.
/// A field that only one of them has is dropped, unless it may be an optional one.
fn merged(condition: Real, then: &Value, otherwise: &Value, has_optional_fields: bool) -> Option<Value> {
    let has_more = |fields: &[(Rc<str>, Value)], other: &Value| {
        fields.iter().any(|(name, value)| !value.is_none() && other.field(name).is_none())
    };
    match (then, otherwise) {
        (Value::Record(a), Value::Record(b))
            if has_optional_fields && (has_more(a, otherwise) || has_more(b, then)) =>
        {
            None
        }
        (Value::Record(fields), Value::Record(_)) => {
            let shared =
                fields.iter().filter_map(|(name, value)| Some((name, value, otherwise.field(name)?)));
            shared
                .map(|(name, a, b)| Some((name.clone(), merged(condition, a, b, has_optional_fields)?)))
                .collect::<Option<_>>()
                .map(Value::Record)
        }
        _ if then.is_like(otherwise) => {
            let (mut a, mut b) = (Vec::new(), Vec::new());
            then.flatten(&mut a);
            otherwise.flatten(&mut b);
            let mut parts = a.into_iter().zip(b).map(|(a, b)| condition.select(a, b));
            Some(then.refilled(&mut || parts.next().unwrap_or(Real::ZERO)))
        }
        _ => None,
    }
}
