//! Curves sampled into chords: the common input of the CSV, SVG and DXF writers.

use crate::tolerance::exchange::{IN_PLANE, NEGLIGIBLE_BULGE};

/// Polylines in named layers. Coordinates are in mm.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Drawing {
    pub layers: Vec<Layer>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layer {
    pub name: String,
    pub paths: Vec<Polyline>,
}

/// A closed polyline does not repeat its first point.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Polyline {
    pub points: Vec<[f64; 3]>,
    pub closed: bool,
    /// For DXF only: the tangent of a quarter of the turn from each point to the next. Empty for chords.
    pub bulges: Vec<f64>,
    /// Whether the points matter themselves, and are no mere samples of a curve.
    pub is_marked: bool,
}

impl Polyline {
    /// The centre and the radius of the arc from one point to another, unless it is as good as straight.
    pub(super) fn circle(a: &[f64; 3], b: &[f64; 3], bulge: f64) -> Option<([f64; 2], f64)> {
        let (x, y, lever) = (b[0] - a[0], b[1] - a[1], 0.25 * (1.0 / bulge - bulge));
        let center = [a[0] + 0.5 * x - lever * y, a[1] + 0.5 * y + lever * x];
        (bulge.abs() > NEGLIGIBLE_BULGE).then(|| (center, (a[0] - center[0]).hypot(a[1] - center[1])))
    }

    /// Its points, and those at which an arc reaches furthest in x or y.
    fn extremes(&self) -> impl Iterator<Item = [f64; 3]> {
        let arcs = self.points.iter().zip(self.points.iter().cycle().skip(1)).zip(&self.bulges);
        let arcs = arcs.filter_map(|((a, b), bulge)| Some((a, b, bulge, Self::circle(a, b, *bulge)?)));
        let outermost = arcs.flat_map(|(a, b, bulge, (center, radius))| {
            let (x, y) = (b[0] - a[0], b[1] - a[1]);
            [(radius, 0.0), (-radius, 0.0), (0.0, radius), (0.0, -radius)]
                .map(|(right, up)| [center[0] + right, center[1] + up, a[2]])
                .into_iter()
                .filter(move |point| bulge * (x * (point[1] - a[1]) - y * (point[0] - a[0])) < 0.0)
        });
        self.points.iter().copied().chain(outermost)
    }

    /// Whether it lies in the XY plane.
    pub fn is_flat(&self) -> bool {
        self.points.iter().all(|point| point[2].abs() <= IN_PLANE)
    }
}

impl Layer {
    /// The paths that hold a point.
    pub(super) fn drawn_paths(&self) -> impl Iterator<Item = &Polyline> {
        self.paths.iter().filter(|path| !path.points.is_empty())
    }
}

impl Drawing {
    /// The lowest and highest corner. An empty or non-finite drawing has none, and is not written.
    pub(super) fn bounds(&self) -> Result<[[f64; 3]; 2], String> {
        let mut points =
            self.layers.iter().flat_map(|layer| &layer.paths).flat_map(Polyline::extremes).peekable();
        let &first = points.peek().ok_or("there is no curve to write")?;
        let (mut low, mut high) = (first, first);
        for point in points {
            if !point.iter().all(|coordinate| coordinate.is_finite()) {
                return Err("a point of the curve is not finite".to_owned());
            }
            low = std::array::from_fn(|axis| low[axis].min(point[axis]));
            high = std::array::from_fn(|axis| high[axis].max(point[axis]));
        }
        Ok([low, high])
    }

    /// A name for each layer as `clean` writes it, numbered where two would differ only by case or not at all.
    pub(super) fn distinct_names(&self, clean: impl Fn(&str) -> String) -> Vec<String> {
        let mut taken = std::collections::HashSet::new();
        let name = |layer: &Layer| {
            let stem = clean(if layer.name.trim().is_empty() { "curve" } else { layer.name.trim() });
            let (mut name, mut count) = (stem.clone(), 1);
            while !taken.insert(name.to_lowercase()) {
                count += 1;
                name = format!("{stem}_{count}");
            }
            name
        };
        self.layers.iter().map(name).collect()
    }
}
