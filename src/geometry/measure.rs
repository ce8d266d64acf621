//! Lengths, areas and bounds of curves.

use super::piece::{Piece, Station};
use super::{Curve, Vec3};
use crate::numeric::quadrature::{integrate, integrate_part};
use crate::numeric::{linear, roots};

impl Piece {
    fn breaks(&self) -> Vec<f64> {
        self.stations.iter().map(|station| station.t).collect()
    }

    fn lengths(&self, breaks: &[f64], whole: f64) -> Vec<f64> {
        integrate_part(self.track.tape(), breaks, whole, |row| {
            Some(linear::norm(&row[3..6])).filter(|speed| speed.is_finite()).unwrap_or(0.0)
        })
    }

    /// From each station to the next.
    pub fn span_lengths(&self) -> Vec<f64> {
        self.lengths(&self.breaks(), 0.0)
    }

    pub fn length(&self) -> f64 {
        self.span_lengths().iter().sum()
    }

    /// The area swept by the radius from `pole`, counter-clockwise.
    fn swept_area(&self, pole: &Vec3) -> f64 {
        let rate = |row: &[f64]| 0.5 * ((row[0] - pole.x) * row[4] - (row[1] - pole.y) * row[3]);
        let finite = |row: &[f64]| Some(rate(row)).filter(|rate| rate.is_finite()).unwrap_or(0.0);
        integrate(self.track.tape(), &self.breaks(), finite).iter().sum()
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
    pub fn along(&self, shares: &[f64]) -> Vec<Station> {
        let mut spans: Vec<(f64, &Piece, usize)> = Vec::new();
        let mut total = 0.0;
        for piece in self.pieces() {
            for (index, length) in piece.span_lengths().into_iter().enumerate() {
                spans.push((total, piece, index));
                total += length;
            }
        }
        let station = |share: &f64| {
            let at = spans.partition_point(|span| span.0 <= share * total).max(1) - 1;
            let ((before, piece, index), after) = (spans[at], spans.get(at + 1).map_or(total, |next| next.0));
            let (from, to, rest) =
                (piece.stations[index].t, piece.stations[index + 1].t, share * total - before);
            let (mut low, mut high) = (from, to);
            let mut station = piece.at(from + (to - from) * (rest / (after - before)).min(1.0));
            for _ in 0..60 {
                let miss = piece.lengths(&[from, station.t], total)[0] - rest;
                if miss.abs() <= 1e-14 * total {
                    break;
                }
                *(if miss < 0.0 { &mut low } else { &mut high }) = station.t;
                let next = station.t - miss / station.velocity.norm();
                let is_newton = low <= next && next <= high;
                let step = (next - station.t).abs();
                station = piece.at(if is_newton { next } else { 0.5 * (low + high) });
                // After a Newton step this short, the next would be lost in the rounding of the length.
                if is_newton && step <= 1e-7 * (to - from) {
                    break;
                }
            }
            station
        };
        shares.iter().filter(|_| !spans.is_empty()).map(station).collect()
    }

    /// The station at which a function is greatest. `slope` has the sign of its derivative along the curve.
    pub fn greatest(
        &self,
        value: impl Fn(&Station) -> f64,
        slope: impl Fn(&Station) -> f64,
    ) -> Option<Station> {
        let mut candidates: Vec<Station> = self.stations().copied().collect();
        for piece in self.pieces() {
            for pair in
                piece.stations.windows(2).filter(|pair| slope(&pair[0]) > 1e-13 && slope(&pair[1]) < -1e-13)
            {
                let [a, b] = [&pair[0], &pair[1]].map(|station| (station.t, slope(station)));
                candidates.push(piece.at(roots::bracketed(|t| slope(&piece.at(t)), a, b, 0.0)));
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
