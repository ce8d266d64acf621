//! Runs a tape on many points at once: across the lanes of vector registers, and across threads.
//!
//! Each lane is computed as it would be alone, with no fused rounding. Results therefore depend
//! neither on the batch, nor on the thread count, nor on the instruction set.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::control::{self, charged, on_worker};
use super::operation::{Binary, Unary, select};
use super::tape::{Call, Code, Kernel, Tape};
use super::trig::{REDUCIBLE, reduced_sin_cos, sin_cos};

/// Points in a batch: enough to hide the cost of decoding, few enough for the first-level cache.
pub const LANES: usize = 64;
/// Points that the compiler takes in one go.
const GROUP: usize = 8;
/// Batches that a thread takes at a time.
const SHARE: usize = 32;
/// Fewer points than this are run one by one.
const FEW: usize = 6;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    fn group(&self, index: usize) -> [f64; GROUP] {
        self.0.as_chunks().0[index]
    }
}

/// One input of a batch. Point `i` takes `values[i / repeat % values.len()]`, so columns make a
/// list, a constant or an axis of a grid alike.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub values: &'a [f64],
    pub repeat: usize,
}

impl<'a> Column<'a> {
    pub fn of(values: &'a [f64]) -> Self {
        Self { values, repeat: 1 }
    }

    pub fn value(&self, point: usize) -> f64 {
        self.values[point / self.repeat % self.values.len()]
    }

    fn fill(&self, first: usize, lanes: &mut [f64]) {
        let mut done = 0;
        while done < lanes.len() {
            let (point, rest) = (first + done, &mut lanes[done..]);
            let index = point / self.repeat % self.values.len();
            let count =
                if self.repeat == 1 { self.values.len() - index } else { self.repeat - point % self.repeat };
            let count = count.min(rest.len());
            if self.repeat == 1 {
                rest[..count].copy_from_slice(&self.values[index..][..count]);
            } else {
                rest[..count].fill(self.values[index]);
            }
            done += count;
        }
    }
}

impl Tape {
    /// The outputs at `count` points, point by point. After a halt the rest are NaN.
    pub fn map(&self, columns: &[Column], count: usize) -> Vec<f64> {
        let width = self.width();
        let cost = self.batch_cost(count);
        if width == 0 || control::work().saturating_add(cost) > control::WORK_LIMIT {
            control::spend(cost);
            return vec![f64::NAN; count * width];
        }
        let mut outputs = vec![0.0; count * width];
        if count < FEW {
            for (point, row) in outputs.chunks_mut(width).enumerate() {
                self.run(&columns.iter().map(|column| column.value(point)).collect::<Vec<_>>(), row);
            }
            return outputs;
        }
        let share = |machine: &mut Machine, (index, rows): (usize, &mut [f64])| {
            on_worker(|| machine.map(self, columns, index * SHARE * LANES, rows));
        };
        let size = SHARE * LANES * width;
        charged(cost, || match control::pool(cost).filter(|_| count > SHARE * LANES) {
            Some(pool) => pool.install(|| {
                outputs.par_chunks_mut(size).enumerate().for_each_init(|| Machine::new(self), share);
            }),
            None => {
                let mut machine = Machine::new(self);
                outputs.chunks_mut(size).enumerate().for_each(|rows| share(&mut machine, rows));
            }
        });
        outputs
    }

    /// The outputs of a tape of one input, at each of `values`.
    pub fn map_values(&self, values: &[f64]) -> Vec<f64> {
        self.map(&[Column::of(values)], values.len())
    }

    /// The work of a batch of `count` points.
    pub fn batch_cost(&self, count: usize) -> u64 {
        (count as u64).saturating_mul(self.cost() / 8 + self.width() as u64)
    }
}

/// Runs a job with the widest instructions that this processor has. All of it must be inlined.
#[inline(always)]
pub fn vectorized(job: impl FnOnce()) {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f")]
        fn widest(job: impl FnOnce()) {
            job();
        }
        #[target_feature(enable = "avx2")]
        fn wide(job: impl FnOnce()) {
            job();
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the processor has just reported the feature that the function needs.
            return unsafe { widest(job) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: as above.
            return unsafe { wide(job) };
        }
    }
    job();
}

/// The registers for one tape, and for the tapes that it calls.
pub struct Machine {
    pub registers: Vec<Lanes>,
    inner: Vec<Option<Machine>>,
}

impl Machine {
    pub fn new(tape: &Tape) -> Self {
        let registers = tape.registers.iter().map(|value| Lanes([*value; LANES])).collect();
        Self { registers, inner: tape.calls.iter().map(|_| None).collect() }
    }

    fn map(&mut self, tape: &Tape, columns: &[Column], first: usize, outputs: &mut [f64]) {
        let width = tape.width();
        for (batch, rows) in outputs.chunks_mut(LANES * width).enumerate() {
            if control::is_interrupted() {
                rows.fill(f64::NAN);
                continue;
            }
            let live = rows.len() / width;
            for (column, Lanes(lanes)) in columns.iter().zip(&mut self.registers) {
                column.fill(first + batch * LANES, &mut lanes[..live]);
                let last = lanes[live - 1];
                lanes[live..].fill(last);
            }
            self.run(tape, live);
            for (output, register) in tape.outputs.iter().enumerate() {
                let values = &self.registers[*register as usize].0;
                rows[output..].iter_mut().step_by(width).zip(values).for_each(|(slot, value)| *slot = *value);
            }
        }
    }

    /// Only the first `live` lanes are sure to be computed.
    pub fn run(&mut self, tape: &Tape, live: usize) {
        vectorized(
            #[inline(always)]
            || self.execute(tape, live),
        );
    }

    #[inline(always)]
    fn execute(&mut self, tape: &Tape, live: usize) {
        for instruction in &tape.instructions {
            let out = instruction.out as usize;
            let [a, b, c, d] = instruction.operands.map(|register| register as usize);
            let r = self.registers.as_mut_slice();
            // Copying a group out before writing lets `out` be one of the operands.
            macro_rules! each {
                ($($name:ident)* => $value:expr) => {
                    for group in 0..LANES / GROUP {
                        $(let $name = r[$name].group(group);)*
                        let mut result = [0.0; GROUP];
                        for lane in 0..GROUP {
                            $(let $name = $name[lane];)*
                            result[lane] = $value;
                        }
                        r[out].0.as_chunks_mut().0[group] = result;
                    }
                };
            }
            match instruction.code {
                Code::Unary(Unary::Negate) => each!(a => -a),
                Code::Unary(Unary::Sqrt) => each!(a => a.sqrt()),
                Code::Unary(Unary::Abs) => each!(a => a.abs()),
                Code::Unary(Unary::Floor) => each!(a => a.floor()),
                Code::Binary(Binary::Add) => each!(a b => a + b),
                Code::Binary(Binary::Subtract) => each!(a b => a - b),
                Code::Binary(Binary::Multiply) => each!(a b => a * b),
                Code::Binary(Binary::Divide) => each!(a b => a / b),
                Code::Binary(Binary::Less) => each!(a b => Binary::Less.apply(a, b)),
                Code::Binary(Binary::Guard) => each!(a b => Binary::Guard.apply(a, b)),
                Code::Select => each!(a b c => select(a, b, c)),
                Code::ProductPlus => each!(a b c => a * b + c),
                Code::ProductMinus => each!(a b c => a * b - c),
                Code::MinusProduct => each!(a b c => a - b * c),
                Code::SumOfProducts => each!(a b c d => a * b + c * d),
                Code::DifferenceOfProducts => each!(a b c d => a * b - c * d),
                Code::Unary(operation) => (0..live).for_each(|at| r[out].0[at] = operation.apply(r[a].0[at])),
                Code::Binary(operation) => {
                    (0..live).for_each(|at| r[out].0[at] = operation.apply(r[a].0[at], r[b].0[at]));
                }
                Code::SinCos => {
                    let (angles, mut sines, mut cosines) = (r[a].0, [0.0; LANES], [0.0; LANES]);
                    let mut too_large = false;
                    for lane in 0..LANES {
                        (sines[lane], cosines[lane]) = reduced_sin_cos(angles[lane]);
                        too_large |= angles[lane].abs() > REDUCIBLE;
                    }
                    if too_large {
                        (0..live).for_each(|lane| (sines[lane], cosines[lane]) = sin_cos(angles[lane]));
                    }
                    (r[out].0, r[b].0) = (sines, cosines);
                }
                Code::Call => call(&tape.calls[out], r, &mut self.inner[out], live),
            }
        }
    }
}

#[inline(never)]
fn call(call: &Call, registers: &mut [Lanes], inner: &mut Option<Machine>, live: usize) {
    let mut results = SmallVec::<[Lanes; 4]>::from_elem(Lanes([0.0; LANES]), call.results.len());
    let arguments: SmallVec<[&Lanes; 32]> =
        call.arguments.iter().map(|at| &registers[*at as usize]).collect();
    match &call.kernel {
        Kernel::Solver(solver) => solver.run_lanes(&arguments, &mut results, inner, live),
        Kernel::Spline(spline) => {
            let mut values = SmallVec::<[f64; 8]>::from_elem(0.0, results.len());
            for lane in 0..live {
                spline.evaluate(arguments[0].0[lane], &mut values);
                results.iter_mut().zip(&values).for_each(|(result, value)| result.0[lane] = *value);
            }
        }
    }
    drop(arguments);
    call.results.iter().zip(&results).for_each(|(at, result)| registers[*at as usize] = *result);
}
