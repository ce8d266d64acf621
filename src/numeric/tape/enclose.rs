//! Runs a tape on a whole box of inputs, in affine and interval arithmetic.

use std::cell::RefCell;

use smallvec::SmallVec;

use super::{Choice, Code, Form, Tape};
use crate::numeric::{Affine, Interval, spend};

/// The work of one instruction on a box.
const INSTRUCTION_COST: u64 = 50;

/// The inputs or the outputs of a tape, over a box.
pub type Forms = SmallVec<[Affine; 6]>;

thread_local! {
    /// Registers that are not in use. A tape that calls another takes a second set.
    static SPARE: RefCell<Vec<Vec<Affine>>> = const { RefCell::new(Vec::new()) };
}

impl Tape {
    /// Whether bounds close in as the box shrinks. They do not if the tape holds a search for a minimum.
    pub fn has_bounds(&self) -> bool {
        self.calls.iter().all(|call| call.kernel.has_bounds())
    }

    /// The work of one run on a box.
    pub fn enclosure_cost(&self) -> u64 {
        self.cost().saturating_mul(INSTRUCTION_COST / 2)
    }

    /// The outputs over a box of the first inputs, with numbers for the rest.
    pub fn enclose(&self, region: &[Interval], parameters: &[f64]) -> Forms {
        let variables = region.iter().enumerate().map(|(axis, range)| Affine::variable(axis, *range));
        self.enclose_from(&mut variables.chain(parameters.iter().map(|number| Affine::from(*number))))
    }

    /// The outputs, where the inputs are themselves quantities over a box.
    pub fn enclose_forms(&self, inputs: &[Affine]) -> Forms {
        self.enclose_from(&mut inputs.iter().copied())
    }

    fn enclose_from(&self, inputs: &mut dyn Iterator<Item = Affine>) -> Forms {
        spend(INSTRUCTION_COST * (self.instructions.len() as u64 + 4));
        let mut r = SPARE.with_borrow_mut(Vec::pop).unwrap_or_default();
        r.clear();
        r.extend(inputs);
        r.extend(self.registers[self.inputs..].iter().map(|number| Affine::from(*number)));
        for instruction in &self.instructions {
            let [a, b, c, d] = instruction.operands.map(|register| register as usize);
            let product = |a: usize, b: usize| if a == b { r[a].square() } else { r[a] * r[b] };
            r[instruction.out as usize] = match instruction.code {
                Code::Terms(Form::Negative, _) => -r[c],
                Code::Terms(Form::Product, _) => product(a, b),
                Code::Terms(form, is_minus) => {
                    let first =
                        if matches!(form, Form::Sum | Form::ProductLast) { r[a] } else { product(a, b) };
                    let last =
                        if matches!(form, Form::Sum | Form::ProductFirst) { r[c] } else { product(c, d) };
                    if is_minus { first - last } else { first + last }
                }
                Code::Unary(operation) => r[a].unary(operation),
                Code::Binary(operation) => r[a].binary(operation, &r[b]),
                Code::Select(Choice::Any) => r[a].select(&r[b], &r[c]),
                Code::Select(Choice::Max) => r[b].max(&r[c]),
                Code::Select(Choice::Min) => -(-r[b]).max(&-r[c]),
                Code::SinCos => {
                    let [sine, cosine] = r[a].sin_cos();
                    r[b] = cosine;
                    sine
                }
                Code::Call => {
                    let call = &self.calls[instruction.out as usize];
                    let arguments: Vec<Affine> = call.arguments.iter().map(|at| r[*at as usize]).collect();
                    let mut results = Forms::from_elem(Affine::UNKNOWN, call.results.len());
                    call.kernel.enclose(&arguments, &mut results);
                    call.results.iter().zip(results).for_each(|(at, result)| r[*at as usize] = result);
                    continue;
                }
            };
        }
        let outputs = self.outputs.iter().map(|register| r[*register as usize]).collect();
        SPARE.with_borrow_mut(|spare| spare.push(r));
        outputs
    }
}
