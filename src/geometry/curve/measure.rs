//! Lengths, areas and bounds of curves.

use super::segment::{CurveSample, Piece};
use crate::geometry::{Curve, Vec3};
use crate::numeric::integrate::batched::{gauss, integrate};
use crate::numeric::solve::roots;

/// A length to go from the start of a span, and the length of that span.
#[derive(Clone, Copy)]
struct Stride {
    span: usize,
    rest: f64,
    whole: f64,
}

impl Piece {
    /// The stations that many strides reach, by Newton's method on all of them at once.
    fn strides(&self, strides: &[Stride]) -> Vec<CurveSample> {
        let ends = |stride: &Stride| [self.samples[stride.span].t, self.samples[stride.span + 1].t];
        let mut brackets: Vec<[f64; 2]> = strides.iter().map(ends).collect();
        let start = |(stride, [from, to]): (&Stride, &[f64; 2])| {
            from + (to - from) * (stride.rest / stride.whole).max(0.0)
        };
        let mut places: Vec<f64> = strides.iter().zip(&brackets).map(start).collect();
        let mut open: Vec<usize> = (0..strides.len()).collect();
        for _ in 0..60 {
            let spans: Vec<[f64; 2]> = open.iter().map(|at| [ends(&strides[*at])[0], places[*at]]).collect();
            let samples = self.track.samples(&spans.iter().map(|span| span[1]).collect::<Vec<_>>());
            let mut found = gauss(&spans, |places| self.speeds(places)).into_iter().zip(samples);
            open.retain(|&at| {
                let Some((length, station)) = found.next() else { return false };
                let ([from, to], miss) = (ends(&strides[at]), length - strides[at].rest);
                brackets[at][usize::from(miss > 0.0)] = station.t;
                let ([low, high], next) = (brackets[at], station.t - miss / station.velocity.norm());
                let is_newton = low <= next && next <= high;
                places[at] = if is_newton { next } else { 0.5 * (low + high) };
                // After a Newton step this short, the next would be lost in the rounding of the length.
                (places[at] - station.t).abs() > if is_newton { 1e-7 } else { 1e-14 } * (to - from)
            });
            if open.is_empty() {
                break;
            }
        }
        self.track.samples(&places)
    }

    fn speeds(&self, places: &[f64]) -> Vec<f64> {
        self.track.samples(places).iter().map(|station| station.velocity.norm()).collect()
    }

    fn breaks(&self) -> Vec<f64> {
        self.samples.iter().map(|station| station.t).collect()
    }

    /// From each station to the next.
    pub fn span_lengths(&self) -> Vec<f64> {
        integrate(&self.breaks(), |places| self.speeds(places))
    }

    pub fn length(&self) -> f64 {
        self.span_lengths().iter().sum()
    }

    /// The area swept by the radius from `pole`, counter-clockwise.
    fn swept_area(&self, pole: &Vec3) -> f64 {
        let rate = |station: &CurveSample| 0.5 * (station.point - pole).cross(&station.velocity).z;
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
            // The hairline gaps between computed pieces are bridged by chords.
            let bridge =
                |pair: &[Piece]| 0.5 * (pair[0].end().point - pole).cross(&(pair[1].start().point - pole)).z;
            pieces.iter().map(|piece| piece.swept_area(&pole)).chain(pieces.windows(2).map(bridge)).sum()
        };
        self.runs().map(area).collect()
    }

    /// The stations at shares of the whole length.
    pub fn along(&self, shares: &[f64]) -> Vec<CurveSample> {
        let mut spans: Vec<(f64, &Piece, usize)> = Vec::new();
        let mut total = 0.0;
        for piece in self.pieces() {
            for (index, length) in piece.span_lengths().into_iter().enumerate() {
                spans.push((total, piece, index));
                total += length;
            }
        }
        let locate = |share: &f64| {
            let at = spans.partition_point(|span| span.0 <= share * total).max(1) - 1;
            let ((before, piece, index), after) = (spans[at], spans.get(at + 1).map_or(total, |next| next.0));
            (
                piece,
                Stride {
                    span: index,
                    rest: (share * total - before).min(after - before),
                    whole: after - before,
                },
            )
        };
        let located: Vec<(&Piece, Stride)> =
            shares.iter().filter(|_| !spans.is_empty()).map(locate).collect();
        let groups = located.chunk_by(|a, b| std::ptr::eq(a.0, b.0));
        groups
            .flat_map(|group| group[0].0.strides(&group.iter().map(|found| found.1).collect::<Vec<_>>()))
            .collect()
    }

    /// The station at which a function is greatest. `slope` has the sign of its derivative along the curve.
    pub fn greatest(
        &self,
        value: impl Fn(&CurveSample) -> f64,
        slope: impl Fn(&CurveSample) -> f64,
    ) -> Option<CurveSample> {
        let mut candidates: Vec<CurveSample> = self.samples().copied().collect();
        for piece in self.pieces() {
            for pair in
                piece.samples.windows(2).filter(|pair| slope(&pair[0]) > 1e-13 && slope(&pair[1]) < -1e-13)
            {
                let [a, b] = [&pair[0], &pair[1]].map(|station| (station.t, slope(station)));
                candidates.push(piece.at(roots::bracketed_root(|t| slope(&piece.at(t)), a, b, 0.0)));
            }
        }
        candidates.into_iter().max_by(|a, b| value(a).total_cmp(&value(b)))
    }

    /// The point that lies furthest in a direction.
    pub fn furthest(&self, direction: &Vec3) -> Option<Vec3> {
        let found =
            self.greatest(|station| station.point.dot(direction), |station| station.tangent.dot(direction));
        found.map(|station| station.point)
    }
}
