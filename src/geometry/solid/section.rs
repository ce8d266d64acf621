//! A plane section of a solid: its field contoured on a quadtree, with no need for the whole boundary.

use rustc_hash::FxHashMap;

use super::contour::ROOT;
use super::contour::grid::{Arc, Grid, Square, moved};
use super::field::{Field, Mode};
use super::fit::{Fitted, Station};
use super::junction::lost;
use super::junction::{Site, edge_point};
use crate::geometry::{Curve, Placement, Result, Vec3};
use crate::numeric::check;
use crate::tolerance::solid::{EDGE_FIT, EDGE_PLAY, GRID_ROTATION, LARGEST_CELL, ON_SHEET, SMALLEST_CELL};

const MAX_SQUARES: usize = 400_000;

/// The section by the XY plane, of a solid within these bounds. A face that lies in the plane counts.
pub fn section(field: &Field, bounds: [Vec3; 2]) -> Result<Curve> {
    let height = 2.0 * field.slack() + ON_SHEET;
    let above = outline(field, bounds, height)?;
    if above.pieces().is_empty() { outline(field, bounds, -height) } else { Ok(above) }
}

/// The outline in the XY plane, with the topology that it has at a height.
fn outline(field: &Field, [low, high]: [Vec3; 2], height: f64) -> Result<Curve> {
    let diagonal = (high - low).xy().norm();
    let rotation = nalgebra::Rotation3::new(Vec3::z() * GRID_ROTATION[0]).into_inner();
    let middle = Vec3::new(low.x.midpoint(high.x), low.y.midpoint(high.y), height);
    let corner = Vec3::new(0.01 * GRID_ROTATION[1] - 0.515, 0.01 * GRID_ROTATION[2] - 0.515, 0.0) * diagonal;
    let mut grid = Grid::new(
        field,
        Placement { rotation, shift: middle + rotation * corner },
        1.03 * diagonal / f64::from(ROOT),
    );
    let arcs = contour(&mut grid, diagonal)?;
    let mut onward: FxHashMap<usize, &Arc> = arcs.iter().map(|arc| (arc.ends[0], arc)).collect();
    let level = |point: Vec3| Vec3::new(point.x, point.y, 0.0);
    // Where the plane only touches a face, the point beside it must serve.
    let lowered = |site: &Site| {
        let found = Site::near(site.sheet.clone(), &level(site.point), &Vec3::z(), EDGE_PLAY)
            .unwrap_or_else(|| site.clone());
        vec![Site { point: level(found.point), ..found }]
    };
    let mut loops = Vec::new();
    for first in &arcs {
        let (mut runs, mut at) = (vec![Vec::<Station>::new()], first.ends[0]);
        while let Some(arc) = onward.remove(&at) {
            let [from, to] = arc.ends.map(|end| &grid.sites[end]);
            let edges = arc
                .edges
                .iter()
                .flat_map(|edges| edges.iter())
                .map(|edge| edge.map(|site| grid.sites[site].clone()));
            let singular =
                arc.edges.is_none().then(|| [from.clone(), Site { point: from.point, ..to.clone() }]);
            runs.last_mut().into_iter().for_each(|run| run.push(lowered(from)));
            for sites in edges.chain(singular) {
                let exact = edge_point(
                    sites.clone().map(|site| site.sheet),
                    &level(sites[0].point),
                    &Vec3::z(),
                    EDGE_PLAY,
                );
                let [before, after] =
                    exact.unwrap_or(sites).map(|site| vec![Site { point: level(site.point), ..site }]);
                runs.last_mut().into_iter().for_each(|run| run.push(before.clone()));
                runs.push(vec![after]);
            }
            at = arc.ends[1];
        }
        if at != first.ends[0] {
            return lost(&grid.sites[at].point);
        }
        let start = if runs.len() > 1 { runs.remove(0) } else { runs[0].iter().take(1).cloned().collect() };
        runs.last_mut().into_iter().for_each(|run| run.extend(start.iter().cloned()));
        let settle = |[a, b]: [&Station; 2], guess: &Vec3, _: &Vec3| {
            let site = Site::near(
                a[0].sheet.between(&b[0].sheet),
                guess,
                &Vec3::z(),
                (a[0].point - b[0].point).norm(),
            )?;
            Some(vec![Site { point: level(site.point), ..site }])
        };
        let mut pieces = Vec::new();
        for run in runs.into_iter().filter(|run| run.len() > 1) {
            let source = run[run.len() / 2][0].sheet.source();
            pieces.extend(Fitted::through(run, EDGE_FIT, &settle)?.pieces(&source)?);
        }
        loops.push((pieces, true));
    }
    Ok(Curve::new(loops))
}

/// The arcs of all squares, which are divided until these are sound.
fn contour(grid: &mut Grid, diagonal: f64) -> Result<Vec<Arc>> {
    let leaves = grid.field.leaves();
    let (mut fresh, mut squares) = (vec![Square { corner: [0; 3], size: ROOT, axis: 2 }], Vec::new());
    let centre = |square: &Square| moved(moved(square.corner, 0, square.size / 2), 1, square.size / 2);
    let divide = |grid: &mut Grid, square: &Square, fresh: &mut Vec<Square>| {
        let (middle, half) = (centre(square), square.size / 2);
        grid.middles
            .extend([(0, -half), (0, half), (1, -half), (1, half)].map(|(axis, by)| moved(middle, axis, by)));
        let quarter = |(x, y): (i32, i32)| Square {
            corner: moved(moved(square.corner, 0, x), 1, y),
            size: half,
            axis: 2,
        };
        fresh.extend([(0, 0), (half, 0), (0, half), (half, half)].map(quarter));
    };
    loop {
        while let Some(square) = fresh.pop() {
            check()?;
            let (point, width) = (grid.point(centre(&square)), f64::from(square.size) * grid.unit);
            let is_thin = |leaf: &std::rc::Rc<super::field::Leaf>| {
                leaf.feature_size(&point, width) < 2.0 * width
                    && leaf.probe(&point, Mode::Regular, [-2.0 * width, 2.0 * width]).value.abs() <= width
            };
            if squares.len() > MAX_SQUARES {
                return lost(&point);
            } else if grid.probe(centre(&square)).value.abs() > 0.71 * width {
                continue;
            } else if square.size > 16
                && (width > 0.25 * LARGEST_CELL * diagonal || leaves.iter().any(is_thin))
            {
                divide(grid, &square, &mut fresh);
            } else {
                squares.push(square);
            }
        }
        let mut arcs = Vec::new();
        for square in std::mem::take(&mut squares) {
            check()?;
            let first = arcs.len();
            grid.arcs(square, &mut arcs);
            let is_sound = arcs[first..].iter().all(|arc| arc.edges.is_some() && grid.is_followed(arc));
            match is_sound || f64::from(square.size) * grid.unit < 2.0 * SMALLEST_CELL * diagonal {
                true => squares.push(square),
                false => divide(grid, &square, &mut fresh),
            }
        }
        if fresh.is_empty() {
            return Ok(arcs);
        }
    }
}

impl Grid<'_> {
    /// Whether each face of an arc turns little in the plane, and is on the boundary half way.
    fn is_followed(&self, arc: &Arc) -> bool {
        let inner = arc.edges.iter().flat_map(|edges| edges.iter().flatten());
        let stops: Vec<&Site> = [&arc.ends[0]]
            .into_iter()
            .chain(inner)
            .chain([&arc.ends[1]])
            .map(|site| &self.sites[*site])
            .collect();
        stops.chunks(2).all(|pair| {
            let (sheet, length) =
                (pair[0].sheet.between(&pair[1].sheet), (pair[1].point - pair[0].point).norm());
            let middle =
                || Site::near(sheet, &((pair[0].point + pair[1].point) * 0.5), &Vec3::z(), 0.15 * length);
            length <= EDGE_PLAY || middle().is_some_and(|middle| self.is_on_boundary(&middle.point))
        })
    }
}
