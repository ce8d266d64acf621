//! Makes the passes of a sheet clear the whole part, and makes up along the border for what that takes away.

use super::boundary::Border;
use super::drive_surface::Place;
use super::stepover::{Layout, Run};
use super::strategy::{Clash, Refusal};
use super::tool_axis::Leans;
use super::{GRAZE, Job};
use crate::geometry::{self, Vec3};
use crate::machining::Pose;
use crate::numeric::{check, parallel_map};

/// Times that the lean is raised where a pass gouges.
const ATTEMPTS: usize = 6;

/// A pose, and its least clearance with the place of that.
struct Stop {
    place: Place,
    on_sheet: bool,
    pose: Pose,
    hit: (f64, Vec3),
}

/// The passes that finish a sheet and gouge nothing.
pub fn clear_passes(job: Job, layout: &mut Layout) -> Result<Vec<Vec<Pose>>, Refusal> {
    let border = Border::new(layout.sheet, job.cutter, job.options.tolerance);
    let cover = |layout: &Layout| Ok(parallel_map(&layout.cover()?, 1_000_000, |run| border.shortened(run)));
    let mut passes = cleared(job, layout, cover)?;
    let stretches = border.unfinished(&passes);
    let along = |layout: &Layout| Ok(stretches.iter().map(|places| layout.run(places, None)).collect());
    passes.extend(cleared(job, layout, along)?);
    Ok(passes)
}

/// The passes that `lay` gives, with the lean raised until no pose on the sheet gouges. Beyond its borders,
/// they end before that.
pub fn cleared<'a>(
    job: Job,
    layout: &mut Layout<'a>,
    lay: impl Fn(&Layout<'a>) -> geometry::Result<Vec<Run>>,
) -> Result<Vec<Vec<Pose>>, Refusal> {
    let Job { part, options, .. } = job;
    let mut attempt = 0;
    loop {
        attempt += 1;
        let runs = lay(layout)?.into_iter().map(|run| stops(job, layout, &run));
        let runs = runs.collect::<geometry::Result<Vec<_>>>()?;
        let gouges = || runs.iter().flatten().filter(|stop| stop.on_sheet && stop.hit.0 < -GRAZE);
        let Some(worst) = gouges().min_by(|a, b| a.hit.0.total_cmp(&b.hit.0)) else {
            // The run-in and the run-out also stop where the cutter could not back off.
            let is_free = |stop: &Stop| {
                stop.on_sheet
                    || part.clearance(layout.cutter, &stop.pose.lifted(options.retract)).0
                        >= 0.2 * options.retract
            };
            let trimmed = |stops: &[Stop]| {
                let kept = &stops[stops.iter().position(is_free)?..=stops.iter().rposition(is_free)?];
                (kept.len() > 1).then(|| kept.iter().map(|stop| stop.pose).collect())
            };
            return Ok(runs
                .iter()
                .flat_map(|run| run.split(|stop| stop.hit.0 < -GRAZE))
                .filter_map(trimmed)
                .collect());
        };
        if attempt == ATTEMPTS {
            return Err(Refusal::Blocked(
                Clash { place: worst.place, pose: worst.pose, hit: worst.hit },
                0.0,
            ));
        }
        let mut deepest: Vec<&Stop> = gouges().collect();
        deepest.sort_by(|a, b| {
            Leans::node(&a.place).cmp(&Leans::node(&b.place)).then(a.hit.0.total_cmp(&b.hit.0))
        });
        deepest.dedup_by_key(|stop| Leans::node(&stop.place));
        let needed = parallel_map(&deepest, 5 * part.cost(), |&&Stop { place, .. }| {
            Ok((place, job.raised(&place, layout.leans.at(&place), |lean| layout.leaning(&place, lean).0)?))
        });
        check()?;
        let needed = needed
            .into_iter()
            .collect::<Result<Vec<_>, _>>()
            .map_err(|clash| Refusal::Blocked(clash, 0.0))?;
        layout.leans = layout.leans.above(&needed, 0.25 * ((1 << attempt) - 2) as f64, options.leans[1]);
    }
}

/// The poses of a run with their clearances. Where it has to break off, it has one more on the border.
fn stops(Job { part, cutter, options }: Job, layout: &Layout, run: &Run) -> geometry::Result<Vec<Stop>> {
    let sheet = layout.sheet;
    let stop = |&(place, mut pose): &(Place, Pose)| {
        let mut hit = if check().is_ok() { part.clearance(cutter, &pose) } else { Default::default() };
        let on_sheet = sheet.holds(&place);
        // Beyond the border the surface is a guess, and a pose that only grazes the part is worth keeping.
        if !on_sheet && (-0.5 * options.tolerance..-GRAZE).contains(&hit.0) {
            pose.tip -= sheet.at(&place).normal * hit.0;
            hit = part.clearance(cutter, &pose);
        }
        Stop { place, on_sheet, pose, hit }
    };
    let given: Vec<(Place, Pose)> = run.places.iter().copied().zip(run.pass.poses.iter().copied()).collect();
    let mut stops = parallel_map(&given, part.cost(), stop);
    // Over a neighbouring face, a move may gouge although neither of its ends does.
    let pairs: Vec<&[Stop]> = stops.windows(2).collect();
    let is_unsure =
        |pair: &[Stop]| pair.iter().any(|end| !end.on_sheet) && pair.iter().all(|end| end.hit.0 >= -GRAZE);
    let unsure: Vec<usize> = (0..pairs.len()).filter(|at| is_unsure(pairs[*at])).collect();
    let middles = parallel_map(&unsure, part.cost(), |at| {
        let (from, to) = (&pairs[*at][0], &pairs[*at][1]);
        let (place, pose) = (0.5 * (from.place + to.place), from.pose.toward(&to.pose, 0.5));
        Stop { place, on_sheet: false, pose, hit: part.clearance(cutter, &pose) }
    });
    for (at, middle) in unsure.into_iter().zip(middles).rev().filter(|(_, own)| own.hit.0 < -2.0 * GRAZE) {
        stops.insert(at + 1, middle);
    }
    for at in (1..stops.len()).rev() {
        let [on, off] = if stops[at].on_sheet { [at, at - 1] } else { [at - 1, at] }.map(|at| &stops[at]);
        if on.on_sheet && !off.on_sheet && off.hit.0 < -GRAZE {
            let (mut within, mut beyond) = (on.place, off.place);
            for _ in 0..12 {
                let middle = 0.5 * (within + beyond);
                *(if sheet.holds(&middle) { &mut within } else { &mut beyond }) = middle;
            }
            if within != on.place {
                stops.insert(at, stop(&(within, layout.pose(&within).0)));
            }
        }
    }
    check()?;
    Ok(stops)
}
