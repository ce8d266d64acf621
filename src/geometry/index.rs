//! Finds the places on a set of pieces that are near a point.

use rstar::{AABB, PointDistance, RTree, RTreeObject};

use super::piece::{Piece, Station, sag};
use super::{SAME, Vec3};

/// The stretch of a piece between two neighbouring stations.
#[derive(Clone, Debug)]
pub struct Span {
    pub piece: usize,
    /// Of its first station.
    pub index: usize,
    pub ends: [Vec3; 2],
    /// How far the curve may be from the chord.
    pub sag: f64,
}

impl Span {
    pub fn stations<'a>(&self, pieces: &'a [Piece]) -> [&'a Station; 2] {
        let stations = &pieces[self.piece].stations;
        [&stations[self.index], &stations[self.index + 1]]
    }

    /// The share of the chord at which it is nearest to a point, and the distance.
    pub fn chord_foot(&self, point: &Vec3) -> (f64, f64) {
        let (chord, offset) = (self.ends[1] - self.ends[0], point - self.ends[0]);
        let share = (offset.dot(&chord) / chord.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        (share, (offset - share * chord).norm())
    }

    /// The station of the span that is nearest to a point.
    pub fn foot(&self, pieces: &[Piece], point: &Vec3) -> Station {
        let [a, b] = self.stations(pieces);
        let ahead = |station: &Station| (station.point - point).dot(&station.tangent);
        if ahead(a) >= 0.0 || ahead(b) <= 0.0 {
            return *if (a.point - point).norm_squared() <= (b.point - point).norm_squared() { a } else { b };
        }
        let (mut low, mut high) = (a.t, b.t);
        let mut station = pieces[self.piece].at(a.t + (b.t - a.t) * ahead(a) / (ahead(a) - ahead(b)));
        let noise = 4.0 * f64::EPSILON * (point.amax() + station.point.amax());
        for _ in 0..60 {
            let miss = ahead(&station);
            *(if miss < 0.0 { &mut low } else { &mut high }) = station.t;
            let next = station.t - miss / (station.speed() + (station.point - point).dot(&station.turning));
            let next = if low < next && next < high { next } else { 0.5 * (low + high) };
            if miss.abs() <= noise || next == low || next == high {
                break;
            }
            station = pieces[self.piece].at(next);
        }
        station
    }
}

impl RTreeObject for Span {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        let ([a, b], reach) = (self.ends, self.sag + 100.0 * SAME);
        AABB::from_corners(a.inf(&b).add_scalar(-reach).into(), a.sup(&b).add_scalar(reach).into())
    }
}

impl PointDistance for Span {
    /// The least that the distance can be.
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        (self.chord_foot(&Vec3::from(*point)).1 - self.sag).max(0.0).powi(2)
    }
}

/// A place on one of the pieces.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub piece: usize,
    pub station: Station,
    pub distance: f64,
}

pub struct Index {
    pub spans: RTree<Span>,
}

impl Index {
    pub fn new(pieces: &[Piece]) -> Self {
        let spans = pieces.iter().enumerate().flat_map(|(piece, Piece { stations, .. })| {
            let span = move |(index, pair): (usize, &[Station])| Span {
                piece,
                index,
                ends: [pair[0].point, pair[1].point],
                sag: sag(&pair[0], &pair[1]),
            };
            stations.windows(2).enumerate().map(span)
        });
        let spans: Vec<Span> = spans.collect();
        crate::numeric::spend(300 * spans.len() as u64);
        Self { spans: RTree::bulk_load(spans) }
    }

    pub fn nearest(&self, pieces: &[Piece], point: &Vec3) -> Option<Foot> {
        let mut best: Option<Foot> = None;
        for (span, least) in self.spans.nearest_neighbor_iter_with_distance_2((*point).into()) {
            if best.is_some_and(|best| least >= best.distance * best.distance) {
                break;
            }
            let foot = foot(span, pieces, point);
            // Next to a foot the distance is flat to rounding, so a station there can seem as near.
            let aslant = |foot: &Foot| (foot.station.point - point).dot(&foot.station.tangent).abs();
            let is_better =
                |best: Foot| match (foot.distance - best.distance) / (point.amax() + best.distance) {
                    gain if gain.abs() < 1e-15 => aslant(&foot) < aslant(&best),
                    gain => gain < 0.0,
                };
            best = if best.is_none_or(is_better) { Some(foot) } else { best };
        }
        best
    }

    /// The foot on each span that passes within `reach` of a point.
    pub fn within<'a>(
        &'a self,
        pieces: &'a [Piece],
        point: &'a Vec3,
        reach: f64,
    ) -> impl Iterator<Item = Foot> + 'a {
        let spans = self.spans.locate_within_distance((*point).into(), reach * reach);
        spans.map(|span| foot(span, pieces, point)).filter(move |foot| foot.distance <= reach)
    }
}

fn foot(span: &Span, pieces: &[Piece], point: &Vec3) -> Foot {
    let station = span.foot(pieces, point);
    Foot { piece: span.piece, station, distance: (station.point - point).norm() }
}
