//! A formula compiled to a flat list of register instructions.
//!
//! A tape is closed and holds no node, so it can run on any thread and outlive its graph. This file
//! compiles it and runs it on one point; `lanes` runs it on many.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::graph::{Id, Node, Routine, call_at, reachable};
use super::operation::{Binary, Unary, select};
use super::solver::Solver;
use super::trig::sin_cos;
use super::{Real, Spline, spend};

pub type Register = u32;

#[derive(Clone, Copy, Debug)]
pub enum Code {
    Unary(Unary),
    Binary(Binary),
    Select,
    /// The sine goes to `out`, and the cosine to the second operand.
    SinCos,
    /// Products with the sums that use them: one pass over the lanes, though rounded as if apart.
    ProductPlus,
    ProductMinus,
    MinusProduct,
    SumOfProducts,
    DifferenceOfProducts,
    /// `out` is the index of the call.
    Call,
}

#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub code: Code,
    pub out: Register,
    pub operands: [Register; 4],
}

#[derive(Debug)]
pub enum Kernel {
    Solver(Arc<Solver>),
    Spline(Spline),
}

#[derive(Debug)]
pub struct Call {
    pub kernel: Kernel,
    pub arguments: Vec<Register>,
    pub results: Vec<Register>,
}

/// The inputs are the first registers. No instruction overwrites an input or a constant.
#[derive(Debug, Default)]
pub struct Tape {
    pub(super) inputs: usize,
    pub(super) registers: Vec<f64>,
    pub(super) instructions: Vec<Instruction>,
    pub(super) calls: Vec<Call>,
    pub(super) outputs: Vec<Register>,
    cost: u64,
}

/// An instruction before it has registers.
struct Step {
    code: Code,
    reads: SmallVec<[Id; 4]>,
    writes: SmallVec<[Id; 2]>,
    kernel: Option<Kernel>,
}

impl Tape {
    /// A variable that is not among `inputs` is NaN.
    pub fn new(inputs: &[Real], outputs: &[Real]) -> Self {
        let outputs: Vec<Id> = outputs.iter().map(|output| output.id()).collect();
        let steps = schedule(&outputs);
        let mut last_use: FxHashMap<Id, usize> = FxHashMap::default();
        for (index, step) in steps.iter().enumerate() {
            last_use.extend(step.reads.iter().map(|id| (*id, index)));
        }
        last_use.extend(outputs.iter().map(|id| (*id, usize::MAX)));

        let mut tape = Self { inputs: inputs.len(), registers: vec![0.0; inputs.len()], ..Self::default() };
        let mut places: FxHashMap<Id, Register> = inputs.iter().map(|input| input.id()).zip(0..).collect();
        let (mut temporary, mut free) = (FxHashMap::<Id, Register>::default(), Vec::new());
        for (index, step) in steps.into_iter().enumerate() {
            let reads: Vec<Register> = step.reads.iter().map(|id| tape.place(&mut places, *id)).collect();
            free.extend(
                step.reads.iter().filter(|id| last_use[id] == index).filter_map(|id| temporary.remove(id)),
            );
            let mut writes = Vec::new();
            for id in &step.writes {
                let register = free.pop().unwrap_or_else(|| tape.register(0.0));
                places.insert(*id, register);
                temporary.insert(*id, register);
                writes.push(register);
            }
            let unused = step.writes.iter().filter(|id| !last_use.contains_key(id));
            free.extend(unused.filter_map(|id| temporary.remove(id)));
            tape.emit(step, reads, writes);
        }
        tape.outputs = outputs.iter().map(|id| tape.place(&mut places, *id)).collect();
        tape
    }

    fn register(&mut self, value: f64) -> Register {
        self.registers.push(value);
        self.registers.len() as Register - 1
    }

    fn place(&mut self, places: &mut FxHashMap<Id, Register>, id: Id) -> Register {
        *places.entry(id).or_insert_with(|| self.register(id.real().number().unwrap_or(f64::NAN)))
    }

    fn emit(&mut self, step: Step, reads: Vec<Register>, writes: Vec<Register>) {
        let mut instruction = Instruction { code: step.code, out: writes[0], operands: [0; 4] };
        self.cost += match &step.kernel {
            Some(Kernel::Solver(solver)) => solver.cost(),
            Some(Kernel::Spline(_)) => 20,
            None if matches!(step.code, Code::SinCos | Code::Unary(_)) => 8,
            None => 2,
        };
        if let Some(kernel) = step.kernel {
            instruction.out = self.calls.len() as Register;
            self.calls.push(Call { kernel, arguments: reads, results: writes });
        } else {
            let operands = reads.iter().chain(&writes[1..]);
            instruction
                .operands
                .iter_mut()
                .zip(operands)
                .for_each(|(operand, register)| *operand = *register);
        }
        self.instructions.push(instruction);
    }

    /// The work of one run on one point.
    pub fn cost(&self) -> u64 {
        self.cost + 20
    }

    pub fn width(&self) -> usize {
        self.outputs.len()
    }

    /// The first `N` outputs at one point.
    pub fn at<const N: usize>(&self, inputs: &[f64]) -> [f64; N] {
        let mut outputs = [f64::NAN; N];
        self.run(inputs, &mut outputs);
        outputs
    }

    pub fn values(&self, inputs: &[f64]) -> Vec<f64> {
        let mut outputs = vec![f64::NAN; self.width()];
        self.run(inputs, &mut outputs);
        outputs
    }

    pub fn run(&self, inputs: &[f64], outputs: &mut [f64]) {
        spend(self.instructions.len() as u64 * 3 + 20);
        let mut storage = SmallVec::<[f64; 192]>::from_slice(&self.registers);
        let r = storage.as_mut_slice();
        r[..self.inputs].copy_from_slice(inputs);
        for instruction in &self.instructions {
            let [a, b, c, d] = instruction.operands.map(|register| register as usize);
            r[instruction.out as usize] = match instruction.code {
                Code::Unary(operation) => operation.apply(r[a]),
                Code::Binary(operation) => operation.apply(r[a], r[b]),
                Code::Select => select(r[a], r[b], r[c]),
                Code::ProductPlus => r[a] * r[b] + r[c],
                Code::ProductMinus => r[a] * r[b] - r[c],
                Code::MinusProduct => r[a] - r[b] * r[c],
                Code::SumOfProducts => r[a] * r[b] + r[c] * r[d],
                Code::DifferenceOfProducts => r[a] * r[b] - r[c] * r[d],
                Code::SinCos => {
                    let (sine, cosine) = sin_cos(r[a]);
                    r[b] = cosine;
                    sine
                }
                Code::Call => {
                    self.calls[instruction.out as usize].run(r);
                    continue;
                }
            };
        }
        outputs.iter_mut().zip(&self.outputs).for_each(|(output, register)| *output = r[*register as usize]);
    }
}

impl Call {
    fn run(&self, registers: &mut [f64]) {
        let arguments: SmallVec<[f64; 32]> =
            self.arguments.iter().map(|at| registers[*at as usize]).collect();
        let mut results = SmallVec::<[f64; 8]>::from_elem(f64::NAN, self.results.len());
        match &self.kernel {
            Kernel::Solver(solver) => solver.run(&arguments, &mut results),
            Kernel::Spline(spline) => spline.evaluate(arguments[0], &mut results),
        }
        self.results.iter().zip(results).for_each(|(at, result)| registers[*at as usize] = result);
    }
}

/// The steps that compute `outputs`, with products folded into sums and sines paired with cosines.
fn schedule(outputs: &[Id]) -> Vec<Step> {
    let order = reachable(&outputs.iter().map(|id| Real::Node(*id)).collect::<Vec<_>>(), |_| false);
    let mut uses: FxHashMap<Id, u32> = FxHashMap::default();
    for id in order.iter().flat_map(|id| id.operands()).chain(outputs.iter().copied()) {
        *uses.entry(id).or_default() += 1;
    }
    let product = |id: Id| match id.node() {
        Node::Binary(Binary::Multiply, a, b) if uses[&id] == 1 => Some((a, b)),
        _ => None,
    };
    let mut steps: Vec<Option<Step>> = Vec::with_capacity(order.len());
    let mut made: FxHashMap<Id, usize> = FxHashMap::default();
    for id in order {
        if made.contains_key(&id) {
            continue;
        }
        let mut step =
            Step { code: Code::Select, reads: id.operands(), writes: [id][..].into(), kernel: None };
        match id.node() {
            Node::Constant(_) | Node::Variable(_) | Node::Result(..) => continue,
            Node::Select(..) => {}
            Node::Unary(Unary::Sin | Unary::Cos, angle) => {
                step.code = Code::SinCos;
                step.writes = [Unary::Sin, Unary::Cos].map(|part| Node::Unary(part, angle).intern()).into();
            }
            Node::Unary(operation, _) => step.code = Code::Unary(operation),
            Node::Binary(operation @ (Binary::Add | Binary::Subtract), x, y) => {
                let adds = operation == Binary::Add;
                let (code, reads): (Code, &[Id]) = match (product(x), product(y)) {
                    (Some((a, b)), Some((c, d))) if adds => (Code::SumOfProducts, &[a, b, c, d]),
                    (Some((a, b)), Some((c, d))) => (Code::DifferenceOfProducts, &[a, b, c, d]),
                    (Some((a, b)), None) if adds => (Code::ProductPlus, &[a, b, y]),
                    (Some((a, b)), None) => (Code::ProductMinus, &[a, b, y]),
                    (None, Some((c, d))) if adds => (Code::ProductPlus, &[c, d, x]),
                    (None, Some((c, d))) => (Code::MinusProduct, &[x, c, d]),
                    (None, None) => (Code::Binary(operation), &[x, y]),
                };
                (step.code, step.reads) = (code, reads.into());
                [x, y].into_iter().filter(|id| product(*id).is_some()).for_each(|id| steps[made[&id]] = None);
            }
            Node::Binary(operation, ..) => step.code = Code::Binary(operation),
            Node::Call(index) => {
                let routine = &call_at(index).routine;
                step.code = Code::Call;
                step.writes = (0..routine.results() as u32).map(|at| Node::Result(id, at).intern()).collect();
                step.kernel = Some(match routine {
                    Routine::System(system) => Kernel::Solver(system.solver.clone()),
                    Routine::Spline(spline) => Kernel::Spline(spline.clone()),
                });
            }
        }
        made.extend(step.writes.iter().map(|id| (*id, steps.len())));
        steps.push(Some(step));
    }
    steps.into_iter().flatten().collect()
}
