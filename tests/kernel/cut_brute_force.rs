//! `cut` against a brute-force sweep that shares no code with it, on random tools and motions.

use std::f64::consts::{FRAC_PI_2, TAU};

use generatrix::{Script, Status};

use crate::random_regions::{Body, Point, Rng, listed, require_reusable, search, survey, turned};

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

    /// The least distance from a point to the tool: a dense scan, and a ternary search at each local minimum.
    fn least(&self, tool: &Body, point: Point, steps: usize) -> f64 {
        let at = |t: f64| tool.distance(self.in_tool(point, t.clamp(0.0, 1.0)));
        // No point of a case moves faster than this, so steps that are far from the least are passed over.
        let speed = 60.0 + 40.0 * (self.spin.abs() + self.turn.abs());
        let bar = (0..=20).map(|step| at(f64::from(step) / 20.0)).fold(f64::INFINITY, f64::min) + 0.5;
        let mut value = f64::NEG_INFINITY;
        let value_at = |step: usize| {
            value -= speed / steps as f64;
            value = if value > bar { value } else { at((step as f64 - 1.0) / steps as f64) };
            value
        };
        let values: Vec<f64> = (0..steps + 3).map(value_at).collect();
        let mut least = values.iter().copied().fold(f64::INFINITY, f64::min);
        for (step, three) in values.windows(3).enumerate() {
            if three[1] <= three[0].min(three[2])
                && three[1] < least + speed / steps as f64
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

fn compare(rng: &mut Rng, blank: &Body, tool: &Body, motion: &Motion) -> Result<(), String> {
    let count = if tool.corners.len() > 10 { 12 } else { 40 };
    let probes = rng.probes(count);
    let text =
        format!("{}\nprofile rest = cut({}, {}, run)\n", motion.script(), blank.script(), tool.script());
    let script = Script::from_text(format!("{text}{}", survey(&probes, count)));
    // Positive in the material that is left, and zero on its outline.
    let depth_by = |point: Point, steps: usize| motion.least(tool, point, steps).min(-blank.distance(point));
    let depth = |point: Point| depth_by(point, 1500.max(10 * tool.corners.len()));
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
    let outputs = crate::support::Outputs::of(report);
    for [x, y, _] in outputs.points("outline") {
        // A corner can pass through a point between two steps, so a finer scan has the last word.
        if depth([x, y]).abs() > 3e-7 && depth_by([x, y], 150_000).abs() > 3e-7 {
            return Err(format!("{text}({x}, {y}) is on the outline, but {} from it", depth([x, y])));
        }
    }
    for (probe, distance) in probes.iter().zip(outputs.numbers("distances")) {
        // In the material both give the same distance. Outside it only the sign can be compared.
        let differs = |depth: f64| {
            (depth > 0.0 && (depth + distance).abs() > 1e-7) || (depth < -1e-7 && distance < 0.0)
        };
        if differs(depth(*probe)) && differs(depth_by(*probe, 150_000)) {
            return Err(format!("{text}{probe:?} is at {distance}, but should be at {}", -depth(*probe)));
        }
    }
    require_reusable(&outputs).map_err(|error| text + &error)
}

fn plain_case(rng: &mut Rng) -> (Body, Body, Motion) {
    let center = [rng.number(-2.0, 2.0), rng.number(-2.0, 2.0)];
    (Body::random(rng, 12.0, [0.0; 2]), Body::random(rng, 4.0, center), Motion::random(rng))
}

#[test]
fn cut_agrees_with_a_brute_force_sweep() {
    search(200, |rng| {
        let (blank, tool, motion) = plain_case(rng);
        compare(rng, &blank, &tool, &motion)
    });
}

#[test]
fn cut_closes_at_hairline_tangencies() {
    search(100, |rng| {
        rng.on_grid = true;
        let (blank, tool, mut motion) = plain_case(rng);
        let hair = rng.hair();
        match rng.pick(4) {
            0 => motion.travel[1] += hair,
            1 => motion.spin += hair,
            _ => motion.start = [motion.start[0] + rng.hair(), motion.start[1] + hair],
        }
        compare(rng, &blank, &tool, &motion)
    });
}

#[test]
fn cut_closes_with_measured_polygons() {
    search(16, |rng| {
        let (blank, _, motion) = plain_case(rng);
        let center = [rng.number(-2.0, 2.0), rng.number(-2.0, 2.0)];
        let blank = if rng.pick(3) == 0 { Body::measured(rng, 12.0, [0.0; 2]) } else { blank };
        let tool = Body::measured(rng, 4.0, center);
        compare(rng, &blank, &tool, &motion)
    });
}

#[test]
fn a_ring_cuts_what_its_section_does() {
    search(30, |rng| {
        let (blank, _, motion) = plain_case(rng);
        let center = [rng.number(6.0, 7.0), rng.number(-2.0, 2.0)];
        let text = format!(
            "{} let blank = {} let half = {}
             output by_ring = area(cut(blank, rotate(X, -90 deg) * revolve(half), run))
             output by_section = area(cut(blank, join([half, mirror(half, X)]), run))\n",
            motion.script(),
            blank.script(),
            Body::random(rng, 4.0, center).script()
        );
        let report = Script::from_text(&text).run();
        if report.status() == Status::Fault {
            let error = report.diagnostics().lines().next().unwrap();
            return if error.contains("whole blank") { Ok(()) } else { Err(text + error) };
        }
        let outputs = crate::support::Outputs::of(report);
        let miss = outputs.number("by_ring") - outputs.number("by_section");
        if miss.abs() < 1e-6 { Ok(()) } else { Err(format!("{text}the areas differ by {miss}")) }
    });
}

/// A rack that a part has cut may not gouge the part, and leaves its tips as drawn.
#[test]
fn a_rounded_drawing_is_recut_by_its_own_rack() {
    search(4, |rng| {
        let (teeth, radius, per_tooth) = (6 + rng.pick(12), rng.number(8.0, 25.0), 12 + 4 * rng.pick(6));
        let (height, scale) = (0.6 * radius / teeth as f64, 10f64.powi(3 + rng.pick(5) as i32));
        let clipped = [0.7, 1.0][rng.pick(2)];
        let corner = |at: usize| {
            let turns = at as f64 / per_tooth as f64;
            let rise = height * (TAU * turns).cos().clamp(-clipped, clipped);
            turned([0.0, radius + rise], TAU * turns / teeth as f64)
        };
        // Every other point lies in the middle of a side.
        let point = |at: usize| {
            let (a, b) = (corner(at / 2), corner(at.div_ceil(2)));
            [0, 1].map(|axis| (0.5 * (a[axis] + b[axis]) * scale).round() / scale)
        };
        let points: Vec<Point> = (0..2 * teeth * per_tooth).map(point).collect();
        let (pitch, rolling) = (TAU * radius / teeth as f64, radius + height * rng.pick(2) as f64);
        let (low, high) = (radius - 1.2 * height - rolling, radius + 1.4 * height - rolling);
        let reach = ((4.8 * radius * height).sqrt() + pitch) / rolling;
        let text = format!(
            "use std.rolling
             let points = {}
             let roll = rack_on_circle({rolling} mm, -{reach} rad, {reach} rad)
             let rack = cut(polyline({}, closed: true), polyline(points, closed: true), inverse(roll))
             let left = cut(circle(origin, {} mm), rack, roll)
             output gouge = max([distance(left, p) for p in points])
             output tip = distance(left, points[0])\n",
            listed(&points),
            listed(&[[-pitch, low], [pitch, low], [pitch, high], [-pitch, high]]),
            radius + 1.2 * height,
        );
        let report = Script::from_text(&text).run();
        if report.status() == Status::Fault {
            return Err(text + report.diagnostics().lines().next().unwrap());
        }
        let outputs = crate::support::Outputs::of(report);
        match [outputs.number("gouge"), outputs.number("tip")] {
            [gouge, tip] if gouge < 1e-7 && tip > -1.0 / scale => Ok(()),
            misses => Err(format!("{text}the gouge and the tip's distance are {misses:?}")),
        }
    });
}
