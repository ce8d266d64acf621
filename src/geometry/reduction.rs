//! Rids a patch of the parameters and constraints that say nothing, so that it has the dimension it seems to have.

use super::patch::{Patch, WITNESSES, spread, too_large};
use super::{Result, invalid};
use crate::numeric::domain::{Domain, Locus};
use crate::numeric::linear::{Conditions, Small, dot, norm};
use crate::numeric::{Real, check, derivatives};

/// A constraint of unit size is rounding below this, and is clearly not met above that.
const VANISHED: f64 = 1e-12;
const OFF: f64 = 1e-4;
/// Points that are to meet every branch of a set.
const SAMPLES: usize = 200;
const MOST_LINES: usize = 32;

impl Patch {
    /// Patches of exactly `dimension` that cover the same points, with their witnesses. An empty or
    /// degenerate patch gives none. Constraints must be of about unit size.
    ///
    /// Where a shape slides along itself, each point is reached by a whole line of parameter values.
    /// Every such line ends on a face of the box, so the faces cover the same points without repeats.
    pub fn reduced(self, dimension: usize) -> Result<Vec<Self>> {
        self.reduced_from(dimension, 0)
    }

    fn reduced_from(mut self, dimension: usize, first_axis: usize) -> Result<Vec<Self>> {
        check()?;
        self.witnesses = spread(&self.domain.axes, WITNESSES);
        let mut sizes = self.sizes(&self.domain.constraints, &[]).into_iter();
        self.domain.constraints.retain(|_| sizes.next().is_some_and(|size| size > VANISHED));
        if let Some(axis) = self.idle_axis().filter(|_| self.domain.dimension() > dimension) {
            let first_axis = first_axis - usize::from(axis < first_axis);
            return self.face(axis, self.domain.axes[axis].from).reduced_from(dimension, first_axis);
        }
        let domain = self.domain.scannable().or_else(|_| too_large())?;
        let (locus, size) = (Locus::new(&domain), domain.axes.len());
        let points = if domain.constraints.is_empty() {
            let cells = |witness: &Vec<f64>| {
                domain
                    .axes
                    .iter()
                    .zip(witness)
                    .map(|(axis, value)| (value - axis.from) / (axis.to - axis.from) * axis.cells as f64)
                    .collect()
            };
            self.witnesses.iter().map(cells).collect()
        } else {
            witnesses(&locus)
        };
        if points.is_empty() {
            return Ok(Vec::new());
        }
        self.witnesses = points.iter().map(|point| domain.values(point)).collect();

        let independent = |point: &Small| {
            let mut conditions = Conditions::default();
            let is_new = |gradient: &[f64]| norm(gradient) > 1e-12 && conditions.add(gradient, 0.0);
            locus.at(point).gradients().map(is_new).collect::<Vec<bool>>()
        };
        let most =
            points.iter().map(independent).max_by_key(|kept| kept.iter().filter(|kept| **kept).count());
        let kept = most.unwrap_or_default();
        // The faces keep every constraint: one that repeats another here may rule out points elsewhere.
        if size - kept.iter().filter(|kept| **kept).count() > dimension {
            let mut faces = Vec::new();
            for (index, axis) in self.domain.axes.iter().enumerate().skip(first_axis).rev() {
                // The two faces of a periodic axis are a seam, which no line ends on unless it is a loop.
                let ends = if axis.periodic { &[axis.from][..] } else { &[axis.from, axis.to] };
                for value in ends
                    .iter()
                    .filter(|_| !axis.periodic || self.domain.axes.iter().all(|axis| axis.periodic))
                {
                    faces.extend(self.face(index, *value).reduced_from(dimension, index)?);
                }
            }
            return Ok(faces);
        }
        let Some(needed) = self.sufficient(&domain, &locus, &kept) else {
            return self.on_lines(&domain, &locus, dimension, first_axis);
        };
        self.domain.constraints = needed;
        let slopes = domain.tape_with_slopes(self.point.as_slice());
        let has_extent = |point: &Small| {
            let (row, mut image) = (slopes.values(point), Conditions::default());
            let moves = locus
                .freedoms(point)
                .into_iter()
                .map(|freedom| row[3..].chunks(size).map(|slope| dot(slope, &freedom)).collect::<Small>());
            moves.filter(|moved| dot(moved, moved) > 1e-20 && image.add(moved, 0.0)).count() >= dimension
        };
        Ok(if self.domain.dimension() == dimension && points.iter().any(has_extent) {
            vec![self]
        } else {
            Vec::new()
        })
    }

    /// Independent constraints that imply the others. One that repeats another on the set may hold off it too.
    fn sufficient(&self, domain: &Domain, locus: &Locus, kept: &[bool]) -> Option<Vec<Real>> {
        let all = &self.domain.constraints;
        let first: Vec<Real> = all.iter().zip(kept).filter(|(_, kept)| **kept).map(|(one, _)| *one).collect();
        if first.len() == all.len() || first.is_empty() {
            return Some(first);
        }
        // The meshing equations come last, and either of two may be the one that suffices.
        let mut second = first.clone();
        second[first.len() - 1] = all[all.len() - 1];
        [first, second].into_iter().find(|constraints| {
            let wider = Locus::new(&Domain { axes: domain.axes.clone(), constraints: constraints.clone() });
            let is_on = |point: &Small| !locus.at(point).values().iter().any(|value| value.abs() > OFF);
            let points = sample(&wider);
            points.iter().all(is_on)
                && points.iter().any(|point| wider.freedoms(point).len() + constraints.len() == wider.size())
        })
    }

    /// A set that no fewer constraints describe, but on which one parameter has only a few values: a torus
    /// that moves in its own plane touches its envelope along two circles.
    fn on_lines(
        &self,
        domain: &Domain,
        locus: &Locus,
        dimension: usize,
        first_axis: usize,
    ) -> Result<Vec<Self>> {
        let points: Vec<Vec<f64>> = sample(locus).iter().map(|point| domain.values(point)).collect();
        for (index, axis) in self.domain.axes.iter().enumerate() {
            let near = 1e-9 * (axis.to - axis.from).abs();
            let unwrapped =
                |value: f64| if axis.periodic && (value - axis.to).abs() < near { axis.from } else { value };
            let mut values: Vec<f64> = points.iter().map(|point| unwrapped(point[index])).collect();
            values.sort_by(f64::total_cmp);
            values.dedup_by(|a, b| *a - *b < near);
            let faces: Vec<Self> =
                values.iter().take(MOST_LINES + 1).map(|value| self.face(index, *value)).collect();
            let is_line = |face: &Self| {
                let sizes = face.sizes(&face.domain.constraints, &[]);
                sizes.iter().filter(|size| **size <= VANISHED).count() >= 2
            };
            if (1..=MOST_LINES).contains(&faces.len()) && faces.iter().all(is_line) {
                let first_axis = first_axis - usize::from(index < first_axis);
                let parts = faces.into_iter().map(|face| face.reduced_from(dimension, first_axis));
                return Ok(parts.collect::<Result<Vec<_>>>()?.concat());
            }
        }
        invalid(
            "the shape touches its envelope along a whole line, though the motion has two parameters",
            "build the shape with `revolve`, or tilt it a little",
        )
    }

    /// A periodic parameter that changes nothing, as the longitude at a pole.
    fn idle_axis(&self) -> Option<usize> {
        let formulas = [self.point.as_slice(), self.normal.as_slice(), &self.domain.constraints].concat();
        self.domain.axes.iter().position(|axis| {
            let changes = || self.sizes(&derivatives(&formulas, axis.variable), &[]);
            axis.periodic && changes().iter().all(|change| change * (axis.to - axis.from).abs() < 1e-8)
        })
    }
}

/// A few points of a set, from cells all over it.
fn witnesses(locus: &Locus) -> Vec<Small> {
    let cells = locus.scan().cells;
    let found = |share: &[Small]| {
        // Cells in the middle of a share are tried first, since those at the ends lie on borders.
        let mut order = share[share.len() / 2..].iter().chain(&share[..share.len() / 2]);
        order.find_map(|cell| locus.project(cell, &[]))
    };
    cells.chunks(cells.len() / WITNESSES + 1).filter_map(found).collect()
}

fn sample(locus: &Locus) -> Vec<Small> {
    let cells = locus.scan().cells;
    locus.cloud(&cells.iter().step_by(cells.len() / SAMPLES + 1).cloned().collect::<Vec<_>>())
}
