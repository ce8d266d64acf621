//! How near a moving body comes to a point of the work, over the whole motion.
//!
//! Seen from the body, the point runs along a path. Its distance cannot change faster than it moves,
//! which rules out most of the motion from a few samples. The rest is halved until it is smooth.

use std::cell::OnceCell;
use std::rc::Rc;

use crate::geometry::{MotionSegment, Placement, SAME, Shape, Vec3};
use crate::numeric::optimize::derivative_free::nelder_mead;
use crate::numeric::small_linear::SmallVector;
use crate::numeric::solve::roots;
use crate::numeric::{Tape, check, divide};
use crate::tolerance::machining::{APPROACH_STEP, APPROACH_STEP_2D, HIDING_SLOPE, LEVEL_APPROACH};

/// A path is sampled at least this often across the body's size, wherever it comes near.
const FINENESS: f64 = 40.0;
/// And up to this much finer while the normal at its closest point turns by more than `TURN` radians.
const FINER: f64 = 512.0;
const TURN: f64 = 0.2;
/// For two parameters: the samples of one search, and the local minima that are refined.
const MAX_SAMPLES: usize = 6000;
const MINIMA: usize = 6;

/// Searches pass instants round by the thousand, so they share them.
pub type ToolState = Rc<ToolStateData>;

/// The tool at one instant.
pub struct ToolStateData {
    pub leg: usize,
    pub at: SmallVector,
    pub placement: Placement,
    /// The spin and the drift under each parameter.
    twists: [[Vec3; 2]; 2],
}

impl ToolStateData {
    /// The velocity under one parameter, in the tool's axes, of a point given in them.
    pub fn velocity(&self, parameter: usize, local: &Vec3) -> Vec3 {
        self.twists[parameter][0].cross(local) + self.twists[parameter][1]
    }
}

/// The segments of a motion, each with instants on a grid of its parameters.
pub struct SampledMotion {
    pub segments: Vec<SampledSegment>,
}

pub struct SampledSegment {
    pub leg: MotionSegment,
    index: usize,
    tape: Tape,
    /// The frame without its velocity screws.
    placing: OnceCell<Tape>,
    /// The values of each parameter. In `instants` the last runs fastest.
    pub lines: Vec<Vec<f64>>,
    pub instants: Vec<ToolState>,
}

impl SampledMotion {
    pub fn new(segments: &[MotionSegment]) -> Self {
        let table = |(index, leg): (usize, &MotionSegment)| {
            let formulas: Vec<_> = leg
                .frame
                .parts()
                .into_iter()
                .chain(leg.twists.iter().flat_map(|twist| twist.parts()))
                .collect();
            let fineness = if leg.axes.len() == 1 { 2 } else { 1 };
            let lines: Vec<Vec<f64>> =
                leg.axes.iter().map(|axis| divide(axis.from, axis.to, fineness * axis.cells)).collect();
            let mut table = SampledSegment {
                leg: leg.clone(),
                index,
                tape: Tape::new(&leg.variables(), &formulas),
                placing: OnceCell::new(),
                lines,
                instants: Vec::new(),
            };
            let extend = |places: Vec<SmallVector>, line: &Vec<f64>| {
                places
                    .iter()
                    .flat_map(|place| line.iter().map(|t| place.iter().chain([t]).copied().collect()))
                    .collect()
            };
            table.instants = table
                .lines
                .iter()
                .fold(vec![SmallVector::new()], extend)
                .iter()
                .map(|at| table.instant(at))
                .collect();
            table
        };
        Self { segments: segments.iter().filter(|leg| !leg.is_kink).enumerate().map(table).collect() }
    }
}

impl SampledSegment {
    pub fn instant(&self, at: &[f64]) -> ToolState {
        let mut row = [0.0; 24];
        self.tape.run(at, &mut row);
        let twists =
            [12, 18].map(|first| [first, first + 3].map(|at| Vec3::from_column_slice(&row[at..at + 3])));
        Rc::new(ToolStateData {
            leg: self.index,
            at: SmallVector::from_slice(at),
            placement: Placement::from_parts(&row),
            twists,
        })
    }

    /// This is quicker than a whole instant.
    pub fn placement(&self, at: &[f64]) -> Placement {
        let tape = self.placing.get_or_init(|| Tape::new(&self.leg.variables(), &self.leg.frame.parts()));
        Placement::from_parts(&tape.at::<12>(at))
    }

    pub fn ends(&self) -> [SmallVector; 2] {
        [
            self.leg.axes.iter().map(|axis| axis.from).collect(),
            self.leg.axes.iter().map(|axis| axis.to).collect(),
        ]
    }
}

/// A body, ready to be asked about many points.
#[derive(Clone)]
pub struct Body {
    pub shape: Shape,
    bounds: Option<[Vec3; 2]>,
    step: f64,
}

/// The body's signed distance from the point at one instant.
#[derive(Clone)]
pub struct Approach {
    pub instant: ToolState,
    pub distance: f64,
    local: Vec3,
    /// The direction in which the distance grows, in the tool's axes.
    pub away: Vec3,
}

/// What a search is after.
#[derive(Clone, Copy)]
pub enum Wanted {
    Least,
    /// Any instant at which the distance is below this.
    Below(f64),
}

struct Search<'a> {
    body: &'a Body,
    point: Vec3,
    wanted: Wanted,
    best: Option<Approach>,
}

impl Body {
    /// Only a body that `is_closed` is sure to have no material outside its bounds.
    pub fn new(shape: Shape, is_closed: bool) -> Self {
        let bounds = shape.rough_bounds();
        Self { shape, step: (bounds[1] - bounds[0]).norm() / FINENESS, bounds: is_closed.then_some(bounds) }
    }

    /// The nearest approach, or one that is as near as wanted. `None` if there is none such.
    pub fn approach(&self, timeline: &SampledMotion, point: &Vec3, wanted: Wanted) -> Option<Approach> {
        let mut search = Search { body: self, point: *point, wanted, best: None };
        for table in &timeline.segments {
            match table.lines.len() {
                0 => drop(search.sample(table.instants[0].clone(), 0.0)),
                1 => search.along(table),
                _ => search.across(table),
            }
        }
        search.best
    }

    fn box_distance(&self, local: &Vec3) -> f64 {
        let outside = self.bounds.map(|[low, high]| (local.sup(&low).inf(&high) - local).norm());
        outside.filter(|distance| *distance > 0.0).unwrap_or(f64::NEG_INFINITY)
    }
}

impl Search<'_> {
    /// Only a distance below this is of interest.
    fn bar(&self) -> f64 {
        match (self.wanted, &self.best) {
            (Wanted::Least, best) => best.as_ref().map_or(f64::INFINITY, |best| best.distance),
            (Wanted::Below(limit), None) => limit,
            (Wanted::Below(_), Some(_)) => f64::NEG_INFINITY,
        }
    }

    /// The distance at an instant. If even the body's box is `spare` beyond the bar, that distance stands in.
    fn sample(&mut self, instant: ToolState, spare: f64) -> Approach {
        let local = instant.placement.local(&self.point);
        let rough = self.body.box_distance(&local);
        let touch = if rough > self.bar().max(0.0) + spare { None } else { self.body.shape.touch(&local) };
        let Some(touch) = touch else {
            return Approach { instant, distance: rough.max(0.0), local, away: Vec3::zeros() };
        };
        let is_normal = touch.bend.is_some() && !touch.is_beyond || touch.distance.abs() < SAME;
        let away = if is_normal { touch.normal } else { (local - touch.point) / touch.distance };
        let approach = Approach { instant, distance: touch.distance, local, away };
        if approach.distance < self.bar() {
            self.best = Some(approach.clone());
        }
        approach
    }

    /// Samples at all the instants of a table, the nearest first so that the bar drops soon.
    fn survey(&mut self, table: &SampledSegment) -> Vec<Approach> {
        let locals: Vec<Vec3> =
            table.instants.iter().map(|instant| instant.placement.local(&self.point)).collect();
        crate::numeric::spend(40 * locals.len() as u64);
        let rough = locals.iter().map(|local| self.body.box_distance(local)).enumerate();
        if let Some((first, _)) = rough.min_by(|a, b| a.1.total_cmp(&b.1)) {
            self.sample(table.instants[first].clone(), 0.0);
        }
        let row = table.lines[table.lines.len() - 1].len();
        let mut samples: Vec<Approach> = Vec::with_capacity(locals.len());
        for (at, instant) in table.instants.iter().enumerate() {
            let step =
                |other: usize| locals.get(other).map_or(0.0, |other| (other - locals[at]).norm_squared());
            let neighbours = [at.wrapping_sub(1), at + 1, at.wrapping_sub(row), at + row];
            let spare = 2.0 * neighbours.into_iter().map(step).fold(0.0, f64::max).sqrt();
            // What the sample before rules out needs no look of its own.
            let known = samples
                .last()
                .map_or(f64::NEG_INFINITY, |before| before.distance - (before.local - locals[at]).norm());
            samples.push(match known > self.bar() + spare {
                true => Approach {
                    instant: instant.clone(),
                    distance: known,
                    local: locals[at],
                    away: Vec3::zeros(),
                },
                false => self.sample(instant.clone(), spare),
            });
        }
        samples
    }

    fn along(&mut self, table: &SampledSegment) {
        let samples = self.survey(table);
        let slope = |sample: &Approach| -sample.away.dot(&sample.instant.velocity(0, &sample.local));
        let mut open = Vec::new();
        for pair in samples.windows(2) {
            open.push([pair[0].clone(), pair[1].clone()]);
            while let Some([a, b]) = open.pop() {
                let (from, to) = (a.instant.at[0], b.instant.at[0]);
                let speed = [&a, &b].map(|end| end.instant.velocity(0, &end.local).norm());
                let travel = 1.1 * (b.local - a.local).norm().max((to - from) * speed[0].max(speed[1]));
                if 0.5 * (a.distance + b.distance - travel) >= self.bar() || check().is_err() {
                    continue;
                }
                let is_bent = (a.away - b.away).norm() > TURN && travel * FINER > self.body.step;
                // Ends that both fall, with no fall between them, hide a local minimum and a local maximum.
                let mean = (b.distance - a.distance) / (to - from);
                let hides = (slope(&a) * slope(&b) > 0.0
                    && mean.abs() < 0.4 * slope(&a).abs().min(slope(&b).abs())
                    || slope(&a) * slope(&b) > 0.0 && mean * slope(&a) < 0.0)
                    && slope(&a).abs() > HIDING_SLOPE * speed[0]
                    && travel * FINER > self.body.step;
                if travel > self.body.step || is_bent || hides {
                    let middle = self.sample(table.instant(&[0.5 * (from + to)]), travel);
                    open.extend([[middle.clone(), b], [a, middle]]);
                } else if slope(&a) < -LEVEL_APPROACH * speed[0] && slope(&b) > LEVEL_APPROACH * speed[1] {
                    let at = |t: f64| slope(&self.sample(table.instant(&[t]), f64::INFINITY));
                    roots::bracketed_root(
                        at,
                        (from, slope(&a)),
                        (to, slope(&b)),
                        APPROACH_STEP * (to - from),
                    );
                }
            }
        }
    }

    fn across(&mut self, table: &SampledSegment) {
        let steps = [0, 1].map(|axis| table.lines[axis][1] - table.lines[axis][0]);
        // Each sample stands for the box of this size around it.
        let mut cells: Vec<(Approach, [f64; 2])> =
            self.survey(table).into_iter().map(|sample| (sample, steps)).collect();
        let reaches = |(sample, size): &(Approach, [f64; 2])| {
            [0, 1].map(|axis| 0.6 * size[axis] * sample.instant.velocity(axis, &sample.local).norm())
        };
        let ([low, high], mut budget, mut fine) = (table.ends(), MAX_SAMPLES, Vec::new());
        while !cells.is_empty() && check().is_ok() {
            cells.sort_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
            for cell in std::mem::take(&mut cells) {
                let reach = reaches(&cell);
                let axis = usize::from(reach[1] > reach[0]);
                if cell.0.distance - reach[0] - reach[1] >= self.bar() {
                    continue;
                }
                if reach[axis] <= self.body.step || budget == 0 {
                    fine.push(cell);
                    continue;
                }
                let (sample, mut size) = cell;
                size[axis] /= 3.0;
                for t in [-size[axis], size[axis]]
                    .map(|step| sample.instant.at[axis] + step)
                    .into_iter()
                    .filter(|t| (low[axis]..=high[axis]).contains(t))
                {
                    let mut at = sample.instant.at.clone();
                    at[axis] = t;
                    budget = budget.saturating_sub(1);
                    cells.push((self.sample(table.instant(&at), reach[0] + reach[1]), size));
                }
                cells.push((sample, size));
            }
        }
        fine.sort_by(|a, b| a.0.distance.total_cmp(&b.0.distance));
        let is_near = |a: &(Approach, [f64; 2]), b: &(Approach, [f64; 2])| {
            (0..2).all(|axis| {
                (a.0.instant.at[axis] - b.0.instant.at[axis]).abs() <= 1.1 * (a.1[axis] + b.1[axis])
            })
        };
        let minima = (0..fine.len().min(600))
            .filter(|rank| !fine[..*rank].iter().any(|other| is_near(&fine[*rank], other)));
        for cell in minima.take(MINIMA).map(|rank| &fine[rank]) {
            if cell.0.distance - reaches(cell).iter().sum::<f64>() < self.bar() {
                let fraction =
                    (0..2).map(|axis| 0.5 * cell.1[axis] / (high[axis] - low[axis])).fold(0.0, f64::max);
                let distance = |at: &[f64]| {
                    if self.bar() == f64::NEG_INFINITY {
                        0.0
                    } else {
                        self.sample(table.instant(at), f64::INFINITY).distance
                    }
                };
                nelder_mead(
                    distance,
                    (cell.0.instant.at.clone(), cell.0.distance),
                    [&low, &high],
                    fraction,
                    APPROACH_STEP_2D,
                );
            }
        }
    }
}
