//! The faces of a boundary, and its edges from vertex to vertex.

use rustc_hash::FxHashMap;

use super::Boundary;
use crate::geometry::spatial::union_find::UnionFind;

pub struct Edge {
    /// The faces on its left and on its right, as seen from the air.
    pub faces: [usize; 2],
    /// The sites of those faces at each point. A closed edge ends where it starts.
    pub stations: Vec<[usize; 2]>,
    pub vertices: [usize; 2],
}

pub struct Topology {
    /// The triangles of each face.
    pub faces: Vec<Vec<usize>>,
    pub edges: Vec<Edge>,
}

/// A side of a triangle on an edge.
struct Link {
    faces: [usize; 2],
    stations: [[usize; 2]; 2],
    vertices: [usize; 2],
}

impl Boundary {
    pub fn topology(&self) -> Topology {
        let sides = || (0..self.triangles.len()).flat_map(|triangle| [0, 1, 2].map(|side| (triangle, side)));
        let mut joined = UnionFind::new(self.sites.len());
        self.triangles
            .iter()
            .for_each(|[a, b, c]| [b, c].into_iter().for_each(|other| joined.merge(*a, *other)));
        let (mut numbers, mut faces) = (FxHashMap::default(), Vec::<Vec<usize>>::new());
        let mut face_of = Vec::with_capacity(self.triangles.len());
        for (triangle, sites) in self.triangles.iter().enumerate() {
            let face = *numbers.entry(joined.of(sites[0])).or_insert(faces.len());
            faces.resize(faces.len().max(face + 1), Vec::new());
            faces[face].push(triangle);
            face_of.push(face);
        }
        let link = |(triangle, side): (usize, usize)| {
            let other = self.across_edge(triangle, side).filter(|other| triangle < other.triangle)?;
            let own = self.side(triangle, side);
            let stations = [0, 1].map(|end| [own[end], other.sites[end]]);
            Some(Link {
                faces: [face_of[triangle], face_of[other.triangle]],
                stations,
                vertices: own.map(|site| self.vertices[site]),
            })
        };
        let links: Vec<Link> = sides().filter_map(link).collect();
        let mut at_vertex: FxHashMap<usize, Vec<(usize, usize)>> = FxHashMap::default();
        for (index, link) in links.iter().enumerate() {
            (0..2).for_each(|end| at_vertex.entry(link.vertices[end]).or_default().push((index, end)));
        }
        let is_plain = |vertex: usize| at_vertex[&vertex].len() == 2 && !self.is_pinned[vertex];
        let ends = || (0..links.len()).flat_map(|index| [(index, 0), (index, 1)]);
        let (mut is_taken, mut edges) = (vec![false; links.len()], Vec::new());
        for first in ends().filter(|(index, end)| !is_plain(links[*index].vertices[*end])).chain(ends()) {
            let sided = |pair: [usize; 2], end: usize| [pair[end], pair[1 - end]];
            let (start, (mut index, mut end)) = (&links[first.0], first);
            let stations = vec![sided(start.stations[end], end)];
            let mut edge =
                Edge { faces: sided(start.faces, end), stations, vertices: [start.vertices[end]; 2] };
            while !std::mem::replace(&mut is_taken[index], true) {
                edge.stations.push(sided(links[index].stations[1 - end], end));
                edge.vertices[1] = links[index].vertices[1 - end];
                let next = at_vertex[&edge.vertices[1]].iter().find(|next| next.0 != index);
                (index, end) = *next.filter(|_| is_plain(edge.vertices[1])).unwrap_or(&(index, end));
            }
            edges.extend((edge.stations.len() > 1).then_some(edge));
        }
        Topology { faces, edges }
    }
}
