//! New formulas from old ones: substitution, and questions about variables.

use super::arena::{Node, call, call_at};
use super::traversal::{Index, Traversal};
use crate::numeric::Real;

/// `roots` with each of `old`, which may be any nodes, replaced by the same place of `new`.
pub fn substitute(roots: &[Real], old: &[Real], new: &[Real]) -> Vec<Real> {
    let walk = Traversal::from_leaves(roots, &old[..old.len().min(new.len())]);
    let mut changed: Vec<Option<Real>> = vec![None; walk.items.len()];
    changed.iter_mut().zip(&new[..walk.leaves]).for_each(|(slot, new)| *slot = Some(*new));
    let mut results = CallResults::default();
    for (place, item) in walk.inner() {
        let operands = walk.operands(item);
        if operands.iter().all(|operand| changed[*operand as usize].is_none()) {
            continue;
        }
        let now = |at: usize| changed[operands[at] as usize].unwrap_or_else(|| walk.real(operands[at]));
        changed[place] = Some(match item.node {
            Node::Constant(_) | Node::Variable(_) => continue,
            Node::Unary(operation, _) => now(0).unary(operation),
            Node::Binary(operation, ..) => now(0).binary(operation, now(1)),
            Node::Select(..) => now(0).select(now(1), now(2)),
            Node::Result(_, index) => results.get(operands[0], index),
            Node::Call(index) => {
                let arguments: Vec<Real> = (0..operands.len()).map(now).collect();
                results.add(place, call(&call_at(index).routine, &arguments))
            }
        });
    }
    let root =
        |(root, place): (&Real, &Option<Index>)| place.and_then(|at| changed[at as usize]).unwrap_or(*root);
    roots.iter().zip(&walk.roots).map(root).collect()
}

/// What a pass over a walk has made of the results of each call.
#[derive(Default)]
pub(super) struct CallResults(Vec<(Index, Vec<Real>)>);

impl CallResults {
    /// Calls come in rising order. It gives a stand-in for the call itself, which has no value.
    pub fn add(&mut self, call: usize, results: Vec<Real>) -> Real {
        self.0.push((call as Index, results));
        Real::ONE
    }

    pub fn get(&self, call: Index, index: u32) -> Real {
        self.0[self.0.partition_point(|known| known.0 < call)].1[index as usize]
    }
}

/// The variables that `roots` use, other than `variables`.
pub fn other_variables(roots: &[Real], variables: &[Real]) -> Vec<Real> {
    let walk = Traversal::new(roots, variables);
    walk.inner()
        .filter(|(_, item)| matches!(item.node, Node::Variable(_)))
        .map(|(_, item)| item.real())
        .collect()
}

/// Whether `roots` use no variable but `variables`.
pub fn depends_only_on(roots: &[Real], variables: &[Real]) -> bool {
    other_variables(roots, variables).is_empty()
}

/// The largest parts of `roots` that are not numbers and do not change with `variables`.
pub fn invariant_parts(roots: &[Real], variables: &[Real]) -> Vec<Real> {
    let walk = Traversal::from_leaves(roots, variables);
    let mut moves: Vec<bool> = (0..walk.items.len()).map(|place| place < walk.leaves).collect();
    let mut used = Vec::new();
    for (place, item) in walk.inner() {
        let operands = walk.operands(item);
        if operands.iter().any(|operand| moves[*operand as usize]) {
            moves[place] = true;
            used.extend(operands.iter().filter(|operand| !moves[**operand as usize]));
        }
    }
    used.extend(walk.roots.iter().flatten());
    // Marking a part as moving keeps it from being listed twice.
    used.retain(|place: &Index| !std::mem::replace(&mut moves[*place as usize], true));
    used.into_iter().map(|place| walk.real(place)).filter(|part| part.node().is_some()).collect()
}
