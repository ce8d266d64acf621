//! Edge collapses and Delaunay flips turn the slivers that the grid cuts into well-shaped triangles, which stay
//! regular when they are projected onto the true surface. All lengths and angles are in cells.

use smallvec::SmallVec;

use super::{edges_of, sides_of};
use crate::numeric::small_linear::{SmallVector, advance, distance, dot};
use crate::numeric::spend;
use crate::tolerance::surface::{COLLAPSE_COSINE, COLLAPSE_LENGTHS, SLIVER};

type Few = SmallVec<[usize; 12]>;

struct Triangulation<'a> {
    places: &'a [SmallVector],
    triangles: Vec<[usize; 3]>,
    /// The triangles at each place. A triangle that is at none has gone.
    fans: Vec<Few>,
}

/// Better triangles over some of the same places, with the same border. They must all turn the same way.
pub fn without_slivers(
    places: &[SmallVector],
    triangles: Vec<[usize; 3]>,
    corner: &[f64],
) -> Vec<[usize; 3]> {
    let mut fans = vec![Few::new(); places.len()];
    for (index, triangle) in triangles.iter().enumerate() {
        triangle.iter().for_each(|at| fans[*at].push(index));
    }
    spend(10_000 * triangles.len() as u64);
    let mut triangulation = Triangulation { places, triangles, fans };
    for short in COLLAPSE_LENGTHS {
        for (index, side) in
            (0..triangulation.triangles.len()).flat_map(|index| [0, 1, 2].map(|side| (index, side)))
        {
            let [a, b] = edges_of(triangulation.triangles[index])[side];
            if !triangulation.fans[a].contains(&index) {
                continue;
            }
            if distance(&places[a], &places[b]) < short {
                let _ = triangulation.collapse(a, b, corner) || triangulation.collapse(b, a, corner);
            } else if short > 0.01 && a < b {
                triangulation.flip(a, b);
            }
        }
    }
    let is_left = |(index, triangle): &(usize, &[usize; 3])| triangulation.fans[triangle[0]].contains(index);
    triangulation.triangles.iter().enumerate().filter(is_left).map(|(_, triangle)| *triangle).collect()
}

impl Triangulation<'_> {
    fn beside(&self, a: usize, b: usize) -> Few {
        self.fans[a].iter().copied().filter(|index| self.triangles[*index].contains(&b)).collect()
    }

    fn neighbours(&self, at: usize) -> Few {
        let mut all: Few = Few::new();
        for other in self.fans[at].iter().flat_map(|index| self.triangles[*index]) {
            all.extend((other != at && !all.contains(&other)).then_some(other));
        }
        all
    }

    /// The product of two triangles' doubled areas and the cosine between them.
    fn product(&self, first: [usize; 3], second: [usize; 3]) -> f64 {
        let segments =
            |[a, b, c]: [usize; 3]| [b, c].map(|to| advance(&self.places[to], -1.0, &self.places[a]));
        let ([a, b], [c, d]) = (segments(first), segments(second));
        dot(&a, &c) * dot(&b, &d) - dot(&a, &d) * dot(&b, &c)
    }

    fn area(&self, triangle: [usize; 3]) -> f64 {
        self.product(triangle, triangle).max(0.0).sqrt()
    }

    fn are_alike(&self, first: [usize; 3], second: [usize; 3]) -> bool {
        self.product(first, second) > COLLAPSE_COSINE * self.area(first) * self.area(second)
    }

    /// Moves one place onto another, unless that changes the border, the topology or the shape.
    fn collapse(&mut self, from: usize, to: usize, corner: &[f64]) -> bool {
        let (lost, around, others) = (self.beside(from, to), self.neighbours(from), self.neighbours(to));
        let on_border = around.len() > self.fans[from].len();
        let leaves_side = sides_of(&self.places[from], corner) & !sides_of(&self.places[to], corner) != 0;
        let shared: Few = around.iter().copied().filter(|other| others.contains(other)).collect();
        let is_last = |other: &usize| self.beside(*other, from).len() + self.beside(*other, to).len() < 3;
        if on_border && (lost.len() != 1 || leaves_side)
            || shared.len() != lost.len()
            || shared.iter().any(is_last)
            || lost.len() == 2 && around.len() + others.len() <= 6
        {
            return false;
        }
        let moved = |triangle: [usize; 3]| triangle.map(|at| if at == from { to } else { at });
        let kept: Few = self.fans[from].iter().copied().filter(|index| !lost.contains(index)).collect();
        let is_regular = |old: [usize; 3]| {
            self.are_alike(old, moved(old)) || self.area(old).max(self.area(moved(old))) < SLIVER
        };
        if distance(&self.places[from], &self.places[to]) > SLIVER
            && !kept.iter().all(|index| is_regular(self.triangles[*index]))
        {
            return false;
        }
        for at in shared.into_iter().chain([to]) {
            self.fans[at].retain(|index| !lost.contains(index));
        }
        kept.iter().for_each(|index| self.triangles[*index] = moved(self.triangles[*index]));
        self.fans[to].extend(kept);
        self.fans[from].clear();
        true
    }

    /// Takes the other diagonal of two triangles, if Delaunay's rule prefers it.
    fn flip(&mut self, a: usize, b: usize) {
        let [mut left, mut right] = self.beside(a, b)[..] else { return };
        if !edges_of(self.triangles[left]).contains(&[a, b]) {
            (left, right) = (right, left);
        }
        let [c, d] = [left, right].map(|index| self.triangles[index].iter().sum::<usize>() - a - b);
        let cosine = |apex: usize| {
            let [x, y, z] =
                [(apex, a), (apex, b), (a, b)].map(|(p, q)| distance(&self.places[p], &self.places[q]));
            (x * x + y * y - z * z) / (2.0 * x * y)
        };
        let new = [[a, d, c], [d, b, c]];
        if cosine(c) + cosine(d) < -0.05 && self.beside(c, d).is_empty() && self.are_alike(new[0], new[1]) {
            [self.triangles[left], self.triangles[right]] = new;
            self.fans[a].retain(|index| *index != right);
            self.fans[b].retain(|index| *index != left);
            self.fans[c].push(right);
            self.fans[d].push(left);
        }
    }
}
