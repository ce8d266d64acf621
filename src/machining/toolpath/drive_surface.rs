//! A drive surface: a piece of the part over the unit square or some of it, continued a little beyond its borders.

use std::sync::Arc;

use nalgebra::{Matrix2, Matrix3x2, Vector2};

use crate::geometry::mesh::chart::Chart;
use crate::geometry::{Patch, SymbolicVec3, Vec3, rate};
use crate::numeric::{Real, Tape, substitute};
use crate::tolerance::toolpath::{BORDER_INSET, COUNT_ROUNDING, GENERIC_UV, ON_BORDER, POLE_LENGTH};

pub type Uv = Vector2<f64>;

#[derive(Clone)]
pub struct DriveSurface {
    kind: Kind,
    /// The mean length of each parameter's range, in mm, and the greatest.
    pub size: Uv,
    pub longest: Uv,
    /// Which borders shrink to a point, by axis and end.
    pub is_pole: [[bool; 2]; 2],
    /// Into how many parts each range must be cut for nothing to change much within one.
    pub cells: [usize; 2],
}

#[derive(Clone)]
enum Kind {
    Untrimmed(Window),
    Trimmed(Arc<Chart>),
}

/// A rectangle of a square, by its lowest point and its size.
#[derive(Clone)]
struct Window {
    compiled: Arc<ParametricPatch>,
    low: Uv,
    span: Uv,
}

impl Window {
    fn point(&self, uv: &Uv) -> Vec3 {
        self.compiled.point.at::<3>((self.low + uv.component_mul(&self.span)).as_slice()).into()
    }

    fn at(&self, uv: &Uv) -> LocalGeometry {
        let whole = self.compiled.at(&(self.low + uv.component_mul(&self.span)));
        let scale = Matrix2::from_diagonal(&self.span);
        LocalGeometry {
            jacobian: whole.jacobian * scale,
            second_form: scale * whole.second_form * scale,
            ..whole
        }
    }
}

/// A patch without constraints.
struct ParametricPatch {
    point: Tape,
    /// The point, its first and second derivatives, and the normal.
    local: Tape,
    periodic: [bool; 2],
    /// 1 if the normal is along the cross product of the derivatives.
    side: f64,
}

#[derive(Clone, Copy)]
pub struct LocalGeometry {
    pub point: Vec3,
    pub normal: Vec3,
    pub jacobian: Matrix3x2<f64>,
    /// The second fundamental form, convex positive.
    second_form: Matrix2<f64>,
}

impl LocalGeometry {
    /// The change of parameters that moves the point by a tangent vector.
    pub fn step(&self, tangent: &Vec3) -> Uv {
        self.inverse_metric() * self.jacobian.tr_mul(tangent)
    }

    /// The tangent vector along which a function with these partial derivatives grows, and how fast.
    pub fn gradient(&self, partials: &Uv) -> Vec3 {
        self.jacobian * (self.inverse_metric() * partials)
    }

    fn inverse_metric(&self) -> Matrix2<f64> {
        self.jacobian.tr_mul(&self.jacobian).try_inverse().unwrap_or_else(Matrix2::zeros)
    }

    /// The curvature tensor in two perpendicular unit tangents.
    pub fn curvatures(&self, x: &Vec3, y: &Vec3) -> Matrix2<f64> {
        let steps = Matrix2::from_columns(&[self.step(x), self.step(y)]);
        steps.transpose() * self.second_form * steps
    }
}

/// Points round a rectangle, `count` to a side.
pub fn around([low, high]: [Uv; 2], count: usize) -> impl Iterator<Item = Uv> {
    let corners = [low, Uv::new(high.x, low.y), high, Uv::new(low.x, high.y), low];
    (0..4 * count)
        .map(move |at| corners[at / count].lerp(&corners[at / count + 1], (at % count) as f64 / count as f64))
}

impl ParametricPatch {
    fn new(patch: &Patch) -> Self {
        let (u, v) = (&patch.domain.axes[0], &patch.domain.axes[1]);
        let fractions = [Real::variable(), Real::variable()];
        let scaled = [(u, fractions[0]), (v, fractions[1])]
            .map(|(axis, fraction)| fraction * (axis.to - axis.from) + axis.from);
        let formulas = substitute(
            &[patch.point.as_slice(), patch.normal.as_slice()].concat(),
            &patch.domain.variables(),
            &scaled,
        );
        let point = SymbolicVec3::from_column_slice(&formulas[..3]);
        let [du, dv] = fractions.map(|fraction| rate(&point, fraction));
        let parts =
            [point, du, dv, rate(&du, fractions[0]), rate(&du, fractions[1]), rate(&dv, fractions[1])];
        let outputs: Vec<Real> = parts.iter().flatten().chain(&formulas[3..]).copied().collect();
        let mut compiled = Self {
            point: Tape::new(&fractions, &formulas[..3]),
            local: Tape::new(&fractions, &outputs),
            periodic: [u.periodic, v.periodic],
            side: 1.0,
        };
        let middle = compiled.at(&Uv::from(GENERIC_UV));
        compiled.side =
            middle.jacobian.column(0).cross(&middle.jacobian.column(1)).dot(&middle.normal).signum();
        compiled
    }

    fn at(&self, uv: &Uv) -> LocalGeometry {
        let uv = Uv::from_fn(|axis, _| if self.periodic[axis] { uv[axis].rem_euclid(1.0) } else { uv[axis] });
        let home = uv.map(|fraction| fraction.clamp(BORDER_INSET, 1.0 - BORDER_INSET));
        let (row, beyond) = (self.local.at::<21>(home.as_slice()), uv - home);
        let [point, du, dv, uu, uv, vv, normal] =
            std::array::from_fn(|at| Vec3::from_column_slice(&row[3 * at..][..3]));
        let changes =
            Matrix3x2::from_columns(&[uu * beyond.x + uv * beyond.y, uv * beyond.x + vv * beyond.y]);
        let jacobian = Matrix3x2::from_columns(&[du, dv]) + changes;
        let normal = if beyond.amax() < ON_BORDER {
            normal
        } else {
            jacobian.column(0).cross(&jacobian.column(1)).normalize() * self.side
        };
        let second_form = -Matrix2::new(uu.dot(&normal), uv.dot(&normal), uv.dot(&normal), vv.dot(&normal));
        LocalGeometry { point: point + (jacobian - 0.5 * changes) * beyond, normal, jacobian, second_form }
    }
}

impl DriveSurface {
    /// Of a patch without constraints.
    pub fn untrimmed(patch: &Patch) -> Self {
        let window = Window {
            compiled: Arc::new(ParametricPatch::new(patch)),
            low: Uv::zeros(),
            span: Uv::repeat(1.0),
        };
        Self::framed(window, [0, 1].map(|axis| patch.domain.axes[axis].cells))
    }

    fn framed(window: Window, cells: [usize; 2]) -> Self {
        let line_length = |axis: usize, across: f64| -> f64 {
            let at = |step: usize| {
                let along = step as f64 / 32.0;
                window.point(&if axis == 0 { [along, across] } else { [across, along] }.into())
            };
            (0..32).map(|step| (at(step + 1) - at(step)).norm()).sum()
        };
        let lengths = [0, 1].map(|axis| [0.0, 0.25, 0.5, 0.75, 1.0].map(|across| line_length(axis, across)));
        let size = Uv::from_fn(|axis, _| lengths[axis].iter().sum::<f64>() / 5.0);
        Self {
            kind: Kind::Untrimmed(window),
            size,
            longest: lengths.map(|lengths| lengths.into_iter().fold(0.0, f64::max)).into(),
            is_pole: [1, 0].map(|along| [0, 4].map(|end| lengths[along][end] < POLE_LENGTH * size[along])),
            cells,
        }
    }

    pub fn trimmed(chart: Chart) -> Self {
        let jacobian = around([Uv::repeat(0.1), Uv::repeat(0.9)], 6).map(|uv| chart.at(&chart.inside(&uv)).1);
        let longest =
            jacobian.fold(chart.size, |most, own| most.sup(&Uv::from_fn(|axis, _| own.column(axis).norm())));
        Self {
            size: chart.size,
            longest,
            kind: Kind::Trimmed(Arc::new(chart)),
            is_pole: [[false; 2]; 2],
            cells: [32; 2],
        }
    }

    /// Two drive surfaces that make up this one. They divide the parameter along which the normal turns further,
    /// or the longer one if it hardly turns.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let turn = |axis: usize| {
            let rate = |uv: Uv| {
                let here = self.at(&self.inside(&uv));
                here.gradient(&here.second_form.column(axis).into()).norm()
            };
            let rates: Vec<f64> = around([Uv::repeat(0.25), Uv::repeat(0.75)], 4).map(rate).collect();
            rates.iter().sum::<f64>() / rates.len() as f64 + self.size[axis] / self.size.sum()
        };
        let axis = usize::from(turn(1) > turn(0));
        match &self.kind {
            Kind::Trimmed(chart) => Some(chart.halves(axis)?.map(Self::trimmed)),
            Kind::Untrimmed(window) => Some([0.0, 1.0].map(|index| {
                let mut half = window.clone();
                half.span[axis] *= 0.5;
                half.low[axis] += index * half.span[axis];
                Self::framed(half, self.cells)
            })),
        }
    }

    pub fn is_trimmed(&self) -> bool {
        matches!(self.kind, Kind::Trimmed(_))
    }

    /// The nearest point on the drive surface.
    pub fn inside(&self, uv: &Uv) -> Uv {
        match &self.kind {
            Kind::Untrimmed(_) => uv.map(|fraction| fraction.clamp(0.0, 1.0)),
            Kind::Trimmed(chart) => chart.inside(uv),
        }
    }

    pub fn holds(&self, uv: &Uv) -> bool {
        match &self.kind {
            Kind::Untrimmed(_) => self.inside(uv) == *uv,
            Kind::Trimmed(chart) => chart.holds(uv),
        }
    }

    /// Whether the same patch goes on to a point beyond the drive surface.
    pub fn goes_on(&self, uv: &Uv) -> bool {
        matches!(&self.kind, Kind::Trimmed(chart) if chart.reaches(uv))
    }

    /// At a point on the drive surface.
    pub fn point(&self, uv: &Uv) -> Vec3 {
        match &self.kind {
            Kind::Untrimmed(window) => window.point(uv),
            Kind::Trimmed(chart) => chart.at(uv).0.point,
        }
    }

    /// Beyond a border the drive surface goes on with the curvatures that it has there.
    pub fn at(&self, uv: &Uv) -> LocalGeometry {
        match &self.kind {
            Kind::Untrimmed(window) => window.at(uv),
            Kind::Trimmed(chart) => {
                let (knot, jacobian) = chart.at(uv);
                LocalGeometry {
                    point: knot.point,
                    normal: knot.normal,
                    jacobian,
                    second_form: jacobian.tr_mul(&(knot.curvature_tensor * jacobian)),
                }
            }
        }
    }

    /// The outline and the holes, in steps of at most `step` along each axis. Each ends with its first point.
    pub fn borders(&self, step: Uv) -> Vec<Vec<Uv>> {
        let corners = match &self.kind {
            Kind::Untrimmed(_) => {
                vec![around([Uv::zeros(), Uv::repeat(1.0)], 1).chain([Uv::zeros()]).collect()]
            }
            Kind::Trimmed(chart) => chart.borders(),
        };
        let divided = |pair: &[Uv]| {
            let (from, to) = (pair[0], pair[1]);
            let count = ((to - from).component_div(&step).amax() - COUNT_ROUNDING).ceil().max(1.0);
            (0..count as usize).map(move |at| from + (to - from) * (at as f64 / count))
        };
        corners
            .iter()
            .map(|own| own.windows(2).flat_map(divided).chain(own.last().copied()).collect())
            .collect()
    }
}
