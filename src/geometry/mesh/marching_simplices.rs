//! Marching simplices: the zero set of a patch's constraints, with these taken as linear on each simplex of the grid.
//!
//! Every cell is cut into simplices along its diagonal. The set crosses a simplex in one convex polygon,
//! and neighbours agree on their common corners, so the triangles have no cracks whatever the dimension.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Mesh;
use crate::geometry::Result;
use crate::numeric::small_linear::{self, SmallVector, advance, dot};
use crate::numeric::zero_set::scan::Scan;
use crate::numeric::{check, spend};
use crate::tolerance::surface::{BOX_MARGIN, PERTURBATION};

/// Nodes of the grid by their numbers, in rising order.
type Nodes = SmallVec<[usize; 8]>;

pub struct March<'a> {
    mesh: &'a Mesh,
    is_orthogonal: bool,
    strides: Vec<usize>,
    values: FxHashMap<usize, SmallVector>,
    known: FxHashMap<Nodes, Option<usize>>,
    /// The lowest nodes of the cells that the set crosses.
    crossed: FxHashSet<usize>,
    pub places: Vec<SmallVector>,
    pub triangles: Vec<[usize; 3]>,
}

impl<'a> March<'a> {
    pub fn through(mesh: &'a Mesh, scan: &Scan, is_orthogonal: bool) -> Result<Self> {
        let corner = &mesh.zero_set.corner;
        let stride = |axis: usize| corner[axis + 1..].iter().map(|cells| *cells as usize + 1).product();
        let mut march = Self {
            mesh,
            is_orthogonal,
            strides: (0..corner.len()).map(stride).collect(),
            values: FxHashMap::default(),
            known: FxHashMap::default(),
            crossed: FxHashSet::default(),
            places: Vec::new(),
            triangles: Vec::new(),
        };
        for cell in &scan.cells {
            check()?;
            let (lowest, before) = (march.node(cell), march.triangles.len());
            march.simplices(&mut Nodes::from_slice(&[lowest]), 0);
            march.crossed.extend((march.triangles.len() > before).then_some(lowest));
        }
        Ok(march)
    }

    /// Whether the triangles pass through the cell of a point, or through one beside it.
    pub fn passes_near(&self, place: &[f64]) -> bool {
        (0..3usize.pow(place.len() as u32)).any(|way| {
            let step = |axis: usize| (way / 3usize.pow(axis as u32) % 3) as f64 - 1.0;
            let beside: SmallVector = (0..place.len()).map(|axis| place[axis] + step(axis)).collect();
            self.crossed.contains(&self.node(&beside))
        })
    }

    fn node(&self, place: &[f64]) -> usize {
        let line = |(x, end): (&f64, &f64)| x.min(end - 1.0) as usize;
        place.iter().zip(&self.mesh.zero_set.corner).map(line).zip(&self.strides).map(|(a, b)| a * b).sum()
    }

    fn place(&self, node: usize) -> SmallVector {
        let line = |(stride, end): (&usize, &f64)| (node / stride % (*end as usize + 1)) as f64;
        self.strides.iter().zip(&self.mesh.zero_set.corner).map(line).collect()
    }

    /// The constraints at a point. Where two nearly agree, the curvature of each would swamp the difference between
    /// them, so `is_orthogonal` takes from each the part that repeats the earlier ones. The set is the same.
    fn orthogonalised(&self, place: &[f64]) -> SmallVector {
        let here = self.mesh.zero_set.at(place);
        let mut values = SmallVector::from_slice(here.values());
        let mut gradients: Vec<SmallVector> =
            here.gradients().filter(|_| self.is_orthogonal).map(SmallVector::from_slice).collect();
        for (earlier, later) in (0..gradients.len()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            let fraction =
                dot(&gradients[later], &gradients[earlier]) / dot(&gradients[earlier], &gradients[earlier]);
            if fraction.is_finite() {
                values[later] -= fraction * values[earlier];
                gradients[later] = advance(&gradients[later], -fraction, &gradients[earlier]);
            }
        }
        values
    }

    /// The constraints at a node. A pole that touches does so at every longitude. That sheet is only a line,
    /// and is left out by taking the values from beside it.
    fn values_at(&self, place: &[f64]) -> SmallVector {
        let mesh = self.mesh;
        let mut values = self.orthogonalised(place);
        let is_zero = |index: usize, value: f64| value.abs() <= PERTURBATION * mesh.scales[index];
        if values.iter().enumerate().any(|(index, value)| is_zero(index, *value))
            && let Some(axis) = mesh.away_from_pole(place)
        {
            for (index, inner) in self.orthogonalised(&mesh.inward(place, axis, 1.0)).iter().enumerate() {
                values[index] = if is_zero(index, values[index]) { *inner } else { values[index] };
            }
        }
        values
    }

    /// The same in general position.
    fn perturbed(&self, node: usize) -> SmallVector {
        let (mesh, place) = (self.mesh, self.place(node));
        let mut values = self.values_at(&place);
        for axis in mesh.ends_at(&place) {
            // The two ends of a periodic axis are one place, which must count once.
            let wider = if mesh.periodic[axis] && place[axis] > 0.0 { -BOX_MARGIN } else { BOX_MARGIN };
            for (value, inner) in values.iter_mut().zip(self.values_at(&mesh.inward(&place, axis, 1.0))) {
                *value += wider * (*value - inner);
            }
        }
        for (index, value) in values.iter_mut().enumerate() {
            let mixed = ((8 * node + index + 1) as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let fraction =
                ((mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 44) as f64 / 1_048_576.0;
            *value += PERTURBATION * mesh.scales[index] * (0.5 + fraction);
        }
        spend(mesh.zero_set.cost());
        values
    }

    /// Visits the simplices that begin with these nodes. Each is a way to the highest node, an axis at a time.
    fn simplices(&mut self, nodes: &mut Nodes, taken: u32) {
        let (size, last) = (self.strides.len(), nodes[nodes.len() - 1]);
        if !self.values.contains_key(&last) {
            self.values.insert(last, self.perturbed(last));
        }
        if nodes.len() > size {
            return self.polygon(nodes);
        }
        for axis in (0..size).filter(|axis| taken & (1 << axis) == 0) {
            nodes.push(last + self.strides[axis]);
            self.simplices(nodes, taken | (1 << axis));
            nodes.pop();
        }
    }

    fn straddles(&self, nodes: &[usize]) -> bool {
        (0..self.mesh.scales.len()).all(|index| {
            let below = nodes.iter().filter(|node| self.values[node][index] < 0.0).count();
            0 < below && below < nodes.len()
        })
    }

    /// A corner lies where two nodes of the simplex have no weight. Neighbouring corners share one of those.
    fn polygon(&mut self, nodes: &Nodes) {
        spend(200);
        if !self.straddles(nodes) {
            return;
        }
        let mut corners: Vec<([usize; 2], usize)> = Vec::new();
        for pair in (0..nodes.len()).flat_map(|b| (0..b).map(move |a| [a, b])) {
            let rest: Nodes = (0..nodes.len()).filter(|at| !pair.contains(at)).map(|at| nodes[at]).collect();
            corners.extend(self.corner(rest).map(|corner| (pair, corner)));
        }
        let Some(([_, mut shared], first)) = corners.pop() else { return };
        let mut ring = vec![first];
        while let Some(next) = corners.iter().position(|(pair, _)| pair.contains(&shared)) {
            let ([a, b], corner) = corners.swap_remove(next);
            shared = a + b - shared;
            ring.push(corner);
        }
        self.triangles.extend(ring[1..].windows(2).map(|pair| [first, pair[0], pair[1]]));
    }

    /// The point between some nodes, one more than there are constraints, at which all those vanish.
    fn corner(&mut self, nodes: Nodes) -> Option<usize> {
        if !self.straddles(&nodes) {
            return None;
        }
        if let Some(known) = self.known.get(&nodes) {
            return *known;
        }
        let (count, values) = (nodes.len(), &self.values);
        let rows = (0..count - 1).flat_map(|index| nodes.iter().map(move |node| values[node][index]));
        let mut matrix: Vec<f64> = rows.chain(std::iter::repeat_n(1.0, count)).collect();
        let mut weights = small_linear::unit(count, count - 1);
        small_linear::solve(&mut matrix, &mut weights);
        spend(1000);
        let found = weights.iter().all(|weight| *weight > 0.0 && weight.is_finite()).then(|| {
            let first = self.place(nodes[0]);
            let add = |sum: SmallVector, (node, weight): (&usize, &f64)| {
                advance(&sum, *weight, &advance(&self.place(*node), -1.0, &first))
            };
            self.places.push(nodes.iter().zip(&weights).fold(first.clone(), add));
            self.places.len() - 1
        });
        self.known.insert(nodes, found);
        found
    }
}
