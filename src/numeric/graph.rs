//! The arena of expression nodes. Equal expressions are one node.
//!
//! Each thread has its own arena, which keeps a [`Real`] `Copy` and lets it use the plain operators.
//! Only tapes cross threads.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::operation::{Binary, Unary};
use super::system::System;
use super::{Real, Spline, spend};

/// The work of making or visiting a node.
const NODE_COST: u64 = 50;

/// A node's place in the arena. Operands come before their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node {
    Constant(u64),
    Variable(u32),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Select(Id, Id, Id),
    /// A call by its index. It has no value itself; `Result` nodes pick its values.
    Call(u32),
    Result(Id, u32),
}

/// A closed function with several results.
#[derive(Clone)]
pub enum Routine {
    System(Rc<System>),
    Spline(Spline),
}

pub struct Call {
    pub routine: Routine,
    pub arguments: Vec<Id>,
}

impl Call {
    fn key(&self) -> (usize, Vec<Id>) {
        let routine = match &self.routine {
            Routine::System(system) => Rc::as_ptr(system) as usize,
            Routine::Spline(spline) => spline.identity(),
        };
        (routine, self.arguments.clone())
    }
}

#[derive(Default)]
struct Arena {
    nodes: Vec<Node>,
    known: FxHashMap<Node, Id>,
    calls: Vec<Rc<Call>>,
    known_calls: FxHashMap<(usize, Vec<Id>), u32>,
}

thread_local! {
    static ARENA: RefCell<Arena> = RefCell::default();
}

impl Node {
    pub fn intern(self) -> Id {
        spend(NODE_COST);
        ARENA.with_borrow_mut(|Arena { nodes, known, .. }| {
            *known.entry(self).or_insert_with(|| {
                nodes.push(self);
                Id(nodes.len() as u32 - 1)
            })
        })
    }
}

impl Id {
    pub fn node(self) -> Node {
        ARENA.with_borrow(|arena| arena.nodes[self.0 as usize])
    }

    pub fn real(self) -> Real {
        match self.node() {
            Node::Constant(bits) => Real::Number(f64::from_bits(bits)),
            _ => Real::Node(self),
        }
    }

    pub fn operands(self) -> SmallVec<[Id; 4]> {
        match self.node() {
            Node::Constant(_) | Node::Variable(_) => SmallVec::new(),
            Node::Unary(_, a) | Node::Result(a, _) => smallvec![a],
            Node::Binary(_, a, b) => smallvec![a, b],
            Node::Select(a, b, c) => smallvec![a, b, c],
            Node::Call(index) => SmallVec::from_slice(&call_at(index).arguments),
        }
    }
}

pub fn call_at(index: u32) -> Rc<Call> {
    ARENA.with_borrow(|arena| arena.calls[index as usize].clone())
}

impl Routine {
    pub fn results(&self) -> usize {
        match self {
            Self::System(system) => system.size(),
            Self::Spline(spline) => spline.width(),
        }
    }

    /// The results at `arguments`: numbers if those are all numbers, and NaN where there are none.
    pub fn call(&self, arguments: &[Real]) -> Vec<Real> {
        if let Some(numbers) = arguments.iter().map(|real| real.number()).collect::<Option<Vec<_>>>() {
            let mut results = vec![f64::NAN; self.results()];
            match self {
                Self::System(system) => system.solver.run(&numbers, &mut results),
                Self::Spline(spline) => spline.evaluate(numbers[0], &mut results),
            }
            return results.into_iter().map(Real::Number).collect();
        }
        let call =
            Call { routine: self.clone(), arguments: arguments.iter().map(|real| real.id()).collect() };
        let index = ARENA.with_borrow_mut(|Arena { calls, known_calls, .. }| {
            *known_calls.entry(call.key()).or_insert_with(|| {
                calls.push(Rc::new(call));
                calls.len() as u32 - 1
            })
        });
        let call = Node::Call(index).intern();
        (0..self.results() as u32).map(|result| Real::Node(Node::Result(call, result).intern())).collect()
    }
}

pub fn node_count() -> usize {
    ARENA.with_borrow(|arena| arena.nodes.len())
}

/// Runs `job`, and then forgets every node that it made, unless `keep` says that its result needs them.
///
/// A search that builds a shape at each trial would otherwise fill the memory. Nothing else may
/// keep a node made inside, which is why lazy caches hold only tapes and numbers.
pub fn scratch<T>(job: impl FnOnce() -> T, keep: impl FnOnce(&T) -> bool) -> T {
    let (nodes, calls) = ARENA.with_borrow(|arena| (arena.nodes.len(), arena.calls.len()));
    let result = job();
    if node_count() == nodes || keep(&result) {
        return result;
    }
    ARENA.with_borrow_mut(|arena| {
        for node in arena.nodes.drain(nodes..) {
            arena.known.remove(&node);
        }
        for call in arena.calls.drain(calls..) {
            arena.known_calls.remove(&call.key());
        }
    });
    result
}

/// The nodes that `roots` need, operands first. The walk does not look inside a node that `stop` accepts.
pub fn reachable(roots: &[Real], stop: impl Fn(Id) -> bool) -> Vec<Id> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut stack: Vec<(Id, bool)> =
        roots.iter().rev().filter_map(|root| Some((root.node()?, false))).collect();
    while let Some((id, expanded)) = stack.pop() {
        if expanded {
            order.push(id);
        } else if seen.insert(id) {
            stack.push((id, true));
            if !stop(id) {
                stack.extend(id.operands().into_iter().rev().map(|operand| (operand, false)));
            }
        }
    }
    spend(NODE_COST * order.len() as u64);
    order
}
