//! The smooth pieces of which every curve is made.
//!
//! A piece is always an explicit formula of one parameter, also when a solver found it. Whatever
//! works on a line therefore works on an envelope of an envelope.

use std::cell::OnceCell;
use std::rc::Rc;

use super::{Placement, SAMPLE_TURN, Triple, Vec3, angle_between, is_finite, rate, substituted};
use crate::numeric::domain::Axis;
use crate::numeric::{Real, Tape, roots};

/// A curve whose radius of curvature is below this, in mm, has a cusp.
const CUSP_RADIUS: f64 = 1e-7;

/// How a piece came to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    Drawn,
    /// The envelope of a smooth part of the tool.
    Envelope,
    /// The path of a sharp corner or edge of the tool.
    Corner,
    /// The blank, where the tool has left it alone.
    Blank,
    /// The tool itself, at an end or a turn of its motion.
    Position,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Source {
    pub origin: Origin,
    /// The name that the script gave to this piece, or to the part of the tool that made it.
    pub name: Option<Rc<str>>,
    /// The index of that part among the tool's pieces. A corner counts with the piece before it.
    pub part: Option<usize>,
}

/// The formulas of a curve, which several pieces may share.
pub struct Track {
    pub variable: Real,
    pub point: Triple,
    /// A unit vector. On a generated track it stays smooth through a cusp, where the point turns back.
    pub tangent: Triple,
    /// Outside this range the derivatives cannot be trusted, and those at its ends stand in.
    pub regular: [f64; 2],
    pub describe: Option<Rc<dyn Fn(f64) -> String>>,
    tape: OnceCell<Tape>,
}

/// A track at one value of its parameter.
#[derive(Clone, Copy, Debug)]
pub struct Station {
    pub t: f64,
    pub point: Vec3,
    pub velocity: Vec3,
    pub tangent: Vec3,
    /// The derivative of the tangent.
    pub turning: Vec3,
}

impl Station {
    fn from_row(t: f64, row: &[f64]) -> Self {
        let part = |index: usize| Vec3::from_column_slice(&row[3 * index..][..3]);
        Self { t, point: part(0), velocity: part(1), tangent: part(2), turning: part(3) }
    }

    pub fn is_finite(&self) -> bool {
        is_finite(&(self.point + self.velocity + self.tangent + self.turning))
    }

    /// Negative where the point runs against the tangent.
    pub fn speed(&self) -> f64 {
        self.velocity.dot(&self.tangent)
    }

    /// Of a profile.
    pub fn normal(&self) -> Vec3 {
        Vec3::new(self.tangent.y, -self.tangent.x, 0.0)
    }

    /// The vector to the centre of curvature, divided by the radius squared. A cusp has none.
    pub fn bend(&self) -> Option<Vec3> {
        (self.speed() > CUSP_RADIUS * self.turning.norm()).then(|| self.turning / self.speed())
    }

    /// Of a profile.
    pub fn curvature(&self) -> Option<f64> {
        Some(0.0 - self.bend()?.dot(&self.normal()))
    }
}

impl Track {
    pub fn new(variable: Real, point: Triple, tangent: Triple) -> Self {
        let regular = [f64::NEG_INFINITY, f64::INFINITY];
        Self { variable, point, tangent, regular, describe: None, tape: OnceCell::new() }
    }

    /// Its outputs are the point, the velocity, the tangent and the turning.
    pub fn tape(&self) -> &Tape {
        self.tape.get_or_init(|| {
            let values = [self.point.as_slice(), self.tangent.as_slice()].concat();
            let rates = crate::numeric::derivatives(&values, self.variable);
            Tape::new(&[self.variable], &[&values[..3], &rates[..3], &values[3..], &rates[3..]].concat())
        })
    }

    pub fn at(&self, t: f64) -> Station {
        self.mended(Station::from_row(t, &self.tape().at::<12>(&[t])))
    }

    pub fn stations(&self, places: &[f64]) -> Vec<Station> {
        let rows = self.tape().map_values(places);
        places.iter().zip(rows.chunks(12)).map(|(t, row)| self.mended(Station::from_row(*t, row))).collect()
    }

    /// Borrows from next door what cannot be computed at a singular point.
    fn mended(&self, station: Station) -> Station {
        let inside = station.t.clamp(self.regular[0], self.regular[1]);
        if inside == station.t && station.is_finite() {
            return station;
        }
        let step = 1e-9 * station.t.abs().max(1e-2);
        let places = if inside == station.t { [inside + step, inside - step] } else { [inside; 2] };
        let mut near = places.into_iter().map(|t| Station::from_row(t, &self.tape().at::<12>(&[t])));
        let Some(near) = near.find(Station::is_finite) else { return station };
        let agrees = (station.tangent - near.tangent).norm() < 1e-4;
        Station {
            t: station.t,
            point: if is_finite(&station.point) || inside == station.t { station.point } else { near.point },
            tangent: if agrees { station.tangent } else { near.tangent },
            ..near
        }
    }

    pub fn velocity(&self) -> Triple {
        rate(&self.point, self.variable)
    }

    /// The same parameter with other formulas.
    pub fn with(&self, point: Triple, tangent: Triple) -> Self {
        Self {
            regular: self.regular,
            describe: self.describe.clone(),
            ..Self::new(self.variable, point, tangent)
        }
    }

    /// The same points as the negated parameter rises. The tangent stays as it is.
    fn mirrored(&self) -> Self {
        let [point, tangent] =
            [self.point, self.tangent].map(|part| substituted(&part, &[self.variable], &[-self.variable]));
        let describe = self
            .describe
            .clone()
            .map(|describe| Rc::new(move |t: f64| describe(-t)) as Rc<dyn Fn(f64) -> String>);
        Self {
            regular: [-self.regular[1], -self.regular[0]],
            describe,
            ..Self::new(self.variable, point, tangent)
        }
    }
}

/// A stretch of a track along which the point moves with the tangent.
#[derive(Clone)]
pub struct Piece {
    pub track: Rc<Track>,
    /// Two or more, from the start to the end, so close that each span is nearly straight.
    pub stations: Rc<[Station]>,
    pub source: Source,
}

impl Piece {
    pub fn start(&self) -> &Station {
        &self.stations[0]
    }

    pub fn end(&self) -> &Station {
        &self.stations[self.stations.len() - 1]
    }

    pub fn at(&self, t: f64) -> Station {
        self.track.at(t)
    }

    /// A station at about this share of the length.
    pub fn part_way(&self, share: f64) -> Station {
        let mut rest = share * self.rough_length();
        for pair in self.stations.windows(2) {
            let chord = (pair[1].point - pair[0].point).norm();
            if rest < chord {
                return self.at(pair[0].t + rest / chord * (pair[1].t - pair[0].t));
            }
            rest -= chord;
        }
        *self.end()
    }

    /// The length of the chords, which is less than the true one by a thousandth at most.
    pub fn rough_length(&self) -> f64 {
        self.stations.windows(2).map(|pair| (pair[1].point - pair[0].point).norm()).sum()
    }

    /// The parameter, over the range in which the formulas are sound.
    pub fn axis(&self) -> Axis {
        let (from, to) = (self.start().t.max(self.track.regular[0]), self.end().t.min(self.track.regular[1]));
        let turn: f64 =
            self.stations.windows(2).map(|pair| angle_between(&pair[0].tangent, &pair[1].tangent)).sum();
        let fastest = self.stations.iter().map(|station| station.turning.norm()).fold(0.0, f64::max);
        // Cells are even, so a piece that does all its turning in one spot needs more of them.
        let cells = ((fastest * (to - from)).clamp(turn, 8.0 * turn) / SAMPLE_TURN) as usize + 8;
        Axis { describe: self.track.describe.clone(), ..Axis::new(self.track.variable, from, to, cells) }
    }

    /// The part between two of its stations, which need not be among those kept.
    pub fn between(&self, start: Station, end: Station) -> Self {
        let margin = 1e-9 * (end.t - start.t);
        let first = self.stations.partition_point(|station| station.t <= start.t + margin);
        let last = self.stations.partition_point(|station| station.t < end.t - margin).max(first);
        Self { stations: [&[start], &self.stations[first..last], &[end]].concat().into(), ..self.clone() }
    }

    /// The parts into which these parameter values cut it. A part shorter than `least` joins its neighbour.
    pub fn split(&self, mut places: Vec<f64>, least: f64) -> Vec<Self> {
        places.retain(|t| self.start().t < *t && *t < self.end().t);
        places.sort_by(f64::total_cmp);
        let (mut parts, mut start) = (Vec::new(), *self.start());
        for station in places.into_iter().map(|t| self.at(t)) {
            let part = self.between(start, station);
            let is_last = (station.point - self.end().point).norm() < least
                && self.between(station, *self.end()).rough_length() < least;
            if part.rough_length() >= least && !is_last {
                parts.push(part);
                start = station;
            }
        }
        parts.push(if parts.is_empty() { self.clone() } else { self.between(start, *self.end()) });
        parts
    }

    /// The parameter values at which a smooth function of the station is zero.
    pub fn roots(&self, f: impl Fn(&Station) -> f64) -> Vec<f64> {
        let (places, values): (Vec<f64>, Vec<f64>) =
            self.stations.iter().map(|station| (station.t, f(station))).unzip();
        roots::among(|t| f(&self.at(t)), &places, &values, 1e-16)
    }

    /// The same points and tangents, with the parameter running the other way.
    pub(super) fn mirrored(&self) -> Self {
        let mirror =
            |old: &Station| Station { t: -old.t, velocity: -old.velocity, turning: -old.turning, ..*old };
        let stations = self.stations.iter().rev().map(mirror).collect();
        Self { track: Rc::new(self.track.mirrored()), stations, source: self.source.clone() }
    }

    pub fn reversed(&self) -> Self {
        let Self { track, stations, source } = self.mirrored();
        let turn = |old: &Station| Station { tangent: -old.tangent, turning: -old.turning, ..*old };
        Self {
            track: Rc::new(track.with(track.point, -track.tangent)),
            stations: stations.iter().map(turn).collect(),
            source,
        }
    }

    /// The image under an isometry, which may be a reflection.
    pub fn placed(&self, placement: &Placement) -> Self {
        let frame = placement.formula();
        let track = self.track.with(frame.point(&self.track.point), frame.vector(&self.track.tangent));
        let place = |old: &Station| Station {
            t: old.t,
            point: placement.point(&old.point),
            velocity: placement.vector(&old.velocity),
            tangent: placement.vector(&old.tangent),
            turning: placement.vector(&old.turning),
        };
        Self {
            track: Rc::new(track),
            stations: self.stations.iter().map(place).collect(),
            source: self.source.clone(),
        }
    }
}

/// How far a span may stray from its chord.
pub fn sag(a: &Station, b: &Station) -> f64 {
    let chord = b.point - a.point;
    let aside = chord.cross(&a.tangent).norm().max(chord.cross(&b.tangent).norm());
    let turn = (a.turning.norm().max(b.turning.norm()) * (b.t - a.t)).min(1.0);
    0.4 * aside.max(0.5 * turn * chord.norm())
}
