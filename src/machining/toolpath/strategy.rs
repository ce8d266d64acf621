//! Chooses the pattern of the passes and the leans for a sheet, or says what is out of reach.

use std::f64::consts::TAU;

use super::cutter::Cutter;
use super::drive_surface::{Local, Place, Sheet};
use super::guide_field::{Pattern, patterns};
use super::tool_axis::{Leans, Neighbourhood, Stance, steeper};
use super::{GRAZE, Job};
use crate::geometry::{Error, Vec3, place, size};
use crate::machining::Pose;
use crate::numeric::{check, parallel_map};

/// Patterns that are tried before a place is called unreachable.
const PATTERNS: usize = 10;

pub const UNREACHED: &str =
    "use a smaller cutter or a slimmer holder, allow more lean, or leave that region out of the part";

/// Directions of lean that are tried before a place is called unreachable.
const TWISTS: usize = 16;

/// A pose at a place of a sheet that goes into the part, with its least clearance and the point of that.
#[derive(Clone, Copy)]
pub struct Clash {
    pub place: Place,
    pub pose: Pose,
    pub hit: (f64, Vec3),
}

/// Why a sheet has no passes.
pub enum Refusal {
    /// No one pattern clears the whole sheet. About this share of it is cleared by none.
    Blocked(Clash, f64),
    Failed(Error),
}

impl<T: Into<Error>> From<T> for Refusal {
    fn from(error: T) -> Self {
        Self::Failed(error.into())
    }
}

impl Refusal {
    pub fn error(self, sheet: &Sheet, cutter: &Cutter) -> Error {
        let (Clash { place: contact, pose, hit }, share) = match self {
            Self::Blocked(clash, share) => (clash, share),
            Self::Failed(error) => return error,
        };
        let culprit = if cutter.is_in_flutes(&pose, &hit.1) { "it" } else { "its shank or holder" };
        let share = if share > 0.0 {
            format!(", nor about {:.0} % of that face", (100.0 * share).ceil())
        } else {
            String::new()
        };
        let (contact, depth, obstacle) = (place(&sheet.point(&contact)), size(-hit.0), place(&hit.1));
        Error::Invalid(
            format!(
                "the cutter cannot reach {contact}{share}: {culprit} would go {depth} deep into {obstacle}"
            ),
            UNREACHED,
        )
    }
}

impl Job<'_> {
    /// The least lean at a place that clears the whole part, and the one that the curvatures alone ask for.
    fn lean(&self, place: &Place, here: &Local, stance: Stance, feed: Vec3) -> Result<[f64; 2], Clash> {
        let Self { cutter, options, .. } = *self;
        let hoped = Neighbourhood::new(cutter, here, feed)
            .best(stance, options.leans, options.tolerance)
            .map_or(options.leans[1], |best| best.0);
        Ok([self.raised(place, hoped, |lean| stance.pose(cutter, here, &feed, lean))?, hoped])
    }

    /// The first lean from this one on at which the pose at a place clears the whole part.
    pub fn raised(&self, place: &Place, mut lean: f64, pose: impl Fn(f64) -> Pose) -> Result<f64, Clash> {
        let Self { part, cutter, options } = *self;
        loop {
            let pose = pose(lean);
            let hit = part.clearance(cutter, &pose);
            if hit.0 >= -0.2 * GRAZE {
                return Ok(lean);
            }
            if lean >= options.leans[1] || options.axis.is_some() || check().is_err() {
                return Err(Clash { place: *place, pose, hit });
            }
            let step = (steeper(lean) - lean) * (-hit.0 / 1e-3).clamp(0.3, 1.0);
            lean = (lean + step + (-0.2 * hit.0 / cutter.radius).min(0.1)).min(options.leans[1]);
        }
    }

    /// Whether the cutter can touch a place if it is free to lean any way.
    pub fn can_reach(&self, sheet: &Sheet, place: &Place) -> bool {
        let here = sheet.at(place);
        let feed = here.normal.cross(&Vec3::ith(here.normal.iamin(), 1.0)).normalize();
        let mut stances = (0..TWISTS).map(|at| Stance::Twisted(TAU * at as f64 / TWISTS as f64));
        self.options.axis.is_none() && stances.any(|stance| self.lean(place, &here, stance, feed).is_ok())
    }
}

/// The shortest pattern under which every node of a sheet has a lean that clears the whole part.
pub fn choose(job: Job, sheet: &Sheet) -> Result<(Pattern, Leans), Refusal> {
    let Job { part, cutter, options } = job;
    let stances =
        options.axis.map_or(vec![Stance::FORWARD, Stance::SIDEWAYS], |axis| vec![Stance::Fixed(axis)]);
    let mut all: Vec<Pattern> =
        stances.iter().flat_map(|stance| patterns(sheet, cutter, *stance, options)).collect();
    let rank = |pattern: &Pattern| {
        pattern.length * if matches!(pattern.stance, Stance::Twisted(0.0)) { 1.0 } else { 1.05 }
    };
    all.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    // Near twins would fail alike.
    let mut distinct: Vec<Pattern> = Vec::new();
    let heading =
        |pattern: &Pattern| pattern.levels.at(&Place::repeat(0.5)).1.component_div(&sheet.size).normalize();
    for pattern in all {
        let is_twin = |other: &Pattern| {
            rank(other) / other.length == rank(&pattern) / pattern.length
                && heading(other).dot(&heading(&pattern)).abs() > 0.8
        };
        if !distinct.iter().any(is_twin) {
            distinct.push(pattern);
        }
    }
    let both_ways = distinct.into_iter().flat_map(|pattern| {
        [pattern.stance, pattern.stance.opposite()].map(|stance| Pattern {
            stance,
            levels: pattern.levels.clone(),
            ..pattern
        })
    });
    let places: Vec<Place> = Leans::places().iter().map(|place| sheet.inside(place)).collect();
    // The clashes of the pattern that has fewest, and for each place whether every pattern clashes there.
    let (mut fewest, mut is_barred) = (None::<Vec<(usize, Clash)>>, vec![true; places.len()]);
    let mut best: Option<(f64, Pattern, Vec<f64>)> = None;
    for pattern in both_ways.take(if options.axis.is_some() { 1 } else { PATTERNS }) {
        if best.as_ref().is_some_and(|best| best.0 <= 1.02 * pattern.length) {
            break;
        }
        let needed = |place: &Place| {
            let here = sheet.at(place);
            job.lean(place, &here, pattern.stance, pattern.levels.feed(place, &here))
        };
        let found = parallel_map(&places, 3 * part.cost(), needed);
        check()?;
        is_barred.iter_mut().zip(&found).for_each(|(is_barred, found)| *is_barred &= found.is_err());
        let clashes: Vec<_> =
            found.iter().enumerate().filter_map(|(at, own)| Some((at, own.err()?))).collect();
        if !clashes.is_empty() {
            fewest = fewest.filter(|fewest| fewest.len() <= clashes.len()).or(Some(clashes));
            continue;
        }
        // A strip narrows about as the root of the lean that obstacles add.
        let (leans, hoped): (Vec<f64>, Vec<f64>) =
            found.into_iter().flatten().map(<(f64, f64)>::from).unzip();
        let length = pattern.length
            * leans
                .iter()
                .zip(hoped)
                .map(|(lean, hoped)| ((lean + 0.03) / (hoped + 0.03)).sqrt())
                .sum::<f64>()
            / leans.len() as f64;
        best = best.filter(|best| best.0 <= length).or(Some((length, pattern, leans)));
    }
    match (best, fewest) {
        (Some((_, pattern, leans)), _) => Ok((pattern, Leans::new(leans))),
        (None, Some(clashes)) => {
            let barred: Vec<_> = clashes.iter().filter(|(at, _)| is_barred[*at]).collect();
            let (_, clash) = barred.get(barred.len() / 2).copied().unwrap_or(&clashes[clashes.len() / 2]);
            Err(Refusal::Blocked(*clash, barred.len() as f64 / places.len() as f64))
        }
        (None, None) => {
            let near = place(&sheet.point(&sheet.inside(&Place::repeat(0.5))));
            let message = format!("no pattern of passes fits the face through {near}");
            Err(Error::Invalid(message, "split it into simpler patches").into())
        }
    }
}
