//! The arena of expression nodes. Equal expressions are one node.
//!
//! Each thread has its own arena, which keeps a [`Real`] `Copy` and lets it use the plain operators.
//! Only tapes cross threads.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Id, Real, Routine};
use crate::numeric::scalar::ops::{Binary, Unary};
use crate::numeric::spend;

/// The work of making or visiting a node.
pub const NODE_COST: u64 = 50;
const FIRST_CHAINS: usize = 2048;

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

pub struct Call {
    pub routine: Rc<dyn Routine>,
    pub arguments: Vec<Id>,
}

impl Call {
    fn key(&self) -> (usize, Vec<Id>) {
        (Arc::as_ptr(&self.routine.kernel()).addr(), self.arguments.clone())
    }
}

/// Nodes of one hash are chained, the newest first. Forgetting the newest nodes then needs no search.
#[derive(Default)]
pub struct Arena {
    nodes: Vec<Node>,
    /// The next older node of each chain, and the newest. The number of chains is a power of two.
    older: Vec<Id>,
    newest: Vec<Id>,
    /// For each node, its index in the latest traversal that listed it.
    pub places: Vec<u32>,
    calls: Vec<Rc<Call>>,
    known_calls: FxHashMap<(usize, Vec<Id>), u32>,
}

thread_local! {
    static ARENA: RefCell<Arena> = RefCell::default();
}

/// `job` must not make or read a formula other than through its argument.
pub fn with_arena<T>(job: impl FnOnce(&mut Arena) -> T) -> T {
    ARENA.with_borrow_mut(job)
}

impl Arena {
    #[inline]
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id.index()]
    }

    /// `few` is room for them, unless the node is a call.
    #[inline]
    pub fn operands<'a>(&'a self, id: Id, few: &'a mut [Id; 3]) -> &'a [Id] {
        let count;
        (*few, count) = match self.node(id) {
            Node::Constant(_) | Node::Variable(_) => return &[],
            Node::Unary(_, a) | Node::Result(a, _) => ([a; 3], 1),
            Node::Binary(_, a, b) => ([a, b, b], 2),
            Node::Select(a, b, c) => ([a, b, c], 3),
            Node::Call(index) => return &self.calls[index as usize].arguments,
        };
        &few[..count]
    }

    #[inline]
    fn chain(&self, node: Node) -> usize {
        let pair = |a: u32, b: u32| u64::from(a) << 32 | u64::from(b);
        let (kind, bits) = match node {
            Node::Constant(bits) => (0, bits ^ bits >> 32),
            Node::Variable(index) | Node::Call(index) => (1, index.into()),
            Node::Result(call, index) => (2, pair(call.0, index)),
            Node::Unary(operation, a) => (3, pair(operation as u32, a.0)),
            Node::Binary(operation, a, b) => (4 + operation as u64, pair(a.0, b.0)),
            Node::Select(a, b, c) => (c.0.into(), pair(a.0, b.0)),
        };
        // Knuth's multiplicative hash, by 2^64 over the golden ratio.
        let hash = (bits ^ kind.rotate_right(8)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash >> (64 - self.newest.len().trailing_zeros())) as usize
    }

    #[inline]
    fn intern(&mut self, node: Node) -> Id {
        if self.nodes.len() >= self.newest.len() {
            self.grow();
        }
        let chain = self.chain(node);
        let mut id = self.newest[chain];
        while id != Id::NONE {
            if self.node(id) == node {
                return id;
            }
            id = self.older[id.index()];
        }
        let id = Id(self.nodes.len() as u32);
        self.nodes.push(node);
        self.older.push(std::mem::replace(&mut self.newest[chain], id));
        self.places.push(0);
        id
    }

    #[cold]
    fn grow(&mut self) {
        self.newest = vec![Id::NONE; (4 * self.newest.len()).max(FIRST_CHAINS)];
        self.nodes.reserve(self.newest.len() - self.nodes.len());
        for index in 0..self.nodes.len() {
            let chain = self.chain(self.nodes[index]);
            self.older[index] = std::mem::replace(&mut self.newest[chain], Id(index as u32));
        }
    }

    fn truncate(&mut self, nodes: usize, calls: usize) {
        for index in (nodes..self.nodes.len()).rev() {
            let chain = self.chain(self.nodes[index]);
            self.newest[chain] = self.older[index];
        }
        self.nodes.truncate(nodes);
        self.older.truncate(nodes);
        self.places.truncate(nodes);
        for call in self.calls.drain(calls..) {
            self.known_calls.remove(&call.key());
        }
    }
}

impl Node {
    pub fn intern(self) -> Id {
        spend(NODE_COST);
        ARENA.with_borrow_mut(|arena| arena.intern(self))
    }
}

impl Id {
    /// Of no node, and later than any.
    pub(super) const NONE: Self = Self(u32::MAX);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn node(self) -> Node {
        ARENA.with_borrow(|arena| arena.node(self))
    }

    pub fn real(self) -> Real {
        match self.node() {
            Node::Constant(bits) => Real::Number(f64::from_bits(bits)),
            _ => Real::Node(self),
        }
    }
}

pub fn call_at(index: u32) -> Rc<Call> {
    ARENA.with_borrow(|arena| arena.calls[index as usize].clone())
}

/// The results of a routine: numbers if the arguments are all numbers, and NaN where there are none.
pub fn call(routine: &Rc<dyn Routine>, arguments: &[Real]) -> Vec<Real> {
    let kernel = routine.kernel();
    if let Some(numbers) = arguments.iter().map(|real| real.number()).collect::<Option<Vec<_>>>() {
        let mut results = vec![f64::NAN; kernel.width()];
        kernel.run(&numbers, &mut results);
        return results.into_iter().map(Real::Number).collect();
    }
    let call = Call { routine: routine.clone(), arguments: arguments.iter().map(|real| real.id()).collect() };
    let index = ARENA.with_borrow_mut(|Arena { calls, known_calls, .. }| {
        *known_calls.entry(call.key()).or_insert_with(|| {
            calls.push(Rc::new(call));
            calls.len() as u32 - 1
        })
    });
    let call = Node::Call(index).intern();
    (0..kernel.width() as u32).map(|result| Real::Node(Node::Result(call, result).intern())).collect()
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
    ARENA.with_borrow_mut(|arena| arena.truncate(nodes, calls));
    result
}
