//! Plans each drive surface of a part, repairs the passes until together they hold the tolerance, and links them.

use super::collision::Part;
use super::cutter::Cutter;
use super::drive_surface::{DriveSurface, Uv};
use super::linking::{Move, fed, linked, ordered};
use super::repair::Region;
use super::strategy::UNREACHED;
use super::verify::{Scallops, scallops};
use super::{Job, Options};
use crate::geometry::{Result, invalid, place, size};
use crate::machining::Pose;
use crate::tolerance::toolpath::MAX_GOUGE;

/// Times that the passes are measured before the tolerance is called out of reach.
const ROUNDS: usize = 8;

pub struct Plan {
    pub passes: Vec<Vec<Pose>>,
    /// The passes with their entries, exits and links.
    pub path: Vec<Move>,
    pub scallops: Scallops,
}

pub fn plan(part: &Part, cutter: &Cutter, options: &Options) -> Result<Plan> {
    part.require_unfolded()?;
    let (job, mut regions, mut round) = (Job { part, cutter, options }, Vec::new(), 0);
    for drive in part.drive_surfaces() {
        regions.extend(Region::cover(job, drive)?);
    }
    let drives: Vec<DriveSurface> = regions.iter().map(|region| region.drive.clone()).collect();
    loop {
        let mut passes = Vec::new();
        for region in &regions {
            passes.extend(ordered(region.passes.clone(), region.pattern.orientation, passes.last()));
        }
        let moves: Vec<Move> = passes.iter().flat_map(|pass| fed(pass, options.retract)).collect();
        let scallops = scallops(&drives, cutter, &moves, 0.0, options.resolution)?;
        let gouges = scallops.lowest.0 < -MAX_GOUGE;
        if !gouges && scallops.highest.0 <= options.tolerance {
            return Ok(Plan { path: linked(&passes, part, cutter, options)?, passes, scallops });
        }
        round += 1;
        if gouges && round == ROUNDS {
            let (depth, near) = (size(-scallops.lowest.0), place(&scallops.lowest.1));
            let message = format!("no path was found that does not gouge: {depth} at {near}");
            return invalid(message, "use a smaller cutter, or a larger least lean");
        }
        if round == ROUNDS {
            let (height, near) = (size(scallops.highest.0), place(&scallops.highest.1));
            return invalid(format!("the cutter cannot reach {near}: it leaves {height} there"), UNREACHED);
        }
        // A gouge may come from the passes of another drive surface.
        let spots = drives
            .iter()
            .zip(&scallops.spots)
            .flat_map(|(drive, own)| own.iter().map(move |spot| (drive, spot)));
        let gouged_point =
            |(drive, (uv, _)): (&DriveSurface, &(Uv, f64))| (drive.point(uv), drive.at(uv).normal);
        let gouged: Vec<_> = spots.filter(|(_, spot)| spot.1 < -MAX_GOUGE).map(gouged_point).collect();
        for (region, spots) in regions.iter_mut().zip(&scallops.spots) {
            if !region.relieve(job, &gouged)? {
                region.smooth(job, spots)?;
            }
        }
    }
}
