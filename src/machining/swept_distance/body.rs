//! A body that is asked about many points, and which of its parts a stretch of a path may come close to.

use super::Approach;
use crate::geometry::curve::closest_point::Span;
use crate::geometry::{Curve, Placement, SAME, SAMPLE_TURN, Shape, Vec3, closest_on_chord};
use crate::tolerance::shape::BOX_MARGIN;

/// A path is sampled at least this often across the body's size, wherever it may come close.
const FINENESS: f64 = 40.0;
/// The samples of a motion of two parameters, and of one, may lie this many spans of a smooth outline apart.
const SPANS: [f64; 2] = [6.0, 3.0];

#[derive(Clone)]
pub struct Body {
    pub shape: Shape,
    bounds: Option<[Vec3; 2]>,
    /// The longest stretch of a path that is refined locally.
    pub(super) step: f64,
}

/// The points within `slack` of a chord, in the tool's axes or in the plane of its outline.
#[derive(Clone, Copy)]
pub struct Capsule {
    pub chord: [Vec3; 2],
    pub slack: f64,
}

/// What a stretch of a path may come close to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Surroundings {
    Nothing,
    /// Only the spans on which the closest points of its samples lie.
    Seen,
    /// Parts that face as those do.
    Aligned,
    /// A part that faces another way than those.
    Turned,
    /// A part that may lie wholly between the samples.
    Hidden,
}

impl Body {
    /// Only a body that `is_closed` is sure to have no material outside its bounds.
    pub fn new(shape: Shape, is_closed: bool) -> Self {
        let bounds = shape.rough_bounds();
        Self { shape, step: (bounds[1] - bounds[0]).norm() / FINENESS, bounds: is_closed.then_some(bounds) }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.bounds.is_some()
    }

    pub(super) fn box_distance(&self, local: &Vec3) -> f64 {
        let outside = self.bounds.map(|[low, high]| (local.sup(&low).inf(&high) - local).norm());
        outside.filter(|distance| *distance > 0.0).unwrap_or(f64::NEG_INFINITY)
    }

    /// The profile, or the axial section of a body of revolution with its frame.
    fn outline(&self) -> Option<(&Curve, Option<&Placement>)> {
        match &self.shape {
            Shape::Curve(profile) => Some((profile, None)),
            Shape::Surface(surface) => {
                surface.as_revolution().map(|revolution| (&revolution.profile, Some(&revolution.placement)))
            }
        }
    }

    /// A capsule in the space in which distances to the body are measured, that holds the image of a chord.
    pub(super) fn capsule(&self, chord: [Vec3; 2], slack: f64) -> Capsule {
        let Some((_, Some(frame))) = self.outline() else { return Capsule { chord, slack } };
        let [a, b] = chord.map(|end| frame.local(&end));
        // The radius is convex along a chord, with a second derivative of at most its reciprocal.
        let flat = [a, b].map(|end| end.xy().push(0.0));
        let (across, least) = ((flat[1] - flat[0]).norm(), closest_on_chord(&flat, &Vec3::zeros()).1);
        let bulge = (across * across / (8.0 * least)).min(0.5 * across);
        Capsule { chord: [a, b].map(|end| in_section(&end)), slack: slack + bulge }
    }

    /// The parts of the body within `radius` of a capsule, as its samples see them.
    pub(super) fn surroundings(&self, capsule: &Capsule, radius: f64, samples: &[&Approach]) -> Surroundings {
        let [a, b] = capsule.chord;
        let (middle, radius) = (0.5 * (a + b), radius + capsule.slack + SAME);
        let most_spans = SPANS[usize::from(samples.len() > 1)];
        let travel = (b - a).norm() + 2.0 * capsule.slack;
        let Some((profile, frame)) = self.outline() else {
            let Shape::Surface(surface) = &self.shape else { return Surroundings::Aligned };
            let is_hidden = surface.has_detail(&middle, radius + 0.5 * (b - a).norm(), travel / most_spans);
            return if is_hidden { Surroundings::Hidden } else { Surroundings::Aligned };
        };
        let view = |sample: &Approach| match frame {
            None => (sample.closest(), sample.away),
            Some(frame) => {
                let (point, away) = (frame.local(&sample.closest()), frame.rotation.tr_mul(&sample.away));
                (
                    in_section(&point),
                    Vec3::new(away.xy().norm().copysign(away.xy().dot(&point.xy())), away.z, 0.0),
                )
            }
        };
        let views = [view(samples[0]), view(samples[samples.len() - 1])];
        let mut worst = Surroundings::Nothing;
        profile.index().visit(&middle, radius + 0.5 * (b - a).norm(), |span: &Span| {
            let gap = chord_distance(&capsule.chord, &span.ends);
            if gap - span.sag <= radius {
                let along = span.ends[1] - span.ends[0];
                let spans = (profile.pieces()[span.piece].samples.len() - 1) as f64;
                let holds = |(point, _): &(Vec3, Vec3)| {
                    closest_on_chord(&span.ends, point).1 <= span.sag + BOX_MARGIN
                };
                let is_aligned =
                    |(_, away): &(Vec3, Vec3)| away.dot(&along).abs() <= 2.0 * SAMPLE_TURN * along.norm();
                let is_short = along.norm() * most_spans.min(0.5 * spans) < travel;
                worst = worst.max(
                    match (views.iter().filter(|view| holds(view)).count(), views.iter().any(is_aligned)) {
                        // The closest point passes a joint. Beside a straight span the bound is exact, and soon settles it.
                        (1, _) if span.sag < SAME => Surroundings::Hidden,
                        (1, _) if span.index == 0 || span.index as f64 + 1.0 == spans => Surroundings::Turned,
                        (1.., _) => Surroundings::Seen,
                        // A cell of two parameters is wide. It would be divided at every facet of a fine polygon.
                        (_, true) if is_short && (samples.len() > 1 || spans > 1.0) => Surroundings::Hidden,
                        (_, true) => Surroundings::Aligned,
                        _ if is_short || gap == 0.0 && samples.len() > 1 => Surroundings::Hidden,
                        _ => Surroundings::Turned,
                    },
                );
            }
            worst < Surroundings::Hidden
        });
        worst
    }
}

fn in_section(local: &Vec3) -> Vec3 {
    Vec3::new(local.xy().norm(), local.z, 0.0)
}

/// Between two chords of the XY plane.
fn chord_distance(first: &[Vec3; 2], second: &[Vec3; 2]) -> f64 {
    let separates = |[a, b]: &[Vec3; 2], [c, d]: &[Vec3; 2]| {
        (b - a).xy().perp(&(c - a).xy()) * (b - a).xy().perp(&(d - a).xy()) < 0.0
    };
    let to_ends = |chord: &[Vec3; 2], [c, d]: &[Vec3; 2]| {
        closest_on_chord(chord, c).1.min(closest_on_chord(chord, d).1)
    };
    match separates(first, second) && separates(second, first) {
        true => 0.0,
        false => to_ends(first, second).min(to_ends(second, first)),
    }
}
