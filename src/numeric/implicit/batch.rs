//! Newton's method in every lane of a batch at once.

use smallvec::SmallVec;

use super::convergence::Convergence;
use super::solver::{Goal, QUICK_STEPS, Solver, trusted};
use crate::numeric::scalar::lanes::{LANES, Lanes};
use crate::numeric::small_linear::{self, zeros};
use crate::numeric::tape::simd::{FEW, Machine};
use crate::numeric::{Interval, Tape};

impl Solver {
    /// `machines` are those of the expanded equation and of the equations as written.
    #[inline(always)]
    pub(super) fn run_batch(
        &self,
        arguments: &[&Lanes],
        results: &mut [Lanes],
        machines: &mut [Option<Machine>; 2],
        live: usize,
    ) {
        let has_range = self.goal == Goal::Only && self.size == 1;
        let mut middles = Lanes::ZERO;
        let mut starts = SmallVec::<[&Lanes; 32]>::from_slice(arguments);
        if has_range {
            (0..LANES).for_each(|lane| {
                middles.0[lane] = Interval::new(arguments[0].0[lane], arguments[1].0[lane]).middle()
            });
            starts[..2].fill(&middles);
        }
        let mut convergence = Convergence::<LANES>::new(live);
        let has_stepped = (has_range || self.plain.is_none())
            && self.step_batch(&starts, results, machines, &mut convergence, live);
        let is_proved = has_range && self.is_only_in_batch(arguments, live);
        if !has_range && convergence.count_done() == live {
            return;
        }
        let mut root = zeros::<8>(self.size);
        for lane in 0..live {
            let is_inside =
                || is_proved && (arguments[0].0[lane]..=arguments[1].0[lane]).contains(&results[0].0[lane]);
            if convergence.is_done(lane) && (!has_range || is_inside()) {
                continue;
            }
            let arguments: SmallVec<[f64; 32]> = arguments.iter().map(|lanes| lanes.0[lane]).collect();
            if has_stepped || self.plain.is_some() || !self.step_quickly(&arguments, &mut root) {
                self.run_carefully(&arguments, &mut root);
            }
            results.iter_mut().zip(&root).for_each(|(result, value)| result.0[lane] = *value);
        }
    }

    /// One proof serves the whole batch, since its arguments usually lie close together.
    #[inline(always)]
    fn is_only_in_batch(&self, arguments: &[&Lanes], live: usize) -> bool {
        let hull = |index: usize| arguments[index].hull(live);
        self.is_only(hull(0).hull(hull(1)), (0..arguments.len()).map(hull))
    }

    /// Takes full steps in all lanes. It tells whether the equations as written have had their turn.
    #[inline(always)]
    fn step_batch(
        &self,
        arguments: &[&Lanes],
        results: &mut [Lanes],
        [expanded, whole]: &mut [Option<Machine>; 2],
        convergence: &mut Convergence<LANES>,
        live: usize,
    ) -> bool {
        let mut left = live;
        if let Some(tape) = &self.expanded {
            let machine = expanded.get_or_insert_with(|| Machine::new(tape));
            let (first, parameters) = arguments[arguments.len() - tape.inputs - 1..].split_at(2);
            let (x, sizes) = (&mut machine.registers[0], arguments[arguments.len() - 1]);
            *x = *arguments[0];
            self.step_alone(x, [first[0], first[1], sizes], convergence);
            machine.load(1, parameters);
            left -= self.iterate_lanes(tape, machine, convergence, Some(sizes), live);
            results[0] = machine.registers[0];
        }
        let is_batched = left >= FEW;
        if is_batched {
            convergence.restart(live);
            let is_taken: [bool; LANES] = std::array::from_fn(|lane| convergence.is_going(lane));
            let machine = whole.get_or_insert_with(|| Machine::new(&self.linear));
            machine.load(0, &arguments[self.size..]);
            self.iterate_lanes(&self.linear, machine, convergence, None, live);
            for (result, found) in results.iter_mut().zip(&machine.registers) {
                (0..LANES).filter(|lane| is_taken[*lane]).for_each(|lane| result.0[lane] = found.0[lane]);
            }
        }
        is_batched
    }

    /// How many more lanes reach a root. `sizes` are the sums of squared coefficients of an expanded equation, which has
    /// taken its first step.
    #[inline(always)]
    fn iterate_lanes(
        &self,
        tape: &Tape,
        machine: &mut Machine,
        convergence: &mut Convergence<LANES>,
        sizes: Option<&Lanes>,
        live: usize,
    ) -> usize {
        let before = if sizes.is_some() { 0 } else { convergence.count_done() };
        for _ in usize::from(sizes.is_some())..QUICK_STEPS {
            if !convergence.is_any_going() {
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
                    self.step_alone(x, [value, slope, sizes.unwrap_or(&Lanes::ZERO)], convergence)
                }
                ([x, y], Some(&[f, g, a, b, c, d])) => {
                    self.step_pair([x, y], [f, g, a, b, c, d], convergence)
                }
                _ => {
                    drop(outputs);
                    self.step_lanes(tape, &mut machine.registers, convergence)
                }
            }
        }
        convergence.count_done() - before
    }

    /// A step of one unknown in all lanes.
    #[inline(always)]
    fn step_alone(
        &self,
        x: &mut Lanes,
        [values, slopes, sizes]: [&Lanes; 3],
        convergence: &mut Convergence<LANES>,
    ) {
        let (least_scale, mut steps) = (self.least_scale(), Lanes::ZERO);
        // In one loop, the judging would wait for each division.
        for lane in 0..LANES {
            steps.0[lane] = trusted(values.0[lane] / slopes.0[lane], slopes.0[lane], sizes.0[lane]);
        }
        for (lane, step) in steps.0.into_iter().enumerate() {
            x.0[lane] -= convergence.while_going(lane, step);
            convergence.judge(lane, values.0[lane].abs(), step.abs(), x.0[lane].abs() + least_scale);
        }
    }

    /// The same for two unknowns, as every plane envelope has.
    #[inline(always)]
    fn step_pair(&self, [x, y]: [&mut Lanes; 2], outputs: [&Lanes; 6], convergence: &mut Convergence<LANES>) {
        let ([f, g, a, b, c, d], least_scale) = (outputs.map(|lanes| &lanes.0), self.least_scale());
        for lane in 0..LANES {
            let ([u, v], _) =
                small_linear::solve_pair([a[lane], b[lane], c[lane], d[lane]], [f[lane], g[lane]]);
            let (x, y) = (&mut x.0[lane], &mut y.0[lane]);
            (*x, *y) = (*x - convergence.while_going(lane, u), *y - convergence.while_going(lane, v));
            let residual = f[lane].abs() + g[lane].abs();
            convergence.judge(lane, residual, u.abs() + v.abs(), x.abs() + y.abs() + least_scale);
        }
    }

    fn step_lanes(&self, tape: &Tape, registers: &mut [Lanes], convergence: &mut Convergence<LANES>) {
        let mut outputs = zeros::<42>(tape.width());
        let mut x = zeros::<8>(self.size);
        for lane in 0..LANES {
            if convergence.is_going(lane) {
                outputs
                    .iter_mut()
                    .zip(&tape.outputs)
                    .for_each(|(out, at)| *out = registers[*at as usize].0[lane]);
                x.iter_mut().zip(&*registers).for_each(|(x, lanes)| *x = lanes.0[lane]);
                self.step(&mut x, &mut outputs, convergence, lane);
                registers.iter_mut().zip(&x).for_each(|(lanes, x)| lanes.0[lane] = *x);
            }
        }
    }
}
