//! What the border of a drive surface asks of the passes: how far they must run over it, and where they miss it.

use super::cutter::Cutter;
use super::drive_surface::{DriveSurface, Uv};
use super::pass::Pass;
use super::stepover::Run;
use crate::geometry::{SAME, Vec3};
use crate::machining::Pose;
use crate::numeric::parallel_map;
use crate::tolerance::toolpath::{SHORTEST_MOVE, SHORTEST_MOVE_FRACTION};

/// The most points to a side of a drive surface's square at which its border is searched for stock.
const BORDER_POINTS: f64 = 1500.0;
/// A pass goes on for this fraction of the cutter's radius after it has finished its last point.
const OVERRUN: f64 = 0.01;

pub struct Border<'a> {
    drive: &'a DriveSurface,
    cutter: &'a Cutter,
    tolerance: f64,
    /// The outline and the holes, with several points to the width of a scallop.
    loops: Vec<Vec<(Uv, Vec3)>>,
}

impl<'a> Border<'a> {
    pub fn new(drive: &'a DriveSurface, cutter: &'a Cutter, tolerance: f64) -> Self {
        let step = 0.3 * (tolerance * cutter.radius).sqrt();
        let borders = drive.borders(drive.size.map(|size| (step / size).max(1.0 / BORDER_POINTS)));
        let located = |uvs: &Vec<Uv>| uvs.iter().map(|uv| (*uv, drive.point(uv))).collect();
        Self { drive, cutter, tolerance, loops: borders.iter().map(located).collect() }
    }

    /// A run without the ends in which the cutter only draws away from the drive surface, or has yet to arrive.
    pub fn shortened(&self, Run { uvs, pass }: &Run) -> Run {
        let (end, is_on) = (uvs.len() - 1, |uv: &Uv| self.drive.holds(uv));
        let (first, last) = (uvs.iter().position(is_on), uvs.iter().rposition(is_on));
        // The parameters at which the poses between two finish the border, and a little more than their strip.
        let finishing = |from: usize, to: usize| -> Vec<f64> {
            let stretch = Pass::new(pass.poses[from..=to].to_vec(), self.cutter);
            let approach = |(_, point): &(Uv, Vec3)| {
                Some(from as f64 + stretch.approach(self.cutter, point, 1.3 * self.tolerance, 0.0)?.parameter)
            };
            self.loops.iter().flatten().filter(|_| from < to).filter_map(approach).collect()
        };
        let overrun = |parameter: f64| {
            let index = (parameter as usize).min(end - 1);
            OVERRUN * self.cutter.radius
                / (pass.poses[index + 1].tip - pass.poses[index].tip).norm().max(SAME)
        };
        let starts =
            finishing(0, first.unwrap_or(end)).into_iter().map(|parameter| parameter - overrun(parameter));
        let stops =
            finishing(last.unwrap_or(0), end).into_iter().map(|parameter| parameter + overrun(parameter));
        let from = starts
            .reduce(f64::min)
            .map_or(0.0, |parameter| parameter.clamp(0.0, first.unwrap_or(end) as f64));
        let to = stops.reduce(f64::max).unwrap_or(f64::INFINITY).clamp(last.unwrap_or(0) as f64, end as f64);
        let inner = (1..end)
            .map(|at| at as f64)
            .filter(|at| from + SHORTEST_MOVE_FRACTION < *at && *at < to - SHORTEST_MOVE_FRACTION);
        let stop = |at: f64| {
            let index = (at as usize).min(end - 1);
            (uvs[index].lerp(&uvs[index + 1], at - index as f64), pass.between(at))
        };
        let (uvs, poses) = [from].into_iter().chain(inner).chain([to]).map(stop).unzip();
        Run { uvs, pass: Pass::new(poses, self.cutter) }
    }

    /// The stretches about the points that some passes leave too high. A pose beyond the border finishes
    /// nothing of the drive surface that some pose on the border does not, so a pass along these makes up for it.
    pub fn unfinished(&self, passes: &[Vec<Pose>]) -> Vec<Vec<Uv>> {
        let Self { cutter, tolerance, .. } = *self;
        let passes: Vec<Pass> = passes.iter().map(|poses| Pass::new(poses.clone(), cutter)).collect();
        let is_high = |(_, point): &(Uv, Vec3)| {
            !passes.iter().any(|pass| pass.stock(cutter, point, 1.01 * tolerance, 0.0) <= tolerance)
        };
        let mut stretches = Vec::new();
        for border in &self.loops {
            let verdicts = parallel_map(border, 20_000 + 200 * passes.len() as u64, is_high);
            let high: Vec<Vec3> =
                border.iter().zip(verdicts).filter(|own| own.1).map(|own| own.0.1).collect();
            let is_needed =
                |at: &usize| high.iter().any(|high| (border[*at].1 - high).norm() <= 0.5 * cutter.radius);
            let needed: Vec<usize> = (0..border.len()).filter(is_needed).collect();
            for stretch in needed.chunk_by(|a, b| a + 1 == *b) {
                let mut kept = stretch.to_vec();
                kept.dedup_by(|a, b| (border[*a].1 - border[*b].1).norm() < SHORTEST_MOVE);
                stretches.extend((kept.len() > 1).then(|| kept.iter().map(|at| border[*at].0).collect()));
            }
        }
        stretches
    }
}
