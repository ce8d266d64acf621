//! The straightest curve on a surface: its acceleration has no part in the tangent plane.

use nalgebra::{Matrix2, Vector2, Vector4};

use crate::geometry::curve::primitives;
use crate::geometry::{Curve, Result, SAME, SymbolicVec3, Vec3, angle_between, invalid, place, rate};
use crate::numeric::{Real, Tape, check};
use crate::tolerance::surface::{
    GEODESIC_MIN_STEP, GEODESIC_STEP_ERROR, GEODESIC_STEP_TURN, NORMAL_DIRECTION, RANGE_SLACK, SEAM_PROBES,
};

const MAX_STEPS: usize = 100_000;

/// The two parameters, and their derivatives by the length.
type State = Vector4<f64>;

/// The point of a surface, its two first derivatives and its three second ones.
struct Jet(Tape);

impl Jet {
    fn at(&self, u: f64, v: f64) -> [Vec3; 6] {
        let row = self.0.at::<18>(&[u, v]);
        std::array::from_fn(|index| Vec3::from_column_slice(&row[3 * index..][..3]))
    }

    fn pose(&self, state: &State) -> (Vec3, Vec3) {
        let [point, du, dv, ..] = self.at(state.x, state.y);
        (point, du * state.z + dv * state.w)
    }

    fn slope(&self, state: &State) -> State {
        let [_, du, dv, duu, duv, dvv] = self.at(state.x, state.y);
        let acceleration = duu * state.z.powi(2) + duv * (2.0 * state.z * state.w) + dvv * state.w.powi(2);
        let pull = in_plane(&du, &dv, &acceleration);
        State::new(state.z, state.w, -pull.x, -pull.y)
    }

    /// One step of the classical Runge-Kutta method.
    fn step(&self, state: &State, length: f64) -> State {
        let a = self.slope(state);
        let b = self.slope(&(state + a * (0.5 * length)));
        let c = self.slope(&(state + b * (0.5 * length)));
        let d = self.slope(&(state + c * length));
        state + (a + (b + c) * 2.0 + d) * (length / 6.0)
    }

    /// Whether the two ends of a parameter's range are the same places.
    fn is_seam(&self, ranges: &[[f64; 2]], which: usize) -> bool {
        SEAM_PROBES.into_iter().all(|fraction| {
            let other = ranges[1 - which][0] * (1.0 - fraction) + ranges[1 - which][1] * fraction;
            let [a, b] =
                ranges[which].map(|end| if which == 0 { self.at(end, other) } else { self.at(other, end) });
            (a[0] - b[0]).norm() <= SAME
        })
    }
}

/// The parts along `du` and `dv` of a vector's projection on their plane. They are NaN if there is no plane.
fn in_plane(du: &Vec3, dv: &Vec3, vector: &Vec3) -> Vector2<f64> {
    let inverse =
        Matrix2::new(dv.dot(dv), -du.dot(dv), -du.dot(dv), du.dot(du)) / du.cross(dv).norm_squared();
    inverse * Vector2::new(du.dot(vector), dv.dot(vector))
}

/// The geodesic that leaves the parameters `start` along the projection of `direction`. It ends after
/// `length`, or on the border if that comes first. It runs on across a seam.
pub fn geodesic(
    point: &SymbolicVec3,
    [u, v]: [Real; 2],
    ranges: &[[f64; 2]],
    start: [f64; 2],
    direction: &Vec3,
    length: f64,
) -> Result<Curve> {
    let (du, dv) = (rate(point, u), rate(point, v));
    let parts = [*point, du, dv, rate(&du, u), rate(&du, v), rate(&dv, v)];
    let jet = Jet(Tape::new(&[u, v], &parts.iter().flatten().copied().collect::<Vec<_>>()));
    let seams = [0, 1].map(|which| jet.is_seam(ranges, which));
    let is_inside = |state: &State| {
        (0..2).all(|which| {
            let [from, to] = ranges[which];
            let slack = RANGE_SLACK * (to - from);
            seams[which] || (from - slack..=to + slack).contains(&state[which])
        })
    };
    let [first, du, dv, ..] = jet.at(start[0], start[1]);
    let way = in_plane(&du, &dv, direction);
    let speed = (du * way.x + dv * way.y).norm();
    let mut state = State::new(start[0], start[1], way.x / speed, way.y / speed);
    if length <= GEODESIC_MIN_STEP || !is_inside(&state) {
        return invalid("a geodesic needs a positive length, and a start within the surface's ranges", "");
    }
    if speed.is_nan() || speed < NORMAL_DIRECTION {
        let message = format!("the direction has no part along the surface at {}", place(&first));
        return invalid(message, "start away from a pole, and not along the normal");
    }
    let (mut points, mut left, mut step) = (vec![first], length, length / 16.0);
    while left > GEODESIC_MIN_STEP {
        check()?;
        let (here, heading) = jet.pose(&state);
        step = if left < 1.5 * step { left } else { step };
        let mut next = jet.step(&jet.step(&state, 0.5 * step), 0.5 * step);
        let (there, tangent) = jet.pose(&next);
        let error = (there - jet.pose(&jet.step(&state, step)).0).norm();
        let is_good = error <= GEODESIC_STEP_ERROR && angle_between(&heading, &tangent) <= GEODESIC_STEP_TURN;
        if points.len() > MAX_STEPS {
            return invalid(format!("the geodesic needs more than {MAX_STEPS} steps"), "shorten it");
        } else if !is_good && step < GEODESIC_MIN_STEP {
            let message = format!("the geodesic meets a pole or a crease near {}", place(&here));
            return invalid(message, "stop it short of there");
        } else if !is_good {
            step *= 0.5;
            continue;
        }
        if !is_inside(&next) {
            let mut bracket = [0.0, step];
            for _ in 0..50 {
                let middle = bracket[0].midpoint(bracket[1]);
                bracket[usize::from(!is_inside(&jet.step(&state, middle)))] = middle;
            }
            if bracket[0] < 0.1 * step && points.len() > 1 {
                points.pop();
            }
            points.push(jet.pose(&jet.step(&state, bracket[0])).0);
            break;
        }
        for which in (0..2).filter(|which| seams[*which]) {
            let [from, to] = ranges[which];
            next[which] = from + (next[which] - from).rem_euclid(to - from);
        }
        points.push(there);
        (state, left, step) = (next, left - step, 1.3 * step);
    }
    if points.len() == 2 && (points[1] - first).norm() < GEODESIC_MIN_STEP {
        return invalid(
            format!("the geodesic leaves the surface at once, at {}", place(&first)),
            "turn it round",
        );
    }
    Ok(primitives::spline(&points, Real::variable())?.0)
}
