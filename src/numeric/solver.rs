//! A compiled `solve` or `minimize` that a tape can call.

use smallvec::SmallVec;

use super::lanes::{Column, FEW, LANES, Lanes, Machine};
use super::linear::{self, norm, zeros};
use super::newton::has_converged;
use super::problem::{Failure, Problem};
use super::{Tape, WORK_LIMIT, minimum, roots, spend};

/// Full steps that are tried before the careful method takes over.
const QUICK_STEPS: usize = 12;
/// How many times too high the estimate of a search's work may be.
const OVERESTIMATE: u64 = 100;
/// A polished start may stand unimproved if its equations, scaled to a grid cell, miss by this little.
const NEARLY_ON: f64 = 1e-8;
/// Multiplying out can lose digits to cancellation. While the slope is at least this share of the
/// coefficients, that moves the root by less than 1e-12. Elsewhere the equation is solved as written.
const STEEP: f64 = 1e-3;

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
    /// One equation multiplied out, and its slope. It takes the unknown and the last parameters, of which
    /// the very last is the sum of its squared coefficients.
    pub(super) shortcut: Option<Tape>,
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
#[repr(C, align(64))]
struct Progress<const N: usize> {
    states: [State; N],
    steps: [f64; N],
    residuals: [f64; N],
}

impl<const N: usize> Progress<N> {
    #[inline(always)]
    fn new(live: usize) -> Self {
        let mut states = [State::Going; N];
        states[live..].fill(State::Astray);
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
    fn count(&self, state: State) -> usize {
        self.states.iter().map(|own| usize::from(*own == state)).sum()
    }

    /// Starts anew each lane that has not reached a root.
    fn restart(&mut self, live: usize) {
        let states = std::mem::replace(self, Self::new(live)).states;
        (0..live)
            .filter(|lane| states[*lane] == State::Done)
            .for_each(|lane| self.states[lane] = State::Done);
    }
}

/// The value of a multiplied-out equation whose squared coefficients add up to `size`, or NaN.
#[inline(always)]
fn trusted(value: f64, slope: f64, size: f64) -> f64 {
    if slope * slope >= STEEP * STEEP * size { value } else { f64::NAN }
}

impl Solver {
    pub fn cost(&self) -> u64 {
        let runs = match self.goal {
            Goal::Near | Goal::Polish => 4,
            Goal::Only if self.size == 1 => 200,
            Goal::Only | Goal::Least => 4000 * self.size as u64,
        };
        self.shortcut.as_ref().unwrap_or(&self.linear).cost().saturating_mul(runs)
    }

    /// The size below which an unknown is judged absolutely.
    fn least_scale(&self) -> f64 {
        if self.goal == Goal::Polish { 10.0 } else { 0.0 }
    }

    /// Leaves NaN if there is no answer.
    pub fn run(&self, arguments: &[f64], results: &mut [f64]) {
        if !self.shortcut.as_ref().is_some_and(|tape| self.take_shortcut(tape, arguments, results)) {
            self.run_as_written(arguments, results);
        }
    }

    fn run_as_written(&self, arguments: &[f64], results: &mut [f64]) {
        if self.plain.is_some() || !self.step_quickly(arguments, results) {
            self.run_carefully(arguments, results);
        }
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
            Goal::Least => minimum::least(&mut self.problem(arguments), low, high),
            _ => roots::only_root(&mut self.problem(arguments), low, high),
        }
    }

    fn step_quickly(&self, arguments: &[f64], results: &mut [f64]) -> bool {
        let mut inputs = SmallVec::<[f64; 32]>::from_slice(&arguments[self.size..]);
        self.iterate(&mut inputs, results, |inputs, outputs| self.linear.run(inputs, outputs))
    }

    fn take_shortcut(&self, tape: &Tape, arguments: &[f64], results: &mut [f64]) -> bool {
        let mut inputs = SmallVec::<[f64; 32]>::from_slice(&arguments[arguments.len() - tape.inputs..]);
        inputs[0] = arguments[0];
        self.iterate(&mut inputs, results, |inputs, outputs| {
            tape.run(inputs, outputs);
            outputs[0] = trusted(outputs[0], outputs[1], inputs[inputs.len() - 1]);
        })
    }

    /// Whether full steps from the first of `inputs` reach a root.
    fn iterate(
        &self,
        inputs: &mut [f64],
        results: &mut [f64],
        linearize: impl Fn(&[f64], &mut [f64]),
    ) -> bool {
        let size = self.size;
        let mut outputs = zeros::<42>(size + size * size);
        let mut progress = Progress::<1>::new(1);
        for _ in 0..QUICK_STEPS {
            linearize(inputs, &mut outputs);
            self.step(&mut inputs[..size], &mut outputs, &mut progress, 0);
            if progress.states[0] != State::Going {
                break;
            }
        }
        results.copy_from_slice(&inputs[..size]);
        progress.states[0] == State::Done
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

    /// `machines` are those of the shortcut and of the equations as written.
    #[inline(always)]
    pub fn run_lanes(
        &self,
        arguments: &[&Lanes],
        results: &mut [Lanes],
        [short, whole]: &mut [Option<Machine>; 2],
        live: usize,
    ) {
        let mut progress = Progress::<LANES>::new(live);
        let mut left = live;
        if let Some(tape) = &self.shortcut {
            let machine = short.get_or_insert_with(|| Machine::new(tape));
            machine.load(&arguments[arguments.len() - tape.inputs..]);
            machine.load(&arguments[..1]);
            left -= self.iterate_lanes(tape, machine, &mut progress, arguments.last().copied(), live);
            results[0] = machine.registers[0];
        }
        let is_batched = self.plain.is_none() && left >= FEW;
        if is_batched {
            progress.restart(live);
            let is_taken = progress.states.map(|state| state == State::Going);
            let machine = whole.get_or_insert_with(|| Machine::new(&self.linear));
            machine.load(&arguments[self.size..]);
            left -= self.iterate_lanes(&self.linear, machine, &mut progress, None, live);
            for (result, found) in results.iter_mut().zip(&machine.registers) {
                (0..LANES).filter(|lane| is_taken[*lane]).for_each(|lane| result.0[lane] = found.0[lane]);
            }
        }
        if left == 0 {
            return;
        }
        let mut root = zeros::<8>(self.size);
        for lane in (0..live).filter(|lane| progress.states[*lane] != State::Done) {
            let arguments: SmallVec<[f64; 32]> = arguments.iter().map(|lanes| lanes.0[lane]).collect();
            (if is_batched { Self::run_carefully } else { Self::run_as_written })(
                self, &arguments, &mut root,
            );
            results.iter_mut().zip(&root).for_each(|(result, value)| result.0[lane] = *value);
        }
    }

    /// How many more lanes reach a root. `sizes` are a shortcut's sums of squared coefficients.
    #[inline(always)]
    fn iterate_lanes(
        &self,
        tape: &Tape,
        machine: &mut Machine,
        progress: &mut Progress<LANES>,
        sizes: Option<&Lanes>,
        live: usize,
    ) -> usize {
        let before = progress.count(State::Done);
        for _ in 0..QUICK_STEPS {
            machine.run(tape, live);
            let registers = &mut machine.registers;
            let goes_on = match tape.outputs[..] {
                [value, slope] => {
                    self.step_alone(registers, [value as usize, slope as usize], sizes, progress)
                }
                [f, g, a, b, c, d] => {
                    self.step_pair(registers, [f, g, a, b, c, d].map(|at| at as usize), progress)
                }
                _ => self.step_lanes(registers, progress),
            };
            if !goes_on {
                break;
            }
        }
        progress.count(State::Done) - before
    }

    /// A step of one unknown in all lanes. It tells whether any goes on.
    #[inline(always)]
    fn step_alone(
        &self,
        registers: &mut [Lanes],
        [value, slope]: [usize; 2],
        sizes: Option<&Lanes>,
        progress: &mut Progress<LANES>,
    ) -> bool {
        let (values, slopes, mut x) = (&registers[value].0, &registers[slope].0, registers[0]);
        let (sizes, least_scale) = (&sizes.unwrap_or(&Lanes::ZERO).0, self.least_scale());
        for lane in 0..LANES {
            let value = trusted(values[lane], slopes[lane], sizes[lane]);
            let step = value / slopes[lane];
            let x = &mut x.0[lane];
            *x = if progress.states[lane] == State::Going { *x - step } else { *x };
            progress.judge(lane, value.abs(), step.abs(), x.abs() + least_scale);
        }
        registers[0] = x;
        progress.count(State::Going) > 0
    }

    /// The same for two unknowns, as every plane envelope has.
    #[inline(always)]
    fn step_pair(&self, registers: &mut [Lanes], places: [usize; 6], progress: &mut Progress<LANES>) -> bool {
        let ([mut x, mut y], least_scale) = ([registers[0], registers[1]], self.least_scale());
        let [f, g, a, b, c, d] = places.map(|place| &registers[place].0);
        for lane in 0..LANES {
            let ([u, v], _) = linear::solve_pair([a[lane], b[lane], c[lane], d[lane]], [f[lane], g[lane]]);
            let (is_going, x, y) = (progress.states[lane] == State::Going, &mut x.0[lane], &mut y.0[lane]);
            (*x, *y) = if is_going { (*x - u, *y - v) } else { (*x, *y) };
            let residual = f[lane].abs() + g[lane].abs();
            progress.judge(lane, residual, u.abs() + v.abs(), x.abs() + y.abs() + least_scale);
        }
        [registers[0], registers[1]] = [x, y];
        progress.count(State::Going) > 0
    }

    fn step_lanes(&self, registers: &mut [Lanes], progress: &mut Progress<LANES>) -> bool {
        let mut outputs = zeros::<42>(self.linear.width());
        let mut x = zeros::<8>(self.size);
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
        progress.count(State::Going) > 0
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
        let mut outputs = zeros::<42>(values.len() + jacobian.len());
        self.solver.linear.run(&self.inputs, &mut outputs);
        values.copy_from_slice(&outputs[..x.len()]);
        jacobian.copy_from_slice(&outputs[x.len()..]);
    }
}
