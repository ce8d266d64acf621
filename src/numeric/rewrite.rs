//! New formulas from old ones: substitution, and questions about variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Real;
use super::graph::{Id, Node, call_at, reachable};

/// `roots` with each of `old`, which may be any nodes, replaced by the same place of `new`.
pub fn substitute(roots: &[Real], old: &[Real], new: &[Real]) -> Vec<Real> {
    let mut changed: FxHashMap<Id, Real> =
        old.iter().zip(new).filter_map(|(old, new)| Some((old.node()?, *new))).collect();
    let mut results: FxHashMap<Id, Vec<Real>> = FxHashMap::default();
    for id in reachable(roots, |id| changed.contains_key(&id)) {
        let is_new = |operand: &Id| changed.contains_key(operand) || results.contains_key(operand);
        if changed.contains_key(&id) || !id.operands().iter().any(is_new) {
            continue;
        }
        let now = |id: Id| changed.get(&id).copied().unwrap_or_else(|| id.real());
        let value = match id.node() {
            Node::Constant(_) | Node::Variable(_) => continue,
            Node::Unary(operation, a) => now(a).unary(operation),
            Node::Binary(operation, a, b) => now(a).binary(operation, now(b)),
            Node::Select(a, b, c) => now(a).select(now(b), now(c)),
            Node::Result(call, index) => results[&call][index as usize],
            Node::Call(index) => {
                let call = call_at(index);
                let arguments: Vec<Real> = call.arguments.iter().copied().map(now).collect();
                results.insert(id, call.routine.call(&arguments));
                continue;
            }
        };
        changed.insert(id, value);
    }
    roots.iter().map(|root| root.node().and_then(|id| changed.get(&id).copied()).unwrap_or(*root)).collect()
}

/// Whether `roots` use no variable but `variables`.
pub fn depends_only_on(roots: &[Real], variables: &[Real]) -> bool {
    let is_other = |id: Id| matches!(id.node(), Node::Variable(_)) && !variables.contains(&Real::Node(id));
    !reachable(roots, |_| false).into_iter().any(is_other)
}

/// The largest parts of `roots` that are not numbers and do not change with `variables`.
pub(super) fn steady_parts(roots: &[Real], variables: &[Real]) -> Vec<Real> {
    let mut moving: FxHashSet<Id> = variables.iter().filter_map(|variable| variable.node()).collect();
    let mut used = Vec::new();
    for id in reachable(roots, |_| false) {
        let operands = id.operands();
        if operands.iter().any(|operand| moving.contains(operand)) {
            moving.insert(id);
            used.extend(operands);
        }
    }
    used.extend(roots.iter().filter_map(|root| root.node()));
    // Entering a part in `moving` keeps it from being listed twice.
    used.into_iter()
        .filter(|id| moving.insert(*id))
        .map(Id::real)
        .filter(|part| part.node().is_some())
        .collect()
}
