//! The distance from a point of the work to a moving body, by branch and bound over the motion.
//!
//! Seen from the body, the point runs along a path. Its distance changes no faster than it moves, and a stretch of
//! path that keeps clear of every span of the outline cannot enter the body. What these bounds leave is divided until
//! the samples see every part of the body that may come close. The distance is smooth there, and is refined locally.

mod body;
mod one_parameter;
mod sampled_motion;
mod two_parameters;

use crate::geometry::{SAME, Vec3};
use crate::numeric::spend;
pub use body::Body;
pub use sampled_motion::{SampledMotion, SampledSegment, ToolState};

/// The body's signed distance from the point at one instant.
#[derive(Clone)]
pub struct Approach {
    pub instant: ToolState,
    pub distance: f64,
    local: Vec3,
    /// The direction in which the distance grows, in the tool's axes. It is zero if `distance` is only a lower bound.
    pub away: Vec3,
}

/// What a search is after.
#[derive(Clone, Copy)]
pub enum Wanted {
    Least,
    /// Any instant at which the distance is below this.
    Below(f64),
}

/// A search for one point, and the best that it has found.
struct Query<'a> {
    body: &'a Body,
    point: Vec3,
    wanted: Wanted,
    best: Option<Approach>,
}

impl Body {
    /// The closest approach, or one that is as close as wanted. `None` if there is none such.
    pub fn approach(&self, motion: &SampledMotion, point: &Vec3, wanted: Wanted) -> Option<Approach> {
        let mut query = Query { body: self, point: *point, wanted, best: None };
        for segment in &motion.segments {
            match segment.lines.len() {
                _ if query.bar() == f64::NEG_INFINITY => break,
                0 => drop(query.sample(segment.instants[0].clone(), 0.0)),
                1 => one_parameter::search(&mut query, segment),
                _ => two_parameters::search(&mut query, segment),
            }
        }
        query.best
    }

    /// The instants at which the path of a point is tangent to the body, to within `gap`, from either side.
    /// The segment has one parameter.
    pub fn tangencies(&self, segment: &SampledSegment, point: &Vec3, gap: f64) -> Vec<Approach> {
        let mut query = Query { body: self, point: *point, wanted: Wanted::Least, best: None };
        one_parameter::tangencies(&mut query, segment, gap)
    }
}

impl Approach {
    /// The derivative of the distance by one parameter.
    fn slope(&self, parameter: usize) -> f64 {
        -self.away.dot(&self.instant.velocity(parameter, &self.local))
    }

    /// The body's closest point, in the tool's axes.
    fn closest(&self) -> Vec3 {
        self.local - self.away * self.distance
    }
}

impl Query<'_> {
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
        let closest =
            if rough > self.bar().max(0.0) + spare { None } else { self.body.shape.closest_point(&local) };
        let Some(closest) = closest else {
            return Approach { instant, distance: rough.max(0.0), local, away: Vec3::zeros() };
        };
        let is_normal =
            closest.curvature_tensor.is_some() && !closest.is_beyond || closest.distance.abs() < SAME;
        let away = if is_normal { closest.normal } else { (local - closest.point) / closest.distance };
        let approach = Approach { instant, distance: closest.distance, local, away };
        if approach.distance < self.bar() {
            self.best = Some(approach.clone());
        }
        approach
    }

    /// Samples at all the instants of a grid, the nearest first so that the bar drops soon. None once the search is over.
    fn sample_grid(&mut self, segment: &SampledSegment) -> Vec<Approach> {
        let locals: Vec<Vec3> =
            segment.instants.iter().map(|instant| instant.placement.local(&self.point)).collect();
        spend(40 * locals.len() as u64);
        let rough = locals.iter().map(|local| self.body.box_distance(local)).enumerate();
        if let Some((first, _)) = rough.min_by(|a, b| a.1.total_cmp(&b.1)) {
            self.sample(segment.instants[first].clone(), 0.0);
        }
        let row = segment.lines[segment.lines.len() - 1].len();
        let mut samples: Vec<Approach> = Vec::with_capacity(locals.len());
        for (at, instant) in segment.instants.iter().enumerate() {
            if self.bar() == f64::NEG_INFINITY {
                return Vec::new();
            }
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
}
