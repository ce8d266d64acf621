//! Rivara's longest-edge bisection: halves the edges of a mesh until it is fine enough.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Edge, Mesh, Vertex, edge, edges_of, lost, neighbours, too_many_points};
use crate::geometry::{Result, Vec3};
use crate::numeric::small_linear::distance;
use crate::numeric::{check, parallel_map, spend};
use crate::tolerance::surface::ZERO_CHORD;

const MAX_ROUNDS: usize = 40;

/// An edge, with the point of the surface half way along it.
pub struct Span<'a> {
    pub ends: [&'a Vertex; 2],
    pub middle: &'a Vertex,
    pub on_border: bool,
}

impl Span<'_> {
    /// From the straight edge to the middle, perpendicular to the edge.
    pub fn sag(&self) -> Vec3 {
        let [a, b] = self.ends.map(|end| end.point);
        let along = (b - a).try_normalize(ZERO_CHORD).unwrap_or_default();
        self.middle.point - a - along * along.dot(&(self.middle.point - a))
    }
}

impl Mesh {
    /// Refines until every edge `is_fine`, with at most `most` vertices. A triangle is always cut across its
    /// longest edge first, which keeps its angles from shrinking.
    pub fn refine(&mut self, most: usize, is_fine: impl Fn(&Self, &Span) -> bool + Sync) -> Result<()> {
        let mut settled: FxHashSet<Edge> = FxHashSet::default();
        for round in 0.. {
            spend(500 * self.triangles.len() as u64);
            let across = neighbours(&self.triangles);
            let sides = || (0..self.triangles.len()).flat_map(|index| [0, 1, 2].map(|side| (index, side)));
            let key = |(index, side): (usize, usize)| edge(edges_of(self.triangles[index])[side]);
            let middle = |(index, side): (usize, usize)| {
                let [a, b] = key((index, side));
                self.halfway(&self.vertices[a], &self.vertices[b], across[index][side].is_none())
            };
            let fresh: Vec<_> = sides().filter(|side| settled.insert(key(*side))).collect();
            let verdicts = parallel_map(&fresh, 3 * self.cost(), |&(index, side)| -> Result<bool> {
                let (ends, middle) =
                    (key((index, side)).map(|at| &self.vertices[at]), middle((index, side))?);
                Ok(is_fine(self, &Span { ends, middle: &middle, on_border: across[index][side].is_none() }))
            });
            check()?;
            let mut cut = Vec::new();
            for (side, verdict) in fresh.into_iter().zip(verdicts) {
                cut.extend((!verdict?).then_some(side));
            }
            let Some(first) = cut.first() else { break };
            if round == MAX_ROUNDS {
                return lost(&self.vertices[key(*first)[0]].point);
            }
            let count = self.vertices.len();
            let mut numbers: FxHashMap<Edge, usize> =
                cut.iter().map(|side| key(*side)).zip(count..).collect();
            let mut next = 0;
            while let Some(&(index, side)) = cut.get(next) {
                for triangle in [Some(index), across[index][side]].into_iter().flatten() {
                    let longest = (triangle, self.longest(self.triangles[triangle]));
                    numbers.entry(key(longest)).or_insert_with(|| {
                        cut.push(longest);
                        count + cut.len() - 1
                    });
                }
                next += 1;
            }
            if count + cut.len() > most {
                return too_many_points(most);
            }
            let new = parallel_map(&cut, self.cost(), |side| middle(*side));
            self.vertices.extend(new.into_iter().collect::<Result<Vec<_>>>()?);
            self.triangles = self.halved(&numbers);
        }
        Ok(())
    }

    fn longest(&self, triangle: [usize; 3]) -> usize {
        let lengths =
            edges_of(triangle).map(|[a, b]| distance(&self.vertices[a].cell, &self.vertices[b].cell));
        (0..3).max_by(|a, b| lengths[*a].total_cmp(&lengths[*b])).unwrap_or(0)
    }

    /// The triangles, cut at the new vertices in the middles of some edges.
    fn halved(&self, middles: &FxHashMap<Edge, usize>) -> Vec<[usize; 3]> {
        let halves =
            |[a, b, c]: [usize; 3]| middles.get(&edge([a, b])).map(|new| [[c, a, *new], [b, c, *new]]);
        let mut triangles = Vec::new();
        for mut triangle in self.triangles.iter().copied() {
            let longest = self.longest(triangle);
            triangle.rotate_left(longest);
            let Some(both) = halves(triangle) else {
                triangles.push(triangle);
                continue;
            };
            for half in both {
                match halves(half) {
                    Some(quarters) => triangles.extend(quarters),
                    None => triangles.push(half),
                }
            }
        }
        triangles
    }
}
