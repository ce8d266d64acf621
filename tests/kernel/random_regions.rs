//! Seeded plane regions whose signed distance is known without the kernel.

use std::f64::consts::TAU;

pub type Point = [f64; 2];

/// Knuth's linear congruential generator.
pub struct Rng {
    state: u64,
    pub on_grid: bool,
}

impl Rng {
    /// An even seed takes every size from a coarse grid, which makes tangents and coincidences common.
    pub fn new(seed: u64) -> Self {
        Self { state: seed.wrapping_mul(0x9E37_79B9_7F4A_7C15), on_grid: seed.is_multiple_of(2) }
    }

    /// A length from 1e-12 to 1e-4 mm, of either sign.
    pub fn hair(&mut self) -> f64 {
        [1.0, -1.0, 3.0, -3.0][self.pick(4)] * 0.1f64.powi(5 + self.pick(8) as i32)
    }

    pub fn probes(&mut self, count: usize) -> Vec<Point> {
        (0..count).map(|_| [26.0 * self.fraction() - 13.0, 26.0 * self.fraction() - 13.0]).collect()
    }

    pub fn fraction(&mut self) -> f64 {
        self.state =
            self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn pick(&mut self, count: usize) -> usize {
        (self.fraction() * count as f64) as usize
    }

    pub fn number(&mut self, low: f64, high: f64) -> f64 {
        let number = low + (high - low) * self.fraction();
        if self.on_grid { number.round() } else { number }
    }
}

pub fn turned([x, y]: Point, angle: f64) -> Point {
    [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos()]
}

/// A polygon grown by a radius. With one corner it is a circle.
#[derive(Clone)]
pub struct Body {
    pub corners: Vec<Point>,
    pub radius: f64,
}

impl Body {
    pub fn random(rng: &mut Rng, size: f64, center: Point) -> Self {
        let (a, b) = (rng.number(0.4 * size, size), rng.number(0.4 * size, size));
        let (corners, radius) = match rng.pick(6) {
            0 => (vec![[0.0, 0.0]], a),
            1 => (vec![[-a, -b], [a, -b], [a, b], [-a, b]], 0.0),
            2 => (vec![[-a, -b], [a, -b], [a, b], [-a, b]], 1.0),
            3 => (vec![[0.0, -b], [a, b], [-a, b]], rng.pick(2) as f64),
            4 => (vec![[-a, -b], [a, -b], [a, 0.0], [0.0, 0.0], [0.0, b], [-a, b]], 0.0),
            _ => (vec![[-a, -b], [0.0, 0.0], [a, -b], [a, b], [-a, b]], 0.0),
        };
        Self { corners: corners.iter().map(|[x, y]| [x + center[0], y + center[1]]).collect(), radius }
    }

    pub fn script(&self) -> String {
        match &self.corners[..] {
            [[x, y]] => format!("circle(point({x} mm, {y} mm), {} mm)", self.radius),
            corners => format!("offset(polyline({}, closed: true), {} mm)", listed(corners), self.radius),
        }
    }

    /// An outline as a drawing or a measurement gives it: many points, rounded or noisy, often nearly collinear.
    pub fn measured(rng: &mut Rng, size: f64, center: Point) -> Self {
        let most: usize = std::env::var("SWEEP_POINTS").map_or(150, |count| count.parse().unwrap());
        let count = 8 * (most / 32 + rng.pick(most * 3 / 32));
        let (a, b) = (rng.number(0.5 * size, size), rng.number(0.5 * size, size));
        let (form, lobes, tilt) = (rng.pick(4), (2 + rng.pick(4)) as f64, rng.number(0.0, 1.2));
        let (step, is_noisy) =
            (0.1f64.powi(2 + rng.pick(8) as i32).min(size / count as f64 / 4.0), rng.pick(3) == 0);
        let corner = |at: usize| {
            let angle = TAU * at as f64 / count as f64;
            let (y, x) = angle.sin_cos();
            let radius = match form {
                0 => 1.0,
                1 => 0.8 + 0.2 * (lobes * angle).cos(),
                2 => 0.8 / x.abs().max(y.abs()),
                _ => (0.8 / x.abs().max(y.abs())).min(1.0),
            };
            let [x, y] = turned([a * radius * x, b * radius * y], tilt);
            [x + center[0], y + center[1]].map(|exact| {
                if is_noisy { exact + step * (rng.fraction() - 0.5) } else { (exact / step).round() * step }
            })
        };
        Self { corners: (0..count).map(corner).collect(), radius: 0.0 }
    }

    pub fn distance(&self, [x, y]: Point) -> f64 {
        let (mut nearest, mut is_inside) = (f64::INFINITY, false);
        for (a, b) in self.corners.iter().zip(self.corners.iter().cycle().skip(1)) {
            let (side, offset) = ([b[0] - a[0], b[1] - a[1]], [x - a[0], y - a[1]]);
            let fraction = ((offset[0] * side[0] + offset[1] * side[1])
                / (side[0] * side[0] + side[1] * side[1]).max(1e-300))
            .clamp(0.0, 1.0);
            nearest = nearest
                .min((offset[0] - fraction * side[0]).powi(2) + (offset[1] - fraction * side[1]).powi(2));
            is_inside ^= (a[1] > y) != (b[1] > y) && offset[0] < side[0] * offset[1] / side[1];
        }
        (if is_inside { -1.0 } else { 1.0 }) * nearest.sqrt() - self.radius
    }
}

pub fn listed(points: &[Point]) -> String {
    let points: Vec<String> = points.iter().map(|[x, y]| format!("point({x} mm, {y} mm)")).collect();
    format!("[{}]", points.join(", "))
}

/// Outputs about the profile `rest`, whose pieces must join, and which must be valid as a region in its turn.
pub fn survey(probes: &[Point], most_on_outline: usize) -> String {
    format!(
        "let parts = pieces(rest)
         let stride = ceil(len(parts) / {most_on_outline})
         output outline = [along(parts[i].curve, 0.41).point for i in range(len(parts)) if mod(i, stride) == 0]
         output joined = [area(join([part.curve for part in pieces(loop)])) for loop in branches(rest)]
         output whole = area(rest)
         output again = area(common(rest, circle(origin, 99 mm)))
         output distances = [distance(rest, p) for p in {}]",
        listed(probes)
    )
}

/// Fails unless joining the pieces of `rest`, and a boolean that should keep it whole, each kept its area.
pub fn require_reusable(outputs: &crate::support::Outputs) -> Result<(), String> {
    let (whole, joined) = (outputs.number("whole"), outputs.numbers("joined").iter().sum::<f64>());
    match [joined, outputs.number("again")].into_iter().find(|area| (area - whole).abs() > 1e-5) {
        Some(area) => Err(format!("the area {whole} became {area}")),
        None => Ok(()),
    }
}

/// Tries `usual` seeds. `SWEEP_CASES=20000` searches longer, from the seed `SWEEP_FIRST`, and `SWEEP_POINTS=3000`
/// with larger polygons.
pub fn search(usual: u64, try_case: impl Fn(&mut Rng) -> Result<(), String>) {
    let setting = |name: &str, usual: u64| std::env::var(name).map_or(usual, |count| count.parse().unwrap());
    let (first, count) = (setting("SWEEP_FIRST", 1), setting("SWEEP_CASES", usual));
    let failure = |seed: u64| Some(format!("# seed {seed}\n{}", try_case(&mut Rng::new(seed)).err()?));
    let failures: Vec<String> = (first..first + count).filter_map(failure).collect();
    assert!(failures.is_empty(), "{} of {count} cases fail:\n{}", failures.len(), failures.join("\n\n"));
}
