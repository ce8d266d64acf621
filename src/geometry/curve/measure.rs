//! Lengths, areas and bounds of curves.

use super::segment::{CurveSample, Piece, sag};
use crate::geometry::{Curve, Vec3};
use crate::numeric::hermite::Cubic;
use crate::numeric::integrate::batched::{gauss, integrate};
use crate::numeric::search::{Search, branch_and_bound};
use crate::numeric::solve::roots;
use crate::tolerance::shape::{ARC_LENGTH_BRACKET, ARC_LENGTH_STEP, LEVEL_SLOPE, NEGLIGIBLE_LENGTH};

/// A length to go from the start of a span, and the length of that span.
#[derive(Clone, Copy)]
struct ArcLength {
    span: usize,
    rest: f64,
    whole: f64,
}

impl Piece {
    /// The samples at many arc lengths, by Newton's method on all of them at once.
    fn at_lengths(&self, lengths: &[ArcLength]) -> Vec<CurveSample> {
        let ends = |target: &ArcLength| [self.samples[target.span].t, self.samples[target.span + 1].t];
        let mut brackets: Vec<[f64; 2]> = lengths.iter().map(ends).collect();
        let start = |(target, [from, to]): (&ArcLength, &[f64; 2])| {
            from + (to - from) * (target.rest / target.whole).max(0.0)
        };
        let mut places: Vec<f64> = lengths.iter().zip(&brackets).map(start).collect();
        let mut open: Vec<usize> = (0..lengths.len()).collect();
        open.retain(|&at| {
            let ArcLength { rest, whole, .. } = lengths[at];
            places[at] = if rest >= whole { brackets[at][1] } else { places[at] };
            0.0 < rest && rest < whole
        });
        // Next to a singular end one Gauss rule is not enough.
        let mut used: Vec<&ArcLength> = open.iter().map(|at| &lengths[*at]).collect();
        used.dedup_by_key(|target| target.span);
        let rules =
            gauss(&used.iter().map(|target| ends(target)).collect::<Vec<_>>(), |places| self.speeds(places));
        let rough = used
            .iter()
            .zip(rules)
            .filter(|(target, length)| (target.whole - length).abs() > NEGLIGIBLE_LENGTH);
        let rough: Vec<usize> = rough.map(|(target, _)| target.span).collect();
        for _ in 0..60 {
            let spans: Vec<[f64; 2]> = open.iter().map(|at| [ends(&lengths[*at])[0], places[*at]]).collect();
            let samples = self.track.samples(&spans.iter().map(|span| span[1]).collect::<Vec<_>>());
            let mut found = gauss(&spans, |places| self.speeds(places)).into_iter().zip(samples);
            open.retain(|&at| {
                let Some((length, sample)) = found.next() else { return false };
                let length = match rough.contains(&lengths[at].span) {
                    true => integrate(&[ends(&lengths[at])[0], sample.t], |places| self.speeds(places))[0],
                    false => length,
                };
                let ([from, to], miss) = (ends(&lengths[at]), length - lengths[at].rest);
                brackets[at][usize::from(miss > 0.0)] = sample.t;
                let ([low, high], next) = (brackets[at], sample.t - miss / sample.velocity.norm());
                let is_newton = low <= next && next <= high;
                places[at] = if is_newton { next } else { 0.5 * (low + high) };
                (places[at] - sample.t).abs()
                    > if is_newton { ARC_LENGTH_STEP } else { ARC_LENGTH_BRACKET } * (to - from)
            });
            if open.is_empty() {
                break;
            }
        }
        // An end may have been moved to the vertex that it shares.
        let ends = [*self.start(), *self.end()];
        let kept = |sample: CurveSample| ends.into_iter().find(|end| end.t == sample.t).unwrap_or(sample);
        self.track.samples(&places).into_iter().map(kept).collect()
    }

    fn speeds(&self, places: &[f64]) -> Vec<f64> {
        self.track.samples(places).iter().map(|sample| sample.velocity.norm()).collect()
    }

    fn breaks(&self) -> Vec<f64> {
        self.samples.iter().map(|sample| sample.t).collect()
    }

    /// From each sample to the next.
    pub fn span_lengths(&self) -> Vec<f64> {
        integrate(&self.breaks(), |places| self.speeds(places))
    }

    pub fn length(&self) -> f64 {
        self.span_lengths().iter().sum()
    }

    /// The area swept by the radius from `pole`, counter-clockwise.
    fn swept_area(&self, pole: &Vec3) -> f64 {
        let rate = |sample: &CurveSample| 0.5 * (sample.point - pole).cross(&sample.velocity).z;
        integrate(&self.breaks(), |places| self.track.samples(places).iter().map(rate).collect()).iter().sum()
    }
}

impl Curve {
    pub fn length(&self) -> f64 {
        self.pieces().iter().map(Piece::length).sum()
    }

    /// The area of each loop of a closed profile. That of a hole is negative.
    pub fn areas(&self) -> Vec<f64> {
        let area = |(pieces, _): (&[Piece], bool)| {
            let pole = pieces[0].start().point;
            // The hairline gaps between computed pieces and their vertices are bridged by chords.
            let way = |piece: &Piece| {
                let [start, end] = [piece.start(), piece.end()];
                [start.point, piece.at(start.t).point, piece.at(end.t).point, end.point]
            };
            let ways: Vec<Vec3> = pieces.iter().flat_map(way).collect();
            let bridge = |at: usize| 0.5 * (ways[at - 1] - pole).cross(&(ways[at] - pole)).z;
            let bridges = (1..ways.len()).filter(|at| at % 4 != 2).map(bridge);
            pieces.iter().map(|piece| piece.swept_area(&pole)).chain(bridges).sum()
        };
        self.runs().map(area).collect()
    }

    /// The samples at fractions of the whole length.
    pub fn along(&self, fractions: &[f64]) -> Vec<CurveSample> {
        let mut spans: Vec<(f64, &Piece, usize)> = Vec::new();
        let mut total = 0.0;
        for piece in self.pieces() {
            for (index, length) in piece.span_lengths().into_iter().enumerate() {
                spans.push((total, piece, index));
                total += length;
            }
        }
        let locate = |fraction: &f64| {
            let at = spans.partition_point(|span| span.0 <= fraction * total).max(1) - 1;
            let ((before, piece, index), after) = (spans[at], spans.get(at + 1).map_or(total, |next| next.0));
            (
                piece,
                ArcLength {
                    span: index,
                    rest: if *fraction >= 1.0 {
                        after - before
                    } else {
                        (fraction * total - before).min(after - before)
                    },
                    whole: after - before,
                },
            )
        };
        let located: Vec<(&Piece, ArcLength)> =
            fractions.iter().filter(|_| !spans.is_empty()).map(locate).collect();
        let groups = located.chunk_by(|a, b| std::ptr::eq(a.0, b.0));
        groups
            .flat_map(|group| group[0].0.at_lengths(&group.iter().map(|found| found.1).collect::<Vec<_>>()))
            .collect()
    }

    /// The point that lies furthest in a direction, which is a unit vector.
    pub fn furthest(&self, direction: &Vec3) -> Option<Vec3> {
        self.greatest(|point| (point.dot(direction), *direction))
    }

    /// The point that lies furthest from another.
    pub fn furthest_from(&self, center: &Vec3) -> Option<Vec3> {
        self.greatest(|point| ((point - center).norm(), (point - center).normalize()))
    }

    /// The point at which a convex function is greatest. It gives its value and its gradient, a unit vector.
    fn greatest(&self, function: impl Fn(&Vec3) -> (f64, Vec3)) -> Option<Vec3> {
        let values = self.samples().map(|sample| (function(&sample.point).0, sample.point));
        let best = values.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut greatest = Greatest { pieces: self.pieces(), function, best };
        let spans =
            self.pieces().iter().enumerate().flat_map(|(index, piece)| {
                piece.samples.windows(2).map(move |pair| (index, [pair[0], pair[1]]))
            });
        let roots: Vec<_> =
            spans.map(|span| (greatest.bound(&span.1), span)).filter(|root| root.0 < -best.0).collect();
        branch_and_bound(&mut greatest, roots, usize::MAX);
        Some(greatest.best.1)
    }
}

/// Branch and bound over spans, each of which lies within its sag of its chord.
struct Greatest<'a, F> {
    pieces: &'a [Piece],
    function: F,
    best: (f64, Vec3),
}

impl<F: Fn(&Vec3) -> (f64, Vec3)> Greatest<'_, F> {
    fn value(&self, sample: &CurveSample) -> f64 {
        (self.function)(&sample.point).0
    }

    fn bound(&self, [a, b]: &[CurveSample; 2]) -> f64 {
        -self.value(a).max(self.value(b)) - sag(a, b)
    }
}

impl<F: Fn(&Vec3) -> (f64, Vec3)> Search for Greatest<'_, F> {
    type Region = (usize, [CurveSample; 2]);

    fn bar(&self) -> f64 {
        -self.best.0
    }

    fn expand(&mut self, (index, [a, b]): Self::Region, push: &mut impl FnMut(f64, Self::Region)) {
        let (piece, step) = (&self.pieces[index], b.t - a.t);
        let slope = |sample: &CurveSample| sample.tangent.dot(&(self.function)(&sample.point).1);
        let middle = if slope(&a) > LEVEL_SLOPE && slope(&b) < -LEVEL_SLOPE {
            roots::bracketed_root(|t| slope(&piece.at(t)), (a.t, slope(&a)), (b.t, slope(&b)), 0.0)
        } else {
            // Beside an inflection the curve can rise and fall again between two samples.
            let slopes = [a, b].map(|end| step * end.speed() * slope(&end));
            let peak = Cubic::new([a, b].map(|end| self.value(&end)), slopes).maximum();
            match peak.filter(|(_, value)| *value > self.best.0 + NEGLIGIBLE_LENGTH) {
                Some((fraction, _)) => a.t + step * fraction.clamp(0.1, 0.9),
                None => return,
            }
        };
        let middle = piece.at(middle);
        if self.value(&middle) >= self.best.0 {
            self.best = (self.value(&middle), middle.point);
        }
        for part in [[a, middle], [middle, b]].into_iter().filter(|_| a.t < middle.t && middle.t < b.t) {
            push(self.bound(&part), (index, part));
        }
    }
}
