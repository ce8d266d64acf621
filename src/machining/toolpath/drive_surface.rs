//! A sheet: a piece of the part over the unit square or some of it, continued a little beyond its borders.

use std::sync::Arc;

use nalgebra::{Matrix2, Matrix3x2, Vector2};

use crate::geometry::mesh::chart::Chart;
use crate::geometry::{Patch, SymbolicVec3, Vec3, rate};
use crate::numeric::{Real, Tape, substitute};

pub type Place = Vector2<f64>;

#[derive(Clone)]
pub struct Sheet {
    form: Form,
    /// The mean length of each parameter's range, in mm, and the greatest.
    pub size: Place,
    pub longest: Place,
    /// Which borders shrink to a point, by axis and end.
    pub is_pole: [[bool; 2]; 2],
    /// Into how many parts each range must be cut for nothing to change much within one.
    pub cells: [usize; 2],
}

#[derive(Clone)]
enum Form {
    Square(Window),
    Trimmed(Arc<Chart>),
}

/// A rectangle of a square, by its lowest place and its size.
#[derive(Clone)]
struct Window {
    square: Arc<Square>,
    low: Place,
    span: Place,
}

impl Window {
    fn point(&self, place: &Place) -> Vec3 {
        self.square.point.at::<3>((self.low + place.component_mul(&self.span)).as_slice()).into()
    }

    fn at(&self, place: &Place) -> Local {
        let whole = self.square.at(&(self.low + place.component_mul(&self.span)));
        let scale = Matrix2::from_diagonal(&self.span);
        Local { slopes: whole.slopes * scale, bends: scale * whole.bends * scale, ..whole }
    }
}

/// A patch without constraints.
struct Square {
    point: Tape,
    /// The point, its first and second derivatives, and the normal.
    local: Tape,
    periodic: [bool; 2],
    /// 1 if the normal is along the cross product of the derivatives.
    side: f64,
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

/// Places round a rectangle, `count` to a side.
pub fn around([low, high]: [Place; 2], count: usize) -> impl Iterator<Item = Place> {
    let corners = [low, Place::new(high.x, low.y), high, Place::new(low.x, high.y), low];
    (0..4 * count)
        .map(move |at| corners[at / count].lerp(&corners[at / count + 1], (at % count) as f64 / count as f64))
}

impl Square {
    fn new(patch: &Patch) -> Self {
        let (u, v) = (&patch.domain.axes[0], &patch.domain.axes[1]);
        let shares = [Real::variable(), Real::variable()];
        let scaled =
            [(u, shares[0]), (v, shares[1])].map(|(axis, share)| share * (axis.to - axis.from) + axis.from);
        let formulas = substitute(
            &[patch.point.as_slice(), patch.normal.as_slice()].concat(),
            &patch.domain.variables(),
            &scaled,
        );
        let point = SymbolicVec3::from_column_slice(&formulas[..3]);
        let [du, dv] = shares.map(|share| rate(&point, share));
        let parts = [point, du, dv, rate(&du, shares[0]), rate(&du, shares[1]), rate(&dv, shares[1])];
        let outputs: Vec<Real> = parts.iter().flatten().chain(&formulas[3..]).copied().collect();
        let mut square = Self {
            point: Tape::new(&shares, &formulas[..3]),
            local: Tape::new(&shares, &outputs),
            periodic: [u.periodic, v.periodic],
            side: 1.0,
        };
        let middle = square.at(&Place::new(0.47, 0.53));
        square.side = middle.slopes.column(0).cross(&middle.slopes.column(1)).dot(&middle.normal).signum();
        square
    }

    fn at(&self, place: &Place) -> Local {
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
}

impl Sheet {
    /// Of a patch without constraints.
    pub fn square(patch: &Patch) -> Self {
        let window =
            Window { square: Arc::new(Square::new(patch)), low: Place::zeros(), span: Place::repeat(1.0) };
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
        let size = Place::from_fn(|axis, _| lengths[axis].iter().sum::<f64>() / 5.0);
        Self {
            form: Form::Square(window),
            size,
            longest: lengths.map(|lengths| lengths.into_iter().fold(0.0, f64::max)).into(),
            is_pole: [1, 0].map(|along| [0, 4].map(|end| lengths[along][end] < 1e-6 * size[along])),
            cells,
        }
    }

    pub fn trimmed(panel: Chart) -> Self {
        let slopes = around([Place::repeat(0.1), Place::repeat(0.9)], 6)
            .map(|place| panel.at(&panel.inside(&place)).1);
        let longest =
            slopes.fold(panel.size, |most, own| most.sup(&Place::from_fn(|axis, _| own.column(axis).norm())));
        Self {
            size: panel.size,
            longest,
            form: Form::Trimmed(Arc::new(panel)),
            is_pole: [[false; 2]; 2],
            cells: [32; 2],
        }
    }

    /// Two sheets that make up this one. They divide the parameter along which the normal turns further,
    /// or the longer one if it hardly turns.
    pub fn halves(&self) -> Option<[Self; 2]> {
        let turn = |axis: usize| {
            let rate = |place: Place| {
                let here = self.at(&self.inside(&place));
                here.gradient(&here.bends.column(axis).into()).norm()
            };
            let rates: Vec<f64> = around([Place::repeat(0.25), Place::repeat(0.75)], 4).map(rate).collect();
            rates.iter().sum::<f64>() / rates.len() as f64 + self.size[axis] / self.size.sum()
        };
        let axis = usize::from(turn(1) > turn(0));
        match &self.form {
            Form::Trimmed(panel) => Some(panel.halves(axis)?.map(Self::trimmed)),
            Form::Square(window) => Some([0.0, 1.0].map(|index| {
                let mut half = window.clone();
                half.span[axis] *= 0.5;
                half.low[axis] += index * half.span[axis];
                Self::framed(half, self.cells)
            })),
        }
    }

    pub fn is_trimmed(&self) -> bool {
        matches!(self.form, Form::Trimmed(_))
    }

    /// The nearest place on the sheet.
    pub fn inside(&self, place: &Place) -> Place {
        match &self.form {
            Form::Square(_) => place.map(|share| share.clamp(0.0, 1.0)),
            Form::Trimmed(panel) => panel.inside(place),
        }
    }

    pub fn holds(&self, place: &Place) -> bool {
        match &self.form {
            Form::Square(_) => self.inside(place) == *place,
            Form::Trimmed(panel) => panel.holds(place),
        }
    }

    /// Whether the same patch goes on to a place beyond the sheet.
    pub fn goes_on(&self, place: &Place) -> bool {
        matches!(&self.form, Form::Trimmed(panel) if panel.reaches(place))
    }

    /// At a place on the sheet.
    pub fn point(&self, place: &Place) -> Vec3 {
        match &self.form {
            Form::Square(window) => window.point(place),
            Form::Trimmed(panel) => panel.at(place).0.point,
        }
    }

    /// Beyond a border the sheet goes on with the curvatures that it has there.
    pub fn at(&self, place: &Place) -> Local {
        match &self.form {
            Form::Square(window) => window.at(place),
            Form::Trimmed(panel) => {
                let (knot, slopes) = panel.at(place);
                Local {
                    point: knot.point,
                    normal: knot.normal,
                    slopes,
                    bends: slopes.tr_mul(&(knot.bend * slopes)),
                }
            }
        }
    }

    /// The outline and the holes, in steps of at most `step` along each axis. Each ends with its first place.
    pub fn borders(&self, step: Place) -> Vec<Vec<Place>> {
        let corners = match &self.form {
            Form::Square(_) => {
                vec![around([Place::zeros(), Place::repeat(1.0)], 1).chain([Place::zeros()]).collect()]
            }
            Form::Trimmed(panel) => panel.borders(),
        };
        let divided = |pair: &[Place]| {
            let (from, to) = (pair[0], pair[1]);
            let count = ((to - from).component_div(&step).amax() - 1e-9).ceil().max(1.0);
            (0..count as usize).map(move |at| from + (to - from) * (at as f64 / count))
        };
        corners
            .iter()
            .map(|own| own.windows(2).flat_map(divided).chain(own.last().copied()).collect())
            .collect()
    }
}
