//! A compiled `solve` or `minimize` that a tape can call.

use std::any::Any;

use smallvec::SmallVec;

use super::convergence::Convergence;
use crate::numeric::scalar::Kernel;
use crate::numeric::scalar::lanes::{LANES, Lanes, vectorized};
use crate::numeric::search::krawczyk::enclose_root;
use crate::numeric::search::minimum::minimize;
use crate::numeric::search::roots::{has_one_root_at_most, unique_root};
use crate::numeric::search::sampling::Sampling;
use crate::numeric::small_linear::{self, norm, zeros};
use crate::numeric::solve::problem::{Failure, Problem};
use crate::numeric::tape::simd::Machine;
use crate::numeric::{Affine, Column, Interval, Tape, WORK_LIMIT, spend};
use crate::tolerance::solver::{NEARLY_ON, POLISH_RADIUS, SAME_ROOT, WELL_CONDITIONED};

/// Full steps that are tried before the damped method takes over.
pub(super) const QUICK_STEPS: usize = 12;
/// How many times too high the estimate of a search's work may be.
const OVERESTIMATE: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// The root that Newton's method reaches.
    Near,
    /// The same from a start known to be all but a root, in unknowns of about unit size.
    Polish,
    /// The only root in the ranges.
    Only,
    Least,
}

/// Its arguments are the unknowns' lower bounds, their upper bounds, and then the parameters.
/// Both tapes take the unknowns and then the parameters.
pub struct Solver {
    pub goal: Goal,
    pub size: usize,
    pub sampling: Sampling,
    /// The equations and their Jacobian.
    pub linear: Tape,
    /// The equations alone, or the objective. A search from a start does without.
    pub plain: Option<Tape>,
    /// One equation expanded as a trigonometric polynomial, and its slope. It takes the unknown and the last parameters, of which
    /// the very last is the sum of its squared coefficients. The two before those are its results at the start.
    pub expanded: Option<Tape>,
}

/// The value or the step of an expanded equation whose squared coefficients add up to `size`, or NaN.
#[inline(always)]
pub(super) fn trusted(value: f64, slope: f64, size: f64) -> f64 {
    if slope * slope >= WELL_CONDITIONED * WELL_CONDITIONED * size { value } else { f64::NAN }
}

impl Solver {
    /// The size below which an unknown is judged absolutely.
    pub(super) fn least_scale(&self) -> f64 {
        if self.goal == Goal::Polish { 10.0 } else { 0.0 }
    }

    /// Whether full Newton steps from the lower bounds reach a root.
    fn step_from(&self, arguments: &[f64], results: &mut [f64]) -> bool {
        self.expanded.as_ref().is_some_and(|tape| self.solve_expanded(tape, arguments, results))
            || self.step_quickly(arguments, results)
    }

    pub(super) fn run_carefully(&self, arguments: &[f64], results: &mut [f64]) {
        if arguments.iter().any(|argument| argument.is_nan()) && self.goal == Goal::Polish {
            return results.fill(f64::NAN);
        }
        let start = &arguments[..self.size];
        let found = self.search(arguments);
        let is_far = |root: &Vec<f64>| {
            self.goal == Goal::Polish && small_linear::distance(root, start) > POLISH_RADIUS
        };
        match found {
            Ok(root) if !is_far(&root) => results.copy_from_slice(&root),
            // Where two branches cross, the Jacobian is singular and the start is as good as any.
            _ if self.goal == Goal::Polish && self.miss(arguments) <= NEARLY_ON => {
                results.copy_from_slice(start)
            }
            _ => results.fill(f64::NAN),
        }
    }

    fn miss(&self, arguments: &[f64]) -> f64 {
        let mut values = zeros::<8>(self.size);
        self.problem(arguments).evaluate(&arguments[..self.size], &mut values);
        norm(&values)
    }

    fn problem(&self, arguments: &[f64]) -> Formula<'_> {
        Formula { solver: self, inputs: SmallVec::from_slice(&arguments[self.size..]) }
    }

    /// The answer, or why there is none.
    pub fn search(&self, arguments: &[f64]) -> Result<Vec<f64>, Failure> {
        let (low, high) = (&arguments[..self.size], &arguments[self.size..][..self.size]);
        if !low.iter().zip(high).all(|(low, high)| low <= high && (high - low).is_finite()) {
            return Err(Failure::Undefined(low.to_vec()));
        }
        // Searches within searches multiply their work, which is then refused before it is begun.
        if self.cost() / OVERESTIMATE > WORK_LIMIT {
            spend(self.cost());
            return Err(Failure::Undefined(low.to_vec()));
        }
        match self.goal {
            Goal::Least => minimize(&mut self.problem(arguments), low, high, &self.sampling),
            Goal::Only if self.size == 1 && low != high => self.only_root(arguments),
            _ => unique_root(&mut self.problem(arguments), low, high, &self.sampling),
        }
    }

    /// The root in a range of one unknown. It has the same bits as in a batch, however it is shown to be the only one.
    fn only_root(&self, arguments: &[f64]) -> Result<Vec<f64>, Failure> {
        let (range, mut root) = (Interval::new(arguments[0], arguments[1]), vec![f64::NAN]);
        let from_middle = [&[range.middle(); 2], &arguments[2..]].concat();
        let is_found = self.step_from(&from_middle, &mut root) && range.contains(root[0]);
        if is_found && self.is_only(range, arguments.iter().map(|number| Interval::from(*number))) {
            return Ok(root);
        }
        let only = unique_root(&mut self.problem(arguments), &[range.low], &[range.high], &self.sampling)?;
        Ok(if is_found && (only[0] - root[0]).abs() <= SAME_ROOT * range.width() { root } else { only })
    }

    pub(super) fn step_quickly(&self, arguments: &[f64], results: &mut [f64]) -> bool {
        let mut inputs = SmallVec::<[f64; 32]>::from_slice(&arguments[self.size..]);
        self.iterate(&mut inputs, results, |inputs, outputs| self.linear.run(inputs, outputs))
    }

    fn solve_expanded(&self, tape: &Tape, arguments: &[f64], results: &mut [f64]) -> bool {
        let (first, parameters) = arguments[arguments.len() - tape.inputs - 1..].split_at(2);
        let mut inputs: SmallVec<[f64; 32]> = arguments[..1].iter().chain(parameters).copied().collect();
        let mut first = Some(first);
        self.iterate(&mut inputs, results, |inputs, outputs| {
            match first.take() {
                Some(known) => outputs.copy_from_slice(known),
                None => tape.run(inputs, outputs),
            }
            outputs[0] = trusted(outputs[0], outputs[1], inputs[inputs.len() - 1]);
        })
    }

    /// Whether full steps from the first of `inputs` reach a root.
    fn iterate(
        &self,
        inputs: &mut [f64],
        results: &mut [f64],
        mut linearize: impl FnMut(&[f64], &mut [f64]),
    ) -> bool {
        let size = self.size;
        let mut outputs = zeros::<42>(size + size * size);
        let mut convergence = Convergence::<1>::new(1);
        for _ in 0..QUICK_STEPS {
            linearize(inputs, &mut outputs);
            self.step(&mut inputs[..size], &mut outputs, &mut convergence, 0);
            if !convergence.is_going(0) {
                break;
            }
        }
        results.copy_from_slice(&inputs[..size]);
        convergence.is_done(0)
    }

    #[inline(always)]
    pub(super) fn step<const N: usize>(
        &self,
        x: &mut [f64],
        outputs: &mut [f64],
        convergence: &mut Convergence<N>,
        lane: usize,
    ) {
        let (step, jacobian) = outputs.split_at_mut(x.len());
        let largest = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
        let residual = largest(step);
        small_linear::solve(jacobian, step);
        x.iter_mut().zip(&*step).for_each(|(x, step)| *x -= step);
        convergence.judge(lane, residual, largest(step), largest(x) + self.least_scale());
    }

    /// Whether a few boxes show that the range holds one root at most, for all these arguments.
    pub(super) fn is_only(
        &self,
        range: Interval,
        arguments: impl ExactSizeIterator<Item = Interval>,
    ) -> bool {
        let tape = self.expanded.as_ref().unwrap_or(&self.linear);
        let skipped = arguments.len() - tape.inputs;
        let mut inputs: Vec<Affine> = arguments.skip(skipped).map(Affine::from).collect();
        has_one_root_at_most(tape, range, &mut inputs)
    }
}

impl Kernel for Solver {
    fn width(&self) -> usize {
        self.size
    }

    fn cost(&self) -> u64 {
        let runs = match self.goal {
            Goal::Near | Goal::Polish => 4,
            Goal::Only if self.size == 1 => 20,
            Goal::Only | Goal::Least => 4000 * self.size as u64,
        };
        self.expanded.as_ref().unwrap_or(&self.linear).cost().saturating_mul(runs)
    }

    fn run(&self, arguments: &[f64], results: &mut [f64]) {
        if self.plain.is_some() || !self.step_from(arguments, results) {
            self.run_carefully(arguments, results);
        }
    }

    fn run_lanes(
        &self,
        arguments: &[&Lanes],
        results: &mut [Lanes],
        state: &mut Option<Box<dyn Any>>,
        live: usize,
    ) {
        let state = state.get_or_insert_with(|| Box::new(<[Option<Machine>; 2]>::default()));
        if let Some(machines) = state.downcast_mut() {
            vectorized(
                #[inline(always)]
                || self.run_batch(arguments, results, machines, live),
            );
        }
    }

    /// A minimum can leap from one valley to another, which no test at one of them would show.
    fn has_bounds(&self) -> bool {
        self.goal != Goal::Least && self.linear.has_bounds()
    }

    /// Encloses the branch of roots through the one at the middle of the box.
    fn enclose(&self, arguments: &[Affine], results: &mut [Affine]) {
        let size = self.size;
        if arguments.iter().any(|argument| argument.range.is_empty()) && self.goal == Goal::Polish {
            return results.fill(Affine::EMPTY);
        }
        let (middle, mut root): (Vec<f64>, _) =
            (arguments.iter().map(|form| form.center).collect(), zeros::<8>(size));
        if self.goal != Goal::Least {
            self.run(&middle, &mut root);
            let mut inputs: Vec<Affine> =
                root.iter().map(|x| Affine::from(*x)).chain(arguments[2 * size..].iter().copied()).collect();
            let unknowns: SmallVec<[usize; 8]> = (0..size).collect();
            if norm(&root).is_finite() && enclose_root(&self.linear, &mut inputs, &unknowns, &[]).is_some() {
                return results.copy_from_slice(&inputs[..size]);
            }
        }
        for (result, (low, high)) in results.iter_mut().zip(arguments.iter().zip(&arguments[size..])) {
            *result = match self.goal {
                Goal::Polish => *low + Interval::around(0.0, POLISH_RADIUS).into(),
                _ if low.range == high.range => Affine::UNKNOWN,
                _ => low.range.hull(high.range).into(),
            }
            .continuous_if(false);
        }
    }
}

/// A solver's tapes at given parameters.
struct Formula<'a> {
    solver: &'a Solver,
    inputs: SmallVec<[f64; 32]>,
}

impl Formula<'_> {
    fn plain(&self) -> &Tape {
        self.solver.plain.as_ref().unwrap_or(&self.solver.linear)
    }
}

impl Problem for Formula<'_> {
    fn width(&self) -> usize {
        if self.solver.goal == Goal::Least { 1 } else { self.solver.size }
    }

    fn is_formula(&self) -> bool {
        true
    }

    fn tape(&self) -> Option<(&Tape, &[f64])> {
        Some((self.plain(), &self.inputs[self.solver.size..]))
    }

    fn evaluate(&mut self, x: &[f64], values: &mut [f64]) {
        self.inputs[..x.len()].copy_from_slice(x);
        self.plain().run(&self.inputs, values);
    }

    fn sample(&mut self, unknowns: &[Vec<f64>]) -> Vec<f64> {
        let parameters =
            self.inputs[unknowns.len()..].chunks(1).map(|values| Column { values, repeat: LANES });
        let columns: Vec<Column> =
            unknowns.iter().map(|values| Column::of(values)).chain(parameters).collect();
        self.plain().map(&columns, unknowns[0].len()).into_iter().step_by(self.plain().width()).collect()
    }

    fn linearize(&mut self, x: &[f64], values: &mut [f64], jacobian: &mut [f64]) {
        self.inputs[..x.len()].copy_from_slice(x);
        let mut outputs = zeros::<42>(values.len() + jacobian.len());
        self.solver.linear.run(&self.inputs, &mut outputs);
        values.copy_from_slice(&outputs[..x.len()]);
        jacobian.copy_from_slice(&outputs[x.len()..]);
    }
}
