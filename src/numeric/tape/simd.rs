//! Runs a tape on many points at once: across the lanes of vector registers, and across threads.
//!
//! Each lane is computed as it would be alone, with no fused rounding. Results therefore depend
//! neither on the batch, nor on the thread count, nor on the instruction set.

use std::any::Any;

use smallvec::SmallVec;

use super::{Call, Code, Form, Tape};
use crate::numeric::runtime::budget;
use crate::numeric::runtime::pool::for_each_chunk;
use crate::numeric::scalar::lanes::{GROUP, LANES, Lanes, vectorized};
use crate::numeric::scalar::ops::{Binary, Unary, select};
use crate::numeric::scalar::sincos::{REDUCIBLE, SMALL, reduced_sin_cos, sin_cos, small_sin_cos};

/// Batches that a thread takes at a time.
const CHUNK: usize = 32;
/// Fewer points than this are run one by one.
pub const FEW: usize = 6;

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
}

/// Reads a column from one point on.
struct Cursor<'a> {
    column: Column<'a>,
    index: usize,
    /// The points that are yet to take the value at `index`.
    left: usize,
    /// Whether the register holds that value in every lane already.
    is_loaded: bool,
}

impl<'a> Cursor<'a> {
    fn new(column: Column<'a>, point: usize) -> Self {
        let repeat = if column.values.len() == 1 { usize::MAX } else { column.repeat };
        let (index, left) = (point / repeat % column.values.len(), repeat - point % repeat);
        Self { column: Column { repeat, ..column }, index, left, is_loaded: false }
    }

    /// Loads the next batch. Past its end, a column starts again.
    #[inline(always)]
    fn fill(&mut self, Lanes(lanes): &mut Lanes) {
        let Column { values, repeat } = self.column;
        if self.left > LANES {
            if !std::mem::replace(&mut self.is_loaded, true) {
                *lanes = [values[self.index]; LANES];
            }
            self.left -= LANES;
        } else {
            self.is_loaded = false;
            let mut rest = &mut lanes[..];
            while !rest.is_empty() {
                let count = rest.len().min(if repeat == 1 { values.len() - self.index } else { self.left });
                let run;
                (run, rest) = rest.split_at_mut(count);
                if repeat == 1 {
                    run.copy_from_slice(&values[self.index..][..count]);
                    self.index += count;
                } else {
                    run.fill(values[self.index]);
                    self.left -= count;
                    if self.left == 0 {
                        (self.index, self.left) = (self.index + 1, repeat);
                    }
                }
                if self.index == values.len() {
                    self.index = 0;
                }
            }
        }
    }
}

impl Tape {
    /// The outputs at `count` points, point by point. After a cancellation the rest are NaN.
    pub fn map(&self, columns: &[Column], count: usize) -> Vec<f64> {
        let width = self.width();
        let cost = self.batch_cost(count);
        if width == 0 || budget::work().saturating_add(cost) > budget::WORK_LIMIT {
            budget::spend(cost);
            return vec![f64::NAN; count * width];
        }
        let mut outputs = crate::numeric::runtime::huge_pages::zeros(count * width);
        if count < FEW {
            for (point, row) in outputs.chunks_mut(width).enumerate() {
                self.run(&columns.iter().map(|column| column.value(point)).collect::<Vec<_>>(), row);
            }
            return outputs;
        }
        let job = |machine: &mut Machine, (index, rows): (usize, &mut [f64])| {
            machine.map(self, columns, index * CHUNK * LANES, rows);
        };
        let chunks = outputs.chunks_mut(CHUNK * LANES * width).enumerate();
        for_each_chunk(cost, chunks, || Machine::new(self), job);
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

/// The registers for one tape, and for the tapes that it calls.
pub struct Machine {
    pub registers: Vec<Lanes>,
    inner: Vec<Callee>,
}

impl Machine {
    pub fn new(tape: &Tape) -> Self {
        let registers = tape.registers.iter().map(|value| Lanes([*value; LANES])).collect();
        let callee = |call: &Call| Callee { results: vec![Lanes::ZERO; call.results.len()], state: None };
        Self { registers, inner: tape.calls.iter().map(callee).collect() }
    }

    /// Sets the inputs from `first` on.
    #[inline(always)]
    pub fn load(&mut self, first: usize, inputs: &[&Lanes]) {
        self.registers[first..].iter_mut().zip(inputs).for_each(|(register, lanes)| *register = **lanes);
    }

    fn map(&mut self, tape: &Tape, columns: &[Column], first: usize, outputs: &mut [f64]) {
        let width = tape.width();
        let mut cursors: Vec<Cursor> = columns.iter().map(|column| Cursor::new(*column, first)).collect();
        for rows in outputs.chunks_mut(LANES * width) {
            if budget::is_interrupted() {
                rows.fill(f64::NAN);
                continue;
            }
            let live = rows.len() / width;
            vectorized(
                #[inline(always)]
                || {
                    for (cursor, lanes) in cursors.iter_mut().zip(&mut self.registers) {
                        cursor.fill(lanes);
                    }
                },
            );
            self.run(tape, live);
            if let [register] = tape.outputs[..] {
                rows.copy_from_slice(&self.registers[register as usize].0[..live]);
                continue;
            }
            for (output, register) in tape.outputs.iter().enumerate() {
                let values = &self.registers[*register as usize].0;
                rows.chunks_exact_mut(width).zip(values).for_each(|(row, value)| row[output] = *value);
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
                Code::Terms(Form::Negative, _) => each!(c => -c),
                Code::Terms(Form::Product, _) => each!(a b => a * b),
                Code::Terms(Form::Sum, false) => each!(a c => a + c),
                Code::Terms(Form::Sum, true) => each!(a c => a - c),
                Code::Terms(Form::ProductFirst, false) => each!(a b c => a * b + c),
                Code::Terms(Form::ProductFirst, true) => each!(a b c => a * b - c),
                Code::Terms(Form::ProductLast, false) => each!(a c d => a + c * d),
                Code::Terms(Form::ProductLast, true) => each!(a c d => a - c * d),
                Code::Terms(Form::Products, false) => each!(a b c d => a * b + c * d),
                Code::Terms(Form::Products, true) => each!(a b c d => a * b - c * d),
                Code::Unary(Unary::Sqrt) => each!(a => a.sqrt()),
                Code::Unary(Unary::Abs) => each!(a => a.abs()),
                Code::Unary(Unary::Floor) => each!(a => a.floor()),
                Code::Binary(Binary::Divide) => each!(a b => a / b),
                Code::Binary(Binary::Less) => each!(a b => Binary::Less.apply(a, b)),
                Code::Binary(Binary::Guard) => each!(a b => Binary::Guard.apply(a, b)),
                Code::Select(_) => each!(a b c => select(a, b, c)),
                Code::Unary(operation) => (0..live).for_each(|at| r[out].0[at] = operation.apply(r[a].0[at])),
                Code::Binary(operation) => {
                    (0..live).for_each(|at| r[out].0[at] = operation.apply(r[a].0[at], r[b].0[at]));
                }
                Code::SinCos => sin_cos_lanes(r, [a, out, b]),
                Code::Call => call(&tape.calls[out], r, &mut self.inner[out], live),
            }
        }
    }
}

/// The sines or the cosines may go to the register of the angles.
#[inline(always)]
fn sin_cos_lanes(registers: &mut [Lanes], [angles, sines, cosines]: [usize; 3]) {
    let exceeds = |limit: f64| {
        registers[angles].0.iter().fold(0, |any, angle| any | u64::from(angle.abs() > limit)) != 0
    };
    macro_rules! by {
        ($method:ident) => {
            for group in 0..LANES / GROUP {
                let (angle, mut sine, mut cosine) =
                    (registers[angles].group(group), [0.0; GROUP], [0.0; GROUP]);
                for lane in 0..GROUP {
                    (sine[lane], cosine[lane]) = $method(angle[lane]);
                }
                registers[sines].0.as_chunks_mut().0[group] = sine;
                registers[cosines].0.as_chunks_mut().0[group] = cosine;
            }
        };
    }
    // All three give the same bits where they apply.
    if !exceeds(SMALL) {
        by!(small_sin_cos)
    } else if !exceeds(REDUCIBLE) {
        by!(reduced_sin_cos)
    } else {
        let angle = registers[angles].0;
        (0..LANES)
            .for_each(|lane| (registers[sines].0[lane], registers[cosines].0[lane]) = sin_cos(angle[lane]));
    }
}

/// What a call keeps from one batch to the next.
struct Callee {
    results: Vec<Lanes>,
    state: Option<Box<dyn Any>>,
}

#[inline(never)]
fn call(call: &Call, registers: &mut [Lanes], Callee { results, state }: &mut Callee, live: usize) {
    let arguments: SmallVec<[&Lanes; 32]> =
        call.arguments.iter().map(|at| &registers[*at as usize]).collect();
    call.kernel.run_lanes(&arguments, results, state, live);
    drop(arguments);
    for (at, result) in call.results.iter().zip(&*results) {
        registers[*at as usize] = *result;
    }
}
