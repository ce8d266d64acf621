//! The axis positions that take a machine along a path.
//!
//! Each way of reaching the first pose starts a track. A track creeps along the path in steps that the
//! machine's own straight interpolation of its axes follows within tolerance, so it cannot jump to another
//! configuration. It forks where the tool leaves the pole of a rotary axis, as that axis may turn there with
//! the tool at rest. Of the tracks that reach the end within the travels, the one that turns least wins.

use std::f64::consts::{PI, TAU};
use std::rc::Rc;

use super::kinematics::{AxisSet, Machine, Positions};
use crate::geometry::{Error, Motion, Result, angle_between, invalid, is_finite, place};
use crate::machining::Pose;
use crate::numeric::zero_set::domain::describe;
use crate::numeric::{check, divide};

/// The share of a tolerance that a step may use at its quarter points. The rest is for the places between
/// them, for the rounding of a program's numbers and for the control's blending.
const STEP_SHARE: f64 = 0.5;
/// The share within which a pose counts as reached, or as lying on a pole.
const SLACK: f64 = 1.0 / 16.0;
/// The most that the rotary axes turn in one step, so that no control takes the other way round.
const MAX_TURN: f64 = PI / 6.0;
const MAX_TRACKS: usize = 24;
const MAX_FORKS: usize = 256;
const MAX_STATIONS: usize = 2_000_000;

#[derive(Clone, Copy)]
pub struct Tolerance {
    pub tip: f64,
    pub angle: f64,
}

/// A path's parameter is the number of a pose, or that of the motion.
pub enum Path {
    /// Each with whether the move to it cuts.
    Poses(Vec<(Pose, bool)>),
    Motion(Rc<Motion>),
}

impl Path {
    fn at(&self, t: f64) -> Pose {
        let poses = match self {
            Self::Motion(motion) => return Pose::of(&motion.at(&[t])),
            Self::Poses(poses) => poses,
        };
        let (from, to, share) = (poses[t as usize].0, poses[t.ceil() as usize].0, t.fract());
        let turn = angle_between(&from.axis, &to.axis);
        let weight = |share: f64| if turn < 1e-9 { share } else { (share * turn).sin() };
        let axis = (from.axis * weight(1.0 - share) + to.axis * weight(share)).normalize();
        Pose { tip: from.tip.lerp(&to.tip, share), axis }
    }

    fn cuts_to(&self, knot: f64) -> bool {
        if let Self::Poses(poses) = self { poses[knot as usize].1 } else { true }
    }

    /// The parameters between which the path is smooth and nearly even.
    fn knots(&self) -> Result<Vec<f64>> {
        let motion = match self {
            Self::Motion(motion) => motion,
            Self::Poses(poses) if poses.is_empty() => return invalid("the path has no pose", ""),
            Self::Poses(poses) => {
                let reverses = |pair: &[(Pose, bool)]| (pair[0].0.axis + pair[1].0.axis).norm() < 1e-6;
                if let Some(at) = poses.windows(2).position(reverses) {
                    let message = format!("the tool's axis reverses between poses {at} and {}", at + 1);
                    return invalid(message, "add a pose between them to say which way it turns");
                }
                return Ok((0..poses.len()).map(|index| index as f64).collect());
            }
        };
        if motion.axes.len() != 1 {
            return invalid("a path is a motion of one parameter, and this has two", "give a list of passes");
        }
        let segments = motion.segments()?;
        let spans = segments.iter().filter(|leg| !leg.is_kink).map(|leg| &leg.axes[0]);
        let mut knots: Vec<f64> = spans.flat_map(|span| divide(span.from, span.to, span.cells)).collect();
        knots.dedup();
        Ok(knots)
    }

    fn describe(&self, t: f64) -> String {
        let instant = match self {
            Self::Motion(motion) => format!("at {}", describe(&motion.axes, &[t])),
            Self::Poses(_) if t.fract() == 0.0 => format!("at pose {t}"),
            Self::Poses(_) => format!("on the way to pose {}", t.ceil()),
        };
        format!("{instant}, with the tip at {}", place(&self.at(t).tip))
    }
}

/// A point of the solved path. `cutting` describes the move that arrives there.
#[derive(Clone, Copy)]
pub struct AxisPosition {
    pub at: f64,
    pub positions: Positions,
    pub cutting: bool,
}

#[derive(Clone)]
struct SolutionBranch {
    here: AxisPosition,
    /// The stations since the last knot, that one included.
    recent: Vec<AxisPosition>,
    /// The last piece of its history before them.
    past: Option<usize>,
    turning: f64,
}

impl SolutionBranch {
    fn push(&mut self, machine: &Machine, station: AxisPosition) {
        let weight = if station.cutting { 2.0 } else { 1.0 };
        self.turning += weight * machine.turning(&self.here.positions, &station.positions);
        self.here = station;
        self.recent.push(station);
    }
}

/// Why a track ended, the least telling first.
#[derive(Clone, Copy)]
enum Obstacle {
    Unreachable,
    Jump,
    Travel { axis: usize, position: f64 },
}

struct Solver<'a> {
    machine: &'a Machine,
    path: &'a Path,
    tolerance: Tolerance,
    /// The obstacle that lies farthest along the path.
    farthest: Option<(f64, Obstacle)>,
}

/// Stations at every pose of the path, and as many between them as the tolerance needs.
pub fn follow(machine: &Machine, path: &Path, tolerance: Tolerance) -> Result<Vec<AxisPosition>> {
    let knots = path.knots()?;
    let mut solver = Solver { machine, path, tolerance, farthest: None };
    let mut tracks = solver.first_tracks(&knots);
    let mut history: Vec<(Option<usize>, Vec<AxisPosition>)> = Vec::new();
    for (index, &knot) in knots.iter().enumerate() {
        tracks = solver.advance(tracks, knot)?;
        if tracks.is_empty() {
            return Err(solver.failure());
        }
        for track in &mut tracks {
            let samples = solver.thinned(&track.recent).split_off(usize::from(index > 0));
            history.push((track.past.replace(history.len()), samples));
            track.recent = vec![track.here];
        }
    }
    let pieces: Vec<usize> = std::iter::successors(tracks[0].past, |&piece| history[piece].0).collect();
    Ok(pieces.iter().rev().flat_map(|&piece| &history[piece].1).copied().collect())
}

impl Solver<'_> {
    fn poles(&self, positions: &Positions, pose: &Pose) -> AxisSet {
        self.machine.poles(positions, &pose.axis, SLACK * self.tolerance.angle)
    }

    fn reaches(&self, positions: &Positions, pose: &Pose) -> bool {
        let Tolerance { tip, angle } = self.tolerance;
        self.machine.pose(positions).is_near(pose, SLACK * tip, 3.0 * SLACK * angle)
    }

    /// The positions near `start` for a pose. An axis at its pole stands still if the others can do the work,
    /// and so does one at the end of its travel.
    fn reach(&self, start: &Positions, pose: &Pose) -> Option<Positions> {
        let attempt = |start: &Positions, locked| {
            Some(self.machine.settle(start, pose, locked)).filter(|found| self.reaches(found, pose))
        };
        let poles = self.poles(start, pose);
        let found = attempt(start, poles).or_else(|| (poles != 0).then(|| attempt(start, 0))?)?;
        let Some(index) = self.machine.overrun(&found) else { return Some(found) };
        let (mut held, [low, high]) = (found, self.machine.axes[index].limits);
        held[index] = found[index].clamp(low, high);
        Some(attempt(&held, poles | 1 << index).unwrap_or(found))
    }

    /// All ways to reach a pose, within the travels or not.
    fn ways(&self, near: &Positions, pose: &Pose) -> Vec<Positions> {
        let mut ways: Vec<Positions> = Vec::new();
        for found in self.machine.starts(near).iter().filter_map(|start| self.reach(start, pose)) {
            for way in self.machine.windings(&found, near) {
                if ways.iter().all(|known| self.machine.turning(known, &way) > 1e-4) {
                    ways.push(way);
                }
            }
        }
        ways.sort_by(|a, b| self.machine.turning(near, a).total_cmp(&self.machine.turning(near, b)));
        ways
    }

    fn note(&mut self, at: f64, obstacle: Obstacle) {
        let rank = |obstacle: Obstacle| match obstacle {
            Obstacle::Unreachable => 0,
            Obstacle::Jump => 1,
            Obstacle::Travel { .. } => 2,
        };
        if self.farthest.is_none_or(|(known, other)| (at, rank(obstacle)) > (known, rank(other))) {
            self.farthest = Some((at, obstacle));
        }
    }

    fn is_within_travel(&mut self, station: &AxisPosition) -> bool {
        let Some(axis) = self.machine.overrun(&station.positions) else { return true };
        self.note(station.at, Obstacle::Travel { axis, position: station.positions[axis] });
        false
    }

    fn first_tracks(&mut self, knots: &[f64]) -> Vec<SolutionBranch> {
        let (at, home) = (knots[0], Positions::zeros());
        let first = self.path.at(at);
        let mut ways = self.ways(&home, &first);
        // A path that starts on a pole is best begun facing the way in which it leaves.
        if let Some(way) = ways.first().filter(|way| self.poles(way, &first) != 0)
            && let Some(tilted) =
                knots.iter().map(|&t| self.path.at(t)).find(|pose| self.poles(way, pose) == 0)
        {
            let facing = |way: &Positions| {
                Some(self.machine.settle(way, &first, self.machine.poles(way, &first.axis, 1e-6)))
                    .filter(|found| self.reaches(found, &first))
            };
            ways.extend(self.ways(&home, &tilted).iter().filter_map(facing));
        }
        self.note(at, Obstacle::Unreachable);
        let mut tracks = Vec::new();
        for positions in ways {
            let here = AxisPosition { at, positions, cutting: false };
            if self.is_within_travel(&here) {
                let turning = 0.5 * self.machine.turning(&home, &positions);
                tracks.push(SolutionBranch { here, recent: vec![here], past: None, turning });
            }
        }
        tracks
    }

    /// Whether the machine stays on the path when it moves all axes evenly between two stations.
    fn fits(&self, from: &AxisPosition, to: &AxisPosition) -> bool {
        let Tolerance { tip, angle } = self.tolerance;
        let stays = |share: f64| {
            let wanted = self.path.at(from.at + share * (to.at - from.at));
            let pose = self.machine.pose(&from.positions.lerp(&to.positions, share));
            pose.is_near(&wanted, STEP_SHARE * tip, STEP_SHARE * angle)
        };
        self.machine.turning(&from.positions, &to.positions) <= MAX_TURN
            && [0.5, 0.25, 0.75].into_iter().all(stays)
    }

    /// Whether a step leaves a pole or passes over one, where a track has to fork.
    fn passes_pole(&self, from: &AxisPosition, to: &AxisPosition) -> bool {
        let swings =
            |station: &AxisPosition| self.machine.swings(&station.positions, &self.path.at(station.at).axis);
        let (before, after, slack) = (swings(from), swings(to), SLACK * self.tolerance.angle);
        self.machine.rotaries().any(|index| {
            let (before, after) = (before[index], after[index]);
            after.norm() >= slack && (before.norm() < slack || before.dot(&after) < 0.0)
        })
    }

    /// Takes the tracks to the next knot, and keeps the best of those that arrive.
    fn advance(&mut self, mut waiting: Vec<SolutionBranch>, knot: f64) -> Result<Vec<SolutionBranch>> {
        let mut arrived = Vec::new();
        for _ in 0..MAX_FORKS {
            let Some(mut track) = waiting.pop() else { break };
            match self.creep(&mut track, knot)? {
                None => arrived.push(track),
                Some(forks) => waiting.extend(forks),
            }
        }
        arrived.sort_by_key(|track| (track.turning * 1e6).round() as u64);
        let is_same = |a: &SolutionBranch, b: &SolutionBranch| {
            self.machine.rotaries().all(|index| {
                let gap = a.here.positions[index] - b.here.positions[index];
                let turns = if self.machine.axes[index].is_endless() { (gap / TAU).round() } else { 0.0 };
                (gap - turns * TAU).abs() < 1e-4
            })
        };
        let mut best: Vec<SolutionBranch> = Vec::new();
        for track in arrived {
            if best.len() < MAX_TRACKS && !best.iter().any(|known| is_same(known, &track)) {
                best.push(track);
            }
        }
        Ok(best)
    }

    /// Takes a track to the knot. If it stops short, this gives the tracks that go on from there.
    fn creep(&mut self, track: &mut SolutionBranch, knot: f64) -> Result<Option<Vec<SolutionBranch>>> {
        let (cutting, span) = (self.path.cuts_to(knot), knot - track.here.at);
        let Tolerance { tip, angle } = self.tolerance;
        let mut stride = span;
        while track.here.at < knot {
            check()?;
            let here = track.here;
            let at = if here.at + 1.01 * stride >= knot { knot } else { here.at + stride };
            let pose = self.path.at(at);
            if !is_finite(&pose.tip) || !is_finite(&pose.axis) {
                return Err(Error::NotFinite(vec![at]));
            }
            if track.recent.len() > MAX_STATIONS {
                return invalid(
                    format!("the path needs more than {MAX_STATIONS} points"),
                    "widen the tolerance",
                );
            }
            let next =
                self.reach(&here.positions, &pose).map(|positions| AxisPosition { at, positions, cutting });
            let is_least = pose.is_near(&self.path.at(here.at), SLACK * tip, 0.5 * SLACK * angle);
            let is_smooth = |next: &AxisPosition| self.fits(&here, next) && !self.passes_pole(&here, next);
            if let Some(next) = next.filter(is_smooth) {
                if !self.is_within_travel(&next) {
                    return Ok(Some(Vec::new()));
                }
                track.push(self.machine, next);
                stride *= 1.5;
            } else if is_least
                && self.path.at(0.5 * (here.at + at)).is_near(&pose, SLACK * tip, SLACK * angle)
            {
                return Ok(Some(self.fork(track, at, cutting)));
            } else if stride < 1e-12 * span.max(at.abs()) {
                self.note(at, Obstacle::Jump);
                return Ok(Some(Vec::new()));
            } else {
                stride = 0.5 * (at - here.at);
            }
        }
        Ok(None)
    }

    /// The tracks that reach the pose at `at`, which is next to their own, by turning with the tool at rest.
    fn fork(&mut self, track: &SolutionBranch, at: f64, cutting: bool) -> Vec<SolutionBranch> {
        let (pose, mut forks) = (self.path.at(at), Vec::new());
        let ways = self.ways(&track.here.positions, &pose);
        self.note(at, if ways.is_empty() { Obstacle::Unreachable } else { Obstacle::Jump });
        for positions in ways {
            let (mut fork, goal) = (track.clone(), AxisPosition { at, positions, cutting });
            if self.pivot(&mut fork, goal, 16)
                && fork.recent.iter().all(|station| self.is_within_travel(station))
            {
                forks.push(fork);
            }
        }
        forks
    }

    fn pivot(&self, track: &mut SolutionBranch, goal: AxisPosition, depth: usize) -> bool {
        if self.fits(&track.here, &goal) {
            track.push(self.machine, goal);
            return true;
        }
        let (pose, between) = (self.path.at(goal.at), track.here.positions.lerp(&goal.positions, 0.5));
        let rotaries = self.machine.rotaries().map(|index| 1 << index).sum();
        let positions = self.machine.settle(&between, &pose, rotaries);
        depth > 0
            && self.reaches(&positions, &pose)
            && self.pivot(track, AxisPosition { positions, ..goal }, depth - 1)
            && self.pivot(track, goal, depth - 1)
    }

    /// Drops the short steps with which a track felt its way.
    fn thinned(&self, samples: &[AxisPosition]) -> Vec<AxisPosition> {
        let mut kept = vec![samples[0]];
        for (index, station) in samples.iter().enumerate().skip(1) {
            if samples.get(index + 1).is_none_or(|next| !self.fits(&kept[kept.len() - 1], next)) {
                kept.push(*station);
            }
        }
        kept
    }

    fn failure(&self) -> Error {
        let (at, obstacle) = self.farthest.unwrap_or((0.0, Obstacle::Unreachable));
        let (machine, place) = (&self.machine.name, self.path.describe(at));
        match obstacle {
            Obstacle::Unreachable => {
                let axis = self.path.at(at).axis.map(|part| (part * 1e6).round() / 1e6 + 0.0);
                let direction = format!("({}, {}, {})", axis.x, axis.y, axis.z);
                Error::Invalid(
                    format!("the {machine} cannot hold the tool along {direction} {place}"),
                    "no position of its axes gives that pose; mount the work otherwise, or take a machine with more axes",
                )
            }
            Obstacle::Jump => Error::Invalid(
                format!("the axes of the {machine} would have to jump {place}"),
                "end the pass before that place, and start another after it",
            ),
            Obstacle::Travel { axis, position } => Error::Invalid(
                format!("{} {place}", beyond_travel(self.machine, axis, position)),
                "mount the work elsewhere, or split the path into passes, between which the machine can unwind",
            ),
        }
    }
}

pub(super) fn beyond_travel(machine: &Machine, axis: usize, position: f64) -> String {
    let axis = &machine.axes[axis];
    let [low, high] = axis.limits.map(|limit| axis.shown(limit));
    let (letter, needed) = (axis.letter, axis.shown(position));
    format!("axis {letter} of the {} travels from {low} to {high}, but needs {needed}", machine.name)
}
