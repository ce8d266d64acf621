//! The stock that a path really leaves, and any that it should not have taken.

use super::cutter::{Cutter, Pose};
use super::pass::Pass;
use super::planner::Move;
use super::sheet::{Part, Place, Sheet};
use crate::geometry::{Result, Vec3, invalid};
use crate::numeric::linear::Small;
use crate::numeric::minimum::descend;
use crate::numeric::{check, parallel_map};

/// The highest samples of each sheet that are followed up to their ridges, and the lowest down.
const REFINED: [usize; 2] = [32, 8];
/// Below this distance, in mm, the height along the normal is no different.
const SLANTED: f64 = 2e-3;
const MAX_POSES: usize = 2_000_000;

pub struct Marks {
    /// The highest scallop and the deepest gouge, which is negative, with their places.
    pub highest: (f64, Vec3),
    pub lowest: (f64, Vec3),
    /// Points of the part with the height left at each, sheet by sheet and row by row.
    pub map: Vec<(Vec3, f64)>,
}

/// The runs of feed moves, cut up finely enough that no approach hides between two poses.
fn passes(path: &[Move], cutter: &Cutter) -> Result<Vec<Pass>> {
    let (mut runs, mut count): (Vec<Vec<Pose>>, usize) = (Vec::new(), 0);
    for (index, pair) in path.windows(2).enumerate().filter(|(_, pair)| pair[1].cutting) {
        let [from, to] = [pair[0].pose, pair[1].pose];
        if index == 0 || !pair[0].cutting {
            runs.push(vec![from]);
        }
        let steps = (4.0 * (to.tip - from.tip).norm() / cutter.radius + 20.0 * (to.axis - from.axis).norm())
            as usize
            + 1;
        count = count.saturating_add(steps);
        if count > MAX_POSES || from.axis.dot(&to.axis) < -0.99 {
            return invalid(
                format!(
                    "move {} turns the tool over, or the path needs more than {MAX_POSES} poses",
                    index + 1
                ),
                "",
            );
        }
        let last = runs.len() - 1;
        runs[last].extend((1..=steps).map(|step| from.toward(&to, step as f64 / steps as f64)));
    }
    if runs.is_empty() {
        invalid("the path has no feed move", "")
    } else {
        Ok(runs.into_iter().map(|poses| Pass::new(poses, cutter)).collect())
    }
}

/// The heights at `count` × `count` points of each sheet. `tooth` is the feed for each tooth, or 0.
pub fn marks(part: &Part, cutter: &Cutter, path: &[Move], tooth: f64, count: usize) -> Result<Marks> {
    let passes = passes(path, cutter)?;
    let distance = |point: &Vec3| {
        // The nearest pass goes first, so that most others are ruled out at a glance.
        let nearer = |best: (f64, usize), (index, pose): (usize, &Pose)| match cutter
            .distance_within(pose, point, best.0)
        {
            own if own < best.0 => (own, index),
            _ => best,
        };
        let samples = passes
            .iter()
            .enumerate()
            .flat_map(|(index, pass)| pass.poses.iter().step_by(8).map(move |pose| (index, pose)));
        let first = samples.fold((f64::INFINITY, 0), nearer).1;
        let least = passes[first].stock(cutter, point, f64::INFINITY, tooth);
        passes
            .iter()
            .enumerate()
            .filter(|(index, _)| *index != first)
            .fold(least, |least, (_, pass)| pass.stock(cutter, point, least, tooth))
    };
    // On the flank of a ridge the distance runs aslant, and the height along the normal is a little more.
    let height = |sheet: &Sheet, place: &Place| {
        let here = sheet.at(place);
        let straight = distance(&here.point);
        if straight < SLANTED {
            return straight;
        }
        straight / (1.0 - distance(&(here.point + here.normal * straight)) / straight).clamp(0.5, 1.0)
    };
    let cost = 3000 + 15 * passes.iter().map(|pass| pass.poses.len() as u64).sum::<u64>();
    let mut marks = Marks {
        highest: (f64::NEG_INFINITY, Vec3::zeros()),
        lowest: (f64::INFINITY, Vec3::zeros()),
        map: Vec::new(),
    };
    crate::numeric::spend(cost * (count * count * part.sheets().len()) as u64);
    check()?;
    for sheet in part.sheets() {
        let places: Vec<Place> = (0..count * count)
            .map(|at| Place::new((at / count) as f64, (at % count) as f64) / (count - 1) as f64)
            .collect();
        let map = parallel_map(&places, cost, |place| {
            (sheet.point(place), if check().is_ok() { height(sheet, place) } else { 0.0 })
        });
        let mut order: Vec<usize> = (0..map.len()).collect();
        order.sort_by(|a, b| map[*a].1.total_cmp(&map[*b].1));
        let starts: Vec<(usize, f64)> = order
            .iter()
            .rev()
            .take(REFINED[0])
            .map(|at| (*at, -1.0))
            .chain(order.iter().take(REFINED[1]).map(|at| (*at, 1.0)))
            .collect();
        let refine = |&(at, sign): &(usize, f64)| {
            let signed = |place: &[f64]| sign * height(sheet, &Place::from_column_slice(place));
            let (low, high) = (
                places[at].map(|x| (x - 1.5 / count as f64).max(0.0)),
                places[at].map(|x| (x + 1.5 / count as f64).min(1.0)),
            );
            let start = (Small::from_slice(places[at].as_slice()), sign * map[at].1);
            let (place, value) = descend(signed, start, [low.as_slice(), high.as_slice()], 0.1, 2e-3);
            (sign * value, sheet.point(&Place::from_column_slice(&place)))
        };
        for found in parallel_map(&starts, 100 * cost, refine) {
            marks.highest = if found.0 > marks.highest.0 { found } else { marks.highest };
            marks.lowest = if found.0 < marks.lowest.0 { found } else { marks.lowest };
        }
        marks.map.extend(map);
        check()?;
    }
    Ok(marks)
}
