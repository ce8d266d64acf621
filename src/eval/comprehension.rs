//! List comprehensions. The inner loops are compiled to one tape wherever their body is a formula.

use std::rc::Rc;

use super::Run;
use super::error::{Result, cancelled, check_cancelled, mistyped, needs_number, over_limit};
use super::expression::{MAX_STEPS, within_list_limit};
use super::value::{List, Scope, Value};
use crate::diagnostic::Span;
use crate::ir::{Binding, Clause, Expr};
use crate::numeric::{self, Cancellation, LoopNest, Real, scratch};

/// Fewer items are evaluated sooner than their body is compiled.
const WORTH_COMPILING: usize = 12;

/// No candidate for a list takes less work than this.
const LEAST_WORK: f64 = 4.0;

/// Inside a formula a loop is written out item by item, which takes too much memory beyond this.
const MAX_UNROLLED: usize = 50_000;

/// The items so far. They stay plain numbers for as long as they can.
#[derive(Default)]
struct Items {
    numbers: Vec<f64>,
    values: Vec<Value>,
    weight: usize,
}

impl Items {
    fn push(&mut self, value: Value) {
        self.weight = self.weight.saturating_add(value.weight());
        match value {
            Value::Number(Real::Number(number)) if self.values.is_empty() => self.numbers.push(number),
            _ => {
                self.values.extend(self.numbers.drain(..).map(Value::from));
                self.values.push(value);
            }
        }
    }
}

struct Loop<'a> {
    body: &'a Expr,
    span: Span,
    items: Items,
}

/// A `for` whose list is known, with a variable for each scalar of its items.
struct Generator<'a> {
    binding: &'a Binding,
    list: Rc<List>,
    /// One for each scalar. Empty for a list of plain numbers, which is its own column.
    columns: Vec<Vec<f64>>,
}

/// Loops whose body has been compiled. Its outputs are the scalars of an item and then, if there is a
/// filter or a check, whether to keep it.
struct Batch<'a> {
    generators: Vec<Generator<'a>>,
    nest: LoopNest,
    /// An item of the right form.
    pattern: Value,
    is_filtered: bool,
}

impl Run<'_> {
    pub(super) fn comprehension(
        &mut self,
        body: &Expr,
        clauses: &[Clause],
        scope: &Scope,
        span: Span,
    ) -> Result<Value> {
        let mut state = Loop { body, span, items: Items::default() };
        self.clauses(&mut state, clauses, scope)?;
        let Items { numbers, values, weight } = state.items;
        Ok(Value::List(Rc::new(if values.is_empty() {
            List::Numbers(numbers)
        } else {
            List::Values(values, weight)
        })))
    }

    fn list(&mut self, expr: &Expr, scope: &Scope) -> Result<Rc<List>> {
        match self.evaluate(expr, scope)? {
            Value::List(list) => Ok(list),
            _ => Err(mistyped(expr.span)),
        }
    }

    fn clauses(&mut self, state: &mut Loop, clauses: &[Clause], scope: &Scope) -> Result<()> {
        match clauses.split_first() {
            None => {
                state.items.push(self.tidily(state.body, scope)?);
                within_list_limit(state.items.weight as f64, state.span)
            }
            Some((Clause::If(condition), rest)) => match self.real(condition, scope)?.number() {
                Some(0.0) => Ok(()),
                Some(_) => self.clauses(state, rest, scope),
                None => Err(needs_number(condition.span, "the length of a list")),
            },
            Some((Clause::For(binding, expr), rest)) => {
                let list = self.list(expr, scope)?;
                if self.open > 0 && list.len() > MAX_UNROLLED {
                    return Err(needs_number(
                        expr.span,
                        &format!("a list of more than {MAX_UNROLLED} items"),
                    ));
                }
                let may_be_long = list.len() >= WORTH_COMPILING
                    || rest.iter().any(|clause| matches!(clause, Clause::For(..)));
                if may_be_long && self.open == 0 && list.len() > 0 {
                    let compile = || self.compile(state, Generator::new(binding, list.clone()), rest, scope);
                    if let Some(batch) = scratch(compile, |_| false)? {
                        return self.run_batch(state, &batch, clauses, scope);
                    }
                }
                self.one_by_one(state, binding, &list, rest, scope)
            }
        }
    }

    fn one_by_one(
        &mut self,
        state: &mut Loop,
        binding: &Binding,
        list: &List,
        rest: &[Clause],
        scope: &Scope,
    ) -> Result<()> {
        let (work, steps) = (numeric::work(), self.steps);
        for (done, item) in list.iter().enumerate() {
            // A loop that is sure to pass a limit is refused at once, and not a minute later.
            let outlook = |spent: u64, limit: u64| {
                done > 8 && spent > limit / 200 && spent / done as u64 > 3 * limit / list.len() as u64
            };
            if outlook(numeric::work() - work, numeric::WORK_LIMIT) || outlook(self.steps - steps, MAX_STEPS)
            {
                return Err(cancelled(state.span, Cancellation::TooMuchWork));
            }
            let mut scope = scope.clone();
            self.bind(binding, item, &mut scope);
            self.clauses(state, rest, &scope)
                .map_err(|stop| stop.during(binding.span, || context(binding, done)))?;
        }
        Ok(())
    }

    /// `None` if the loops have to be run one by one. That also gives the exact error, if there is one.
    fn compile<'a>(
        &mut self,
        state: &Loop,
        first: Option<Generator<'a>>,
        rest: &'a [Clause],
        scope: &Scope,
    ) -> Result<Option<Batch<'a>>> {
        let Some(first) = first else { return Ok(None) };
        let (mut scope, mut loops, mut generators) = (scope.clone(), Vec::new(), Vec::new());
        let attempt = self.compiled(|run| {
            let unsuited = || needs_number(state.span, "this list");
            let mut enter = |run: &mut Self, generator: Generator<'a>, scope: &mut Scope| {
                let mut variables = Vec::new();
                let item = generator.list.get(0).refilled(&mut || {
                    variables.push(Real::variable());
                    variables[variables.len() - 1]
                });
                run.bind(generator.binding, item, scope);
                loops.push((generator.list.len(), variables));
                generators.push(generator);
            };
            let (mut count, mut keep) = (first.list.len() as f64, Real::ONE);
            enter(run, first, &mut scope);
            for clause in rest {
                match clause {
                    Clause::If(condition) => keep = keep.and(run.real(condition, &scope)?),
                    Clause::For(binding, expr) => {
                        let generator =
                            Generator::new(binding, run.list(expr, &scope)?).ok_or_else(unsuited)?;
                        count *= generator.list.len() as f64;
                        enter(run, generator, &mut scope);
                    }
                }
            }
            if count < WORTH_COMPILING as f64 {
                return Err(unsuited());
            }
            let keep = keep.guard(std::mem::replace(&mut run.valid, Real::ONE));
            Ok((run.evaluate(state.body, &scope)?, keep, count))
        });
        let ((item, keep, count), valid) = match attempt {
            Ok(attempt) => attempt,
            Err(stop) if stop.cause == super::error::Cause::Fatal => return Err(stop),
            Err(_) => return Ok(None),
        };
        let mut outputs = Vec::new();
        if !item.flatten(&mut outputs) || outputs.is_empty() {
            return Ok(None);
        }
        let keep = keep.select(Real::ONE.guard(valid), Real::ZERO);
        if keep == Real::ONE {
            within_list_limit(count * item.weight() as f64, state.span)?;
        } else if count * outputs.len() as f64 > super::value::MAX_LIST as f64 {
            if count * LEAST_WORK > numeric::WORK_LIMIT as f64 {
                return Err(cancelled(state.span, Cancellation::TooMuchWork));
            }
            // Taken an outer item at a time, a filter may still leave a list that fits.
            return if generators.len() > 1 {
                Ok(None)
            } else {
                Err(over_limit(state.span, "this list has too many candidates".into()))
            };
        }
        outputs.extend((keep != Real::ONE).then_some(keep));
        let pattern = item.refilled(&mut || Real::ZERO);
        Ok(Some(Batch {
            generators,
            nest: LoopNest::new(&loops, &outputs),
            pattern,
            is_filtered: keep != Real::ONE,
        }))
    }

    fn run_batch(
        &mut self,
        state: &mut Loop,
        batch: &Batch,
        clauses: &[Clause],
        scope: &Scope,
    ) -> Result<()> {
        let count: usize = batch.generators.iter().map(|generator| generator.list.len()).product();
        let repeat = |repeat: &mut usize, generator: &Generator| {
            *repeat /= generator.list.len();
            Some(*repeat)
        };
        let repeats: Vec<usize> = batch.generators.iter().scan(count, repeat).collect();
        let columns: Vec<Vec<&[f64]>> = batch.generators.iter().map(Generator::columns).collect();
        let (width, rows) = (batch.nest.width(), batch.nest.map(&columns));
        check_cancelled(state.span)?;
        let is_plain =
            matches!(batch.pattern, Value::Number(_)) && !batch.is_filtered && state.items.weight == 0;
        if is_plain && numeric::sum(&rows).is_finite() {
            (state.items.weight, state.items.numbers) = (count, rows);
            return Ok(());
        }
        for (index, row) in
            rows.chunks(width).enumerate().filter(|(_, row)| !batch.is_filtered || row[width - 1] != 0.0)
        {
            if row.iter().all(|value| value.is_finite()) {
                let mut parts = row.iter();
                state.items.push(
                    batch.pattern.refilled(&mut || parts.next().map_or(Real::ZERO, |part| (*part).into())),
                );
                continue;
            }
            let mut scope = scope.clone();
            let chosen = batch
                .generators
                .iter()
                .zip(&repeats)
                .map(|(generator, repeat)| (generator, index / repeat % generator.list.len()));
            chosen
                .clone()
                .for_each(|(generator, at)| self.bind(generator.binding, generator.list.get(at), &mut scope));
            self.one_item(state, clauses, &scope).map_err(|stop| {
                let note = |(generator, at): (&Generator, usize)| {
                    (generator.binding.span, context(generator.binding, at))
                };
                chosen.map(note).fold(stop, |stop, (span, note)| stop.during(span, || note))
            })?;
        }
        within_list_limit(state.items.weight as f64, state.span)
    }

    /// The item for loop variables that are all bound, unless a filter drops it.
    fn one_item(&mut self, state: &mut Loop, clauses: &[Clause], scope: &Scope) -> Result<()> {
        for clause in clauses {
            if let Clause::If(condition) = clause
                && self.real(condition, scope)? == Real::ZERO
            {
                return Ok(());
            }
        }
        self.clauses(state, &[], scope)
    }
}

fn context(binding: &Binding, index: usize) -> String {
    format!("where `{}` is item {index} of its list", binding.name)
}

impl<'a> Generator<'a> {
    /// `None` unless the list has items, all of one form and made of numbers.
    fn new(binding: &'a Binding, list: Rc<List>) -> Option<Self> {
        let mut columns: Vec<Vec<f64>> = Vec::new();
        if let List::Values(values, _) = &*list {
            let mut parts = Vec::new();
            for value in values {
                parts.clear();
                if !value.is_like(&values[0]) || !value.flatten(&mut parts) {
                    return None;
                }
                columns.resize(parts.len(), Vec::new());
                for (column, part) in columns.iter_mut().zip(&parts) {
                    column.push(part.number()?);
                }
            }
        }
        (list.len() > 0).then_some(Self { binding, list, columns })
    }

    fn columns(&self) -> Vec<&[f64]> {
        match &*self.list {
            List::Numbers(values) => vec![values],
            List::Values(..) => self.columns.iter().map(Vec::as_slice).collect(),
        }
    }
}
