//! The outline of a plane region, from candidate pieces and a test for whether a point is in it.
//!
//! Candidates are cut wherever they meet, so each part is wholly on the outline or wholly off it.
//! A part is on it if there is material just to its left. The curves stay the exact candidates;
//! only the choice among them uses a tolerance.

use std::rc::Rc;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::geometry::curve::chain::without_overlaps;
use crate::geometry::curve::closest_point::Index;
use crate::geometry::curve::intersect::{Crossing, crossings};
use crate::geometry::curve::segment::{CurveSample, Piece};
use crate::geometry::{Curve, Result, Vec3, invalid, place};
use crate::numeric::check;
use crate::tolerance::curve::{CLEAR_OF_END, CLEAR_SLANT, GENERIC_FRACTION, MEETING, PROBE, SHORTEST};

/// What the candidates tell by themselves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sides {
    /// Next to every candidate, on its right, there is no material.
    RightIsAir,
    Unknown,
}

/// The parts of the candidates that have material on their left.
pub fn bordering(
    candidates: Vec<Piece>,
    sides: Sides,
    mut is_material: impl FnMut(&Vec3) -> bool,
) -> Result<Vec<Piece>> {
    let pieces = without_overlaps(candidates)?;
    let index = Index::new(&pieces);
    let (mut cuts, mut exits) = (vec![Vec::new(); pieces.len()], vec![Vec::new(); pieces.len()]);
    for end in pieces.iter().flat_map(|piece| [piece.start(), piece.end()]) {
        index.within(&pieces, &end.point, PROBE).for_each(|foot| cuts[foot.piece].push(foot.station.t));
    }
    for crossing in crossings(&pieces, &index, |_, _| true)? {
        for (own, other, slant) in [(0, 1, crossing.slant()), (1, 0, -crossing.slant())] {
            cuts[crossing.pieces[own]].push(crossing.samples[own].t);
            if sides == Sides::RightIsAir && is_clear(&crossing, &pieces[crossing.pieces[other]]) {
                exits[crossing.pieces[own]].push((crossing.samples[own].t, slant > 0.0));
            }
        }
    }
    let mut kept = Vec::new();
    for ((piece, cuts), exits) in pieces.iter().zip(cuts).zip(exits) {
        let parts = piece.split(cuts, SHORTEST);
        let mut is_in_air = vec![false; parts.len()];
        for (t, leaves) in exits {
            let within = parts.partition_point(|part| part.end().t < t).min(parts.len() - 1);
            let after = within + usize::from(parts[within].end().t - t < t - parts[within].start().t);
            if let Some(flag) =
                after.checked_sub(usize::from(!leaves)).and_then(|part| is_in_air.get_mut(part))
            {
                *flag = true;
            }
        }
        for (part, _) in parts.into_iter().zip(is_in_air).filter(|(_, is_in_air)| !is_in_air) {
            check()?;
            // One probe would do if no candidate had been missed. More make such a miss show as an error.
            let count = 2 + part.samples.len() / 12;
            let probe = |at: usize| part.part_way((at as f64 + GENERIC_FRACTION) / count as f64);
            if (0..count).map(probe).all(|sample| is_material(&(sample.point - sample.normal() * PROBE))) {
                kept.push(part);
            }
        }
    }
    check()?;
    Ok(kept)
}

fn is_clear(crossing: &Crossing, other: &Piece) -> bool {
    let is_apart = |end: &CurveSample| (end.point - crossing.samples[0].point).norm() > CLEAR_OF_END;
    crossing.slant().abs() > CLEAR_SLANT && is_apart(other.start()) && is_apart(other.end())
}

/// The closed loops that the parts make. It has no pieces if there are no parts.
///
/// Where candidates meet tangentially, a few micrometres of a false one can pass the probe, and a
/// true one can fail it. So loops are searched for, and what is left over must lie along them.
pub fn closed(parts: Vec<Piece>, hint: &'static str) -> Result<Curve> {
    let mut stray = Vec3::zeros();
    for gap in [MEETING, 10.0 * MEETING, 100.0 * MEETING] {
        let (loops, rest) = loops(&parts, gap);
        let curve = Curve::new(loops.into_iter().map(|run| (merged(run), true)));
        let strays = |part: &&Piece| {
            let is_far = |fraction: f64| {
                curve.nearest(&part.part_way(fraction).point).is_none_or(|foot| foot.distance.abs() > gap)
            };
            part.rough_length() > 10.0 * gap && [0.0, 0.5, 1.0].into_iter().any(is_far)
        };
        let strays: Vec<&Piece> = rest.into_iter().filter(strays).collect();
        let leads_nowhere =
            |part: &&&Piece| parts.iter().all(|next| (next.start().point - part.end().point).norm() > gap);
        match strays.iter().find(leads_nowhere).or(strays.first()) {
            Some(part) => stray = part.end().point,
            None => return Ok(curve),
        }
    }
    invalid(format!("the outline of the result does not close near {}", place(&stray)), hint)
}

/// The loops, and the parts that are in none.
fn loops(parts: &[Piece], gap: f64) -> (Vec<Vec<Piece>>, Vec<&Piece>) {
    let start =
        |(index, part): (usize, &Piece)| GeomWithData::<[f64; 3], _>::new(part.start().point.into(), index);
    let starts = RTree::bulk_load(parts.iter().enumerate().map(start).collect());
    let ways_on = |part: &Piece| {
        let end = part.end();
        let mut ways: Vec<usize> =
            starts.locate_within_distance(end.point.into(), gap * gap).map(|found| found.data).collect();
        // The nearest first, and then the leftmost, which keeps loops that touch in a point apart.
        let rank = |way: &usize| {
            let next = parts[*way].start();
            let turn = end.tangent.cross(&next.tangent).z.atan2(end.tangent.dot(&next.tangent));
            ((next.point - end.point).norm() / SHORTEST).floor() * 10.0 - turn
        };
        ways.sort_by(|a, b| rank(a).total_cmp(&rank(b)).then(a.cmp(b)));
        ways
    };
    let ways: Vec<Vec<usize>> = parts.iter().map(ways_on).collect();
    let lengths: Vec<f64> = parts.iter().map(Piece::rough_length).collect();
    let mut order: Vec<usize> = (0..parts.len()).collect();
    order.sort_by(|a, b| lengths[*b].total_cmp(&lengths[*a]));
    let (mut is_used, mut seen_from, mut loops) =
        (vec![false; parts.len()], vec![usize::MAX; parts.len()], Vec::new());
    for first in order.into_iter().take_while(|first| lengths[*first] > 4.0 * gap && check().is_ok()) {
        // A depth-first search for the way back, with how many ways on have been tried from each part.
        let mut path = if is_used[first] { Vec::new() } else { vec![(first, 0)] };
        while let Some((at, tried)) = path.last_mut() {
            let way = ways[*at].get(*tried).copied();
            *tried += 1;
            match way {
                None => drop(path.pop()),
                Some(way) if way == first => break,
                Some(way) if is_used[way] || seen_from[way] == first => {}
                Some(way) => {
                    seen_from[way] = first;
                    path.push((way, 0));
                }
            }
        }
        path.iter().for_each(|(at, _)| is_used[*at] = true);
        // A loop starts with its earliest candidate, which is the blank's if it has any.
        let earliest = (0..path.len()).min_by_key(|at| path[*at].0).unwrap_or(0);
        path.rotate_left(earliest);
        loops.extend((!path.is_empty()).then_some(path));
    }
    loops.sort_by_key(|path| path[0].0);
    let loops = loops.into_iter().map(|path| path.into_iter().map(|(at, _)| parts[at].clone()).collect());
    (
        loops.collect(),
        parts.iter().zip(is_used).filter(|(_, is_used)| !is_used).map(|(part, _)| part).collect(),
    )
}

/// Joins neighbours that were cut from one piece.
pub fn merged(run: Vec<Piece>) -> Vec<Piece> {
    let follows = |a: &Piece, b: &Piece| {
        Rc::ptr_eq(&a.track, &b.track) && a.end().t == b.start().t && a.source == b.source
    };
    let join = |group: &[Piece]| {
        let later = group.iter().flat_map(|piece| &piece.samples[1..]);
        Piece { samples: [group[0].start()].into_iter().chain(later).copied().collect(), ..group[0].clone() }
    };
    let mut run = run;
    if run.len() > 1 && follows(&run[run.len() - 1], &run[0]) {
        let wrapped = run.chunk_by(follows).next_back().map_or(0, <[Piece]>::len);
        run.rotate_right(wrapped);
    }
    run.chunk_by(follows).map(join).collect()
}
