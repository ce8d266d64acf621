//! A compiled `solve` or `minimize` that a tape can call.

use smallvec::SmallVec;

use super::convergence::Convergence;
use super::problem::{Failure, Problem};
use super::roots;
use crate::numeric::optimize::derivative_free;
use crate::numeric::small_linear::{self, norm, zeros};
use crate::numeric::tape::simd::{Column, FEW, LANES, Lanes, Machine};
use crate::numeric::{Tape, WORK_LIMIT, spend};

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
    pub goal: Goal,
    pub size: usize,
    /// The equations and their Jacobian.
    pub linear: Tape,
    /// The equations alone, or the objective. A search from a start does without.
    pub plain: Option<Tape>,
    /// One equation multiplied out, and its slope. It takes the unknown and the last parameters, of which
    /// the very last is the sum of its squared coefficients. The two before those are its results at the start.
    pub expanded: Option<Tape>,
}

/// The value or the step of a multiplied-out equation whose squared coefficients add up to `size`, or NaN.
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
        self.expanded.as_ref().unwrap_or(&self.linear).cost().saturating_mul(runs)
    }

    /// The size below which an unknown is judged absolutely.
    fn least_scale(&self) -> f64 {
        if self.goal == Goal::Polish { 10.0 } else { 0.0 }
    }

    /// Leaves NaN if there is no answer.
    pub fn run(&self, arguments: &[f64], results: &mut [f64]) {
        if !self.expanded.as_ref().is_some_and(|tape| self.solve_expanded(tape, arguments, results)) {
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
        let has_strayed =
            |root: &Vec<f64>| self.goal == Goal::Polish && small_linear::distance(root, start) > 0.5;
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
            Goal::Least => derivative_free::minimize(&mut self.problem(arguments), low, high),
            _ => roots::unique_root(&mut self.problem(arguments), low, high),
        }
    }

    fn step_quickly(&self, arguments: &[f64], results: &mut [f64]) -> bool {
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
        let mut progress = Convergence::<1>::new(1);
        for _ in 0..QUICK_STEPS {
            linearize(inputs, &mut outputs);
            self.step(&mut inputs[..size], &mut outputs, &mut progress, 0);
            if !progress.is_going(0) {
                break;
            }
        }
        results.copy_from_slice(&inputs[..size]);
        progress.is_done(0)
    }

    #[inline(always)]
    fn step<const N: usize>(
        &self,
        x: &mut [f64],
        outputs: &mut [f64],
        progress: &mut Convergence<N>,
        lane: usize,
    ) {
        let (step, jacobian) = outputs.split_at_mut(x.len());
        let largest = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
        let residual = largest(step);
        small_linear::solve(jacobian, step);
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
        let mut progress = Convergence::<LANES>::new(live);
        let mut left = live;
        if let Some(tape) = &self.expanded {
            let machine = short.get_or_insert_with(|| Machine::new(tape));
            let (first, parameters) = arguments[arguments.len() - tape.inputs - 1..].split_at(2);
            let (x, sizes) = (&mut machine.registers[0], arguments[arguments.len() - 1]);
            *x = *arguments[0];
            self.step_alone(x, [first[0], first[1], sizes], &mut progress);
            machine.load(1, parameters);
            left -= self.iterate_lanes(tape, machine, &mut progress, Some(sizes), live);
            results[0] = machine.registers[0];
        }
        let is_batched = self.plain.is_none() && left >= FEW;
        if is_batched {
            progress.restart(live);
            let is_taken: [bool; LANES] = std::array::from_fn(|lane| progress.is_going(lane));
            let machine = whole.get_or_insert_with(|| Machine::new(&self.linear));
            machine.load(0, &arguments[self.size..]);
            left -= self.iterate_lanes(&self.linear, machine, &mut progress, None, live);
            for (result, found) in results.iter_mut().zip(&machine.registers) {
                (0..LANES).filter(|lane| is_taken[*lane]).for_each(|lane| result.0[lane] = found.0[lane]);
            }
        }
        if left == 0 {
            return;
        }
        let mut root = zeros::<8>(self.size);
        for lane in (0..live).filter(|lane| !progress.is_done(*lane)) {
            let arguments: SmallVec<[f64; 32]> = arguments.iter().map(|lanes| lanes.0[lane]).collect();
            (if is_batched { Self::run_carefully } else { Self::run_as_written })(
                self, &arguments, &mut root,
            );
            results.iter_mut().zip(&root).for_each(|(result, value)| result.0[lane] = *value);
        }
    }

    /// How many more lanes reach a root. `sizes` are the sums of squared coefficients of a shortcut, which has
    /// taken its first step.
    #[inline(always)]
    fn iterate_lanes(
        &self,
        tape: &Tape,
        machine: &mut Machine,
        progress: &mut Convergence<LANES>,
        sizes: Option<&Lanes>,
        live: usize,
    ) -> usize {
        let before = if sizes.is_some() { 0 } else { progress.count_done() };
        for _ in usize::from(sizes.is_some())..QUICK_STEPS {
            if !progress.is_any_going() {
                break;
            }
            machine.run(tape, live);
            let (unknowns, rest) = machine.registers.split_at_mut(self.size);
            // An output that is itself an unknown is rare, and is left to the general step.
            let output = |at: u32| rest.get((at as usize).wrapping_sub(self.size));
            let outputs: Option<SmallVec<[&Lanes; 6]>> =
                tape.outputs.iter().take(7).map(|at| output(*at)).collect();
            match (unknowns, outputs.as_deref()) {
                ([x], Some(&[value, slope])) => {
                    self.step_alone(x, [value, slope, sizes.unwrap_or(&Lanes::ZERO)], progress)
                }
                ([x, y], Some(&[f, g, a, b, c, d])) => self.step_pair([x, y], [f, g, a, b, c, d], progress),
                _ => {
                    drop(outputs);
                    self.step_lanes(tape, &mut machine.registers, progress)
                }
            }
        }
        progress.count_done() - before
    }

    /// A step of one unknown in all lanes.
    #[inline(always)]
    fn step_alone(
        &self,
        x: &mut Lanes,
        [values, slopes, sizes]: [&Lanes; 3],
        progress: &mut Convergence<LANES>,
    ) {
        let (least_scale, mut steps) = (self.least_scale(), Lanes::ZERO);
        // In one loop, the judging would wait for each division.
        for lane in 0..LANES {
            steps.0[lane] = trusted(values.0[lane] / slopes.0[lane], slopes.0[lane], sizes.0[lane]);
        }
        for (lane, step) in steps.0.into_iter().enumerate() {
            x.0[lane] -= progress.while_going(lane, step);
            progress.judge(lane, values.0[lane].abs(), step.abs(), x.0[lane].abs() + least_scale);
        }
    }

    /// The same for two unknowns, as every plane envelope has.
    #[inline(always)]
    fn step_pair(&self, [x, y]: [&mut Lanes; 2], outputs: [&Lanes; 6], progress: &mut Convergence<LANES>) {
        let ([f, g, a, b, c, d], least_scale) = (outputs.map(|lanes| &lanes.0), self.least_scale());
        for lane in 0..LANES {
            let ([u, v], _) =
                small_linear::solve_pair([a[lane], b[lane], c[lane], d[lane]], [f[lane], g[lane]]);
            let (x, y) = (&mut x.0[lane], &mut y.0[lane]);
            (*x, *y) = (*x - progress.while_going(lane, u), *y - progress.while_going(lane, v));
            let residual = f[lane].abs() + g[lane].abs();
            progress.judge(lane, residual, u.abs() + v.abs(), x.abs() + y.abs() + least_scale);
        }
    }

    fn step_lanes(&self, tape: &Tape, registers: &mut [Lanes], progress: &mut Convergence<LANES>) {
        let mut outputs = zeros::<42>(tape.width());
        let mut x = zeros::<8>(self.size);
        for lane in 0..LANES {
            if progress.is_going(lane) {
                outputs
                    .iter_mut()
                    .zip(&tape.outputs)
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
        let mut outputs = zeros::<42>(values.len() + jacobian.len());
        self.solver.linear.run(&self.inputs, &mut outputs);
        values.copy_from_slice(&outputs[..x.len()]);
        jacobian.copy_from_slice(&outputs[x.len()..]);
    }
}
