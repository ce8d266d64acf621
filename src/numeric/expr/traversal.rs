//! The nodes that some formulas need, in topological order: operands first.
//!
//! Each node gets a place in the list, so whatever a pass learns of it goes in a plain vector.

use super::Id;
use super::arena::{Arena, NODE_COST, Node, with_arena};
use crate::numeric::{Real, spend};

/// An index into [`Traversal::items`].
pub type Index = u32;

#[derive(Clone, Copy)]
pub struct Item {
    pub id: Id,
    pub node: Node,
    /// Where the places of its operands are listed. A node that was not looked into has none.
    operands: [u32; 2],
}

pub struct Traversal {
    /// The leaves come first, in the order given.
    pub items: Vec<Item>,
    pub leaves: usize,
    /// The place of each root that is not a number.
    pub roots: Vec<Option<Index>>,
    operands: Vec<Index>,
}

impl Item {
    pub fn real(&self) -> Real {
        match self.node {
            Node::Constant(bits) => Real::Number(f64::from_bits(bits)),
            _ => Real::Node(self.id),
        }
    }
}

impl Traversal {
    /// The walk does not look inside `leaves`, which may be any nodes.
    pub fn new(roots: &[Real], leaves: &[Real]) -> Self {
        Self::above(roots, leaves, false)
    }

    /// The same, for a pass that cares only for what depends on the leaves. No older node can.
    pub fn from_leaves(roots: &[Real], leaves: &[Real]) -> Self {
        Self::above(roots, leaves, true)
    }

    fn above(roots: &[Real], leaves: &[Real], skips_older: bool) -> Self {
        let oldest = leaves.iter().filter_map(|leaf| leaf.node()).min().unwrap_or(Id::NONE);
        let floor = skips_older.then_some(oldest);
        let (items, operands) = (Vec::with_capacity(64), Vec::with_capacity(128));
        let mut walk = Self { items, leaves: leaves.len(), roots: Vec::new(), operands };
        with_arena(|arena| {
            for leaf in leaves {
                match *leaf {
                    Real::Node(id) => walk.list(arena, id, walk.operands.len()),
                    Real::Number(number) => {
                        let node = Node::Constant(number.to_bits());
                        walk.items.push(Item { id: Id::NONE, node, operands: [0; 2] });
                    }
                }
            }
            let mut stack = Vec::with_capacity(32);
            let visit = |root: &Real| Some(walk.visit(arena, root.node()?, floor, &mut stack));
            walk.roots = roots.iter().map(visit).collect();
        });
        spend(NODE_COST * walk.items.len() as u64);
        walk
    }

    /// The arena remembers where a node was last listed. A place left by another walk holds another node.
    fn place(&self, arena: &Arena, id: Id) -> Option<Index> {
        let place = arena.places[id.index()];
        self.items.get(place as usize).is_some_and(|item| item.id == id).then_some(place)
    }

    fn list(&mut self, arena: &mut Arena, id: Id, first_operand: usize) {
        arena.places[id.index()] = self.items.len() as Index;
        let operands = [first_operand as u32, self.operands.len() as u32];
        self.items.push(Item { id, node: arena.node(id), operands });
    }

    /// Each node on the stack has the number of its operands that are known to be listed.
    fn visit(&mut self, arena: &mut Arena, root: Id, floor: Option<Id>, stack: &mut Vec<(Id, u32)>) -> Index {
        if self.place(arena, root).is_none() {
            stack.push((root, 0));
        }
        while let Some((id, listed)) = stack.pop() {
            let mut few = [id; 3];
            let operands =
                if floor.is_some_and(|floor| id < floor) { &[] } else { arena.operands(id, &mut few) };
            let unlisted = |at: &usize| self.place(arena, operands[*at]).is_none();
            if let Some(next) = (listed as usize..operands.len()).find(unlisted) {
                stack.push((id, next as u32 + 1));
                stack.push((operands[next], 0));
                continue;
            }
            let first = self.operands.len();
            for operand in operands {
                self.operands.push(arena.places[operand.index()]);
            }
            self.list(arena, id, first);
        }
        arena.places[root.index()]
    }

    pub fn operands(&self, item: &Item) -> &[Index] {
        &self.operands[item.operands[0] as usize..item.operands[1] as usize]
    }

    /// The items after the leaves, with their places.
    pub fn inner(&self) -> impl Iterator<Item = (usize, &Item)> {
        self.items.iter().enumerate().skip(self.leaves)
    }

    pub fn real(&self, place: Index) -> Real {
        self.items[place as usize].real()
    }
}
