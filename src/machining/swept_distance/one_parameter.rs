//! The search along a motion of one parameter. Its regions are the spans between two samples.

use super::body::Surroundings;
use super::{Approach, Query, SampledSegment, Wanted};
use crate::numeric::hermite::Cubic;
use crate::numeric::runtime::budget::note_sampled;
use crate::numeric::search::{Search, branch_and_bound};
use crate::numeric::solve::roots::bracketed_root;
use crate::tolerance::machining::{
    APPROACH_GAIN, APPROACH_STEP, HIDING_SLOPE, LEVEL_APPROACH, NARROWEST_PASS,
};

/// What is not proved if the search runs out of work.
const CLAIM: &str = "that the tool comes no closer";
/// A span is halved down to this fraction of the body's step, while the normals at its ends differ by `TURN` radians.
const FINEST: f64 = 1.0 / 512.0;
const TURN: f64 = 0.2;
const MAX_SPANS: usize = 200_000;
/// Divisions that one search makes on the word of a cubic alone. Rounding in the slopes could ask for any number.
const MAX_GUESSES: usize = 64;

struct Span {
    ends: [Approach; 2],
    /// Whether the distance is known to be smooth between them.
    is_smooth: bool,
}

/// The greater of the speeds at two samples.
fn speed(ends: &[Approach]) -> f64 {
    let square = |end: &Approach| end.instant.velocity(0, &end.local).norm_squared();
    square(&ends[0]).max(square(&ends[1])).sqrt()
}

/// More than the length of the path between them. The motion's cells are so small that the velocity changes little.
fn travel(ends: &[Approach]) -> f64 {
    1.1 * (ends[1].local - ends[0].local)
        .norm()
        .max((ends[1].instant.at[0] - ends[0].instant.at[0]) * speed(ends))
}

/// The Lipschitz bound.
fn least_between(ends: &[Approach]) -> f64 {
    0.5 * (ends[0].distance + ends[1].distance - travel(ends))
}

impl Span {
    fn range(&self) -> [f64; 2] {
        self.ends.each_ref().map(|end| end.instant.at[0])
    }

    fn speed(&self) -> f64 {
        speed(&self.ends)
    }

    fn travel(&self) -> f64 {
        travel(&self.ends)
    }

    fn least_distance(&self) -> f64 {
        least_between(&self.ends)
    }

    fn slopes(&self) -> [f64; 2] {
        self.ends.each_ref().map(|end| end.slope(0))
    }

    fn cubic(&self) -> Cubic {
        let [from, to] = self.range();
        Cubic::new(
            self.ends.each_ref().map(|end| end.distance),
            self.slopes().map(|slope| slope * (to - from)),
        )
    }

    /// Whether it must be halved before its ends tell what lies between them.
    fn is_coarse(&self, step: f64) -> bool {
        let ([a, b], [first, last], [from, to]) = (&self.ends, self.slopes(), self.range());
        // Ends that both fall, with little fall between them, may hide a local minimum and a local maximum.
        let mean = (b.distance - a.distance) / (to - from) * first.signum();
        let hides = first * last > 0.0
            && mean < 0.4 * first.abs().min(last.abs())
            && first.abs() > HIDING_SLOPE * self.speed();
        self.travel() > FINEST * step && (hides || (a.away - b.away).norm() > TURN)
    }

    fn divided(self, middle: Approach) -> [Self; 2] {
        let ([a, b], is_smooth) = (self.ends, self.is_smooth);
        [Self { ends: [a, middle.clone()], is_smooth }, Self { ends: [middle, b], is_smooth }]
    }
}

impl Query<'_> {
    fn sample_within(
        &mut self,
        segment: &SampledSegment,
        span: &Span,
        fraction: f64,
        spare: f64,
    ) -> Approach {
        let [from, to] = span.range();
        self.sample(segment.instant(&[from + fraction * (to - from)]), spare)
    }

    /// Where the slope vanishes, if it has opposite signs at the ends.
    fn stationary(&mut self, segment: &SampledSegment, span: &Span) -> Option<Approach> {
        let ([first, last], [from, to]) = (span.slopes(), span.range());
        if first * last >= 0.0 || first.abs().min(last.abs()) <= LEVEL_APPROACH * span.speed() {
            return None;
        }
        let mut latest = None;
        let slope = |t: f64| latest.insert(self.sample(segment.instant(&[t]), f64::INFINITY)).slope(0);
        let root = bracketed_root(slope, (from, first), (to, last), APPROACH_STEP * (to - from));
        let latest = latest.filter(|latest: &Approach| latest.instant.at[0] == root);
        Some(latest.unwrap_or_else(|| self.sample(segment.instant(&[root]), f64::INFINITY)))
    }
}

struct Closest<'a, 'b> {
    query: &'a mut Query<'b>,
    segment: &'a SampledSegment,
    guesses: usize,
}

pub fn search(query: &mut Query, segment: &SampledSegment) {
    let samples = query.sample_grid(segment);
    let bar = query.bar();
    let spans = samples
        .windows(2)
        .filter(|pair| least_between(pair) < bar)
        .map(|pair| Span { ends: [pair[0].clone(), pair[1].clone()], is_smooth: false });
    let roots = spans.map(|span| (span.least_distance(), span));
    if !branch_and_bound(&mut Closest { query, segment, guesses: 0 }, roots, MAX_SPANS + samples.len())
        .is_empty()
    {
        note_sampled(CLAIM);
    }
}

impl Search for Closest<'_, '_> {
    type Region = Span;

    fn bar(&self) -> f64 {
        self.query.bar()
    }

    fn expand(&mut self, mut span: Span, push: &mut impl FnMut(f64, Span)) {
        let mut divide = |span: Span, middle: Approach| {
            span.divided(middle).into_iter().for_each(|part| push(part.least_distance(), part));
        };
        let (body, travel) = (self.query.body, span.travel());
        if !span.is_smooth {
            let ([a, b], [from, to]) = (&span.ends, span.range());
            // Twice what a parabola with either velocity would stray. The tool's own runs against the chord.
            let stray = |end: &Approach| {
                (end.instant.velocity(0, &end.local) * (to - from) + b.local - a.local).norm()
            };
            let capsule = body.capsule([a.local, b.local], 0.5 * stray(a).max(stray(b)));
            let depth = -a.distance.min(b.distance);
            let is_coarse = match body.surroundings(&capsule, self.bar().max(depth).max(0.0), &[a, b]) {
                Surroundings::Nothing if body.is_closed() && depth < 0.0 => return,
                Surroundings::Hidden if travel > NARROWEST_PASS => true,
                Surroundings::Turned if travel > FINEST * body.step => true,
                Surroundings::Seen if body.is_closed() => span.is_coarse(body.step),
                _ => travel > body.step || span.is_coarse(body.step),
            };
            if is_coarse {
                let middle = self.query.sample_within(self.segment, &span, 0.5, travel);
                return divide(span, middle);
            }
            span.is_smooth = true;
            if let Some(least) =
                (span.slopes()[0] < 0.0).then(|| self.query.stationary(self.segment, &span)).flatten()
            {
                // Beside a minimum the distance is flat to rounding, so a sample there can seem as close.
                if matches!(self.query.wanted, Wanted::Least) && least.distance <= self.bar() + APPROACH_GAIN
                {
                    self.query.best = Some(least.clone());
                }
                return divide(span, least);
            }
        }
        // Where the curvatures of path and body all but match, more minima lie beside the first.
        let minimum = span.cubic().minimum().filter(|(_, value)| *value < self.bar() - APPROACH_GAIN);
        if let Some((fraction, _)) = minimum.filter(|_| self.guesses < MAX_GUESSES) {
            self.guesses += 1;
            span.is_smooth = false;
            let middle =
                self.query.sample_within(self.segment, &span, fraction.clamp(0.1, 0.9), f64::INFINITY);
            divide(span, middle);
        }
    }
}

struct Tangencies<'a, 'b> {
    query: &'a mut Query<'b>,
    segment: &'a SampledSegment,
    guesses: usize,
    gap: f64,
    found: Vec<Approach>,
}

pub fn tangencies(query: &mut Query, segment: &SampledSegment, gap: f64) -> Vec<Approach> {
    let mut samples: Vec<Approach> = Vec::new();
    for instant in &segment.instants {
        samples.push(query.sample(instant.clone(), f64::INFINITY));
    }
    let spans =
        samples.windows(2).map(|pair| Span { ends: [pair[0].clone(), pair[1].clone()], is_smooth: false });
    let mut search = Tangencies { query, segment, guesses: 0, gap, found: Vec::new() };
    branch_and_bound(&mut search, spans.map(|span| (least_size(&span), span)), MAX_SPANS);
    search.found
}

fn least_size(span: &Span) -> f64 {
    0.5 * (span.ends[0].distance.abs() + span.ends[1].distance.abs() - span.travel())
}

impl Search for Tangencies<'_, '_> {
    type Region = Span;

    fn bar(&self) -> f64 {
        self.gap
    }

    fn expand(&mut self, mut span: Span, push: &mut impl FnMut(f64, Span)) {
        let (cubic, level) = (span.cubic(), LEVEL_APPROACH * span.speed());
        let is_level = |end: &&Approach| end.slope(0).abs() <= level && end.distance.abs() <= self.gap;
        self.found.extend(span.ends.iter().filter(|_| !span.is_smooth).filter(is_level).cloned());
        // Beside a stationary point, another shows as an extremum of the cubic that lies beyond both ends.
        let [a, b] = span.ends.each_ref().map(|end| end.distance);
        let minimum = cubic.minimum().filter(|(_, value)| *value < a.min(b) - APPROACH_GAIN);
        let maximum = cubic.maximum().filter(|(_, value)| *value > a.max(b) + APPROACH_GAIN);
        let middle = if span.travel() > self.query.body.step || span.is_coarse(self.query.body.step) {
            self.query.sample_within(self.segment, &span, 0.5, f64::INFINITY)
        } else if let Some(stationary) =
            (!span.is_smooth).then(|| self.query.stationary(self.segment, &span)).flatten()
        {
            self.found.extend((stationary.distance.abs() <= self.gap).then(|| stationary.clone()));
            span.is_smooth = true;
            return span.divided(stationary).into_iter().for_each(|part| push(least_size(&part), part));
        } else if let Some((fraction, _)) = minimum.or(maximum).filter(|_| self.guesses < MAX_GUESSES) {
            self.guesses += 1;
            self.query.sample_within(self.segment, &span, fraction.clamp(0.1, 0.9), f64::INFINITY)
        } else {
            return;
        };
        span.is_smooth = false;
        span.divided(middle).into_iter().for_each(|part| push(least_size(&part), part));
    }
}
