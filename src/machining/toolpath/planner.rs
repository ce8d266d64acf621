//! Plans each sheet of a part, mends the passes until together they hold the tolerance, and links them.

use super::collision::Part;
use super::cutter::Cutter;
use super::drive_surface::{Place, Sheet};
use super::linking::{Move, fed, linked, ordered};
use super::repair::Region;
use super::strategy::UNREACHED;
use super::verify::{Marks, marks};
use super::{GRAZE, Job, Options};
use crate::geometry::{Result, invalid, place, size};
use crate::machining::Pose;

/// Times that the passes are measured before the tolerance is called out of reach.
const ROUNDS: usize = 8;
/// The deepest gouge that is accepted: a graze at the poses, another between them, and one in hand.
const GOUGE: f64 = 3.0 * GRAZE;

pub struct Plan {
    pub passes: Vec<Vec<Pose>>,
    /// The passes with their entries, exits and links.
    pub path: Vec<Move>,
    pub marks: Marks,
}

pub fn plan(part: &Part, cutter: &Cutter, options: &Options) -> Result<Plan> {
    part.require_unfolded()?;
    let (job, mut regions, mut round) = (Job { part, cutter, options }, Vec::new(), 0);
    for sheet in part.sheets() {
        regions.extend(Region::cover(job, sheet)?);
    }
    let sheets: Vec<Sheet> = regions.iter().map(|region| region.sheet.clone()).collect();
    loop {
        let mut passes = Vec::new();
        for region in &regions {
            passes.extend(ordered(region.passes.clone(), region.pattern.stance, passes.last()));
        }
        let moves: Vec<Move> = passes.iter().flat_map(|pass| fed(pass, options.retract)).collect();
        let marks = marks(&sheets, cutter, &moves, 0.0, options.resolution)?;
        let gouges = marks.lowest.0 < -GOUGE;
        if !gouges && marks.highest.0 <= options.tolerance {
            return Ok(Plan { path: linked(&passes, part, cutter, options)?, passes, marks });
        }
        round += 1;
        if gouges && round == ROUNDS {
            let (depth, near) = (size(-marks.lowest.0), place(&marks.lowest.1));
            let message = format!("no path was found that does not gouge: {depth} at {near}");
            return invalid(message, "use a smaller cutter, or a larger least lean");
        }
        if round == ROUNDS {
            let (height, near) = (size(marks.highest.0), place(&marks.highest.1));
            return invalid(format!("the cutter cannot reach {near}: it leaves {height} there"), UNREACHED);
        }
        // A gouge may come from the passes of another sheet.
        let spots = sheets
            .iter()
            .zip(&marks.spots)
            .flat_map(|(sheet, own)| own.iter().map(move |spot| (sheet, spot)));
        let pit = |(sheet, (place, _)): (&Sheet, &(Place, f64))| (sheet.point(place), sheet.at(place).normal);
        let pits: Vec<_> = spots.filter(|(_, spot)| spot.1 < -GOUGE).map(pit).collect();
        for (region, spots) in regions.iter_mut().zip(&marks.spots) {
            if !region.relieve(job, &pits)? {
                region.smooth(job, spots)?;
            }
        }
    }
}
