//! The part as sheets over the unit square, continued a little beyond their borders.

use nalgebra::{Matrix2, Matrix3x2, Vector2};

use super::cutter::{Cutter, Pose};
use crate::geometry::{Patch, Result, Surface, Vec3, invalid, rate};
use crate::numeric::linear::Small;
use crate::numeric::minimum::descend;
use crate::numeric::{Real, Tape, substitute};

pub type Place = Vector2<f64>;

/// Hollows of the clearance that are descended on each sheet.
const HOLLOWS: usize = 8;

pub struct Sheet {
    point: Tape,
    /// The point, its first and second derivatives, and the normal.
    local: Tape,
    periodic: [bool; 2],
    /// 1 if the normal is along the cross product of the derivatives.
    side: f64,
    /// The mean length of each parameter's range, in mm.
    pub size: Place,
    /// Which borders shrink to a point, by axis and end.
    pub is_pole: [[bool; 2]; 2],
    /// A grid of points, row by row, and their greatest spacing.
    cloud: Vec<Vec3>,
    counts: [usize; 2],
    spacing: f64,
}

#[derive(Clone, Copy)]
pub struct Local {
    pub point: Vec3,
    pub normal: Vec3,
    pub slopes: Matrix3x2<f64>,
    /// The second fundamental form, convex positive.
    bends: Matrix2<f64>,
}

impl Local {
    /// The change of place that moves the point by a tangent vector.
    pub fn step(&self, tangent: &Vec3) -> Place {
        self.inverse_metric() * self.slopes.tr_mul(tangent)
    }

    /// The tangent vector along which a function with these slopes grows, and how fast.
    pub fn gradient(&self, slopes: &Place) -> Vec3 {
        self.slopes * (self.inverse_metric() * slopes)
    }

    fn inverse_metric(&self) -> Matrix2<f64> {
        self.slopes.tr_mul(&self.slopes).try_inverse().unwrap_or_else(Matrix2::zeros)
    }

    /// The curvature tensor in two square unit tangents.
    pub fn curvatures(&self, x: &Vec3, y: &Vec3) -> Matrix2<f64> {
        let steps = Matrix2::from_columns(&[self.step(x), self.step(y)]);
        steps.transpose() * self.bends * steps
    }
}

pub fn inside(place: &Place) -> Place {
    place.map(|share| share.clamp(0.0, 1.0))
}

impl Sheet {
    fn new(patch: &Patch, cutter: &Cutter) -> Result<Self> {
        let (u, v) = (&patch.domain.axes[0], &patch.domain.axes[1]);
        let shares = [Real::variable(), Real::variable()];
        let scaled =
            [(u, shares[0]), (v, shares[1])].map(|(axis, share)| share * (axis.to - axis.from) + axis.from);
        let formulas = substitute(
            &[patch.point.as_slice(), patch.normal.as_slice()].concat(),
            &patch.domain.variables(),
            &scaled,
        );
        let point = crate::geometry::Triple::from_column_slice(&formulas[..3]);
        let [du, dv] = shares.map(|share| rate(&point, share));
        let parts = [point, du, dv, rate(&du, shares[0]), rate(&du, shares[1]), rate(&dv, shares[1])];
        let outputs: Vec<Real> = parts.iter().flatten().chain(&formulas[3..]).copied().collect();
        let mut sheet = Self {
            point: Tape::new(&shares, &formulas[..3]),
            local: Tape::new(&shares, &outputs),
            periodic: [u.periodic, v.periodic],
            side: 1.0,
            size: Place::zeros(),
            is_pole: [[false; 2]; 2],
            cloud: Vec::new(),
            counts: [0; 2],
            spacing: 0.0,
        };
        let middle = sheet.at(&Place::new(0.47, 0.53));
        sheet.side = middle.slopes.column(0).cross(&middle.slopes.column(1)).dot(&middle.normal).signum();
        let line_length = |sheet: &Self, axis: usize, across: f64| -> f64 {
            let at = |step: usize| {
                sheet.point(&if axis == 0 {
                    Place::new(step as f64 / 32.0, across)
                } else {
                    Place::new(across, step as f64 / 32.0)
                })
            };
            (0..32).map(|step| (at(step + 1) - at(step)).norm()).sum()
        };
        let lengths =
            [0, 1].map(|axis| [0.0, 0.25, 0.5, 0.75, 1.0].map(|across| line_length(&sheet, axis, across)));
        sheet.size = Place::from_fn(|axis, _| lengths[axis].iter().sum::<f64>() / 5.0);
        sheet.is_pole = [1, 0].map(|along| [0, 4].map(|end| lengths[along][end] < 1e-6 * sheet.size[along]));
        let longest = lengths.map(|lengths| lengths.into_iter().fold(0.0, f64::max));
        sheet.counts = [0, 1].map(|axis| {
            ((8.0 * longest[axis] / cutter.radius) as usize).max([u, v][axis].cells).clamp(24, 240)
        });
        sheet.spacing = (0..2).map(|axis| longest[axis] / sheet.counts[axis] as f64).fold(0.0, f64::max);
        sheet.cloud = (0..(sheet.counts[0] + 1) * (sheet.counts[1] + 1))
            .map(|at| sheet.point(&sheet.cloud_place(at)))
            .collect();
        Ok(sheet)
    }

    fn cloud_place(&self, index: usize) -> Place {
        let row = self.counts[1] + 1;
        Place::new((index / row) as f64 / self.counts[0] as f64, (index % row) as f64 / self.counts[1] as f64)
    }

    /// At a place in the square.
    pub fn point(&self, place: &Place) -> Vec3 {
        self.point.at::<3>(place.as_slice()).into()
    }

    /// Beyond a border the sheet goes on with the curvatures that it has there.
    pub fn at(&self, place: &Place) -> Local {
        let place =
            Place::from_fn(
                |axis, _| if self.periodic[axis] { place[axis].rem_euclid(1.0) } else { place[axis] },
            );
        let home = place.map(|share| share.clamp(1e-7, 1.0 - 1e-7));
        let (row, beyond) = (self.local.at::<21>(home.as_slice()), place - home);
        let [point, du, dv, uu, uv, vv, normal] =
            std::array::from_fn(|at| Vec3::from_column_slice(&row[3 * at..][..3]));
        let changes =
            Matrix3x2::from_columns(&[uu * beyond.x + uv * beyond.y, uv * beyond.x + vv * beyond.y]);
        let slopes = Matrix3x2::from_columns(&[du, dv]) + changes;
        let normal = if beyond.amax() < 1e-6 {
            normal
        } else {
            slopes.column(0).cross(&slopes.column(1)).normalize() * self.side
        };
        let bends = -Matrix2::new(uu.dot(&normal), uv.dot(&normal), uv.dot(&normal), vv.dot(&normal));
        Local { point: point + (slopes - 0.5 * changes) * beyond, normal, slopes, bends }
    }

    /// The least clearance between the assembly and the sheet, and where. It is exact only where they nearly touch.
    fn clearance(&self, cutter: &Cutter, pose: &Pose) -> (f64, Vec3) {
        let values: Vec<f64> =
            self.cloud.iter().map(|point| cutter.clearance(pose, point, self.spacing)).collect();
        let row = self.counts[1] + 1;
        let is_hollow = |at: &usize| {
            let around = [
                at.wrapping_sub(row),
                at + row,
                if at.is_multiple_of(row) { *at } else { at - 1 },
                if (at + 1).is_multiple_of(row) { *at } else { at + 1 },
            ];
            values[*at] < 0.7 * self.spacing
                && around.iter().filter_map(|other| values.get(*other)).all(|other| *other >= values[*at])
        };
        let mut hollows: Vec<usize> = (0..values.len()).filter(is_hollow).collect();
        hollows.sort_by(|a, b| values[*a].total_cmp(&values[*b]));
        let mut least = (f64::INFINITY, Vec3::zeros());
        for at in hollows.into_iter().take(HOLLOWS) {
            let clearance = |place: &[f64]| {
                cutter.clearance(pose, &self.point(&Place::from_column_slice(place)), f64::INFINITY)
            };
            let start = (Small::from_slice(self.cloud_place(at).as_slice()), values[at]);
            let reach = 0.5 / self.counts[0].max(self.counts[1]) as f64;
            let (place, value) = if values[at] < -0.01 {
                start
            } else {
                descend(clearance, start, [&[0.0; 2], &[1.0; 2]], reach, 3e-3 * reach)
            };
            least =
                if value < least.0 { (value, self.point(&Place::from_column_slice(&place))) } else { least };
            if least.0 < -0.01 {
                break;
            }
        }
        least
    }
}

/// The sheets to finish, and then those that are only in the way.
pub struct Part {
    sheets: Vec<Sheet>,
    finished: usize,
}

impl Part {
    pub fn new(part: &Surface, obstacles: &[Surface], cutter: &Cutter) -> Result<Self> {
        let sheets_of = |surface: &Surface| -> Result<Vec<Sheet>> {
            let faces = surface.patches().iter().filter(|patch| !patch.is_sharp);
            let Some(patches) = faces.map(Patch::unfolded).collect::<Option<Vec<_>>>() else {
                let hint = "pass a `spline_surface` through its points, or a `loft` of its sections";
                return invalid(
                    "a path needs four-sided patches, and this generated surface does not fall into such",
                    hint,
                );
            };
            patches.iter().flatten().map(|patch| Sheet::new(patch, cutter)).collect()
        };
        let mut sheets = sheets_of(part)?;
        let finished = sheets.len();
        for obstacle in obstacles {
            sheets.extend(sheets_of(obstacle)?);
        }
        Ok(Self { sheets, finished })
    }

    pub(super) fn sheets(&self) -> &[Sheet] {
        &self.sheets[..self.finished]
    }

    pub(super) fn clearance(&self, cutter: &Cutter, pose: &Pose) -> (f64, Vec3) {
        let each = self.sheets.iter().map(|sheet| sheet.clearance(cutter, pose));
        each.fold((f64::INFINITY, Vec3::zeros()), |least, own| if own.0 < least.0 { own } else { least })
    }

    /// The work of one clearance.
    pub(super) fn cost(&self) -> u64 {
        self.sheets.iter().map(|sheet| 15 * sheet.cloud.len() as u64).sum::<u64>() + 100_000
    }

    /// The greatest height of any sheet along a unit vector, at most.
    pub(super) fn height(&self, up: &Vec3) -> f64 {
        self.sheets
            .iter()
            .flat_map(|sheet| sheet.cloud.iter().map(|point| point.dot(up) + 0.1 * sheet.spacing))
            .fold(f64::NEG_INFINITY, f64::max)
    }
}
