//! Lays passes over a part one after another, each as far from the last as the tolerance allows.

use super::cutter::{Cutter, Pose};
use super::levels::{Pattern, patterns};
use super::pass::Pass;
use super::posture::{Leans, Neighbourhood, Stance, steeper};
use super::scallops::{Marks, marks};
use super::sheet::{Part, Place, Sheet, inside};
use crate::geometry::{Error, Result, Vec3, invalid, place, size};
use crate::numeric::roots::bracketed;
use crate::numeric::{check, parallel_map, spend};

/// Steps of a pass across the whole sheet, before they are halved to hold the chord error.
const STEPS: f64 = 36.0;
/// Points along each border that must be covered.
const BORDER_POINTS: usize = 96;
/// The cutter may enter the part by this much at a pose, and again between poses, in mm.
const GRAZE: f64 = 2.5e-4;
/// The most that the axis turns in one move, in radians.
const MAX_SWING: f64 = 0.035;
const MAX_PASSES: usize = 5000;
/// Patterns that are tried before a place is called unreachable, and plans before the tolerance is.
const PATTERNS: usize = 10;
const REPLANS: i32 = 5;
/// Times that the lean is raised where a pass gouges.
const ATTEMPTS: usize = 6;

pub struct Options {
    pub tolerance: f64,
    /// A unit vector for three-axis work.
    pub axis: Option<Vec3>,
    /// The least and the greatest lean from the normal.
    pub leans: [f64; 2],
    /// How far the cutter backs off between passes.
    pub retract: f64,
    /// The points of the map along each parameter.
    pub resolution: usize,
}

#[derive(Clone, Copy)]
pub struct Move {
    pub pose: Pose,
    /// Whether the move that arrives here is at feed.
    pub cutting: bool,
}

pub struct Plan {
    pub passes: Vec<Vec<Pose>>,
    /// The passes with their entries, exits and links.
    pub path: Vec<Move>,
    pub marks: Marks,
}

/// The contact places and the poses of one pass.
struct Run {
    places: Vec<Place>,
    pass: Pass,
}

struct Layout<'a> {
    sheet: &'a Sheet,
    cutter: &'a Cutter,
    pattern: &'a Pattern,
    leans: Leans,
    tolerance: f64,
    /// How far beyond the sheet a pass may run.
    bounds: [Place; 2],
    border: Vec<(Place, Vec3)>,
}

pub fn plan(part: &Part, cutter: &Cutter, options: &Options) -> Result<Plan> {
    let choices =
        part.sheets().iter().map(|sheet| choose(part, sheet, cutter, options)).collect::<Result<Vec<_>>>()?;
    let (mut aim, mut spare, mut attempt) = (0.99 * options.tolerance, 0.0, 0);
    loop {
        let mut passes = Vec::new();
        for (sheet, (pattern, leans)) in part.sheets().iter().zip(&choices) {
            let leans = leans.steeper_at(
                &if spare > 0.0 { Leans::places() } else { Vec::new() },
                spare,
                options.leans[1],
            );
            passes.extend(Layout::new(sheet, cutter, pattern, leans, aim).clear_passes(part, options)?);
        }
        let path = linked(&passes, part, cutter, options)?;
        let marks = marks(part, cutter, &path, 0.0, options.resolution)?;
        attempt += 1;
        let (gouges, is_rough) = (marks.lowest.0 < -3.0 * GRAZE, marks.highest.0 > options.tolerance);
        if !gouges && !is_rough {
            return Ok(Plan { passes, path, marks });
        }
        if attempt == REPLANS && gouges {
            let message = format!(
                "no path was found that does not gouge: {} at {}",
                size(-marks.lowest.0),
                place(&marks.lowest.1)
            );
            return invalid(message, "use a smaller cutter, or a larger least lean");
        }
        if attempt == REPLANS {
            return invalid(
                format!(
                    "the cutter cannot reach {}: it leaves {} there",
                    place(&marks.highest.1),
                    size(marks.highest.0)
                ),
                UNREACHED,
            );
        }
        spare += if gouges { 0.5 } else { 0.0 };
        aim *=
            if is_rough { (0.99 * options.tolerance / marks.highest.0).powi(attempt).max(0.7) } else { 1.0 };
    }
}

const UNREACHED: &str =
    "use a smaller cutter or a slimmer holder, allow more lean, or leave that region out of the part";

fn unreachable(pose: &Pose, contact: &Vec3, hit: &(f64, Vec3), cutter: &Cutter, share: f64) -> Error {
    let culprit = if cutter.is_in_flutes(pose, &hit.1) { "it" } else { "its shank or holder" };
    let share = if share > 0.0 {
        format!(", nor about {:.0} % of that face", (100.0 * share).ceil())
    } else {
        String::new()
    };
    Error::Invalid(
        format!(
            "the cutter cannot reach {}{share}: {culprit} would go {} deep into {}",
            place(contact),
            size(-hit.0),
            place(&hit.1)
        ),
        UNREACHED,
    )
}

/// The shortest pattern under which every node of a sheet has a lean that clears the whole part.
fn choose(part: &Part, sheet: &Sheet, cutter: &Cutter, options: &Options) -> Result<(Pattern, Leans)> {
    let stances =
        options.axis.map_or(vec![Stance::FORWARD, Stance::SIDEWAYS], |axis| vec![Stance::Fixed(axis)]);
    let mut all: Vec<Pattern> = stances
        .iter()
        .flat_map(|stance| patterns(sheet, cutter, *stance, options.leans, options.tolerance))
        .collect();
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
    let (places, mut refusal) = (Leans::places(), None::<(usize, Error)>);
    let mut best: Option<(f64, Pattern, Vec<f64>)> = None;
    for pattern in both_ways.take(if options.axis.is_some() { 1 } else { PATTERNS }) {
        if best.as_ref().is_some_and(|best| best.0 <= 1.02 * pattern.length) {
            break;
        }
        let needed = |place: &Place| {
            let here = sheet.at(place);
            let feed = pattern.levels.feed(place, &here);
            let hoped = Neighbourhood::new(cutter, &here, feed)
                .best(pattern.stance, options.leans, options.tolerance)
                .map_or(options.leans[1], |best| best.0);
            let mut lean = hoped;
            loop {
                let pose = pattern.stance.pose(cutter, &here, &feed, lean);
                match part.clearance(cutter, &pose) {
                    hit if hit.0 >= -0.2 * GRAZE => return Ok((lean, hoped)),
                    hit if lean >= options.leans[1] || options.axis.is_some() || check().is_err() => {
                        return Err((pose, here.point, hit));
                    }
                    hit => {
                        lean = (lean
                            + (steeper(lean) - lean) * (-hit.0 / 1e-3).clamp(0.3, 1.0)
                            + (-0.2 * hit.0 / cutter.radius).min(0.1))
                        .min(options.leans[1])
                    }
                }
            }
        };
        let found = parallel_map(&places, 3 * part.cost(), needed);
        check()?;
        let failures: Vec<_> = found.iter().filter_map(|found| found.err()).collect();
        if let Some((pose, contact, hit)) = failures.get(failures.len() / 2) {
            let error = unreachable(pose, contact, hit, cutter, failures.len() as f64 / places.len() as f64);
            refusal = refusal.filter(|best| best.0 <= failures.len()).or(Some((failures.len(), error)));
            continue;
        }
        // A strip narrows about as the root of the lean that obstacles add.
        let (leans, hoped): (Vec<f64>, Vec<f64>) = found.into_iter().flatten().unzip();
        let length = pattern.length
            * leans
                .iter()
                .zip(hoped)
                .map(|(lean, hoped)| ((lean + 0.03) / (hoped + 0.03)).sqrt())
                .sum::<f64>()
            / leans.len() as f64;
        best = best.filter(|best| best.0 <= length).or(Some((length, pattern, leans)));
    }
    match (best, refusal) {
        (Some((_, pattern, leans)), _) => Ok((pattern, Leans::new(leans))),
        (None, Some((_, error))) => Err(error),
        (None, None) => invalid("no pattern of passes fits this surface", "split it into simpler patches"),
    }
}

impl<'a> Layout<'a> {
    fn new(sheet: &'a Sheet, cutter: &'a Cutter, pattern: &'a Pattern, leans: Leans, tolerance: f64) -> Self {
        let margin = |axis: usize, end: usize| {
            if sheet.is_pole[axis][end] {
                -1e-4
            } else {
                (0.7 * cutter.radius / sheet.size[axis]).clamp(0.03, 0.15)
            }
        };
        let bounds =
            [Place::from_fn(|axis, _| -margin(axis, 0)), Place::from_fn(|axis, _| 1.0 + margin(axis, 1))];
        let border = around([Place::zeros(), Place::repeat(1.0)], BORDER_POINTS)
            .map(|place| (place, sheet.point(&place)))
            .collect();
        Self { sheet, cutter, pattern, leans, tolerance, bounds, border }
    }

    fn pose(&self, place: &Place) -> (Pose, Vec3) {
        let here = self.sheet.at(place);
        (
            self.pattern.stance.pose(
                self.cutter,
                &here,
                &self.pattern.levels.feed(place, &here),
                self.leans.at(place),
            ),
            here.point,
        )
    }

    /// The passes along one level, as far as they cut.
    fn runs(&self, level: f64) -> Vec<Run> {
        let (levels, [low, high]) = (&self.pattern.levels, self.bounds);
        let middle = self.sheet.at(&Place::repeat(0.5));
        let along = |place: &Place| levels.at(place).1.normalize().yx().component_mul(&Place::new(1.0, -1.0));
        let sense = (middle.slopes * along(&Place::repeat(0.5)))
            .dot(&levels.feed(&Place::repeat(0.5), &middle))
            .signum();
        let is_within =
            |place: &Place| (0..2).all(|axis| (low[axis] - 1e-6..=high[axis] + 1e-6).contains(&place[axis]));
        let rim: Vec<Place> = around(self.bounds, 32).collect();
        let mut runs = Vec::new();
        for (a, b) in rim.iter().zip(rim.iter().cycle().skip(1)) {
            let miss = |share: f64| levels.at(&a.lerp(b, share)).0 - level;
            if (miss(0.0) < 0.0) == (miss(1.0) < 0.0) {
                continue;
            }
            let start = a.lerp(b, bracketed(miss, (0.0, miss(0.0)), (1.0, miss(1.0)), 0.0));
            let next = |place: &Place| {
                Some(levels.settle(place + along(place) * (sense / STEPS), level)).filter(is_within)
            };
            let mut places: Vec<Place> =
                std::iter::successors(Some(start), next).take(40 * STEPS as usize).collect();
            let beyond = places[places.len() - 1] + along(&places[places.len() - 1]) * (sense / STEPS);
            places.extend((places.len() > 1).then(|| beyond.sup(&low).inf(&high)));
            let cuts = |place: &Place| {
                let pose = self.pose(place).0;
                let is_near =
                    |point: &Vec3| self.cutter.clearance(&pose, point, self.tolerance) < 1.5 * self.tolerance;
                inside(place) == *place
                    || is_near(&self.sheet.point(&inside(place)))
                    || self.border.iter().any(|(_, point)| is_near(point))
            };
            let cutting: Vec<bool> = places.iter().map(cuts).collect();
            let kept = |at: &usize| cutting[at.saturating_sub(1)..(at + 2).min(places.len())].contains(&true);
            let indices: Vec<usize> = (0..places.len()).filter(kept).collect();
            let stretches = indices.chunk_by(|a, b| a + 1 == *b).filter(|stretch| stretch.len() > 1);
            for (first, last) in stretches.map(|stretch| (stretch[0], stretch[stretch.len() - 1])) {
                let mut own = places[first..=last].to_vec();
                for (end, next) in
                    [(first, first + 1), (last, last - 1)].into_iter().filter(|(end, _)| !cutting[*end])
                {
                    let (mut idle, mut busy) = (places[end], places[next]);
                    for _ in 0..3 {
                        let middle = 0.5 * (idle + busy);
                        *(if cuts(&middle) { &mut busy } else { &mut idle }) = middle;
                    }
                    own[end - first] = idle;
                }
                runs.push(self.run(&own, level));
            }
        }
        spend(300_000);
        runs
    }

    /// Poses at these places, and between them wherever a straight move would stray.
    fn run(&self, coarse: &[Place], level: f64) -> Run {
        let (mut places, mut poses) = (vec![coarse[0]], vec![self.pose(&coarse[0]).0]);
        let mut ahead: Vec<(Place, Pose, usize)> =
            coarse[1..].iter().rev().map(|place| (*place, self.pose(place).0, 0)).collect();
        while let Some((place, pose, depth)) = ahead.pop() {
            let (from, last) = (places[places.len() - 1], poses[poses.len() - 1]);
            let middle = self
                .pattern
                .levels
                .settle(0.5 * (from + place), level)
                .sup(&self.bounds[0])
                .inf(&self.bounds[1]);
            let (between, contact) = self.pose(&middle);
            let strays = self.cutter.distance(&last.toward(&pose, 0.5), &contact).abs()
                > GRAZE.min(0.02 * self.tolerance);
            if depth < 9
                && (strays
                    || (pose.axis - last.axis).norm() > MAX_SWING
                    || (pose.tip - last.tip).norm() > 0.25 * self.cutter.radius)
            {
                ahead.extend([(place, pose, depth + 1), (middle, between, depth + 1)]);
            } else {
                places.push(place);
                poses.push(pose);
            }
        }
        Run { places, pass: Pass::new(poses, self.cutter) }
    }

    fn stock(&self, runs: &[Run], point: &Vec3) -> f64 {
        runs.iter().fold(4.0 * self.tolerance, |least, run| run.pass.stock(self.cutter, point, least, 0.0))
    }

    /// The points at which the strip of some passes ends, on the side of the higher levels.
    fn frontier(&self, runs: &[Run]) -> Vec<(Place, Vec3)> {
        let edge = |start: &Place| {
            let here = self.sheet.at(start);
            let step = here.step(&here.gradient(&self.pattern.levels.at(start).1).normalize());
            let at = |reach: f64| inside(&(start + step * reach));
            let excess = |reach: f64| self.stock(runs, &self.sheet.point(&at(reach))) - self.tolerance;
            let reaches =
                std::iter::successors(Some((self.tolerance * self.cutter.radius).sqrt()), |reach| {
                    Some(1.6 * reach)
                });
            let (mut covered, mut reaches) = (
                Some((0.0, excess(0.0))).filter(|start| start.1 <= 0.0),
                reaches.take_while(|reach| *reach < 8.0 * self.cutter.radius),
            );
            let beyond = reaches.find_map(|reach| {
                let sample = (reach, excess(reach));
                covered = if sample.1 <= 0.0 { Some(sample) } else { covered };
                (sample.1 > 0.0 && covered.is_some()).then_some(sample)
            })?;
            Some(at(bracketed(excess, covered?, beyond, 1e-4 * beyond.0)))
        };
        let starts = runs
            .iter()
            .flat_map(|run| run.places.iter().step_by(run.places.len() / 64 + 1).chain(run.places.last()));
        starts.filter_map(edge).map(|place| (place, self.sheet.point(&place))).collect()
    }

    /// Each pass covers every point still waiting at or below its level, and its far edge joins those.
    fn cover(&self) -> Result<Vec<Run>> {
        let level_of = |place: &Place| self.pattern.levels.at(place).0;
        let (mut waiting, mut all) = (self.border.clone(), Vec::new());
        let [bottom, top] = [-1.0, 1.0].map(|sign: f64| {
            sign * waiting.iter().map(|(place, _)| sign * level_of(place)).fold(f64::NEG_INFINITY, f64::max)
        });
        let mut stride = (top - bottom) / 32.0;
        while let Some(lowest) = waiting.iter().map(|(place, _)| level_of(place)).reduce(f64::min) {
            check()?;
            if all.len() > MAX_PASSES {
                return invalid(
                    format!("the part needs more than {MAX_PASSES} passes"),
                    "choose a larger tolerance or cutter",
                );
            }
            let covers = |level: f64| {
                let runs = self.runs(level);
                let mut behind = waiting.iter().filter(|(place, _)| level_of(place) <= level);
                behind.all(|(_, point)| self.stock(&runs, point) <= self.tolerance).then_some(runs)
            };
            // The last pass need go no further than the middle of what is left.
            let limit = if top - lowest < 2.0 * stride { 0.5 * (top - lowest) } else { top - lowest };
            let (mut good, mut bad, mut reach, mut best) = (0.0, f64::INFINITY, stride.min(limit), None);
            for _ in 0..40 {
                match covers(lowest + reach) {
                    Some(runs) => (good, best) = (reach, Some(runs)),
                    None => bad = reach,
                }
                if good >= limit || bad - good < 0.01 * good || bad < 1e-3 * stride {
                    break;
                }
                reach = if bad.is_infinite() {
                    (1.15 * good).min(limit)
                } else if good == 0.0 {
                    0.85 * bad
                } else {
                    0.5 * (good + bad)
                };
            }
            let level = lowest + good;
            let runs = best.unwrap_or_else(|| self.runs(lowest + 1e-3 * stride));
            stride = if good > 0.0 { good } else { stride };
            waiting.retain(|(place, point)| {
                level_of(place) > level + 1e-3 * stride && self.stock(&runs, point) > self.tolerance
            });
            waiting.extend(
                self.frontier(&runs).into_iter().filter(|(place, _)| level_of(place) > level + 1e-2 * stride),
            );
            all.extend(runs);
        }
        Ok(all)
    }

    /// The passes, with the lean raised until no pose on the sheet gouges. Beyond its borders, they end before that.
    fn clear_passes(mut self, part: &Part, options: &Options) -> Result<Vec<Vec<Pose>>> {
        for attempt in 1.. {
            let (mut gouges, mut passes) = (Vec::new(), Vec::new());
            for Run { places, pass } in self.cover()? {
                let cutter = self.cutter;
                let hits = parallel_map(&pass.poses, part.cost(), |pose| {
                    if check().is_ok() { part.clearance(cutter, pose) } else { Default::default() }
                });
                check()?;
                let is_clear = |at: &usize| hits[*at].0 >= -GRAZE;
                let on_sheet = |at: &usize| inside(&places[*at]) == places[*at];
                gouges.extend(
                    (0..places.len())
                        .filter(|at| !is_clear(at) && on_sheet(at))
                        .map(|at| (places[at], pass.poses[at], hits[at])),
                );
                // The run-in and the run-out also stop where the cutter could not back off.
                let is_boxed_in = |at: &usize| {
                    !on_sheet(at)
                        && part.clearance(cutter, &lifted(&pass.poses[*at], options.retract)).0
                            < 0.2 * options.retract
                };
                let first = (0..places.len()).take_while(is_boxed_in).count();
                let last = places.len() - (first..places.len()).rev().take_while(is_boxed_in).count();
                let clear: Vec<usize> = (first..last).filter(is_clear).collect();
                let stretches = clear.chunk_by(|a, b| a + 1 == *b).filter(|stretch| stretch.len() > 1);
                passes.extend(
                    stretches.map(|stretch| stretch.iter().map(|at| pass.poses[*at]).collect::<Vec<_>>()),
                );
            }
            let Some((at, pose, hit)) = gouges.iter().min_by(|a, b| a.2.0.total_cmp(&b.2.0)) else {
                return Ok(self.ordered(passes));
            };
            if attempt == ATTEMPTS || options.axis.is_some() {
                return Err(unreachable(pose, &self.sheet.point(at), hit, self.cutter, 0.0));
            }
            self.leans = self.leans.steeper_at(
                &gouges.iter().map(|gouge| gouge.0).collect::<Vec<_>>(),
                0.25 * (1 << attempt) as f64,
                options.leans[1],
            );
        }
        Ok(Vec::new())
    }

    /// A cutter that leans along its feed runs every pass the way it leans. Any other goes to and fro.
    fn ordered(&self, mut passes: Vec<Vec<Pose>>) -> Vec<Vec<Pose>> {
        let mut end: Option<Vec3> = None;
        for pass in &mut passes {
            let is_backward = match self.pattern.stance {
                Stance::Twisted(twist) if twist.sin().abs() < 0.5 => twist.cos() < 0.0,
                _ => end
                    .is_some_and(|end| (pass[pass.len() - 1].tip - end).norm() < (pass[0].tip - end).norm()),
            };
            if is_backward {
                pass.reverse();
            }
            end = pass.last().map(|pose| pose.tip);
        }
        passes
    }
}

/// Places round a rectangle, `count` to a side.
fn around([low, high]: [Place; 2], count: usize) -> impl Iterator<Item = Place> {
    let corners = [low, Place::new(high.x, low.y), high, Place::new(low.x, high.y), low];
    (0..4 * count)
        .map(move |at| corners[at / count].lerp(&corners[at / count + 1], (at % count) as f64 / count as f64))
}

fn lifted(pose: &Pose, by: f64) -> Pose {
    Pose { tip: pose.tip + pose.axis * by, axis: pose.axis }
}

/// The passes, each entered and left along the tool's axis. The rapid moves between them go as high as they must.
fn linked(passes: &[Vec<Pose>], part: &Part, cutter: &Cutter, options: &Options) -> Result<Vec<Move>> {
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
    let mut path: Vec<Move> = Vec::new();
    let rapid = |pose: Pose| Move { pose, cutting: false };
    for pass in passes {
        check()?;
        let (first, last) = (pass[0], pass[pass.len() - 1]);
        let (entry, exit) = (lifted(&first, options.retract), lifted(&last, options.retract));
        let blocked = |pose: &Pose| {
            invalid(
                format!("the cutter has no clear way to or from {}", place(&pose.tip)),
                "change `retract`, or split the part",
            )
        };
        if !is_clear(&first, &entry, -GRAZE) || !is_clear(&last, &exit, -GRAZE) {
            return blocked(&first);
        }
        if let Some(before) = path.last().map(|before| before.pose) {
            let over = |pose: &Pose| part.height(&pose.axis) - pose.tip.dot(&pose.axis) + cutter.radius;
            let lifts = [0.0, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0]
                .map(|share| share * over(&before).max(over(&entry)).max(cutter.radius));
            let over_top = |by: &f64| {
                if *by > 0.0 { vec![lifted(&before, *by), lifted(&entry, *by)] } else { Vec::new() }
            };
            // Where there is no room above, the way back along the pass is known to be free.
            let retraced = pass.iter().rev().step_by(3).map(|pose| lifted(pose, options.retract)).collect();
            let is_free = |stops: &Vec<Pose>| {
                [&[before], &stops[..], &[entry]]
                    .concat()
                    .windows(2)
                    .all(|leg| is_clear(&leg[0], &leg[1], 0.05 * options.retract))
            };
            let Some(stops) = lifts[..3]
                .iter()
                .map(over_top)
                .chain([retraced])
                .chain(lifts[3..].iter().map(over_top))
                .find(is_free)
            else {
                return blocked(&first);
            };
            path.extend(stops.into_iter().map(rapid));
        }
        path.push(rapid(entry));
        path.extend(pass.iter().chain([&exit]).map(|pose| Move { pose: *pose, cutting: true }));
    }
    Ok(path)
}
