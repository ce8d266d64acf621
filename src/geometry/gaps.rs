//! Closes the gaps that the accuracy of curves, or a tolerance, accounts for.
//!
//! One of the two pieces at a gap gives way. A line stays a line, and any other piece gets a cubic Hermite
//! correction that dies away towards its other end.

use super::curve::primitives::segment;
use super::pattern::turns;
use super::{Curve, CurveSample, Piece, Repair, Result, Vec3, formula};
use crate::numeric::zero_set::domain::Axis;
use crate::numeric::{Real, check};
use crate::tolerance::curve::{JOINT_GAP, MEETING};
use crate::tolerance::exchange::{ACCURACIES_APART, GAP_OF_LENGTH};

impl Piece {
    pub(super) fn is_straight(&self) -> bool {
        let tangent = self.start().tangent;
        self.samples.iter().all(|sample| sample.tangent == tangent && sample.turning == Vec3::zeros())
    }

    /// The same piece, bent so that it ends at `point` and, unless it is a line, along `tangent`.
    pub(super) fn bent_to(&self, point: &Vec3, tangent: &Vec3) -> Result<Vec<Self>> {
        let (from, end, variable) = (self.start().t, self.end(), self.track.variable);
        let pieces = if self.is_straight() {
            vec![segment(&self.start().point, point)?]
        } else {
            let s = (variable - from) * (1.0 / (end.t - from));
            let swing = (tangent - end.tangent) * (end.speed() * (end.t - from));
            let bent = self.track.point
                + formula(&(point - self.at(end.t).point)) * (s * s * (Real::from(3.0) - s * 2.0))
                + formula(&swing) * (s * s * (s - 1.0));
            let knots: Vec<f64> = self.samples.iter().map(|sample| sample.t).collect();
            Self::drawn(&Axis::new(variable, from, end.t, 1), &bent, &knots)?
        };
        Ok(pieces.into_iter().map(|piece| Self { source: self.source.clone(), ..piece }).collect())
    }
}

/// Whether the gap from the end of one piece to the start of another is to be closed.
fn is_closable(gap: f64, pieces: [&Piece; 2], tolerance: Option<f64>) -> bool {
    let accuracy = pieces[0].source.accuracy.max(pieces[1].source.accuracy);
    gap <= tolerance.unwrap_or(ACCURACIES_APART * accuracy)
}

fn length(run: &[Piece]) -> f64 {
    run.iter().map(Piece::rough_length).sum()
}

/// Moves the end of a run to a point. Pieces that are too short to bend that far give way to those before them.
fn move_end(run: &mut Vec<Piece>, point: &Vec3) -> Result<Repair> {
    let end = run[run.len() - 1].end().point;
    let size = (point - end).norm();
    while run.len() > 1
        && (run[run.len() - 1].start().point - end).norm().max(length(&run[run.len() - 1..])) < 2.0 * size
    {
        run.pop();
    }
    if let Some(last) = run.pop() {
        run.extend(last.bent_to(point, &last.end().tangent)?);
    }
    Ok(Repair { size, place: end })
}

fn move_start(run: &mut Vec<Piece>, point: &Vec3) -> Result<Repair> {
    let reversed = |run: &[Piece]| run.iter().rev().map(Piece::reversed).collect::<Vec<_>>();
    let mut backward = reversed(run);
    let repair = move_end(&mut backward, point)?;
    *run = reversed(&backward);
    Ok(repair)
}

fn ends(run: &[Piece]) -> [&Piece; 2] {
    [&run[run.len() - 1], &run[0]]
}

impl Curve {
    /// As [`Curve::join`], after closing the gaps within `tolerance`, or without one within the accuracy of the
    /// pieces beside them. The less accurate piece gives way.
    pub fn join_within(curves: &[Self], tolerance: Option<f64>) -> Result<(Self, Repair)> {
        let mut repair = Repair::default();
        if tolerance.is_none() && curves.iter().all(|curve| curve.accuracy() == 0.0) {
            return Ok((Self::join(curves)?, repair));
        }
        let owned = |curve: &Self| curve.runs().map(|(run, closed)| (run.to_vec(), closed)).collect();
        let mut all: Vec<Vec<(Vec<Piece>, bool)>> = curves.iter().map(owned).collect();
        for at in 1..all.len() {
            check()?;
            let (earlier, later) = all.split_at_mut(at);
            let (Some((before, false)), Some((after, false))) =
                (earlier[at - 1].last_mut(), later[0].first_mut())
            else {
                continue;
            };
            let pair = [ends(before)[0], &after[0]];
            let (end, start) = (pair[0].end().point, pair[1].start().point);
            let gap = (start - end).norm();
            let is_small = gap <= GAP_OF_LENGTH * length(before).min(length(after));
            if gap > JOINT_GAP && is_small && is_closable(gap, pair, tolerance) {
                let is_later_worse = pair[1].source.accuracy > pair[0].source.accuracy;
                repair = repair.max(if is_later_worse {
                    move_start(after, &end)?
                } else {
                    move_end(before, &start)?
                });
            }
        }
        let joined = Self::join(&all.into_iter().map(Self::new).collect::<Vec<_>>())?;
        let mut runs: Vec<(Vec<Piece>, bool)> = owned(&joined);
        for (run, closed) in runs.iter_mut().filter(|run| !run.1) {
            let [last, first] = ends(run);
            let (end, start) = (last.end().point, first.start().point);
            let gap = (start - end).norm();
            if gap <= GAP_OF_LENGTH * length(run) && is_closable(gap, [last, first], tolerance) {
                let is_first_worse = first.source.accuracy > last.source.accuracy;
                repair =
                    repair.max(if is_first_worse { move_start(run, &end)? } else { move_end(run, &start)? });
                *closed = true;
            }
        }
        Ok((Self::new(runs), repair))
    }

    /// As [`Curve::pattern`], after moving each free end onto a start of the next or the last copy that lies
    /// within `tolerance`, or without one within the accuracy of the two pieces.
    pub fn pattern_within(
        &self,
        count: usize,
        axis: &Vec3,
        tolerance: Option<f64>,
    ) -> Result<(Self, Repair)> {
        let mut repair = Repair::default();
        if tolerance.is_none() && self.accuracy() == 0.0 {
            return Ok((self.pattern(count, axis), repair));
        }
        let turns: Vec<_> = turns(count, *axis).collect();
        let firsts = self.runs().filter(|run| !run.1).map(|run| &run.0[0]);
        let starts: Vec<(Vec3, &Piece)> = firsts
            .flat_map(|first| [1 % count, count - 1].map(|at| (turns[at].point(&first.start().point), first)))
            .collect();
        let mut runs = Vec::new();
        for (run, closed) in self.runs() {
            check()?;
            let (mut own, last) = (run.to_vec(), ends(run)[0]);
            let gap = |start: &Vec3, end: &CurveSample| (start - end.point).norm();
            let nearest =
                starts.iter().min_by(|a, b| gap(&a.0, last.end()).total_cmp(&gap(&b.0, last.end())));
            if let Some((start, first)) = nearest.filter(|_| !closed) {
                let gap = gap(start, last.end());
                let is_free = gap > MEETING || gap > JOINT_GAP && self.accuracy() > 0.0;
                if is_free && gap <= GAP_OF_LENGTH * length(run) && is_closable(gap, [last, first], tolerance)
                {
                    repair = repair.max(move_end(&mut own, start)?);
                }
            }
            runs.push((own, closed));
        }
        Ok((Self::new(runs).pattern(count, axis), repair))
    }
}
