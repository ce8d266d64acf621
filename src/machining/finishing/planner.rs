//! Plans each sheet of a part, mends the passes until together they hold the tolerance, and links them.

use super::choice::UNREACHED;
use super::cutter::{Cutter, Pose};
use super::linking::{Move, fed, linked, ordered};
use super::part::Part;
use super::region::Region;
use super::scallops::{Marks, marks};
use super::sheet::Sheet;
use super::{GRAZE, Job, Options};
use crate::geometry::{Result, invalid, place, size};

/// Times that the passes are measured before the tolerance is called out of reach.
const ROUNDS: usize = 8;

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
        let gouges = marks.lowest.0 < -3.0 * GRAZE;
        if !gouges && marks.highest.0 <= options.tolerance {
            return Ok(Plan { path: linked(&passes, part, cutter, options)?, passes, marks });
        }
        round += 1;
        if gouges && (round == ROUNDS || options.axis.is_some()) {
            let (depth, near) = (size(-marks.lowest.0), place(&marks.lowest.1));
            let message = format!("no path was found that does not gouge: {depth} at {near}");
            return invalid(message, "use a smaller cutter, or a larger least lean");
        }
        if round == ROUNDS {
            let (height, near) = (size(marks.highest.0), place(&marks.highest.1));
            return invalid(format!("the cutter cannot reach {near}: it leaves {height} there"), UNREACHED);
        }
        for (region, spots) in regions.iter_mut().zip(&marks.spots) {
            if gouges { region.steepen(job)? } else { region.smooth(job, spots)? }
        }
    }
}
