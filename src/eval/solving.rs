//! `solve`, `minimize` and `maximize`.
//!
//! The body is compiled if it is a formula of the unknowns. If it holds a `cut`, a `nearest` or the
//! like, it is run afresh for each trial, as an opaque function, and can only be sampled.

use super::Run;
use super::display::quantity;
use super::error::{Cause, EvalError, Result, check_cancelled, fail, needs_number};
use super::value::Scope;
use crate::diagnostic::{Diagnostic, Severity, Span};
use crate::ir::{self, Binding, Equation, Expr, Range, Type};
use crate::numeric::search::{minimum, roots};
use crate::numeric::solve::problem::{Failure, Opaque};
use crate::numeric::{self, Real, Sampling, Unknown, scratch};

/// The roots named in a message.
const ROOTS_SHOWN: usize = 4;
/// Until a declaration has done this much work, about half a second, its opaque searches sample more densely.
const SAMPLING_WORK: u64 = 500_000_000;
/// The same for those of the library, whose authors have chosen their ranges and can ask for samples.
const LIBRARY_SAMPLING_WORK: u64 = 10_000_000;
const MAX_SAMPLES: f64 = 1e6;
/// The work of evaluating one expression.
const STEP_COST: u64 = 30;

enum Body<'a> {
    Equations(&'a [Equation]),
    /// With -1 to maximise.
    Objective(&'a Expr, f64),
}

struct Task<'a> {
    names: Vec<(&'a Binding, &'a Type)>,
    unknowns: Vec<Unknown>,
    body: Body<'a>,
    sampling: Sampling,
    span: Span,
}

impl Task<'_> {
    fn place(&self, values: &[f64]) -> String {
        let named = self
            .names
            .iter()
            .zip(values)
            .map(|((binding, ty), value)| format!("{} = {}", binding.name, quantity(*value, ty)));
        named.collect::<Vec<_>>().join(", ")
    }
}

impl Run<'_> {
    /// The ends of a range. Numbers must rise.
    pub(super) fn range(&mut self, range: &Range, scope: &Scope) -> Result<[Real; 2]> {
        let (from, to) = (self.real(&range.from, scope)?, self.real(&range.to, scope)?);
        if let (Some(from), Some(to)) = (from.number(), to.number())
            && !(from < to && (to - from).is_finite())
        {
            let (name, [from, to]) = (&range.binding.name, [from, to].map(|end| quantity(end, &range.ty)));
            let error = Diagnostic::error(
                Span { end: range.to.span.end, ..range.from.span },
                format!("the range of `{name}` is empty: it runs from {from} to {to}"),
            );
            return Err(error
                .hint("write the lower end first; `flip` makes a curve run the other way")
                .into());
        }
        self.valid = self.valid.and(from.less(to));
        Ok([from, to])
    }

    pub(super) fn solve(
        &mut self,
        unknowns: &[ir::Unknown],
        equations: &[Equation],
        samples: Option<&Expr>,
        scope: &mut Scope,
        span: Span,
    ) -> Result<()> {
        let mut task = Task {
            names: Vec::new(),
            unknowns: Vec::new(),
            body: Body::Equations(equations),
            sampling: self.sampling(samples, scope, span)?,
            span,
        };
        for unknown in unknowns {
            let (name, [low, high]) = match unknown {
                ir::Unknown::In(range) => ((&range.binding, &range.ty), self.range(range, scope)?),
                ir::Unknown::Near { binding, start, ty } => ((binding, ty), [self.real(start, scope)?; 2]),
            };
            task.names.push(name);
            task.unknowns.push(Unknown { variable: Real::variable(), low, high });
        }
        self.settle(&task, scope)
    }

    pub(super) fn optimize(
        &mut self,
        maximize: bool,
        ranges: &[Range],
        objective: &Expr,
        samples: Option<&Expr>,
        scope: &mut Scope,
        span: Span,
    ) -> Result<()> {
        let body = Body::Objective(objective, if maximize { -1.0 } else { 1.0 });
        let mut task = Task {
            names: Vec::new(),
            unknowns: Vec::new(),
            body,
            sampling: self.sampling(samples, scope, span)?,
            span,
        };
        for range in ranges {
            let [low, high] = self.range(range, scope)?;
            task.names.push((&range.binding, &range.ty));
            task.unknowns.push(Unknown { variable: Real::variable(), low, high });
        }
        self.settle(&task, scope)
    }

    fn sampling(&mut self, samples: Option<&Expr>, scope: &Scope, span: Span) -> Result<Sampling> {
        let (is_library, is_inner) = (self.sources.is_library(span.file), numeric::work() > SAMPLING_WORK);
        let Some(samples) = samples else {
            let work = if is_library { LIBRARY_SAMPLING_WORK } else { SAMPLING_WORK };
            return Ok(Sampling { count: None, work, is_inner, is_quiet: is_library });
        };
        let count = self
            .real(samples, scope)?
            .number()
            .ok_or_else(|| needs_number(samples.span, "a number of samples"))?;
        if count.fract() != 0.0 || !(3.0..=MAX_SAMPLES).contains(&count) {
            return fail(
                samples.span,
                format!("`samples` must be a whole number from 3 to {MAX_SAMPLES}, but is {count}"),
            );
        }
        Ok(Sampling { count: Some(count as usize), work: 0, is_inner, is_quiet: true })
    }

    /// Tells the user, once for each place in the script, if a search there has only sampled.
    pub(super) fn notice_sampling(&mut self, span: Span, hint: &str) {
        let Some(claim) = numeric::take_sampled() else { return };
        let notice = Diagnostic::error(span, format!("this search was sampled, so it is not proved {claim}"));
        if !self
            .results
            .notices
            .iter()
            .any(|known| (&known.message, &known.labels) == (&notice.message, &notice.labels))
        {
            self.results.notices.push(notice.hint(hint).softened(Severity::Notice));
        }
    }

    fn settle(&mut self, task: &Task, scope: &mut Scope) -> Result<()> {
        let is_open = self.open > 0;
        let found = scratch(|| self.search(task, scope), |_| is_open)?;
        check_cancelled(task.span)?;
        let answer = match found {
            Ok(answer) => answer,
            Err(failure) => return Err(self.explain(task, failure, scope)),
        };
        if !self.sources.is_library(task.span.file) {
            self.notice_sampling(task.span, "a narrow feature can hide between samples; to choose their number, and do without this notice, add `, samples: 10000` after the range");
        }
        task.names
            .iter()
            .zip(answer)
            .for_each(|((binding, _), value)| self.bind(binding, value.into(), scope));
        Ok(())
    }

    /// The residuals, or the objective, at these values of the unknowns.
    fn trial(&mut self, task: &Task, values: impl Iterator<Item = Real>, scope: &Scope) -> Result<Vec<Real>> {
        let mut scope = scope.clone();
        task.names
            .iter()
            .zip(values)
            .for_each(|((binding, _), value)| self.bind(binding, value.into(), &mut scope));
        match task.body {
            Body::Objective(objective, sign) => Ok(vec![self.real(objective, &scope)? * sign]),
            Body::Equations(equations) => equations
                .iter()
                .map(|Equation { left, right, .. }| Ok(self.real(left, &scope)? - self.real(right, &scope)?))
                .collect(),
        }
    }

    fn search(&mut self, task: &Task, scope: &Scope) -> Result<std::result::Result<Vec<Real>, Failure>> {
        match self
            .compiled(|run| run.trial(task, task.unknowns.iter().map(|unknown| unknown.variable), scope))
        {
            Ok((formulas, valid)) => {
                let formulas: Vec<Real> = formulas.into_iter().map(|formula| formula.guard(valid)).collect();
                Ok(match task.body {
                    Body::Equations(_) => numeric::solve(&task.unknowns, &formulas, task.sampling),
                    Body::Objective(..) => numeric::optimize(&task.unknowns, formulas[0], task.sampling),
                })
            }
            Err(stop) if stop.cause == Cause::Formula => self.search_opaque(task, scope),
            Err(stop) => Err(stop),
        }
    }

    fn search_opaque(
        &mut self,
        task: &Task,
        scope: &Scope,
    ) -> Result<std::result::Result<Vec<Real>, Failure>> {
        let unavailable = || needs_number(task.span, "a search that holds whole shapes");
        let bounds = task.unknowns.iter().map(|unknown| unknown.low.number().zip(unknown.high.number()));
        let (low, high): (Vec<f64>, Vec<f64>) = bounds.collect::<Option<_>>().ok_or_else(unavailable)?;
        let mut fatal = None;
        let evaluate = |x: &[f64], values: &mut [f64]| {
            values.fill(f64::NAN);
            if fatal.is_some() {
                return;
            }
            let steps = self.steps;
            let trial = || {
                let (reals, valid) =
                    self.in_isolation(|run| run.trial(task, x.iter().map(|x| Real::from(*x)), scope));
                let numbers: Option<Vec<f64>> = reals?.into_iter().map(Real::number).collect();
                numbers.filter(|_| valid == Real::ONE).ok_or_else(unavailable)
            };
            match scratch(trial, |_| false) {
                Ok(numbers) => values.copy_from_slice(&numbers),
                // A trial that fails is a place where the function has no value.
                Err(stop) => fatal = Some(stop).filter(|stop| !stop.is_runtime_error()),
            }
            numeric::spend(STEP_COST * (self.steps - steps + 10));
        };
        let found = match task.body {
            Body::Equations(equations) => {
                roots::unique_root(&mut Opaque(equations.len(), evaluate), &low, &high, &task.sampling)
            }
            Body::Objective(..) => minimum::minimize(&mut Opaque(1, evaluate), &low, &high, &task.sampling),
        };
        fatal.map_or(Ok(found.map(|found| found.into_iter().map(Real::from).collect())), Err)
    }

    /// Runs a job whose checks are not those of the enclosing body, and gives where they hold.
    fn in_isolation<T>(&mut self, job: impl FnOnce(&mut Self) -> T) -> (T, Real) {
        let outer = std::mem::replace(&mut self.valid, Real::ONE);
        (job(self), std::mem::replace(&mut self.valid, outer))
    }

    fn explain(&mut self, task: &Task, failure: Failure, scope: &Scope) -> Box<EvalError> {
        let has_range = task.unknowns.iter().any(|unknown| unknown.low != unknown.high);
        let error = |message: String| Diagnostic::error(task.span, message);
        match failure {
            Failure::Undefined(at) => match self.trial(task, at.iter().map(|x| Real::from(*x)), scope) {
                Err(stop) => {
                    return stop.during(task.span, || {
                        format!("at {}, and no place tried was better", task.place(&at))
                    });
                }
                Ok(_) => error(format!("there is no finite value at {}", task.place(&at))),
            },
            Failure::Unbounded(at) => {
                error(format!("there is no best value: the objective has no limit near {}", task.place(&at)))
            }
            Failure::Several(roots) => {
                let mut places: Vec<String> =
                    roots.iter().take(ROOTS_SHOWN).map(|root| task.place(root)).collect();
                places.extend((roots.len() > ROOTS_SHOWN).then(|| "and more".to_owned()));
                error(format!("there are several roots in the range: {}", places.join("; ")))
                    .hint("narrow the range to the one you mean, or start from it with `near`")
            }
            Failure::NoRoot { closest, residuals } => {
                let Body::Equations(equations) = task.body else {
                    return error("there is no best value".to_owned()).into();
                };
                let misses: Vec<String> = equations
                    .iter()
                    .zip(residuals)
                    .map(|(equation, miss)| quantity(miss, &equation.ty))
                    .collect();
                let closest = format!(
                    "the sides come closest at {}, where the residual is {}",
                    task.place(&closest),
                    misses.join(", ")
                );
                match has_range {
                    true => error(format!("there is no root in the range: {closest}"))
                        .hint("widen the range, or check the equation"),
                    false => error(format!("no root was reached from the start: {closest}"))
                        .hint("start nearer to the root, or give a range with `in`"),
                }
            }
        }
        .into()
    }
}
