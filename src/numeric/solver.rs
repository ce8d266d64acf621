//! A compiled `solve` or `minimize` that a tape can call.

use smallvec::SmallVec;

use super::lanes::{Column, LANES, Lanes, Machine, vectorized};
use super::linear::{self, Small, norm};
use super::newton::has_converged;
use super::problem::{Failure, Problem};
use super::{Tape, minimum, roots};

/// Full steps that are tried before the careful method takes over.
const QUICK_STEPS: usize = 12;
/// A polished start may stand unimproved if its equations, scaled to a grid cell, miss by this little.
const NEARLY_ON: f64 = 1e-8;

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
#[derive(Debug)]
pub struct Solver {
    pub(super) goal: Goal,
    pub(super) size: usize,
    /// The equations and their Jacobian.
    pub(super) linear: Tape,
    /// The equations alone, or the objective. A search from a start does without.
    pub(super) plain: Option<Tape>,
}

/// As wide as a number, so that lanes of states go with lanes of numbers.
#[derive(Clone, Copy, PartialEq)]
#[repr(u64)]
enum State {
    Going,
    Done,
    Astray,
}

/// Full Newton steps on `N` points. A batch takes the very same steps in each lane as one point alone.
struct Progress<const N: usize> {
    states: [State; N],
    steps: [f64; N],
    residuals: [f64; N],
}

impl<const N: usize> Progress<N> {
    fn new(live: usize) -> Self {
        let states = std::array::from_fn(|lane| if lane < live { State::Going } else { State::Astray });
        Self { states, steps: [0.0; N], residuals: [f64::INFINITY; N] }
    }

    /// Takes note of a step in one lane, unless that has ended.
    #[inline(always)]
    fn judge(&mut self, lane: usize, residual: f64, step: f64, scale: f64) {
        let goes_on = (residual < self.residuals[lane]) & (step < f64::INFINITY);
        let unfinished = if goes_on { State::Going } else { State::Astray };
        let state = if has_converged(step, self.steps[lane], scale) { State::Done } else { unfinished };
        self.states[lane] = if self.states[lane] == State::Going { state } else { self.states[lane] };
        (self.steps[lane], self.residuals[lane]) = (step, residual);
    }

    #[inline(always)]
    fn any(&self, state: State) -> bool {
        self.states.iter().fold(false, |any, own| any | (*own == state))
    }
}

impl Solver {
    pub fn cost(&self) -> u64 {
        match self.goal {
            Goal::Near | Goal::Polish => 4 * self.linear.cost(),
            Goal::Only if self.size == 1 => 200 * self.linear.cost(),
            Goal::Only | Goal::Least => 4000 * self.size as u64 * self.linear.cost(),
        }
    }

    /// The size below which an unknown is judged absolutely.
    fn least_scale(&self) -> f64 {
        if self.goal == Goal::Polish { 10.0 } else { 0.0 }
    }

    /// Leaves NaN if there is no answer.
    pub fn run(&self, arguments: &[f64], results: &mut [f64]) {
        if self.plain.is_none() && self.step_quickly(arguments, results) {
            return;
        }
        self.run_carefully(arguments, results);
    }

    fn run_carefully(&self, arguments: &[f64], results: &mut [f64]) {
        if arguments.iter().any(|argument| argument.is_nan()) && self.goal == Goal::Polish {
            return results.fill(f64::NAN);
        }
        let start = &arguments[..self.size];
        let found = self.search(arguments);
        let has_strayed = |root: &Vec<f64>| self.goal == Goal::Polish && linear::distance(root, start) > 0.5;
        match found {
            Ok(root) if !has_strayed(&root) => results.copy_from_slice(&root),
            // Where two branches cross, the Jacobian is singular and the start is as good as any.
            _ if self.goal == Goal::Polish && self.miss(arguments) <= NEARLY_ON => {
                results.copy_from_slice(start)
            }
            _ => results.fill(f64::NAN),
        }
    }

    fn miss(&self, arguments: &[f64]) -> f64 {
        let mut values = Small::from_elem(0.0, self.size);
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
        match self.goal {
            Goal::Least => minimum::least(&mut self.problem(arguments), low, high),
            _ => roots::only_root(&mut self.problem(arguments), low, high),
        }
    }

    fn step_quickly(&self, arguments: &[f64], results: &mut [f64]) -> bool {
        let size = self.size;
        let mut inputs = SmallVec::<[f64; 32]>::from_slice(&arguments[size..]);
        let mut outputs = SmallVec::<[f64; 42]>::from_elem(0.0, size + size * size);
        let mut progress = Progress::<1>::new(1);
        for _ in 0..QUICK_STEPS {
            self.linear.run(&inputs, &mut outputs);
            self.step(&mut inputs[..size], &mut outputs, &mut progress, 0);
            match progress.states[0] {
                State::Going => {}
                State::Astray => break,
                State::Done => {
                    results.copy_from_slice(&inputs[..size]);
                    return true;
                }
            }
        }
        false
    }

    #[inline(always)]
    fn step<const N: usize>(
        &self,
        x: &mut [f64],
        outputs: &mut [f64],
        progress: &mut Progress<N>,
        lane: usize,
    ) {
        let (step, jacobian) = outputs.split_at_mut(x.len());
        let largest = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
        let residual = largest(step);
        linear::solve(jacobian, step);
        x.iter_mut().zip(&*step).for_each(|(x, step)| *x -= step);
        progress.judge(lane, residual, largest(step), largest(x) + self.least_scale());
    }

    pub fn run_lanes(
        &self,
        arguments: &[&Lanes],
        results: &mut [Lanes],
        machine: &mut Option<Machine>,
        live: usize,
    ) {
        let mut progress = Progress::<LANES>::new(live);
        if self.plain.is_none() {
            let machine = machine.get_or_insert_with(|| Machine::new(&self.linear));
            machine
                .registers
                .iter_mut()
                .zip(&arguments[self.size..])
                .for_each(|(input, lanes)| *input = **lanes);
            for _ in 0..QUICK_STEPS {
                machine.run(&self.linear, live);
                self.step_lanes(&mut machine.registers, &mut progress);
                if !progress.any(State::Going) {
                    break;
                }
            }
            results.copy_from_slice(&machine.registers[..self.size]);
        }
        let mut root = Small::from_elem(0.0, self.size);
        for lane in (0..live).filter(|lane| progress.states[*lane] != State::Done) {
            let arguments: SmallVec<[f64; 32]> = arguments.iter().map(|lanes| lanes.0[lane]).collect();
            self.run_carefully(&arguments, &mut root);
            results.iter_mut().zip(&root).for_each(|(result, value)| result.0[lane] = *value);
        }
    }

    fn step_lanes(&self, registers: &mut [Lanes], progress: &mut Progress<LANES>) {
        if let [value, slope] = self.linear.outputs[..] {
            return vectorized(
                #[inline(always)]
                || {
                    let (values, slopes, mut x) =
                        (registers[value as usize].0, registers[slope as usize].0, registers[0].0);
                    let least_scale = self.least_scale();
                    for lane in 0..LANES {
                        let step = values[lane] / slopes[lane];
                        x[lane] =
                            if progress.states[lane] == State::Going { x[lane] - step } else { x[lane] };
                        progress.judge(lane, values[lane].abs(), step.abs(), x[lane].abs() + least_scale);
                    }
                    registers[0].0 = x;
                },
            );
        }
        let mut outputs = SmallVec::<[f64; 42]>::from_elem(0.0, self.linear.width());
        let mut x = Small::from_elem(0.0, self.size);
        for lane in 0..LANES {
            if progress.states[lane] == State::Going {
                outputs
                    .iter_mut()
                    .zip(&self.linear.outputs)
                    .for_each(|(out, at)| *out = registers[*at as usize].0[lane]);
                x.iter_mut().zip(&*registers).for_each(|(x, lanes)| *x = lanes.0[lane]);
                self.step(&mut x, &mut outputs, progress, lane);
                registers.iter_mut().zip(&x).for_each(|(lanes, x)| lanes.0[lane] = *x);
            }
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
        let mut outputs = SmallVec::<[f64; 42]>::from_elem(0.0, values.len() + jacobian.len());
        self.solver.linear.run(&self.inputs, &mut outputs);
        values.copy_from_slice(&outputs[..x.len()]);
        jacobian.copy_from_slice(&outputs[x.len()..]);
    }
}
