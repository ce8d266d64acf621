//! The lattice of an octree, and the boundary's crossings of its edges and its squares.
//!
//! Each edge and each square is solved once, for all the cells around it, so the cells always fit together.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::line;
use crate::geometry::solid::field::{EVERYWHERE, Field, Mode, Probe};
use crate::geometry::solid::junction::{Site, edge_point};
use crate::geometry::{Placement, Vec3};
use crate::tolerance::solid::{
    CELL_COSINE, CUSP_PLAY, EDGE_PLAY, LAST_STEP, MESH_TURN, ON_SHEET, SAME_NORMAL,
};

/// A square with more crossings is divided, and so is one in which a run of faces takes more bisections.
const MAX_CROSSINGS: usize = 8;
const MAX_DEPTH: usize = 3;

pub type Node = [i32; 3];

/// The sites before and after each edge of the solid that an arc passes.
type Edges = Rc<[[usize; 2]]>;

pub fn moved(mut node: Node, axis: usize, by: i32) -> Node {
    node[axis % 3] += by;
    node
}

/// The boundary within a square, from one crossing to another, with the material on its left.
#[derive(Clone)]
pub struct Arc {
    pub ends: [usize; 2],
    /// Missing if they could not be found.
    pub edges: Option<Edges>,
}

#[derive(Clone, Copy)]
pub struct Square {
    pub corner: Node,
    pub size: i32,
    /// Of its normal.
    pub axis: usize,
}

pub struct Grid<'a> {
    pub field: &'a Field,
    /// The frame of the lattice, and the length of its unit.
    placement: Placement,
    pub unit: f64,
    /// The most that the field may differ from zero on the boundary.
    tolerance: f64,
    probes: FxHashMap<Node, Probe>,
    /// The middles of the edges and squares that are divided.
    pub middles: FxHashSet<Node>,
    /// The sites on each edge that has been searched, by its middle.
    crossings: FxHashMap<Node, SmallVec<[usize; 2]>>,
    links: FxHashMap<([usize; 2], usize, i32), Option<Edges>>,
    pub sites: Vec<Site>,
    /// For each site, the first one at its point.
    pub vertices: Vec<usize>,
}

impl<'a> Grid<'a> {
    pub fn new(field: &'a Field, placement: Placement, unit: f64) -> Self {
        Self {
            field,
            placement,
            unit,
            tolerance: field.slack() + 2.0 * ON_SHEET,
            probes: FxHashMap::default(),
            middles: FxHashSet::default(),
            crossings: FxHashMap::default(),
            links: FxHashMap::default(),
            sites: Vec::new(),
            vertices: Vec::new(),
        }
    }

    pub fn point(&self, node: Node) -> Vec3 {
        self.placement.point(&Vec3::from(node.map(|index| f64::from(index) * self.unit)))
    }

    /// How far a point lies outside the box from a node, along the axis on which that is furthest.
    pub fn outside(&self, point: &Vec3, corner: Node, size: i32) -> f64 {
        let local = self.placement.local(point);
        let beyond = |axis: usize| {
            let half = 0.5 * f64::from(size) * self.unit;
            (local[axis] - f64::from(corner[axis]) * self.unit - half).abs() - half
        };
        beyond(0).max(beyond(1)).max(beyond(2))
    }

    /// The sides of a cube on which a point lies, as bits.
    pub fn squares_at(&self, point: &Vec3, corner: Node, size: i32) -> u32 {
        let local = self.placement.local(point);
        let is_on = |side: usize| {
            (local[side / 2] - f64::from(corner[side / 2] + size * (side % 2) as i32) * self.unit).abs()
                < LAST_STEP
        };
        (0..6).map(|side| u32::from(is_on(side)) << side).sum()
    }

    pub fn probe(&mut self, node: Node) -> &Probe {
        let (point, field) = (self.point(node), self.field);
        self.probes.entry(node).or_insert_with(|| field.probe(&point, Mode::Regular, EVERYWHERE))
    }

    pub fn is_on_boundary(&self, point: &Vec3) -> bool {
        self.field.probe(point, Mode::Regular, [-2.0 * self.tolerance, 2.0 * self.tolerance]).value.abs()
            <= self.tolerance
    }

    /// Keeps the sites of one point, and gives the number of the first.
    pub fn add(&mut self, sites: impl IntoIterator<Item = Site>) -> usize {
        let first = self.sites.len();
        self.sites.extend(sites);
        self.vertices.resize(self.sites.len(), first);
        first
    }

    /// Lists the sites along an edge, from its lower end.
    fn edge(&mut self, from: Node, axis: usize, size: i32, found: &mut SmallVec<[usize; 8]>) {
        let (middle, to) = (moved(from, axis, size / 2), moved(from, axis, size));
        if self.middles.contains(&middle) {
            self.edge(from, axis, size / 2, found);
            return self.edge(middle, axis, size / 2, found);
        }
        if let Some(known) = self.crossings.get(&middle) {
            return found.extend_from_slice(known);
        }
        let [a, b] = [from, to].map(|node| self.probe(node).value);
        let mut sites = SmallVec::new();
        if (a < 0.0) != (b < 0.0) || (a + b).abs() < f64::from(size) * self.unit {
            let (from, probes) = (self.point(from), [from, to].map(|node| self.probe(node).clone()));
            let direction: Vec3 = self.placement.rotation.column(axis).into();
            let path = |at: f64| [from + direction * at, direction];
            for (at, probe) in line::crossings(self.field, &path, f64::from(size) * self.unit, probes) {
                let site = self.site(path(at)[0], probe);
                sites.extend(site.map(|site| self.add([site])));
            }
        }
        found.extend_from_slice(&sites);
        self.crossings.insert(middle, sites);
    }

    /// The exact point at a zero of the regular field.
    fn site(&self, point: Vec3, probe: Probe) -> Option<Site> {
        let normal = probe.gradient.normalize();
        let label = self.field.probe(&point, Mode::Labels, [-4.0 * self.tolerance, 4.0 * self.tolerance]);
        let settled = |sheet| Site::near(sheet, &point, &Vec3::zeros(), EDGE_PLAY);
        let earlier =
            label.sheet.and_then(settled).filter(|site| 1.0 - site.normal.dot(&normal) < SAME_NORMAL);
        earlier.or_else(|| probe.sheet.clone().and_then(settled)).or(probe.sheet.map(|sheet| Site {
            point,
            normal,
            sheet,
        }))
    }

    /// Lists the arcs in a square, or in its parts if it is divided.
    pub fn arcs(&mut self, square: Square, found: &mut Vec<Arc>) {
        let Square { corner, size, axis } = square;
        let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
        if self.middles.contains(&moved(moved(corner, u, size / 2), v, size / 2)) {
            for (a, b) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                self.arcs(
                    Square {
                        corner: moved(moved(corner, u, a * size / 2), v, b * size / 2),
                        size: size / 2,
                        axis,
                    },
                    found,
                );
            }
            return;
        }
        let mut around = SmallVec::new();
        self.edge(corner, u, size, &mut around);
        self.edge(moved(corner, u, size), v, size, &mut around);
        let mut back = SmallVec::new();
        self.edge(corner, v, size, &mut back);
        self.edge(moved(corner, v, size), u, size, &mut back);
        around.extend(back.into_iter().rev());
        if around.len() < 2 {
            return;
        }
        // Arcs start where the way round leaves the material, which is now at the even places.
        if self.probe(corner).value >= 0.0 {
            around.rotate_left(1);
        }
        let places: Vec<usize> = (0..around.len()).collect();
        let is_few = around.len() <= MAX_CROSSINGS && around.len() % 2 == 0;
        match is_few.then(|| self.matching(square, &around, &places)).flatten() {
            Some(arcs) => found.extend(arcs),
            None => {
                found.extend(around.chunks_exact(2).map(|pair| Arc { ends: [pair[0], pair[1]], edges: None }))
            }
        }
    }

    /// Joins some crossings in pairs, by arcs that do not cross. Of several ways it takes that with the most edges,
    /// since the offsets part two faces that touch, and then the shortest.
    fn matching(&mut self, square: Square, around: &[usize], places: &[usize]) -> Option<Vec<Arc>> {
        let Some(&first) = places.first() else { return Some(Vec::new()) };
        let mut best: Option<((usize, f64), Vec<Arc>)> = None;
        for partner in (1..places.len()).step_by(2) {
            let mut ends = [around[first], around[places[partner]]];
            ends.rotate_left(first % 2);
            let key = (ends, square.axis, if around.len() > 2 { -square.size } else { square.size });
            if !self.links.contains_key(&key) {
                let link = self.link(square, ends, around.len() > 2);
                self.links.insert(key, link);
            }
            let Some(edges) = self.links[&key].clone() else { continue };
            let Some(mut arcs) = self.matching(square, around, &places[1..partner]) else { continue };
            let Some(rest) = self.matching(square, around, &places[partner + 1..]) else { continue };
            arcs.extend(rest.into_iter().chain([Arc { ends, edges: Some(edges) }]));
            let length = |arc: &Arc| (self.sites[arc.ends[0]].point - self.sites[arc.ends[1]].point).norm();
            let score = (
                arcs.iter().flat_map(|arc| &arc.edges).map(|edges| edges.len()).sum(),
                -arcs.iter().map(length).sum::<f64>(),
            );
            if best.as_ref().is_none_or(|best| score > best.0) {
                best = Some((score, arcs));
            }
        }
        best.map(|best| best.1)
    }

    /// The edges between two crossings, if the boundary leads from the one to the other.
    fn link(&mut self, square: Square, ends: [usize; 2], has_rivals: bool) -> Option<Edges> {
        let across: Vec3 = self.placement.rotation.column(square.axis).into();
        let ([from, to], mut edges) = (ends.map(|end| &self.sites[end]), Vec::new());
        self.edges_between(square, [from, to], 0, &mut edges)?;
        let stops: Vec<&Site> = [from].into_iter().chain(edges.iter().flatten()).chain([to]).collect();
        for pair in stops.chunks(2) {
            let chord = pair[1].point - pair[0].point;
            let is_ahead = |site: &&Site| across.cross(&site.normal).dot(&chord) >= -EDGE_PLAY;
            let is_real =
                || pair[0].halfway(pair[1]).is_some_and(|middle| self.is_on_boundary(&middle.point));
            if (pair[0].normal + pair[1].normal).norm() < 2.0 * CELL_COSINE
                || has_rivals && !(pair.iter().all(is_ahead) && (!edges.is_empty() || is_real()))
            {
                return None;
            }
        }
        Some(edges.into_iter().map(|sites| self.add(sites)).map(|first| [first, first + 1]).collect())
    }

    /// Where the sheets of two sites meet. If the field does not vanish there, its sheet lies between the two.
    fn edges_between(
        &self,
        square: Square,
        [from, to]: [&Site; 2],
        depth: usize,
        found: &mut Vec<[Site; 2]>,
    ) -> Option<()> {
        if from.is_on_face_of(to) {
            return (depth == 0).then_some(());
        }
        let (across, reach): (Vec3, _) =
            (self.placement.rotation.column(square.axis).into(), 1.5 * f64::from(square.size) * self.unit);
        let play = if (from.normal + to.normal).norm() < MESH_TURN { CUSP_PLAY } else { EDGE_PLAY };
        let reach = reach + play;
        let is_inside = |point: &Vec3| self.outside(point, square.corner, square.size) <= play;
        let (middle, tangent) = ((from.point + to.point) * 0.5, across.cross(&from.normal));
        let apex = from.point + tangent * (to.normal.dot(&(to.point - from.point)) / to.normal.dot(&tangent));
        let is_acute = (from.normal - to.normal).norm() > 0.3;
        let starts = [apex, middle, from.point, to.point];
        let mut beside = None;
        for start in starts[usize::from(!(is_acute && is_inside(&apex)))..].iter() {
            let Some(sites) = edge_point([from.sheet.clone(), to.sheet.clone()], start, &across, reach)
            else {
                continue;
            };
            if is_inside(&sites[0].point) && self.is_on_boundary(&sites[0].point) {
                found.push(sites);
                return Some(());
            }
            if is_inside(&sites[0].point) {
                beside = Some(sites[0].point);
                break;
            }
        }
        let third = |start: Vec3| {
            let sheet = self.field.probe(&start, Mode::Regular, EVERYWHERE).sheet?;
            Site::near(sheet, &start, &across, reach)
                .filter(|site| !site.is_on_face_of(from) && !site.is_on_face_of(to))
        };
        // A thin wall or slit is ended by a face that is nearest only beyond it.
        let ahead = [0.3, 0.9].map(|part| from.point + tangent.normalize() * (part * reach));
        let third = (depth < MAX_DEPTH)
            .then(|| beside.into_iter().chain([middle]).chain(ahead).find_map(third))??;
        self.edges_between(square, [from, &third], depth + 1, found)?;
        self.edges_between(square, [&third, to], depth + 1, found)
    }
}
