//! Finds where a formula of two parameters changes branch along a curve, as `max(0, 1 - u² - v²)` does.
//!
//! No derivative shows such a crease. Interval arithmetic on the condition does, however small its loop.

use super::subdivision::Extent;
use crate::numeric::expr::arena::Node;
use crate::numeric::expr::traversal::Traversal;
use crate::numeric::search::{Search, branch_and_bound};
use crate::numeric::zero_set::domain::Axis;
use crate::numeric::{Binary, Interval, Real, Tape, Unary, depends_only_on};
use crate::tolerance::shape::NARROWEST_CELL;

/// A crease is followed until so many cells of one size outline it.
const OUTLINE: usize = 128;
const MAX_CELLS: usize = 8000;

/// For each condition of both parameters that may change, cells that cover the places where it does.
pub fn outlines(formulas: &[Real], axes: &[Axis]) -> Vec<Vec<Extent>> {
    let [u, v] = axes else { return Vec::new() };
    let mut states = Vec::new();
    for id in Traversal::new(formulas, &[]).items.iter().map(|item| item.id) {
        states.push(match id.node() {
            Node::Binary(Binary::Less, ..) | Node::Unary(Unary::Sign | Unary::Floor | Unary::Round, _) => {
                id.real()
            }
            Node::Unary(Unary::Abs, x) => x.real().less(0.0),
            _ => continue,
        });
    }
    states.retain(|state| axes.iter().all(|axis| !depends_only_on(&[*state], &[axis.variable])));
    let outline = |state: &Real| {
        let tape = Tape::new(&[u.variable, v.variable], &[*state]);
        let mut crease = Crease { tape, open: vec![1], outline: Vec::new(), depth: None };
        let whole: Extent = axes.iter().map(|axis| [axis.from, axis.to]).collect();
        branch_and_bound(&mut crease, Some((0.0, (0, whole))), MAX_CELLS);
        crease.outline
    };
    states.iter().map(outline).filter(|outline| !outline.is_empty()).collect()
}

/// A breadth-first quadtree.
struct Crease {
    tape: Tape,
    /// The number of undecided cells at each depth.
    open: Vec<usize>,
    /// The depth of the outline, once it is reached.
    depth: Option<usize>,
    outline: Vec<Extent>,
}

impl Search for Crease {
    type Region = (usize, Extent);

    fn expand(&mut self, (depth, extent): Self::Region, push: &mut impl FnMut(f64, Self::Region)) {
        if self.open[depth] >= OUTLINE || 0.5f64.powi(depth as i32) < NARROWEST_CELL {
            self.depth = Some(depth);
        }
        if self.depth.is_some() {
            return self.outline.push(extent);
        }
        self.open.resize(depth + 2, 0);
        for quarter in 0..4 {
            let half = |(axis, [from, to]): (usize, &[f64; 2])| match quarter >> axis & 1 {
                0 => [*from, from.midpoint(*to)],
                _ => [from.midpoint(*to), *to],
            };
            let part: Extent = extent.iter().enumerate().map(half).collect();
            let region = [0, 1].map(|axis| Interval::new(part[axis][0], part[axis][1]));
            if self.tape.enclose(&region, &[])[0].range.width() > 0.5 {
                self.open[depth + 1] += 1;
                push((depth + 1) as f64, (depth + 1, part));
            }
        }
    }
}
