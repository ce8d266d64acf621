//! A helical groove as a dense polygon in its axial section, and the judge of a tool for it.
//!
//! Each circle of the largest tool touches the groove without entering it. That is tested by brute force: a
//! point of the circle is screwed into the axial section, and measured against the polygon.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::USES;
use super::search::{chain_distance, encloses, minimum, root, steps, tilted, turned};
use crate::design_space::{Draw, Expect, Job};
use crate::support::Outputs;

/// The polygons' chords stay this near to their curves, in mm.
const CHORD_ERROR: f64 = 1e-4;
/// The stock on a flank above which the library refuses a tool, in mm.
const TOLERANCE: f64 = 1e-3;

#[derive(Clone)]
pub struct Groove {
    /// From edge to edge, with x as radius and y along the axis, shortened to about its size across the helix.
    section: Vec<[f64; 2]>,
    shortening: f64,
    /// The advance along Z for a turn of one radian.
    advance: f64,
    /// 1 if the air lies outside, and -1 in a nut.
    air: f64,
}

impl Groove {
    /// The groove through these points in space, which run from edge to edge.
    pub fn through(points: impl IntoIterator<Item = [f64; 3]>, lead: f64) -> Self {
        let mut groove = Self { section: Vec::new(), shortening: 1.0, advance: lead / TAU, air: 1.0 };
        let points: Vec<_> = points.into_iter().collect();
        let radius = |at: usize| points[at][0].hypot(points[at][1]);
        groove.shortening = (groove.advance / radius(0)).atan().cos();
        groove.air = (radius(0) - radius(points.len() / 2)).signum();
        groove.section = points.iter().map(|&point| groove.in_section(point)).collect();
        groove
    }

    /// A symmetric gap or tooth with its land at the radius `land`, rounded into the flanks by `fillet` or,
    /// if that does not fit, fully.
    pub fn of_flank(half_width: impl Fn(f64) -> f64, [land, open]: [f64; 2], fillet: f64, lead: f64) -> Self {
        let side = (open - land).signum();
        let slope = |radius: f64| (half_width(radius + 1e-5) - half_width(radius - 1e-5)) / 2e-5;
        let center = |start: f64, size: f64| {
            let (sin, cos) = slope(start).atan().sin_cos();
            [start + size * sin, half_width(start) - size * cos]
        };
        let start = |size: f64| root(|start| center(start, size)[0] - land - side * size, land, open);
        let room = |size: f64| center(start(size), size)[1];
        let size = if fillet == 0.0 || room(fillet) >= 0.0 { fillet } else { root(room, 1e-9, fillet) };
        let start = if size == 0.0 { land } else { start(size) };
        let [x, y] = center(start, size);
        let arc = steps(FRAC_PI_2 + side * FRAC_PI_2, FRAC_PI_2 + slope(start).atan(), 120);
        let half: Vec<_> = steps(0.0, y, 8)
            .map(|y| [land, y])
            .chain(arc.skip(1).filter(|_| size > 0.0).map(|a| [x + size * a.cos(), y + size * a.sin()]))
            .chain(
                steps(0.0, 1.0, 150)
                    .skip(1)
                    .map(|t| start + (open - start) * t * t)
                    .map(|r| [r, half_width(r)]),
            )
            .collect();
        let mirrored = half.iter().rev().map(|&[r, z]| [r, 0.0, -z]);
        Self::through(mirrored.chain(half.iter().map(|&[r, z]| [r, 0.0, z])), lead)
    }

    fn in_section(&self, [x, y, z]: [f64; 3]) -> [f64; 2] {
        [x.hypot(y), (z - self.advance * y.atan2(x)) * self.shortening]
    }

    /// The distance of a point from the polygon in the section: positive between the flanks or beyond the edges.
    pub fn clearance(&self, point: [f64; 3]) -> f64 {
        let [x, y] = self.in_section(point);
        let edge = (self.air * self.section[0][0]).min(self.air * self.section[self.section.len() - 1][0]);
        let is_air = self.air * x >= edge || encloses(&self.section, [x, y]);
        chain_distance(&self.section, [x, y]) * if is_air { 1.0 } else { -1.0 }
    }

    fn helix(&self, [radius, y]: [f64; 2], turn: f64) -> [f64; 3] {
        turned([radius, 0.0, y / self.shortening + self.advance * turn], turn)
    }

    fn root_radius(&self) -> f64 {
        self.air * self.section.iter().map(|point| self.air * point[0]).fold(f64::INFINITY, f64::min)
    }

    /// The least clearance round a circle of a tool, given by its radius and height.
    pub fn circle_clearance(&self, spindle: Spindle, circle: [f64; 2]) -> f64 {
        let at = |spin: f64| spindle.place(circle, spin);
        let is_deep = |spin: &f64| {
            let [x, y, _] = at(*spin);
            self.air * (x.hypot(y) - self.section[0][0]) < 0.1
        };
        let span = steps(0.0, PI, 720).filter(|spin| is_deep(spin) || is_deep(&-spin)).fold(0.0, f64::max);
        minimum(|spin| self.clearance(at(spin)), -span - 0.01, span + 0.01, 60)
    }

    /// The indices of points on the outer parts of both flanks.
    fn flank_samples(&self) -> Vec<usize> {
        let depth = |at: usize| {
            (self.section[at][0] - self.section[0][0]) / (self.root_radius() - self.section[0][0])
        };
        let last = self.section.len() - 1;
        let from_each_edge = |level: f64| {
            let deep = |at: &usize| depth(*at) >= level;
            [(0..last).find(deep).unwrap(), (0..last).rev().find(deep).unwrap()]
        };
        [-1.0, 0.1, 0.3, 0.5].into_iter().flat_map(from_each_edge).collect()
    }

    /// How deep the circles gouge that the flanks ask for. A circle is tangent to the groove where the
    /// groove's normal meets the tool's axis.
    pub fn gouge_of_envelope(&self, spindle: Spindle) -> f64 {
        let gouge = |at: usize| {
            let seen = |at: usize, turn: f64| spindle.seen(self.helix(self.section[at], turn));
            let fold = |turn: f64| {
                let ([r, h], along, across) = (seen(at, turn), seen(at, turn + 1e-6), seen(at + 1, turn));
                (along[0] - r) * (across[1] - h) - (along[1] - h) * (across[0] - r)
            };
            let turns: Vec<_> = steps(-2.0, 2.0, 200).collect();
            let changes = turns.windows(2).filter(|ends| (fold(ends[0]) < 0.0) != (fold(ends[1]) < 0.0));
            let contacts = changes.map(|ends| root(fold, ends[0], ends[1]));
            contacts
                .map(|turn| self.circle_clearance(spindle, seen(at, turn)).abs())
                .fold(f64::INFINITY, f64::min)
        };
        self.flank_samples().into_iter().map(gouge).fold(0.0, f64::max)
    }

    /// Asserts that the output `form`, a list of points, touches the groove with each circle, gouges it with
    /// none, and leaves at most `stock` more than the tolerance on the flanks.
    pub fn judge(&self, spindle: Spindle, out: &Outputs, stock: f64) {
        let form: Vec<_> = out.points("form").into_iter().map(|[r, h, _]| [r, h]).collect();
        for &circle in form.iter().step_by(form.len() / 20) {
            let gap = self.circle_clearance(spindle, circle);
            assert!(gap > -CHORD_ERROR, "the circle {circle:?} gouges by {gap:e} mm");
            assert!(gap < CHORD_ERROR, "the circle {circle:?} could be larger by {gap:e} mm");
        }
        for at in self.flank_samples() {
            let gap = |turn| chain_distance(&form, spindle.seen(self.helix(self.section[at], turn)));
            let left = minimum(gap, -2.0, 2.0, 400);
            assert!(left < TOLERANCE + CHORD_ERROR + stock, "{left:e} mm stays at {:?}", self.section[at]);
        }
    }

    /// A job that makes a disc, a whirling ring or, if the groove is `symmetric`, a finger for the `groove`
    /// of a script. `noise` is how far rounding may have moved the groove's points, and `corners` the stock
    /// that concave corners may keep.
    pub fn tool_job(
        self,
        draw: &mut Draw,
        script: &str,
        lead_angle: f64,
        symmetric: bool,
        [noise, corners]: [f64; 2],
    ) -> Job {
        let (root, outer) = (self.root_radius(), self.section[0][0]);
        let tilt = draw.stated(lead_angle.to_degrees(), 1);
        let (call, spindle) = if symmetric && draw.one_in(4) {
            ("finger_tool(groove)".to_owned(), Spindle::Finger { end: root })
        } else if lead_angle.abs() < 0.4 && draw.one_in(4) {
            let bore = draw.figure(2.3 * outer, 3.2 * outer, 1);
            let spindle = Spindle::Across { center: root - bore / 2.0, tilt: tilt.to_radians(), toward: 1.0 };
            (format!("ring_tool(groove, {bore} mm, {tilt} deg)"), spindle)
        } else {
            let diameter = draw.figure(20.0 + 5.0 * (outer - root), 400.0, 0);
            let spindle =
                Spindle::Across { center: root + diameter / 2.0, tilt: tilt.to_radians(), toward: -1.0 };
            (format!("disc_tool(groove, {diameter} mm, {tilt} deg)"), spindle)
        };
        let is_free = self.gouge_of_envelope(spindle) < TOLERANCE / 2.0 + noise;
        let recut = if draw.one_in(4) {
            "let error = deviation(recut_groove(groove, tool.wheel, tool.spindle), groove.profile)
             check \"the real cut gouges nowhere\": error.min > -0.01 um and error.covered > 0.97"
        } else {
            ""
        };
        let script = format!(
            "{USES}{script}\nlet tool = {call}
             output form = [at.point for at in along(tool.form, linspace(0, 1, 1001))]
             {recut}"
        );
        Job::new(script, if is_free { Expect::Result } else { Expect::Either("hidden") }, move |out| {
            self.judge(spindle, out, noise + corners);
        })
    }
}

#[derive(Clone, Copy)]
pub enum Spindle {
    /// Its axis crosses X at `center`, turned about X from Z. The tool cuts on the side of `toward` along X.
    Across { center: f64, tilt: f64, toward: f64 },
    /// Its axis is X, with heights from `end`.
    Finger { end: f64 },
}

impl Spindle {
    pub fn place(self, [radius, height]: [f64; 2], spin: f64) -> [f64; 3] {
        let (sin, cos) = spin.sin_cos();
        match self {
            Self::Across { center, tilt, toward } => {
                tilted([center + toward * radius * cos, radius * sin, height], tilt)
            }
            Self::Finger { end } => [end + height, radius * sin, radius * cos],
        }
    }

    /// The radius and the height of a point.
    pub fn seen(self, point: [f64; 3]) -> [f64; 2] {
        match self {
            Self::Across { center, tilt, .. } => {
                let [x, y, z] = tilted(point, -tilt);
                [(x - center).hypot(y), z]
            }
            Self::Finger { end } => [point[1].hypot(point[2]), point[0] - end],
        }
    }
}

/// The name of a hand, and its sign.
pub fn hand(draw: &mut Draw) -> (&'static str, f64) {
    draw.pick(&[("right", 1.0), ("right", 1.0), ("left", -1.0)])
}
