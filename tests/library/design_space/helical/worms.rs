//! Worms of each kind, the tools that grind them, and the wheels that their hobs cut.

use std::f64::consts::{PI, TAU};

use super::USES;
use super::groove::{Groove, hand};
use super::search::{minimum, root, tilted, turned};
use crate::design_space::{Draw, Expect, Job, explore};
use crate::support::assert_near;

#[derive(Clone)]
struct Worm {
    call: String,
    kind: &'static str,
    module: f64,
    starts: f64,
    middle: f64,
    alpha: f64,
    sense: f64,
    wheel_radius: f64,
    /// Half the width of a ZN or ZK tool on the pitch cylinder.
    tool_half: f64,
}

impl Worm {
    fn drawn(draw: &mut Draw) -> Self {
        let kind = draw.pick(&["ZA", "ZN", "ZI", "ZK"]);
        let (module, starts) = (draw.figure(1.0, 12.0, 1), draw.pick(&[1.0, 1.0, 2.0, 2.0, 3.0, 4.0, 6.0]));
        let diameter = draw.figure(7.0 * module, 18.0 * module, 1);
        let alpha: f64 = draw.pick(&[14.5, 20.0, 20.0, 20.0, 22.5, 25.0, 30.0]);
        let wheel = if kind == "ZK" { draw.figure(100.0, 400.0, 0) } else { 0.0 };
        let (hand, sense) = hand(draw);
        let cone = if kind == "ZK" { format!(", wheel_diameter: {wheel} mm") } else { String::new() };
        let call =
            format!("worm(\"{kind}\", {module} mm, {starts}, {diameter} mm, {alpha} deg, \"{hand}\"{cone})");
        let (middle, alpha, wheel_radius) = (diameter / 2.0, alpha.to_radians(), wheel / 2.0);
        let worm = Self { call, kind, module, starts, middle, alpha, sense, wheel_radius, tool_half: 0.0 };
        let miss = |tool_half| Self { tool_half, ..worm.clone() }.half_width(middle) - PI * module / 4.0;
        Self { tool_half: root(miss, 0.0, module), ..worm }
    }

    fn advance(&self) -> f64 {
        self.starts * self.module / 2.0
    }

    fn lead_angle(&self) -> f64 {
        (self.advance() / self.middle).atan()
    }

    /// That of the involute helicoid with these figures.
    fn base_radius(&self) -> f64 {
        self.advance() / (self.alpha.cos() * self.lead_angle().cos()).acos().tan()
    }

    fn root_radius(&self) -> f64 {
        self.middle - 1.2 * self.module
    }

    fn half_width(&self, radius: f64) -> f64 {
        let involute = |radius: f64| {
            let angle = (self.base_radius() / radius).min(1.0).acos();
            angle.tan() - angle
        };
        // The axial place at which a generator of the cone crosses this radius. The first one is the ZN edge.
        let crossing = |spin: f64| {
            let hub = self.root_radius() + self.wheel_radius;
            let point = |up: f64| {
                let [x, y, z] =
                    turned([self.middle + up - hub, 0.0, self.tool_half + up * self.alpha.tan()], spin);
                tilted([x + hub, y, z], self.lead_angle())
            };
            let outside = |up: f64| point(up)[0].hypot(point(up)[1]) - radius;
            let inmost = -0.7 * self.middle;
            let [x, y, z] = point(root(outside, inmost, 3.0 * self.module));
            if outside(inmost) > 0.0 { -1e3 } else { z - self.advance() * y.atan2(x) }
        };
        let span = 0.3 * self.middle / self.wheel_radius;
        match self.kind {
            "ZA" => PI * self.module / 4.0 + (radius - self.middle) * self.alpha.tan(),
            "ZI" => PI * self.module / 4.0 + self.advance() * (involute(radius) - involute(self.middle)),
            "ZN" => crossing(0.0),
            _ => -minimum(|spin| -crossing(spin), -1.5 * span, 1.5 * span, 6),
        }
    }

    /// The refusal that a worm calls for if its flanks do not reach from its hob's tip to its root.
    fn fault(&self) -> Option<Expect> {
        let above_root = (self.base_radius() - self.root_radius()) / self.module;
        let tip = PI * self.module / 2.0 - self.half_width(self.middle + 1.2 * self.module);
        if self.kind == "ZI" && above_root > 0.2 {
            Some(Expect::Refusal("base cylinder"))
        } else if ["ZI", "ZK"].contains(&self.kind) && above_root > -0.1 {
            Some(Expect::Either("base cylinder"))
        } else if self.half_width(self.root_radius()).min(tip) < 0.01 * self.module {
            Some(Expect::Either("pressure"))
        } else {
            None
        }
    }

    /// A job that judges the flank alone.
    fn flank_job(self, expect: Expect) -> Job {
        let radii = [-0.5, 0.3, 1.0].map(|up| self.middle + up * self.module);
        let listed = radii.map(|radius| format!("{radius} mm")).join(", ");
        let script = format!(
            "{USES}let part = {} output widths = [part.half_width(r) for r in [{listed}]]",
            self.call
        );
        Job::new(script, expect, move |out| {
            for (found, radius) in out.numbers("widths").into_iter().zip(radii) {
                assert_near(found, self.half_width(radius), 1e-7);
            }
        })
    }
}

#[test]
fn worms_and_their_tools() {
    explore("worms", 5, |draw| {
        let worm = Worm::drawn(draw);
        if let Some(expect) = worm.fault() {
            return worm.flank_job(expect);
        }
        let radii = [worm.root_radius(), worm.middle + worm.module];
        let lead = worm.sense * TAU * worm.advance();
        Groove::of_flank(|radius| worm.half_width(radius), radii, 0.2 * worm.module, lead).tool_job(
            draw,
            &format!("let groove = {}.groove", worm.call),
            worm.sense * worm.lead_angle(),
            true,
            [0.0; 2],
        )
    });
}

#[test]
fn worm_wheels() {
    explore("worm_wheels", 4, |draw| {
        let worm = loop {
            let worm = Worm::drawn(draw);
            if worm.fault().is_none() {
                break worm;
            }
        };
        let (module, teeth) = (worm.module, draw.whole(20, 80));
        let nominal = worm.middle + teeth * module / 2.0;
        let distance = draw.figure(nominal - 0.5 * module, nominal + 0.7 * module, 1);
        let face = draw.stated(2.0 * module * (2.0 * worm.middle / module + 1.0).sqrt(), 0);
        let height = face / 2.0 * draw.pick(&[0.0, 0.5, -0.5, 1.0, -1.0]);
        let throat = worm.middle - module;
        let blank = (distance - throat + module / 2.0)
            .min(distance - (throat * throat - height * height).max(0.0).sqrt());

        // The hob's tooth is taken as a groove, so a point in its metal has a positive clearance.
        let (advance, tip) = (worm.sense * worm.advance(), worm.middle + 1.2 * module);
        let thickness = |radius| PI * module / 2.0 - worm.half_width(radius);
        let tooth = Groove::of_flank(thickness, [tip, worm.root_radius()], 0.2 * module, TAU * advance);
        // The hob's turn moves its thread along its axis by the arc of the wheel's pitch circle.
        let depth = move |[x, y, _]: [f64; 3]| {
            let outside = |angle: f64| {
                let [x, y, _] = turned([x, y, 0.0], -angle);
                -tooth.clearance([distance - y, -height, x - angle * teeth * module / 2.0])
            };
            let span = (12.0 / teeth).sqrt() + 0.1;
            -minimum(outside, -span, span, 60)
        };
        let on_blank = |angle: f64| depth(turned([0.0, blank, 0.0], angle));
        let middle = (advance * (-height).atan2(distance - blank) / blank).asin();
        let pitch = TAU / teeth;
        let land = pitch - root(on_blank, -middle, pitch - middle) + root(on_blank, -middle, -pitch - middle);
        let expect = match land * blank / module {
            width if width > 0.01 => Expect::Result,
            width if width < -0.01 => Expect::Refusal("come to a point"),
            _ => Expect::Either("come to a point"),
        };
        let script = format!(
            "{USES}let wheel = worm_wheel({}, {teeth}, {face} mm, {distance} mm)
             output gap = [at.point for at in along(worm_wheel_gap(wheel, {height} mm), linspace(0, 1, 25))]",
            worm.call
        );
        Job::new(script, expect, move |out| {
            let gap = out.points("gap");
            gap.iter().for_each(|&point| assert_near(depth(point), 0.0, 2e-4));
            [gap[0], gap[24]].into_iter().for_each(|[x, y, _]| assert_near(x.hypot(y), blank, 1e-7));
        })
    });
}
