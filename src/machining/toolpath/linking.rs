//! Puts passes in order, and joins them by entries, exits and rapid moves.

use std::f64::consts::TAU;

use nalgebra::Rotation3;

use super::Options;
use super::collision::Part;
use super::cutter::Cutter;
use super::tool_axis::Orientation;
use crate::geometry::{Result, Vec3, angle_between, invalid, place};
use crate::machining::Pose;
use crate::numeric::{check, parallel_map};
use crate::tolerance::toolpath::{GOUGE_ALLOWANCE, SAME_AXIS};

#[derive(Clone, Copy)]
pub struct Move {
    pub pose: Pose,
    /// Whether the move that arrives here is at feed.
    pub cutting: bool,
}

/// The passes of a drive surface, each followed by the nearest that is left, so that those on one side of a hole
/// stay together. A cutter that tilts along its feed runs every pass the way it tilts. Any other goes to and fro.
pub fn ordered(
    mut passes: Vec<Vec<Pose>>,
    orientation: Orientation,
    before: Option<&Vec<Pose>>,
) -> Vec<Vec<Pose>> {
    let is_backward = match orientation {
        Orientation::Twisted(twist) if twist.sin().abs() < 0.5 => Some(twist.cos() < 0.0),
        _ => None,
    };
    let ends = |pass: &Vec<Pose>| [pass[0].tip, pass[pass.len() - 1].tip];
    let mut done: Vec<Vec<Pose>> = Vec::new();
    while !passes.is_empty() {
        let apart = |at: &usize| {
            let ([a, b], [c, d]) = (ends(&passes[*at]), ends(&done[done.len() - 1]));
            ((a - c).norm() + (b - d).norm()).min((a - d).norm() + (b - c).norm())
        };
        // The order of laying holds unless another pass is much nearer, so that none is left behind.
        let nearest =
            (0..passes.len()).filter(|_| !done.is_empty()).min_by(|a, b| apart(a).total_cmp(&apart(b)));
        let mut pass = passes.remove(nearest.filter(|at| apart(at) < 0.3 * apart(&0)).unwrap_or(0));
        let (end, [first, last]) = (done.last().or(before).map(|pass| ends(pass)[1]), ends(&pass));
        if is_backward.unwrap_or_else(|| end.is_some_and(|end| (last - end).norm() < (first - end).norm())) {
            pass.reverse();
        }
        done.push(pass);
    }
    done
}

/// Stops on a way round the whole part, on which the tool points at its middle. `way` is 1 for the shorter side.
fn orbit(from: &Pose, to: &Pose, way: f64, part: &Part, cutter: &Cutter) -> Vec<Pose> {
    let (middle, radius) = part.sphere();
    let far = 1.1 * radius + 2.0 * cutter.widest;
    let perpendicular = from.axis.cross(&Vec3::ith(from.axis.iamin(), 1.0)).normalize();
    let hinge = from.axis.cross(&to.axis).try_normalize(SAME_AXIS).unwrap_or(perpendicular);
    let turn = angle_between(&from.axis, &to.axis) - if way < 0.0 { TAU } else { 0.0 };
    let steps = (turn.abs() / 0.4) as usize + 1;
    let stop = |step: usize| {
        let axis = Rotation3::new(hinge * (turn * step as f64 / steps as f64)) * from.axis;
        Pose { tip: middle + axis * far, axis }
    };
    let out = |pose: &Pose| pose.lifted(far - (pose.tip - middle).dot(&pose.axis));
    [out(from)].into_iter().chain((0..=steps).map(stop)).chain([out(to)]).collect()
}

/// A pass that is entered and left along the tool's axis, from the rapid move that arrives above its start.
pub fn fed(pass: &[Pose], retract: f64) -> impl Iterator<Item = Move> {
    let feeds = pass.iter().copied().chain([pass[pass.len() - 1].lifted(retract)]);
    let entry = Move { pose: pass[0].lifted(retract), cutting: false };
    [entry].into_iter().chain(feeds.map(|pose| Move { pose, cutting: true }))
}

/// The passes with their entries and exits. The rapid moves between them go as high as they must.
pub fn linked(passes: &[Vec<Pose>], part: &Part, cutter: &Cutter, options: &Options) -> Result<Vec<Move>> {
    let is_clear = |from: &Pose, to: &Pose, least: f64| {
        let steps = (((to.tip - from.tip).norm() + 4.0 * cutter.widest * (to.axis - from.axis).norm())
            / (0.5 * cutter.radius)) as usize
            + 2;
        let poses: Vec<Pose> = (1..=steps).map(|step| from.toward(to, step as f64 / steps as f64)).collect();
        from.axis.dot(&to.axis) > -0.9
            && parallel_map(&poses, part.cost(), |pose| part.clearance(cutter, pose).0)
                .iter()
                .all(|gap| *gap >= least)
    };
    // The least clearance of a rapid move.
    let least = 0.05 * options.retract;
    let mut path: Vec<Move> = Vec::new();
    let rapid = |pose: Pose| Move { pose, cutting: false };
    for pass in passes {
        check()?;
        let (first, last) = (pass[0], pass[pass.len() - 1]);
        let (entry, exit) = (first.lifted(options.retract), last.lifted(options.retract));
        let blocked = |pose: &Pose| {
            invalid(
                format!("the cutter has no clear way to or from {}", place(&pose.tip)),
                "change `retract`, or split the part",
            )
        };
        if !is_clear(&first, &entry, -GOUGE_ALLOWANCE) || !is_clear(&last, &exit, -GOUGE_ALLOWANCE) {
            return blocked(&first);
        }
        if let Some(before) = path.last().map(|before| before.pose) {
            let over = |pose: &Pose| part.height(&pose.axis) - pose.tip.dot(&pose.axis) + cutter.radius;
            let lifts = [0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0]
                .map(|fraction| fraction * over(&before).max(over(&entry)).max(cutter.radius));
            let over_top = |by: &f64| {
                if *by > 0.0 { vec![before.lifted(*by), entry.lifted(*by)] } else { Vec::new() }
            };
            // Where there is no room above, the way back along the pass is known to be free.
            let retraced = pass.iter().rev().step_by(3).map(|pose| pose.lifted(options.retract)).collect();
            let is_free = |stops: &Vec<Pose>| {
                [&[before], &stops[..], &[entry]]
                    .concat()
                    .windows(2)
                    .all(|pair| is_clear(&pair[0], &pair[1], least))
            };
            let stops = lifts[..3]
                .iter()
                .map(over_top)
                .chain([retraced])
                .chain(lifts[3..].iter().map(over_top))
                .chain([1.0, -1.0].map(|way| orbit(&before, &entry, way, part, cutter)))
                .find(is_free);
            let Some(stops) = stops else {
                // Beside a wall that is parallel to the axis, the cutter leaves and returns at feed.
                let clears_at_feed = |[up, down]: &[Pose; 2]| {
                    is_clear(&before, up, -GOUGE_ALLOWANCE)
                        && is_clear(&entry, down, -GOUGE_ALLOWANCE)
                        && is_clear(up, down, least)
                };
                let mut ways = lifts[1..].iter().map(|by| [before.lifted(*by), entry.lifted(*by)]);
                let Some([up, down]) = ways.find(clears_at_feed) else { return blocked(&first) };
                path.extend([Move { pose: up, cutting: true }, rapid(down)]);
                path.extend(fed(pass, options.retract).skip(1));
                continue;
            };
            path.extend(stops.into_iter().map(rapid));
        }
        path.extend(fed(pass, options.retract));
    }
    Ok(path)
}
