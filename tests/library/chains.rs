//! Kinematic chains and change gears, against brute force, closed forms and the shapes really cut.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use crate::support::{assert_near, refused, run};

const SET: &str = "[20, 23, 25, 30, 33, 37, 40, 41, 43, 47, 50, 53, 58, 61, 67, 71, 79, 83, 89, 97]";

fn skiving(rest: &str) -> String {
    format!(
        "use std.drives.chains  use std.drives.change_gears  use std.gears.involute  use std.drives.gear_machines
         let drive = {{ motor: 1450 rpm, rolling: 0.5, helix: 0.002, speed: 0.8, feed: 0.5 mm/rev,
                        differential: 2, screw_lead: 6 mm }}
         fn ring(helix: Angle) = involute_gear(normal_module(2 mm), 73, helix: helix, internal: true)
         let gears = change_gears({SET})
         {rest}"
    )
}

/// A seeded stream of numbers below a bound.
fn random(mut state: u64) -> impl FnMut(u64) -> u64 {
    move |bound| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % bound
    }
}

/// Every train that can be mounted, in every order.
fn all_trains(set: &[u64], length: usize, clearance: u64, train: Vec<u64>) -> Vec<Vec<u64>> {
    if train.len() == length {
        let fits = |g: &[u64]| g[0] + g[1] >= g[2] + clearance && g[2] + g[3] >= g[1] + clearance;
        return if train.windows(4).step_by(2).all(fits) { vec![train] } else { Vec::new() };
    }
    let with = |at: usize| {
        let rest = [&set[..at], &set[at + 1..]].concat();
        all_trains(&rest, length, clearance, [&train[..], &set[at..=at]].concat())
    };
    (0..set.len()).flat_map(with).collect()
}

#[test]
fn trains_rank_as_by_brute_force() {
    let mut next = random(1);
    for case in 0..45 {
        let (pairs, clearance) = (1 + case % 3, next(60));
        let set: Vec<u64> = (0..8).map(|_| 20 + 5 * next(15)).collect();
        let target = (1 + next(4000)) as f64 / 1024.0;
        let mut choices = BTreeMap::new();
        for train in all_trains(&set, 2 * pairs, clearance, Vec::new()) {
            let mut sides = [0, 1].map(|side| train[side..].iter().step_by(2).copied().collect::<Vec<_>>());
            sides.iter_mut().for_each(|side| side.sort_unstable());
            let first = choices.entry(sides).or_insert_with(|| train.clone());
            *first = train.min(first.clone());
        }
        let product = |side: &[u64]| side.iter().product::<u64>() as f64;
        let mut expected: Vec<_> = (choices.into_iter())
            .map(|([above, below], train)| ((product(&above) / product(&below) - target).abs(), train))
            .collect();
        expected.sort_by(|a, b| a.partial_cmp(b).unwrap());
        expected.truncate(6);
        let outputs = run(&format!("output t = gear_trains({target}, {set:?}, {pairs}, {clearance}, 6)"));
        assert_eq!(outputs.get("t").as_array().unwrap().len(), expected.len());
        for (rank, (_, train)) in expected.iter().enumerate() {
            let train: Vec<f64> = train.iter().map(|&gear| gear as f64).collect();
            assert_eq!(outputs.numbers(&format!("t.{rank}.gears")), train, "{target} from {set:?}");
        }
    }
}

#[test]
fn three_pairs_from_sixty_gears_find_an_exact_train() {
    let outputs =
        run("output t = gear_trains(23 * 47 * 71 / (29 * 53 * 79), [20 + k for k in range(60)], 3)[0]");
    outputs.near("t.error", 0.0, 0.0);
    let g = outputs.numbers("t.gears");
    assert_eq!(g[0] * g[2] * g[4] * (29.0 * 53.0 * 79.0), g[1] * g[3] * g[5] * (23.0 * 47.0 * 71.0));
}

#[test]
fn fractions_are_the_best_within_their_limits() {
    let mut next = random(2);
    for _ in 0..150 {
        let target = (next(10_000) as f64 / 1000.0 - 5.0).exp();
        let (above, below) = (1 + next(120), 1 + next(120));
        let misses = (1..=above).flat_map(|p| (1..=below).map(move |q| (p as f64 / q as f64 - target).abs()));
        let outputs = run(&format!("output f = best_fraction({target}, {above}, {below})"));
        assert_near(outputs.number("f.error").abs(), misses.fold(f64::MAX, f64::min), 1e-13);
        assert!(outputs.number("f.numerator") <= above as f64);
        assert!(outputs.number("f.denominator") <= below as f64);
    }
    run("output p = best_fraction(pi, 1000, 1000)  output e = best_fraction(0.1 * 31 / 7.3, 2^53, 2^53)")
        .near("p.numerator", 355.0, 0.0)
        .near("e.denominator", 73.0, 0.0)
        .near("e.error", 0.0, 0.0);
}

#[test]
fn all_structures_give_one_work_speed_for_either_hand_and_feed() {
    for (helix, feed) in [(15.0f64, 0.2f64), (-15.0, 0.2), (15.0, -0.2), (0.0, 0.2)] {
        let outputs = run(&skiving(&format!(
            "let machines = [mechanical_skiver(drive), hydraulic_skiver(drive),
               hydraulic_skiver(drive, with_differential: false), mechatronic_skiver(drive, 90000 rpm),
               hobbing_machine(drive), hobbing_machine(drive, with_differential: false)]
             let all = [gear_setup(each, ring({helix} deg), 31, 900 rpm, {feed} mm/rev) for each in machines]
             output speeds = [each.work_speed for each in all] as rpm
             output errors = [each.lead_error for each in all]
             output iy = setting(all[0].settings, \"iy\").ratio
             output kx = setting(all[2].settings, \"kx\").value
             output hob_iy = setting(all[4].settings, \"iy\").ratio"
        )));
        let per_lead = helix.to_radians().sin() / (TAU * 73.0);
        let rolling = 31.0 / 73.0 / (1.0 + feed * per_lead);
        outputs.numbers("speeds").iter().for_each(|&speed| assert_near(speed, 900.0 * rolling, 1e-10));
        assert_eq!(outputs.numbers("errors"), [0.0; 6]);
        let iy = -6.0 * per_lead / (0.002 * 2.0);
        outputs.near("iy", iy, 1e-12).near("kx", rolling / 0.5, 1e-12).near(
            "hob_iy",
            iy * 73.0 / 31.0,
            1e-12,
        );
    }
}

#[test]
fn an_index_error_becomes_a_lead_error_unless_the_differential_takes_it_up() {
    let outputs = run(&skiving(
        "let machine = mechanical_skiver(drive, gears)
         let plain = gear_setup(machine, ring(0), 31, 900 rpm, 0.2 mm/rev, compensate: false)
         let better = gear_setup(machine, ring(0), 31, 900 rpm, 0.2 mm/rev)
         output index = setting(plain.settings, \"ix\").gears
         output helix = setting(better.settings, \"iy\").gears
         output errors = [plain.lead_error, better.lead_error]
         output verdict = gear_sheet(plain)[0].verdict
         output equation = plain.settings[0].equation",
    ));
    let index = outputs.numbers("index");
    assert_eq!(index, [43.0, 61.0, 50.0, 83.0]);
    assert!(outputs.numbers("helix").iter().all(|gear| !index.contains(gear)));
    // The work falls behind by this share in each of the 120 turns that the face takes.
    let behind = 31.0 / 73.0 / (43.0 / 61.0 * 50.0 / 83.0) - 1.0;
    outputs.near("errors.0", behind * 120.0 * TAU * 73.0 * 20f64.to_radians().cos(), 1e-9);
    outputs.near("errors.1", 0.0, 5e-3);
    assert_eq!(outputs.text("verdict"), "OUT OF TOLERANCE, nearest shown");
    assert_eq!(
        outputs.text("equation"),
        "1 rev (tool) × 0.5 (c1) × 2 (differential) × ix = 0.4246575 rev (work)"
    );
}

#[test]
fn whole_dividers_give_the_speeds_that_their_counts_imply() {
    let outputs = run(&skiving(
        "let set = gear_setup(mechatronic_skiver(drive, 90000 rpm, pulse_counter(65535)), ring(15 deg), 31, 726 rpm, 0.2 mm/rev)
         output k = [each.value for each in set.settings]
         output work = set.work_speed as rpm
         output rate = set.feed_rate as mm/min",
    ));
    let k = outputs.numbers("k");
    assert_eq!(k[..2], [124.0, 146.0]);
    k.iter().for_each(|k| assert_near(*k, k.round(), 1e-9));
    outputs.near("work", 0.5 * 9e4 / k[1] - 0.002 * 9e4 / k[3], 1e-9).near("rate", 6.0 * 9e4 / k[2], 1e-9);
}

#[test]
fn a_hob_under_the_driven_motion_cuts_the_involute_of_the_wrong_lead() {
    let outputs = run(&skiving(
        "use std.gears.hobs  use std.gears.racks  use std.drives.ratio_errors
         let gear = involute_gear(normal_module(3 mm), 45, helix: 20 deg, face_width: 30 mm)
         let hob = involute_hob(iso53_rack(\"A\", 3 mm), 80 mm)
         let machine = hobbing_machine(drive, electronic_gearbox(1000), with_differential: false)
         let set = gear_setup(machine, gear, 1, 200 rpm, 1.5 mm/rev)
         let nominal = hob_setting(gear, hob)
         let flank = envelope(hob_thread(hob, nominal.turns, only(hob.rack.side, \"flank\")), driven_motion(nominal.motion, set))
         fn turned(z: Length) {
           let p = intersections(section(flank, shift(Z, z)), circle(origin, gear.reference_diameter / 2))[0]
           return atan2(p.y, p.x) - gear.twist * z
         }
         output measured = (turned(15 mm) - turned(-15 mm)) * gear.base_diameter / 2 rad
         output errors = hobbed_errors(hob, set)
         # A hob keeps the normal base pitch, so the base circle follows the lead.
         let base_helix = asin(sin(gear.base_helix) * (1 + set.slip / gear.twist))
         fn roll(diameter: Length) = sqrt(diameter^2 - gear.base_diameter^2) / 2
         output profile = abs(cos(base_helix) / cos(gear.base_helix) - 1) * (roll(gear.tip_diameter) - roll(gear.tip_diameter - 10.5 mm))",
    ));
    assert!(outputs.number("measured").abs() > 0.01);
    outputs.near("errors.lead", outputs.number("measured"), 1e-8);
    outputs.near("errors.profile", outputs.number("profile"), 0.02 * outputs.number("profile"));
}

#[test]
fn a_skived_profile_errs_in_proportion_to_the_slip() {
    let outputs = run(&skiving(
        "use std.gears.skiving  use std.drives.ratio_errors
         let cutter = skiving_cutter(ring(15 deg), 31, 20 deg)
         fn errors(feed: Length / Angle, exact: Bool) = skived_errors(cutter,
           gear_setup(mechanical_skiver(drive, gears), cutter.gear, 31, 900 rpm, feed, compensate: false, exact: exact))
         output slope = gear_setup(mechanical_skiver(drive, gears), cutter.gear, 31, 900 rpm, 2 mm/rev, compensate: false).lead_error
         output exact = errors(0.2 mm/rev, true)
         output slow = errors(2 mm/rev, false)
         output fast = errors(4 mm/rev, false)",
    ));
    outputs.near("exact.profile", 0.0, 1e-9).near("exact.lead", 0.0, 1e-9);
    assert!(outputs.number("slow.profile") > 1e-3);
    outputs.near("slow.lead", outputs.number("slope"), 1e-8);
    let factor =
        |field: &str| outputs.number(&format!("slow.{field}")) / outputs.number(&format!("fast.{field}"));
    assert_near(factor("profile"), factor("lead"), 0.03);
}

#[test]
fn lathe_and_dividing_head_cut_the_lead_of_their_gears() {
    let outputs = run("use std.drives.chains  use std.drives.change_gears  use std.drives.screw_machines
         let exact = thread_setup(lathe(6 mm, change_gears([20, 40, 60, 120, 127])), -1 in / 10, 50 mm)
         let near = thread_setup(lathe(6 mm, change_gears([20, 30, 47, 50], pairs: 1)), 1 in / 10, 50 mm)
         let head = dividing_head(0.25 in, change_gears([24, 24, 28, 32, 40, 48, 56, 64, 72, 100]), index_plate([16, 18]))
         let milled = helical_milling_setup(head, 3.6 in, 2 in, 6)
         output wanted = exact.settings[0].wanted
         output hand = sign(exact.lead)
         output error = near.lead_error
         output ok = [near.ok, milled.ok]
         output after_a_turn = near.motion(6 mm * 20 / 47) * point(5 mm, 0)
         output ratio = milled.settings[0].value
         output crank = milled.settings[1].words");
    outputs.near("wanted", 2.54 / 6.0, 1e-15).near("hand", -1.0, 0.0).near("ratio", 10.0 / 3.6, 1e-14);
    outputs.near("error", 50.0 * (120.0 / 47.0 / 2.54 - 1.0), 1e-12);
    assert_near(outputs.point("after_a_turn")[1], 0.0, 1e-12);
    assert!(!outputs.flag("ok.0") && outputs.flag("ok.1"));
    assert_eq!(outputs.text("crank"), "6 + 12/18 turns");
}

#[test]
fn the_simulated_correction_follows_the_closed_form() {
    for (drift, gain) in [(-0.001f64, 50.0f64), (0.02, 5.0), (-0.001, 1e7), (0.001, 0.0)] {
        let rate = (1.0 + drift) * gain;
        let lag = -drift * 5400.0 * if gain == 0.0 { 0.1 } else { -(-rate * 0.1).exp_m1() / rate };
        run(&format!(
            "use std.drives.phase_correction  output lag = phase_lag(900 rpm, {drift}, {gain} / 1 s, 0.1 s)"
        ))
        .near("lag", lag, 1e-9 * lag.abs());
    }
}

#[test]
fn iteration_takes_every_step_once_and_in_order() {
    for count in [0, 1, 8, 9, 513, 4096] {
        run(&format!(
            "use std.iteration
             fn step(seen: Number, index: Number) = if seen == index then seen + 1 else -1
             output steps = iterate(0, {count}, step)"
        ))
        .near("steps", count.into(), 0.0);
    }
}

#[test]
fn faulty_machines_and_sets_are_refused() {
    let solved = |links: &str, to: &str| {
        skiving(&format!(
            "output s = set_up([kinematic_chain(\"index\", \"a\", [{links}], \"b\")], [balance(\"index\", turn_of(1 rev), {to})])"
        ))
    };
    refused(
        &solved("adjustable(\"i\"), adjustable(\"j\")", "turn_of(2 rev)"),
        &["several unknown", "`index`"],
    );
    refused(&solved("adjustable(\"i\")", "travel_of(2 mm)"), &["lead screw", "`index`"]);
    refused(&solved("adjustable(\"i\"), fixed_ratio(\"c\", 0)", "turn_of(2 rev)"), &["not zero"]);
    refused(&skiving("output s = gear_setup(mechanical_skiver(drive), ring(0), 31, 900 rpm, 0)"), &["feed"]);
    refused(&skiving("output t = best_trains(1, [20, 20, 20, 20], 2, 90, fewest: 2)"), &["mounted"]);
    refused("output t = gear_trains(0, [20, 30])", &["positive"]);
    refused("output t = gear_trains(1, [20, 30.5])", &["teeth", "30.5"]);
    refused("output t = gear_trains(1, [20, 30], 4)", &["pairs"]);
    refused("output f = best_fraction(1, 0, 9)", &["limit"]);
}
