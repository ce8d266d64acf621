//! Lays passes over a sheet one after another, each as far from the last as the tolerance allows.

use super::GRAZE;
use super::cutter::Cutter;
use super::drive_surface::{Local, Place, Sheet, around};
use super::guide_field::Pattern;
use super::pass::Pass;
use super::tool_axis::Leans;
use crate::geometry::{Result, Vec3, invalid};
use crate::machining::Pose;
use crate::numeric::solve::roots::bracketed_root;
use crate::numeric::{check, spend};

/// Steps of a pass across the whole sheet, before they are halved to hold the chord error.
const STEPS: f64 = 36.0;
/// The border must be covered at this many points to a side of the sheet's square.
const BORDER_POINTS: f64 = 96.0;
/// How far a pass may run beyond the border, as a share of the cutter's radius.
const RUN_OUT: f64 = 0.7;
/// The most that the axis turns in one move, in radians.
const MAX_SWING: f64 = 0.035;
const MAX_PASSES: usize = 5000;
/// The places of a pass that touches up, to each side. They are a tenth of the cutter's radius apart at most.
const TOUCH_UP: usize = 8;

/// The contact places and the poses of one pass.
pub struct Run {
    pub places: Vec<Place>,
    pub pass: Pass,
}

pub struct Layout<'a> {
    pub sheet: &'a Sheet,
    pub cutter: &'a Cutter,
    pattern: &'a Pattern,
    pub leans: Leans,
    tolerance: f64,
    /// How far the middle of a move may stray from the sheet.
    pub sag: f64,
    /// How far beyond the sheet a pass may run.
    bounds: [Place; 2],
    border: Vec<(Place, Vec3)>,
}

impl<'a> Layout<'a> {
    pub fn new(
        sheet: &'a Sheet,
        cutter: &'a Cutter,
        pattern: &'a Pattern,
        leans: Leans,
        tolerance: f64,
    ) -> Self {
        let margin = |axis: usize, end: usize| {
            if sheet.is_pole[axis][end] {
                -1e-4
            } else {
                (RUN_OUT * cutter.radius / sheet.size[axis]).clamp(0.03, 0.15)
            }
        };
        let bounds =
            [Place::from_fn(|axis, _| -margin(axis, 0)), Place::from_fn(|axis, _| 1.0 + margin(axis, 1))];
        let border = sheet
            .borders(Place::repeat(1.0 / BORDER_POINTS))
            .into_iter()
            .flatten()
            .map(|place| (place, sheet.point(&place)))
            .collect();
        Self { sheet, cutter, pattern, leans, tolerance, sag: GRAZE.min(0.02 * tolerance), bounds, border }
    }

    pub fn pose(&self, place: &Place) -> (Pose, Local) {
        self.leaning(place, self.leans.at(place))
    }

    /// The pose at a place with this lean, and the sheet there.
    pub fn leaning(&self, place: &Place, lean: f64) -> (Pose, Local) {
        let here = self.sheet.at(place);
        (self.pattern.stance.pose(self.cutter, &here, &self.pattern.levels.feed(place, &here), lean), here)
    }

    /// The curves of one level, from bound to bound in the direction of the feed.
    fn curves(&self, level: f64) -> Vec<Vec<Place>> {
        let (levels, [low, high]) = (&self.pattern.levels, self.bounds);
        let center = self.sheet.inside(&Place::repeat(0.5));
        let middle = self.sheet.at(&center);
        let along = |place: &Place| levels.at(place).1.normalize().yx().component_mul(&Place::new(1.0, -1.0));
        let sense = (middle.slopes * along(&center)).dot(&levels.feed(&center, &middle)).signum();
        let is_within =
            |place: &Place| (0..2).all(|axis| (low[axis] - 1e-6..=high[axis] + 1e-6).contains(&place[axis]));
        let rim: Vec<Place> = around(self.bounds, 32).collect();
        let mut curves = Vec::new();
        for (a, b) in rim.iter().zip(rim.iter().cycle().skip(1)) {
            let miss = |share: f64| levels.at(&a.lerp(b, share)).0 - level;
            if (miss(0.0) < 0.0) == (miss(1.0) < 0.0) {
                continue;
            }
            let start = a.lerp(b, bracketed_root(miss, (0.0, miss(0.0)), (1.0, miss(1.0)), 0.0));
            let next = |place: &Place| {
                Some(levels.settle(place + along(place) * (sense / STEPS), level)).filter(is_within)
            };
            let mut places: Vec<Place> =
                std::iter::successors(Some(start), next).take(40 * STEPS as usize).collect();
            let beyond = places[places.len() - 1] + along(&places[places.len() - 1]) * (sense / STEPS);
            places.extend((places.len() > 1).then(|| beyond.sup(&low).inf(&high)));
            curves.push(if self.sheet.is_trimmed() { self.with_approaches(&places, level) } else { places });
        }
        curves
    }

    /// A curve with more places where the border crosses it or comes nearest. A step could jump a narrow tip.
    fn with_approaches(&self, places: &[Place], level: f64) -> Vec<Place> {
        let levels = &self.pattern.levels;
        let misses: Vec<f64> =
            self.border.iter().map(|(place, _)| (levels.at(place).0 - level).abs()).collect();
        let is_nearest = |at: &usize| {
            misses[at.saturating_sub(1)..(at + 2).min(misses.len())].iter().all(|miss| *miss >= misses[*at])
        };
        let nearest = (0..misses.len()).filter(is_nearest).map(|at| self.border[at].0);
        let approaches: Vec<Place> = nearest.map(|place| levels.settle(place, level)).collect();
        let mut all = vec![places[0]];
        for pair in places.windows(2) {
            let (middle, step) = (0.5 * (pair[0] + pair[1]), (pair[1] - pair[0]).norm());
            let mut own: Vec<Place> =
                approaches.iter().copied().filter(|place| (place - middle).norm() < 0.49 * step).collect();
            own.sort_by(|a, b| (a - pair[0]).norm().total_cmp(&(b - pair[0]).norm()));
            own.dedup_by(|a, b| (*a - *b).norm() < 0.05 * step);
            all.extend(own.into_iter().chain([pair[1]]));
        }
        all
    }

    /// Whether the cutter finishes any of the sheet from a place.
    fn cuts(&self, place: &Place) -> bool {
        let home = self.sheet.inside(place);
        let beyond = (place - home).component_mul(&self.sheet.size).norm();
        if beyond == 0.0 || self.sheet.is_trimmed() && beyond > RUN_OUT * self.cutter.radius {
            return beyond == 0.0;
        }
        let pose = self.pose(place).0;
        let is_near =
            |point: &Vec3| self.cutter.clearance(&pose, point, 1.5 * self.tolerance) < 1.5 * self.tolerance;
        is_near(&self.sheet.point(&home)) || self.border.iter().any(|(_, point)| is_near(point))
    }

    /// The passes along one level, as far as they cut.
    fn runs(&self, level: f64) -> Vec<Run> {
        let mut runs = Vec::new();
        for places in self.curves(level) {
            let mut cutting: Vec<bool> = places.iter().map(|place| self.cuts(place)).collect();
            // A short way over the next sheet of the same surface is quicker than a link.
            let busy: Vec<usize> = (0..places.len()).filter(|at| cutting[*at]).collect();
            for pair in busy.windows(2).filter(|pair| pair[0] + 1 < pair[1]) {
                let gap = (places[pair[1]] - places[pair[0]]).component_mul(&self.sheet.size).norm();
                if gap < 2.0 * self.cutter.radius
                    && places[pair[0] + 1..pair[1]].iter().all(|place| self.sheet.goes_on(place))
                {
                    cutting[pair[0]..pair[1]].fill(true);
                }
            }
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
                        *(if self.cuts(&middle) { &mut busy } else { &mut idle }) = middle;
                    }
                    own[end - first] = idle;
                }
                runs.push(self.run(&own, Some(level)));
            }
        }
        spend(300_000);
        runs
    }

    /// Poses at these places, and between them wherever a straight move would stray. Those keep to a `level`.
    pub fn run(&self, coarse: &[Place], level: Option<f64>) -> Run {
        let (mut places, mut poses) = (vec![coarse[0]], vec![self.pose(&coarse[0]).0]);
        let mut ahead: Vec<(Place, Pose, usize)> =
            coarse[1..].iter().rev().map(|place| (*place, self.pose(place).0, 0)).collect();
        while let Some((place, pose, depth)) = ahead.pop() {
            let (from, last) = (places[places.len() - 1], poses[poses.len() - 1]);
            let middle = level
                .map_or(0.5 * (from + place), |level| self.pattern.levels.settle(0.5 * (from + place), level))
                .sup(&self.bounds[0])
                .inf(&self.bounds[1]);
            let ((between, here), straight) = (self.pose(&middle), last.toward(&pose, 0.5));
            // A sharp corner is always near the point of contact, however deep the face beside it goes.
            let sunk = self.cutter.touching(&here.point, &here.normal, straight.axis).tip - straight.tip;
            let strays =
                self.cutter.distance(&straight, &here.point).abs().max(sunk.dot(&here.normal)) > self.sag;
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
            let at = |reach: f64| self.sheet.inside(&(start + step * reach));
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
            Some(at(bracketed_root(excess, covered?, beyond, 1e-4 * beyond.0)))
        };
        let starts = runs
            .iter()
            .flat_map(|run| run.places.iter().step_by(run.places.len() / 64 + 1).chain(run.places.last()));
        starts.filter_map(edge).map(|place| (place, self.sheet.point(&place))).collect()
    }

    /// The frontier, as far as it lies at `level` or beyond. That of a sharp rim that leans sideways is the line of
    /// contact itself, and is moved out to there.
    fn waiting_beyond(&self, runs: &[Run], level: f64) -> Vec<(Place, Vec3)> {
        let levels = &self.pattern.levels;
        let beyond = |(place, point): (Place, Vec3)| {
            if levels.at(&place).0 > level {
                return Some((place, point));
            }
            let moved = levels.settle(place, level);
            let point = self.sheet.holds(&moved).then(|| self.sheet.point(&moved))?;
            (self.stock(runs, &point) > self.tolerance).then_some((moved, point))
        };
        self.frontier(runs).into_iter().filter_map(beyond).collect()
    }

    /// Short passes that between them finish some places, each through the first that is still left.
    pub fn touch_up(&self, spots: &[Place]) -> Result<Vec<Run>> {
        let (levels, mut runs) = (&self.pattern.levels, Vec::new());
        let mut tried: Vec<Vec3> = Vec::new();
        for spot in spots {
            check()?;
            spend(2000 * runs.len() as u64);
            // All the places of a pole are one point.
            let point = self.sheet.point(spot);
            if tried.iter().any(|other| (other - point).norm() < self.tolerance)
                || self.stock(&runs, &point) <= self.tolerance
            {
                continue;
            }
            tried.push(point);
            let level = levels.at(spot).0;
            let [back, forth] = [-0.1, 0.1].map(|share| {
                let next = |place: &Place| {
                    let here = self.sheet.at(place);
                    let step = here.step(&(levels.feed(place, &here) * share * self.cutter.radius));
                    let next = levels.settle(place + step.cap_magnitude(1.0 / STEPS), level);
                    self.cuts(place).then(|| next.sup(&self.bounds[0]).inf(&self.bounds[1]))
                };
                std::iter::successors(Some(*spot), next).take(TOUCH_UP).collect::<Vec<_>>()
            });
            let places: Vec<Place> = back.into_iter().rev().chain(forth.into_iter().skip(1)).collect();
            runs.extend((places.len() > 1).then(|| self.run(&places, Some(level))));
        }
        Ok(runs)
    }

    /// Each pass covers every point still waiting at or below its level, and its far edge joins those.
    pub fn cover(&self) -> Result<Vec<Run>> {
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
            // A strip that lies wholly behind its pass would only halve what is left, again and again.
            let leaves =
                |runs: &Vec<Run>| waiting.iter().any(|(_, point)| self.stock(runs, point) > self.tolerance);
            if good >= limit
                && best.as_ref().is_some_and(leaves)
                && let Some(runs) = covers(top)
            {
                (good, best) = (top - lowest, Some(runs));
            }
            let level = lowest + good;
            let runs = best.unwrap_or_else(|| self.runs(lowest + 1e-3 * stride));
            stride = if good > 0.0 { good } else { stride };
            waiting.retain(|(place, point)| {
                level_of(place) > level + 1e-3 * stride && self.stock(&runs, point) > self.tolerance
            });
            waiting.extend(self.waiting_beyond(&runs, level + 1e-2 * stride));
            all.extend(runs);
        }
        Ok(all)
    }
}
