//! A sheet with its pattern, its leans and its passes, and the ways in which those are mended.

use super::drive_surface::{Place, Sheet};
use super::gouge_avoidance::{clear_passes, cleared};
use super::guide_field::Pattern;
use super::pass::Pass;
use super::stepover::Layout;
use super::strategy::{Refusal, choose};
use super::tool_axis::Leans;
use super::{GRAZE, Job};
use crate::geometry::{Result, Vec3};
use crate::machining::Pose;

/// Times that a sheet is halved in search of pieces that each have a pattern.
const MAX_SPLITS: usize = 4;
/// The share of the tolerance at which the passes are first spaced.
const AIM: f64 = 0.99;
/// Scallops up to this many tolerances come from the spacing, which is then narrowed, at most `RESPACINGS`
/// times. Higher ones are islands that the passes have missed.
const NEAR_MISS: f64 = 1.1;
const RESPACINGS: usize = 2;
/// A gouge below this share of the tolerance is mended where it is.
const SHALLOW: f64 = 0.4;

pub struct Region {
    pub sheet: Sheet,
    pub pattern: Pattern,
    pub passes: Vec<Vec<Pose>>,
    leans: Leans,
    /// The scallop for which the passes are spaced.
    aim: f64,
    respacings: usize,
    /// Times that it has gouged.
    gouges: i32,
}

impl Region {
    /// The regions of a sheet. It is divided if the cutter must lean different ways in different parts of it.
    pub fn cover(job: Job, sheet: &Sheet) -> Result<Vec<Self>> {
        let (mut open, mut regions) = (vec![(sheet.clone(), 0)], Vec::new());
        while let Some((sheet, splits)) = open.pop() {
            let refusal = match Self::new(job, &sheet) {
                Ok(region) => {
                    regions.push(region);
                    continue;
                }
                Err(refusal) => refusal,
            };
            let has_hope = splits < MAX_SPLITS
                && matches!(&refusal, Refusal::Blocked(clash, _) if job.can_reach(&sheet, &clash.place));
            let Some(halves) = has_hope.then(|| sheet.halves()).flatten() else {
                return Err(refusal.error(&sheet, job.cutter));
            };
            open.extend(halves.into_iter().rev().map(|half| (half, splits + 1)));
        }
        Ok(regions)
    }

    fn new(job: Job, sheet: &Sheet) -> std::result::Result<Self, Refusal> {
        let (pattern, leans) = choose(job, sheet)?;
        let aim = AIM * job.options.tolerance;
        let mut region =
            Self { sheet: sheet.clone(), pattern, passes: Vec::new(), leans, aim, respacings: 0, gouges: 0 };
        region.lay(job)?;
        Ok(region)
    }

    fn lay(&mut self, job: Job) -> std::result::Result<(), Refusal> {
        let mut layout = Layout::new(&self.sheet, job.cutter, &self.pattern, self.leans.clone(), self.aim);
        layout.sag *= 0.5f64.powi(self.gouges);
        self.passes = clear_passes(job, &mut layout)?;
        self.leans = layout.leans;
        Ok(())
    }

    /// Takes its passes out of those `pits` that they have cut, which are points of the part with their normals.
    /// A move that is only a little too deep is lifted. Otherwise the cutter must lean more. False if it has cut none.
    pub fn relieve(&mut self, job: Job, pits: &[(Vec3, Vec3)]) -> Result<bool> {
        let (cutter, mut has_changed) = (job.cutter, false);
        for poses in &mut self.passes {
            let mut pass = Pass::new(poses.clone(), cutter);
            for (point, normal) in pits {
                let Some(found) = pass.approach(cutter, point, -2.0 * GRAZE, 0.0) else { continue };
                let first = (found.place as usize).min(poses.len() - 2);
                let ends = &mut poses[first..first + 2];
                ends.iter_mut().for_each(|pose| pose.tip -= normal * found.distance);
                if -found.distance > SHALLOW * job.options.tolerance
                    || ends.iter().any(|pose| job.part.clearance(cutter, pose).0 < -GRAZE)
                {
                    return self.steepen(job).map(|()| true);
                }
                // A new spacing would undo this.
                (pass, has_changed, self.respacings) = (Pass::new(poses.clone(), cutter), true, RESPACINGS);
            }
        }
        Ok(has_changed)
    }

    /// Lays the passes again with more lean everywhere, and with shorter moves.
    fn steepen(&mut self, job: Job) -> Result<()> {
        self.gouges += 1;
        let leans: Vec<_> = Leans::places().into_iter().map(|place| (place, self.leans.at(&place))).collect();
        self.leans = self.leans.above(&leans, 0.5, job.options.leans[1]);
        self.lay(job).map_err(|refusal| refusal.error(&self.sheet, job.cutter))
    }

    /// Changes the passes to take down those of these heights that are above the tolerance.
    pub fn smooth(&mut self, job: Job, spots: &[(Place, f64)]) -> Result<()> {
        let tolerance = job.options.tolerance;
        let mut rough: Vec<&(Place, f64)> = spots.iter().filter(|spot| spot.1 > tolerance).collect();
        rough.sort_by(|a, b| b.1.total_cmp(&a.1));
        let Some((_, highest)) = rough.first() else { return Ok(()) };
        let mended = if *highest < NEAR_MISS * tolerance && self.respacings < RESPACINGS {
            self.respacings += 1;
            self.aim *= (AIM * tolerance / highest).powi(self.respacings as i32);
            self.lay(job)
        } else {
            self.respacings = RESPACINGS;
            let places: Vec<Place> = rough.iter().map(|spot| spot.0).collect();
            // Half the tolerance keeps the ridges between the new passes below it.
            let mut layout =
                Layout::new(&self.sheet, job.cutter, &self.pattern, self.leans.clone(), 0.5 * self.aim);
            cleared(job, &mut layout, |layout| layout.touch_up(&places))
                .map(|passes| self.passes.extend(passes))
        };
        mended.map_err(|refusal| refusal.error(&self.sheet, job.cutter))
    }
}
