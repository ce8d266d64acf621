//! `cut` against a brute-force sweep that shares no code with it, on random tools and motions.
//!
//! Half the cases take every size from a coarse grid, which makes tangents and coincidences common.

use std::f64::consts::{FRAC_PI_2, TAU};

use generatrix::{Script, Status};

type Point = [f64; 2];

/// Knuth's linear congruential generator.
struct Rng {
    state: u64,
    on_grid: bool,
}

impl Rng {
    fn share(&mut self) -> f64 {
        self.state =
            self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 11) as f64 / (1u64 << 53) as f64
    }

    fn pick(&mut self, count: usize) -> usize {
        (self.share() * count as f64) as usize
    }

    fn number(&mut self, low: f64, high: f64) -> f64 {
        let number = low + (high - low) * self.share();
        if self.on_grid { number.round() } else { number }
    }
}

fn turned([x, y]: Point, angle: f64) -> Point {
    [x * angle.cos() - y * angle.sin(), x * angle.sin() + y * angle.cos()]
}

/// A polygon grown by a radius. With one corner it is a circle.
struct Body {
    corners: Vec<Point>,
    radius: f64,
}

impl Body {
    fn random(rng: &mut Rng, size: f64, center: Point) -> Self {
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

    fn script(&self) -> String {
        let points: Vec<String> =
            self.corners.iter().map(|[x, y]| format!("point({x} mm, {y} mm)")).collect();
        match &points[..] {
            [center] => format!("circle({center}, {} mm)", self.radius),
            _ => format!("offset(polyline([{}], closed: true), {} mm)", points.join(", "), self.radius),
        }
    }

    fn distance(&self, [x, y]: Point) -> f64 {
        let (mut nearest, mut is_inside) = (f64::INFINITY, false);
        for (a, b) in self.corners.iter().zip(self.corners.iter().cycle().skip(1)) {
            let (side, offset) = ([b[0] - a[0], b[1] - a[1]], [x - a[0], y - a[1]]);
            let share = ((offset[0] * side[0] + offset[1] * side[1])
                / (side[0] * side[0] + side[1] * side[1]).max(1e-300))
            .clamp(0.0, 1.0);
            nearest =
                nearest.min((offset[0] - share * side[0]).powi(2) + (offset[1] - share * side[1]).powi(2));
            is_inside ^= (a[1] > y) != (b[1] > y) && offset[0] < side[0] * offset[1] / side[1];
        }
        (if is_inside { -1.0 } else { 1.0 }) * nearest.sqrt() - self.radius
    }
}

/// For t from 0 to 1 the tool spins, travels and sways, and the work turns.
struct Motion {
    start: Point,
    travel: Point,
    sway: f64,
    kink: f64,
    spin: f64,
    turn: f64,
}

impl Motion {
    fn random(rng: &mut Rng) -> Self {
        let mut motion = Self {
            start: [rng.number(-12.0, 0.0), rng.number(0.0, 12.0)],
            travel: [0.0; 2],
            sway: 0.0,
            kink: 0.0,
            spin: 0.0,
            turn: 0.0,
        };
        let quarters = |rng: &mut Rng| {
            Some(rng.number(-5.0, 5.0)).filter(|count| count.abs() > 0.1).unwrap_or(4.0) * FRAC_PI_2
        };
        match rng.pick(8) {
            0 => motion.travel = [rng.number(3.0, 24.0), 0.0],
            1 => motion.travel = [rng.number(3.0, 24.0), rng.number(-12.0, 0.0)],
            2 => motion.turn = quarters(rng),
            3 => motion.spin = quarters(rng),
            4 => {
                // A rack that rolls without slip.
                motion.turn = quarters(rng) / 2.0;
                motion.travel = [-motion.turn * motion.start[1], 0.0];
            }
            5 => (motion.spin, motion.turn) = (quarters(rng), quarters(rng)),
            6 => (motion.travel, motion.kink) = ([rng.number(3.0, 24.0), 0.0], rng.number(-12.0, 12.0)),
            _ => {
                (motion.travel, motion.sway, motion.spin) =
                    ([rng.number(3.0, 24.0), 0.0], rng.number(1.0, 4.0), quarters(rng))
            }
        }
        motion
    }

    fn script(&self) -> String {
        let Self { start, travel, sway, kink, spin, turn } = self;
        let x = format!("{} mm + t * {} mm", start[0], travel[0]);
        let y = format!(
            "{} mm + t * {} mm + sin(t * 1 rev) * {sway} mm + abs(t - 0.5) * {kink} mm",
            start[1], travel[1]
        );
        format!(
            "motion run(t in 0 .. 1) {{ tool: shift(X, {x}) * shift(Y, {y}) * rotate(Z, t * {spin} rad), work: rotate(Z, t * {turn} rad) }}"
        )
    }

    fn in_tool(&self, point: Point, t: f64) -> Point {
        let [x, y] = turned(point, self.turn * t);
        let rise = t * self.travel[1] + (t * TAU).sin() * self.sway + (t - 0.5).abs() * self.kink;
        turned([x - self.start[0] - t * self.travel[0], y - self.start[1] - rise], -self.spin * t)
    }

    /// The least distance from a point to the tool: a dense scan, and each hollow narrowed by thirds.
    fn least(&self, tool: &Body, point: Point, steps: usize) -> f64 {
        let at = |t: f64| tool.distance(self.in_tool(point, t.clamp(0.0, 1.0)));
        let values: Vec<f64> = (0..steps + 3).map(|step| at((step as f64 - 1.0) / steps as f64)).collect();
        let mut least = values.iter().copied().fold(f64::INFINITY, f64::min);
        for (step, three) in values.windows(3).enumerate() {
            if three[1] <= three[0].min(three[2])
                && three[1] < least + 0.2
                && three[0].max(three[2]) > three[1] + 1e-12
            {
                let (mut low, mut high) =
                    ((step.max(1) - 1) as f64 / steps as f64, ((step + 1) as f64 / steps as f64).min(1.0));
                for _ in 0..60 {
                    let third = (high - low) / 3.0;
                    (low, high) = if at(low + third) < at(high - third) {
                        (low, high - third)
                    } else {
                        (low + third, high)
                    };
                }
                least = least.min(at(low));
            }
        }
        least
    }
}

fn try_case(seed: u64) -> Result<(), String> {
    let rng = &mut Rng { state: seed.wrapping_mul(0x9E37_79B9_7F4A_7C15), on_grid: seed.is_multiple_of(2) };
    let center = [rng.number(-2.0, 2.0), rng.number(-2.0, 2.0)];
    let (blank, tool, motion) =
        (Body::random(rng, 12.0, [0.0; 2]), Body::random(rng, 4.0, center), Motion::random(rng));
    let probes: Vec<Point> =
        (0..40).map(|_| [26.0 * rng.share() - 13.0, 26.0 * rng.share() - 13.0]).collect();
    let listed: Vec<String> = probes.iter().map(|[x, y]| format!("point({x} mm, {y} mm)")).collect();
    let text = format!(
        "{}\nprofile rest = cut({}, {}, run)\noutput outline = [along(piece.curve, 0.41).point for piece in pieces(rest)]\n",
        motion.script(),
        blank.script(),
        tool.script()
    );
    let script = Script::from_text(format!(
        "{text}output distances = [distance(rest, p) for p in [{}]]",
        listed.join(", ")
    ));
    // Positive in the material that is left, and zero on its outline.
    let depth_by = |point: Point, steps: usize| motion.least(&tool, point, steps).min(-blank.distance(point));
    let depth = |point: Point| depth_by(point, 1500);
    let report = script.run();
    if report.status() == Status::Fault {
        let is_gone =
            report.diagnostics().contains("whole blank") && probes.iter().all(|probe| depth(*probe) < 1e-6);
        return if is_gone {
            Ok(())
        } else {
            Err(format!("{text}{}", report.diagnostics().lines().next().unwrap()))
        };
    }
    let outputs = crate::support::run_script(&script);
    for [x, y, _] in outputs.points("outline") {
        // A corner can pass through a point between two steps, so a finer scan has the last word.
        if depth([x, y]).abs() > 3e-7 && depth_by([x, y], 150_000).abs() > 3e-7 {
            return Err(format!("{text}({x}, {y}) is on the outline, but {} from it", depth([x, y])));
        }
    }
    for (probe, distance) in probes.iter().zip(outputs.numbers("distances")) {
        // In the material both give the same distance. Outside it only the sign can be compared.
        let depth = depth(*probe);
        if (depth > 0.0 && (depth + distance).abs() > 1e-7) || (depth < -1e-7 && distance < 0.0) {
            return Err(format!("{text}{probe:?} is at {distance}, but should be at {}", -depth));
        }
    }
    Ok(())
}

/// `SWEEP_CASES=20000 cargo test --test cut_sweep` searches longer.
#[test]
fn cut_agrees_with_a_brute_force_sweep() {
    let count = std::env::var("SWEEP_CASES").map_or(200, |count| count.parse().unwrap());
    let failures: Vec<String> =
        (1..=count).filter_map(|seed| Some(format!("# seed {seed}\n{}", try_case(seed).err()?))).collect();
    assert!(failures.is_empty(), "{} of {count} cases fail:\n{}", failures.len(), failures.join("\n\n"));
}
