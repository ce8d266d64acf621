//! `solve` and `minimize` as implicit functions, which a formula can call.
//!
//! The equations are closed: whatever does not change with the unknowns becomes an argument, and so
//! is computed once, outside the iteration. The root's derivative follows from the implicit function
//! theorem, and is as exact as that of any other formula.

mod batch;
mod convergence;
mod solver;
pub mod trig_expansion;

use std::rc::Rc;
use std::sync::Arc;

use super::expr::derivative::{derivative, directional, jacobian};
use super::expr::linear_system::solve_formulas;
use super::expr::substitute::{invariant_parts, other_variables, substitute};
use super::expr::{Routine, arena};
use super::scalar::Kernel;
use super::search::sampling::Sampling;
use super::solve::problem::Failure;
use super::{Real, Tape};
use crate::tolerance::solver::STATIONARY;
use solver::{Goal, Solver};
use trig_expansion::{Expansion, expand};

/// A variable to solve for. With `low` equal to `high` it has no range, and starts from there.
#[derive(Clone, Copy, Debug)]
pub struct Unknown {
    pub variable: Real,
    pub low: Real,
    pub high: Real,
}

struct System {
    /// The unknowns and then the parameters. They appear nowhere outside.
    variables: Vec<Real>,
    equations: Vec<Real>,
    jacobian: Vec<Real>,
    solver: Arc<Solver>,
}

/// The root of `equations`: numbers if they hold no other variable, and formulas otherwise.
/// Such a formula is NaN wherever the search fails.
pub fn solve(unknowns: &[Unknown], equations: &[Real], sampling: Sampling) -> Result<Vec<Real>, Failure> {
    let has_range = unknowns.iter().any(|unknown| unknown.low != unknown.high);
    call(if has_range { Goal::Only } else { Goal::Near }, unknowns, equations, equations, sampling)
}

/// The point of the least `objective`, likewise.
pub fn optimize(unknowns: &[Unknown], objective: Real, sampling: Sampling) -> Result<Vec<Real>, Failure> {
    let variables: Vec<Real> = unknowns.iter().map(|unknown| unknown.variable).collect();
    let gradient = jacobian(&[objective], &variables);
    call(Goal::Least, unknowns, &gradient, &[objective], sampling)
}

/// The root next to a start that is known to be very near it.
pub fn polish(variables: &[Real], start: &[Real], equations: &[Real]) -> Vec<Real> {
    let unknown =
        |(variable, start): (&Real, &Real)| Unknown { variable: *variable, low: *start, high: *start };
    let unknowns: Vec<Unknown> = variables.iter().zip(start).map(unknown).collect();
    call(Goal::Polish, &unknowns, equations, &[], Sampling::default())
        .unwrap_or_else(|_| vec![f64::NAN.into(); start.len()])
}

fn call(
    goal: Goal,
    unknowns: &[Unknown],
    equations: &[Real],
    plain: &[Real],
    sampling: Sampling,
) -> Result<Vec<Real>, Failure> {
    let size = unknowns.len();
    let mut open: Vec<Real> = unknowns.iter().map(|unknown| unknown.variable).collect();
    let formulas = [equations, &jacobian(equations, &open), plain].concat();
    let (expanded, parameters) = match (goal, &open[..], equations) {
        (Goal::Near, &[unknown], &[equation]) => expanded(unknown, unknowns[0].low, equation),
        (Goal::Only, &[unknown], &[equation]) => {
            expanded(unknown, unknowns[0].low * 0.5 + unknowns[0].high * 0.5, equation)
        }
        _ => None,
    }
    .unzip();
    let parameters = parameters.unwrap_or_else(|| invariant_parts(&formulas, &open));
    open.extend(&parameters);
    let variables: Vec<Real> = open.iter().map(|_| Real::variable()).collect();
    let closed = substitute(&formulas, &open, &variables);
    let (linear, plain) = closed.split_at(size + size * size);
    let plain = matches!(goal, Goal::Only | Goal::Least).then(|| Tape::new(&variables, plain));

    let bounds =
        unknowns.iter().map(|unknown| unknown.low).chain(unknowns.iter().map(|unknown| unknown.high));
    let arguments: Vec<Real> = bounds.chain(parameters).collect();
    let numbers: Option<Vec<f64>> = arguments.iter().map(|argument| argument.number()).collect();
    let sampling = Sampling { is_inner: sampling.is_inner || numbers.is_none(), work: 0, ..sampling };
    let solver =
        Arc::new(Solver { goal, size, sampling, linear: Tape::new(&variables, linear), plain, expanded });
    if let Some(numbers) = numbers {
        return Ok(solver.search(&numbers)?.into_iter().map(Real::Number).collect());
    }
    let system =
        System { variables, equations: linear[..size].to_vec(), jacobian: linear[size..].to_vec(), solver };
    Ok(arena::call(&(Rc::new(system) as Rc<dyn Routine>), &arguments))
}

/// The tape of an equation expanded as a trigonometric polynomial, if that is much shorter, and the solver's parameters then.
/// The equation as written is seldom needed, so it takes only its variables and computes the rest itself.
fn expanded(unknown: Real, start: Real, equation: Real) -> Option<(Tape, Vec<Real>)> {
    let variables = other_variables(&[equation], &[unknown]);
    if variables.is_empty() {
        return None;
    }
    let linear = |equation: Real, further: &[Real]| {
        let formulas = [equation, derivative(equation, unknown)];
        let parameters = [&invariant_parts(&formulas, &[unknown])[..], further].concat();
        (Tape::new(&[&[unknown], &parameters[..]].concat(), &formulas), parameters)
    };
    let Expansion { coefficients, factors } =
        expand(equation, unknown, &invariant_parts(&[equation], &[unknown]))?;
    let sum = coefficients.iter().zip(factors).map(|(coefficient, factor)| *coefficient * factor).sum();
    let size = coefficients.iter().map(|coefficient| *coefficient * *coefficient).sum();
    let (tape, parameters) = linear(sum, &[size]);
    // Most of the first step folds away, since a start is usually a plain number.
    let first = substitute(&[sum, derivative(sum, unknown)], &[unknown], &[start]);
    (4 * tape.cost() <= 3 * linear(equation, &[]).0.cost())
        .then(|| (tape, [variables, first, parameters].concat()))
}

impl Routine for System {
    fn kernel(&self) -> Arc<dyn Kernel> {
        self.solver.clone()
    }

    fn derivatives(&self, root: &[Real], arguments: &[Real], rates: &[Real]) -> Vec<Real> {
        let size = self.equations.len();
        let drift = directional(&self.equations, &self.variables[size..], &rates[2 * size..]);
        let here = [root, &arguments[2 * size..]].concat();
        let mut formulas =
            substitute(&[&drift[..], &self.equations, &self.jacobian].concat(), &self.variables, &here);
        let (right, rest) = formulas.split_at_mut(size);
        let (gradient, matrix) = rest.split_at_mut(size);
        right.iter_mut().for_each(|drift| *drift = -*drift);
        if self.solver.goal == Goal::Least {
            for (axis, row) in matrix.chunks_mut(size).enumerate() {
                let (low, high) = (arguments[axis], arguments[size + axis]);
                let (at_low, at_high) = (root[axis].equal(low), root[axis].equal(high));
                // At a kink the gradient does not vanish, and the theorem does not hold.
                let is_level = gradient[axis].abs().less(row[axis].abs() * (high - low) * STATIONARY);
                let free = right[axis].guard(is_level);
                right[axis] = at_low.select(rates[axis], at_high.select(rates[size + axis], free));
                for (column, entry) in row.iter_mut().enumerate() {
                    *entry = at_low.or(at_high).select((column == axis).into(), *entry);
                }
            }
        }
        solve_formulas(matrix, right)
    }
}
