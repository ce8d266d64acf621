//! Symbolic differentiation, in forward mode.

use super::arena::{Node, call, call_at};
use super::substitute::CallResults;
use super::traversal::Traversal;
use crate::numeric::Real;
use crate::numeric::scalar::ops::{Binary, Unary};

pub fn derivative(root: Real, variable: Real) -> Real {
    derivatives(&[root], variable)[0]
}

pub fn derivatives(roots: &[Real], variable: Real) -> Vec<Real> {
    directional(roots, &[variable], &[Real::ONE])
}

/// The derivatives of `roots` by `variables`, root by root.
pub fn jacobian(roots: &[Real], variables: &[Real]) -> Vec<Real> {
    let walk = Traversal::from_leaves(roots, variables);
    let column = |by: usize| along(&walk, (0..variables.len()).map(|at| (at == by).into()));
    let columns: Vec<Vec<Real>> = (0..variables.len()).map(column).collect();
    (0..roots.len()).flat_map(|row| columns.iter().map(move |column| column[row])).collect()
}

/// The directional derivatives of `roots`, where `variables` have the derivatives `rates`.
pub fn directional(roots: &[Real], variables: &[Real], rates: &[Real]) -> Vec<Real> {
    along(&Traversal::from_leaves(roots, variables), rates.iter().copied())
}

fn along(walk: &Traversal, leaf_rates: impl Iterator<Item = Real>) -> Vec<Real> {
    let mut known = vec![Real::ZERO; walk.items.len()];
    known[..walk.leaves].iter_mut().zip(leaf_rates).for_each(|(slot, rate)| *slot = rate);
    let mut results = CallResults::default();
    for (place, item) in walk.inner() {
        let operands = walk.operands(item);
        if operands.iter().all(|operand| known[*operand as usize] == Real::ZERO) {
            continue;
        }
        let (operand, rate) = (|at: usize| walk.real(operands[at]), |at: usize| known[operands[at] as usize]);
        known[place] = match item.node {
            Node::Constant(_) | Node::Variable(_) => continue,
            Node::Unary(operation, _) => unary(operation, operand(0), rate(0), item.real()),
            Node::Binary(operation, ..) => {
                binary(operation, [0, 1].map(operand), [0, 1].map(rate), item.real())
            }
            Node::Select(..) => operand(0).select(rate(1), rate(2)),
            Node::Result(_, index) => results.get(operands[0], index),
            Node::Call(index) => {
                let arguments: Vec<Real> = (0..operands.len()).map(operand).collect();
                let rates: Vec<Real> = (0..operands.len()).map(rate).collect();
                let routine = &call_at(index).routine;
                results.add(place, routine.derivatives(&call(routine, &arguments), &arguments, &rates))
            }
        };
    }
    walk.roots.iter().map(|root| root.map_or(Real::ZERO, |place| known[place as usize])).collect()
}

fn unary(operation: Unary, x: Real, rate: Real, value: Real) -> Real {
    match operation {
        Unary::Negate => -rate,
        Unary::Sqrt => rate * (Real::from(0.5) / value),
        Unary::Sin => rate * x.cos(),
        Unary::Cos => -rate * x.sin(),
        Unary::Asin => rate / (Real::ONE - x * x).sqrt(),
        Unary::Acos => -rate / (Real::ONE - x * x).sqrt(),
        Unary::Exp => rate * value,
        Unary::Ln => rate / x,
        Unary::Abs => x.less(0.0).select(-rate, rate),
        Unary::Sign | Unary::Floor | Unary::Round => Real::ZERO,
    }
}

fn binary(operation: Binary, [a, b]: [Real; 2], [da, db]: [Real; 2], value: Real) -> Real {
    match operation {
        Binary::Add => da + db,
        Binary::Subtract => da - db,
        Binary::Multiply if a == b => (a + a) * da,
        Binary::Multiply => da * b + a * db,
        Binary::Divide => (da - value * db) * (Real::ONE / b),
        Binary::Power if db == Real::ZERO => b * a.power(b - 1.0) * da,
        Binary::Power => value * (db * a.unary(Unary::Ln) + b * da / a),
        Binary::Atan2 => (b * da - a * db) / (a * a + b * b),
        Binary::Less | Binary::Equal => Real::ZERO,
        // The value carries the guard, and no derivative is used without its value.
        Binary::Guard => db,
    }
}
