//! Evaluates one smooth face by itself, from what was found at a point nearby.
//!
//! A swept face is the stationary value, over the free parameters, of the greatest of some faces of the tool.
//! Newton's method solves the Karush-Kuhn-Tucker equations without their inequalities, so the face goes on
//! smoothly beyond its edges, also where a sharp edge of the tool sweeps it.

use std::rc::Rc;

use smallvec::SmallVec;

use super::profile::PlaneDistance;
use super::sweep::Sweep;
use super::trajectory::{Parameters, Trajectory};
use super::{Contact, Kind, MAX_PARAMETERS, Sheet};
use crate::geometry::{Origin, Placement, Source, Vec3};
use crate::numeric::small_linear;
use crate::tolerance::solid::{
    DIFFERENCE_STEP, LAST_STEP, LEVEL_MOTION, MESH_TURN, NO_DIRECTION, ON_SHEET, SEARCH_GAIN,
    SLIDING_CURVATURE, STATIONARY,
};

const MAX_ITERATIONS: usize = 40;

/// The faces of a contact at one instant.
struct Instant {
    /// The value, the gradient in the work's axes and the derivatives by the parameters, of each.
    faces: SmallVec<[(f64, Vec3, Parameters); 2]>,
    paces: Parameters,
}

impl Sheet {
    /// Whether both come from the same piece of the same profile.
    pub(super) fn is_on_piece_of(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.leaf, &other.leaf) && self.piece == other.piece
    }

    /// Whether both come from the same pieces in the same way. They may still be different branches.
    pub fn is_like(&self, other: &Self) -> bool {
        self.is_on_piece_of(other)
            && self.contact.as_ref().zip(other.contact.as_ref()).is_none_or(|(a, b)| {
                a.is_fixed == b.is_fixed
                    && a.is_apex == b.is_apex
                    && a.faces.len() == b.faces.len()
                    && a.faces.iter().all(|own| b.faces.iter().any(|other| own.0.is_like(&other.0)))
            })
    }

    /// Whether two faces of one tool are parts of one primitive that no sharp edge parts.
    pub(super) fn continues(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.leaf, &other.leaf)
            && match &self.leaf.kind {
                Kind::Revolved(profile) | Kind::Prism { profile, .. } => {
                    self.piece == other.piece || !profile.meet_at_corner(self.piece, other.piece)
                }
                Kind::HalfSpace => true,
                Kind::Swept(_) => false,
            }
    }

    /// The distance to another piece of its profile, which may come nearer than its own, and the gradient of that.
    pub(super) fn rival(&self, point: &Vec3, reach: f64) -> Option<(f64, Vec3)> {
        let none =
            PlaneDistance { value: f64::INFINITY, gradient: Default::default(), piece: 0, parameter: 0.0 };
        let (Kind::Revolved(_) | Kind::Prism { .. }) = self.leaf.kind else { return None };
        let local = self.leaf.placement.local(point);
        let (value, gradient) = self.leaf.kind.primitive(&local, |profile, flat| {
            profile.rival(self.piece, flat, self.leaf.sign, reach).unwrap_or(none)
        });
        value.is_finite().then(|| (value, self.leaf.placement.vector(&gradient)))
    }

    /// If it is a cone of a tool: its apex, and the direction in which that points, in the tool's axes.
    pub(super) fn apex(&self) -> Option<[Vec3; 2]> {
        let Kind::Revolved(profile) = &self.leaf.kind else { return None };
        let [height, sense] = profile.apex(self.piece).filter(|_| self.leaf.sign > 0.0)?;
        Some([
            self.leaf.placement.point(&(Vec3::z() * height)),
            self.leaf.placement.vector(&(Vec3::z() * sense)),
        ])
    }

    /// If `other` is the same contact but for one more face of the tool or one more parameter at its end: how far this
    /// one, as last evaluated, is from reaching that. It vanishes on their edge, beyond which `other` may not exist.
    pub fn margin_to(&self, other: &Self, point: &Vec3) -> Option<f64> {
        let (Kind::Swept(sweep), Some(own), Some(more)) = (&self.leaf.kind, &self.contact, &other.contact)
        else {
            return None;
        };
        let mut faces =
            more.faces.iter().filter(|face| !own.faces.iter().any(|known| known.0.is_like(&face.0)));
        let mut ends = (0..MAX_PARAMETERS).filter(|axis| own.is_fixed[*axis] != more.is_fixed[*axis]);
        let is_kin = Rc::ptr_eq(&self.leaf, &other.leaf)
            && faces.clone().count() + own.faces.len() == more.faces.len();
        match (faces.next(), faces.next(), ends.next(), ends.next()) {
            (Some(face), None, None, _) if is_kin => {
                let local =
                    sweep.trajectory.state(&own.at).placement.local(&self.leaf.placement.local(point));
                Some(face.0.clone().evaluate(&local)?.0)
            }
            (None, _, Some(axis), None) if is_kin && more.is_fixed[axis] => {
                Some(own.at[axis] - more.at[axis])
            }
            _ => None,
        }
    }

    pub fn is_swept(&self) -> bool {
        self.contact.is_some()
    }

    /// A start for points half way between those of two sheets of one face.
    pub fn between(&self, other: &Self) -> Self {
        let mut sheet = self.clone();
        if !self.is_like(other) {
            return sheet;
        }
        if let (Some(own), Some(other), Kind::Swept(sweep)) =
            (&mut sheet.contact, &other.contact, &self.leaf.kind)
        {
            let own = Rc::make_mut(own);
            for axis in 0..sweep.trajectory.lines.len() {
                // The two ends of a closed path are far apart in their parameter alone.
                if (own.at[axis] - other.at[axis]).abs() <= 8.0 * sweep.trajectory.spacing(axis) {
                    own.at[axis] = own.at[axis].midpoint(other.at[axis]);
                }
            }
        }
        sheet
    }

    /// How it came to be, and the piece of the profile that made it.
    pub fn source(&self) -> Source {
        match (&self.leaf.kind, &self.contact) {
            (Kind::Swept(sweep), Some(contact)) => {
                let is_still =
                    contact.is_fixed[..sweep.trajectory.lines.len()].iter().all(|is_fixed| *is_fixed);
                let origin = match contact.faces.len() {
                    1 if is_still => Origin::Position,
                    1 => Origin::Envelope,
                    _ => Origin::Corner,
                };
                let sources = contact.faces.iter().map(|face| face.0.source());
                let first =
                    sources.min_by_key(|source| source.part.unwrap_or(usize::MAX)).unwrap_or_default();
                Source { origin, ..first }
            }
            (kind, _) => {
                let origin = if self.leaf.operation == 0 { Origin::Blank } else { Origin::Position };
                match kind {
                    Kind::Revolved(profile) | Kind::Prism { profile, .. } => {
                        Source { origin, part: Some(self.piece), ..profile.source(self.piece).clone() }
                    }
                    _ => Source { origin, ..Source::default() },
                }
            }
        }
    }

    /// Numbers that may serve as coordinates on the face, at the point last evaluated, each with its period or infinity:
    /// the motion's parameters, and the point in the axes of the primitive and in those of its profile.
    pub fn coordinates(&self, point: &Vec3) -> Vec<[f64; 2]> {
        let local = self.leaf.placement.local(point);
        if let (Kind::Swept(sweep), Some(contact)) = (&self.leaf.kind, &self.contact) {
            let period = |line: &Vec<f64>| line[line.len() - 1] - line[0];
            let is_closed = |axis: usize| {
                let Trajectory { table, lines, .. } = &sweep.trajectory;
                let [first, last] = [0, (lines[axis].len() - 1) * sweep.trajectory.stride(axis)]
                    .map(|row| table[row].placement);
                (first.shift - last.shift).norm() + (first.rotation - last.rotation).norm() <= LAST_STEP
            };
            let lines = sweep.trajectory.lines.iter().enumerate();
            let own = lines.map(|(axis, line)| {
                [contact.at[axis], if is_closed(axis) { period(line) } else { f64::INFINITY }]
            });
            let tool = contact
                .faces
                .iter()
                .map(|face| &face.0)
                .min_by_key(|sheet| (sheet.piece, Rc::as_ptr(&sheet.leaf)));
            let inner = sweep.trajectory.state(&contact.at).placement.local(&local);
            return own.chain(tool.into_iter().flat_map(|tool| tool.coordinates(&inner))).collect();
        }
        let mut found: Vec<[f64; 2]> = local.iter().map(|part| [*part, f64::INFINITY]).collect();
        found.push([local.y.atan2(local.x), std::f64::consts::TAU]);
        self.leaf.kind.primitive(&local, |profile, flat| {
            let own = profile.extended(self.piece, flat, self.parameter);
            found.push(profile.position(&own, flat));
            own
        });
        found
    }

    /// Where the tool stood when it made the point that was last evaluated.
    pub fn position(&self) -> Placement {
        match (&self.leaf.kind, &self.contact) {
            (Kind::Swept(sweep), Some(contact)) => {
                self.leaf.placement * sweep.trajectory.state(&contact.at).placement
            }
            _ => self.leaf.placement,
        }
    }

    /// The signed distance, to the first order, and the unit normal.
    pub fn distance(&mut self, point: &Vec3) -> Option<(f64, Vec3)> {
        let (value, gradient) = self.evaluate(point)?;
        let length = gradient.norm();
        (length > NO_DIRECTION && value.is_finite()).then(|| (value / length, gradient / length))
    }

    /// The point of the sheet near `start`, with its normal. It moves perpendicular to `across`, a unit vector
    /// or zero, and by `reach` at most.
    pub fn project(&mut self, start: &Vec3, across: &Vec3, reach: f64) -> Option<(Vec3, Vec3)> {
        let mut point = *start;
        for _ in 0..MAX_ITERATIONS {
            let (value, normal) = self.distance(&point)?;
            let along = normal - across * across.dot(&normal);
            let step = along * (-value / along.norm_squared());
            point += step;
            if !((point - start).norm() <= reach + LAST_STEP) {
                return None;
            }
            if step.norm() <= LAST_STEP {
                return Some((point, normal));
            }
        }
        None
    }

    fn evaluate(&mut self, point: &Vec3) -> Option<(f64, Vec3)> {
        let Self { leaf, piece, parameter, contact } = self;
        let local = leaf.placement.local(point);
        let (value, gradient) = match (&leaf.kind, contact) {
            (Kind::Swept(sweep), Some(contact)) => {
                let contact = Rc::make_mut(contact);
                let free: SmallVec<[usize; MAX_PARAMETERS]> =
                    (0..sweep.trajectory.lines.len()).filter(|axis| !contact.is_fixed[*axis]).collect();
                match (&free[..], contact.faces.len()) {
                    ([first, second], 1) if contact.is_apex => {
                        contact.apex_surface(&sweep.trajectory, &local, [*first, *second])?
                    }
                    ([_, ..], 1) if contact.faces[0].0.apex().is_some() => {
                        contact.beside_apex(sweep, &local, &free)?
                    }
                    ([axis], 1) => contact.minimum(&sweep.trajectory, &local, *axis, sweep.feature_size)?,
                    _ => contact.stationary(&sweep.trajectory, &local, &free, sweep.feature_size)?,
                }
            }
            (kind, _) => kind.primitive(&local, |profile, flat| {
                let found = profile.extended(*piece, flat, *parameter);
                *parameter = found.parameter;
                found
            }),
        };
        Some((leaf.sign * value, leaf.placement.vector(&gradient) * leaf.sign))
    }
}

impl Contact {
    /// The two sides of the groove of a pointed tool come from one cone, which ends at its apex. The parallel surface
    /// further out has no such end, so that is evaluated, along the normal that the sheet had last.
    fn beside_apex(&mut self, sweep: &Sweep, point: &Vec3, free: &[usize]) -> Option<(f64, Vec3)> {
        let (trajectory, size) = (&sweep.trajectory, sweep.feature_size);
        let ([apex, axis], placement) = (self.faces[0].0.apex()?, trajectory.state(&self.at).placement);
        let [radial, facing] = [placement.local(point) - apex, placement.rotation.tr_mul(&self.normal)]
            .map(|own| own - axis * axis.dot(&own));
        let is_clear =
            radial.norm() > 0.05 * size && radial.dot(&facing) > 0.5 * radial.norm() * facing.norm();
        let at_height = |height: f64| {
            let mut own = self.clone();
            for _ in 0..MAX_ITERATIONS {
                let outside = point + own.normal * height;
                let (value, normal) = match free {
                    [axis] => own.minimum(trajectory, &outside, *axis, size)?,
                    _ => own.stationary(trajectory, &outside, free, size)?,
                };
                let turn = (std::mem::replace(&mut own.normal, normal) - normal).norm();
                if height == 0.0 || turn <= 100.0 * STATIONARY {
                    return (turn < MESH_TURN).then_some((value - height, own));
                }
            }
            None
        };
        // Clear of the apex the cone itself serves, unless the contact slips round to its other side.
        let (value, own) =
            [0.0, 0.3, 0.08][usize::from(!is_clear)..].iter().find_map(|part| at_height(part * size))?;
        *self = own;
        Some((value, self.normal))
    }

    /// The surface that the apex of a cone traces under two parameters, by the Gauss-Newton method.
    fn apex_surface(
        &mut self,
        trajectory: &Trajectory,
        point: &Vec3,
        free: [usize; 2],
    ) -> Option<(f64, Vec3)> {
        let [apex, outward] = self.faces[0].0.apex()?;
        for _ in 0..MAX_ITERATIONS {
            let state = trajectory.state(&self.at);
            let (offset, [u, v]) =
                (state.placement.local(point) - apex, free.map(|axis| state.velocity(axis, &apex)));
            let across = u.cross(&v);
            let steps =
                [offset.cross(&v), u.cross(&offset)].map(|part| part.dot(&across) / across.norm_squared());
            if (u * steps[0] + v * steps[1]).norm() <= ON_SHEET {
                let normal = across.normalize() * across.dot(&outward).signum();
                return Some((normal.dot(&offset), state.placement.vector(&normal)));
            }
            free.iter().zip(steps).for_each(|(axis, step)| self.at[*axis] += step);
        }
        None
    }

    /// `free` is the parameter along which a minimum is sought, if there is just one.
    fn instant(
        &mut self,
        trajectory: &Trajectory,
        point: &Vec3,
        at: &Parameters,
        free: &[usize],
    ) -> Option<Instant> {
        let state = trajectory.state(at);
        let local = state.placement.local(point);
        let mut instant = Instant { faces: SmallVec::new(), paces: [0.0; MAX_PARAMETERS] };
        for (sheet, _) in &mut self.faces {
            let ((value, gradient), mut slopes) = (sheet.evaluate(&local)?, [0.0; MAX_PARAMETERS]);
            (0..trajectory.lines.len())
                .for_each(|axis| slopes[axis] = -gradient.dot(&state.velocity(axis, &local)));
            if let ([axis], Kind::Revolved(profile)) = (free, &sheet.leaf.kind) {
                // A tool that moves perpendicular to its axis touches where that axis is nearest, whatever its profile. Put
                // that way, a fillet goes on curving beyond the floor, and does not turn into it.
                let (frame, velocity) = (&sheet.leaf.placement, state.velocity(*axis, &local));
                let velocity = frame.rotation.tr_mul(&velocity);
                if velocity.z.abs() <= LEVEL_MOTION * velocity.norm()
                    && let Some(sense) = profile.radial_sense(sheet.piece)
                {
                    // Within a millimetre of the axis it shrinks, so that the slope stays smooth there.
                    let radial = frame.local(&local).xy();
                    let radial = radial / radial.norm().max(1.0);
                    slopes[*axis] = -sheet.leaf.sign * sense * radial.dot(&velocity.xy());
                }
            }
            instant.faces.push((value, state.placement.vector(&gradient), slopes));
        }
        (0..trajectory.lines.len())
            .for_each(|axis| instant.paces[axis] = state.pace(axis, &local).max(NO_DIRECTION));
        Some(instant)
    }

    /// The usual case, of one face and one parameter: the secant method on the slope, kept within a bracket.
    fn minimum(
        &mut self,
        trajectory: &Trajectory,
        point: &Vec3,
        axis: usize,
        size: f64,
    ) -> Option<(f64, Vec3)> {
        let (mut bracket, mut before) = (super::EVERYWHERE, None::<(f64, f64)>);
        let (start, spacing) = (self.at[axis], trajectory.spacing(axis));
        for _ in 0..MAX_ITERATIONS {
            let (at, here) = (self.at, self.at[axis]);
            let instant = self.instant(trajectory, point, &at, &[axis])?;
            let ((value, gradient, slopes), pace) = (instant.faces[0], instant.paces[axis]);
            let slope = slopes[axis];
            if slope.abs() <= 10.0 * STATIONARY * pace {
                return Some((value, gradient));
            }
            bracket[usize::from(slope > 0.0)] = here;
            if let Some((there, old)) = before {
                self.curvature = (slope - old) / (here - there);
            }
            let longest = before
                .map_or(0.5 * size / pace, |(there, _)| (3.0 * (here - there).abs()).max(0.5 * size / pace))
                .min(2.0 * spacing);
            let step = match (self.curvature > 0.0, before) {
                (true, _) => (-slope / self.curvature).clamp(-longest, longest),
                (false, None) => (-slope * 0.1 * size / (pace * pace)).clamp(-longest, longest),
                (false, Some((there, _))) => (3.0 * (here - there).abs()).min(longest).copysign(-slope),
            };
            let next = here + step;
            self.at[axis] =
                if bracket[0] < next && next < bracket[1] { next } else { bracket[0].midpoint(bracket[1]) };
            if !((self.at[axis] - start).abs() <= 12.0 * spacing) {
                self.at[axis] = start;
                return None;
            }
            before = Some((here, slope));
        }
        None
    }

    fn stationary(
        &mut self,
        trajectory: &Trajectory,
        point: &Vec3,
        free: &[usize],
        size: f64,
    ) -> Option<(f64, Vec3)> {
        let (count, unknowns) = (free.len(), free.len() + self.faces.len() - 1);
        let total: f64 = self.faces.iter().map(|face| face.1).sum();
        self.faces.iter_mut().for_each(|face| face.1 /= total);
        for _ in 0..MAX_ITERATIONS {
            let at = self.at;
            let here = self.instant(trajectory, point, &at, &[])?;
            let weights: SmallVec<[f64; 4]> = self.faces.iter().map(|face| face.1).collect();
            // Each parameter is measured by how far it moves the tool.
            let slope = |instant: &Instant, axis: usize| {
                instant.faces.iter().zip(&weights).map(|(face, weight)| face.2[axis] * weight).sum::<f64>()
                    / here.paces[axis]
            };
            let mut right: SmallVec<[f64; 6]> = free.iter().map(|axis| -slope(&here, *axis)).collect();
            right.extend(here.faces[1..].iter().map(|face| here.faces[0].0 - face.0));
            if right[..count].iter().all(|miss| miss.abs() <= 10.0 * STATIONARY)
                && right[count..].iter().all(|miss| miss.abs() <= SEARCH_GAIN)
            {
                let parts = here.faces.iter().zip(&weights);
                return Some(parts.fold((0.0, Vec3::zeros()), |sum, (face, weight)| {
                    (sum.0 + face.0 * weight, sum.1 + face.1 * *weight)
                }));
            }
            let mut matrix = [0.0; 4 * MAX_PARAMETERS * MAX_PARAMETERS];
            for (column, axis) in free.iter().enumerate() {
                // With a face for each parameter and one more, the instant does not depend on the Hessian.
                if unknowns < 2 * count {
                    let mut beside = at;
                    beside[*axis] += DIFFERENCE_STEP / here.paces[*axis];
                    let beside = self.instant(trajectory, point, &beside, &[])?;
                    for (row, other) in free.iter().enumerate() {
                        matrix[row * unknowns + column] =
                            (slope(&beside, *other) - slope(&here, *other)) / DIFFERENCE_STEP;
                    }
                }
                matrix[column * unknowns + column] += SLIDING_CURVATURE;
                for (row, face) in (count..).zip(&here.faces[1..]) {
                    let difference = (face.2[*axis] - here.faces[0].2[*axis]) / here.paces[*axis];
                    (matrix[row * unknowns + column], matrix[column * unknowns + row]) =
                        (difference, difference);
                }
            }
            small_linear::solve(&mut matrix[..unknowns * unknowns], &mut right);
            let longest = |axis: usize| (0.5 * size).min(2.0 * trajectory.spacing(axis) * here.paces[axis]);
            let excess =
                free.iter().zip(&right).map(|(axis, step)| step.abs() / longest(*axis)).fold(1.0, f64::max);
            if !right.iter().all(|step| step.is_finite()) {
                return None;
            }
            free.iter()
                .zip(&right)
                .for_each(|(axis, step)| self.at[*axis] += step / excess / here.paces[*axis]);
            for (index, step) in right[count..].iter().enumerate() {
                self.faces[index + 1].1 += step / excess;
                self.faces[0].1 -= step / excess;
            }
        }
        None
    }
}
