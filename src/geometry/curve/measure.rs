//! Lengths, areas and bounds of curves.

use super::segment::{CurveSample, Piece};
use crate::geometry::{Curve, Vec3};
use crate::numeric::integrate::batched::{gauss, integrate};
use crate::numeric::solve::roots;
use crate::tolerance::shape::{ARC_LENGTH_BRACKET, ARC_LENGTH_STEP, LEVEL_SLOPE};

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
        for _ in 0..60 {
            let spans: Vec<[f64; 2]> = open.iter().map(|at| [ends(&lengths[*at])[0], places[*at]]).collect();
            let samples = self.track.samples(&spans.iter().map(|span| span[1]).collect::<Vec<_>>());
            let mut found = gauss(&spans, |places| self.speeds(places)).into_iter().zip(samples);
            open.retain(|&at| {
                let Some((length, sample)) = found.next() else { return false };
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
        self.track.samples(&places)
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
                    rest: (fraction * total - before).min(after - before),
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

    /// The sample at which a function is greatest. `slope` has the sign of its derivative along the curve.
    pub fn greatest(
        &self,
        value: impl Fn(&CurveSample) -> f64,
        slope: impl Fn(&CurveSample) -> f64,
    ) -> Option<CurveSample> {
        let mut candidates: Vec<CurveSample> = self.samples().copied().collect();
        for piece in self.pieces() {
            for pair in piece
                .samples
                .windows(2)
                .filter(|pair| slope(&pair[0]) > LEVEL_SLOPE && slope(&pair[1]) < -LEVEL_SLOPE)
            {
                let [a, b] = [&pair[0], &pair[1]].map(|sample| (sample.t, slope(sample)));
                candidates.push(piece.at(roots::bracketed_root(|t| slope(&piece.at(t)), a, b, 0.0)));
            }
        }
        candidates.into_iter().max_by(|a, b| value(a).total_cmp(&value(b)))
    }

    /// The point that lies furthest in a direction.
    pub fn furthest(&self, direction: &Vec3) -> Option<Vec3> {
        let found =
            self.greatest(|sample| sample.point.dot(direction), |sample| sample.tangent.dot(direction));
        found.map(|sample| sample.point)
    }
}
