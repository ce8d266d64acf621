//! Exact derivatives of formulas, as formulas.

use rustc_hash::FxHashMap;

use super::Real;
use super::graph::{Id, Node, Routine, call_at, reachable};
use super::operation::{Binary, Unary};

pub fn derivative(root: Real, variable: Real) -> Real {
    derivatives(&[root], variable)[0]
}

pub fn derivatives(roots: &[Real], variable: Real) -> Vec<Real> {
    directional(roots, &[variable], &[Real::ONE])
}

/// How fast `roots` change when each of `variables` changes at its place in `rates`.
pub(super) fn directional(roots: &[Real], variables: &[Real], rates: &[Real]) -> Vec<Real> {
    let mut known: FxHashMap<Id, Real> =
        variables.iter().zip(rates).filter_map(|(variable, rate)| Some((variable.node()?, *rate))).collect();
    let mut results: FxHashMap<Id, Vec<Real>> = FxHashMap::default();
    for id in reachable(roots, |_| false) {
        let rate = |id: Id| known.get(&id).copied().unwrap_or(Real::ZERO);
        if id.operands().iter().all(|operand| rate(*operand) == Real::ZERO && !results.contains_key(operand))
        {
            continue;
        }
        let value = Real::Node(id);
        let change = match id.node() {
            Node::Constant(_) | Node::Variable(_) => continue,
            Node::Unary(operation, a) => unary(operation, a.real(), rate(a), value),
            Node::Binary(operation, a, b) => {
                binary(operation, [a.real(), b.real()], [rate(a), rate(b)], value)
            }
            Node::Select(condition, a, b) => condition.real().select(rate(a), rate(b)),
            Node::Result(call, index) => results[&call][index as usize],
            Node::Call(index) => {
                let call = call_at(index);
                let arguments: Vec<Real> = call.arguments.iter().map(|id| id.real()).collect();
                let rates: Vec<Real> = call.arguments.iter().copied().map(rate).collect();
                let changes = match &call.routine {
                    Routine::System(system) => {
                        system.rates(&call.routine.call(&arguments), &arguments, &rates)
                    }
                    Routine::Spline(spline) => {
                        spline.slope().at(arguments[0]).into_iter().map(|slope| slope * rates[0]).collect()
                    }
                };
                results.insert(id, changes);
                continue;
            }
        };
        known.insert(id, change);
    }
    roots
        .iter()
        .map(|root| root.node().and_then(|id| known.get(&id).copied()).unwrap_or(Real::ZERO))
        .collect()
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
