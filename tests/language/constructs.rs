//! Functions without names, loops, record updates, choices, optional values, messages and module names.

use generatrix::{Script, Status};

use crate::support::shell::Folder;
use crate::support::{error, refused, run};

/// Asserts that each condition holds after some declarations, with no warning.
#[track_caller]
fn hold(declarations: &str, conditions: &[&str]) {
    let checks: String =
        conditions.iter().map(|condition| format!("check {condition:?}: {condition}\n")).collect();
    assert_eq!(run(&format!("{declarations}\n{checks}")).report.diagnostics(), "");
}

#[test]
fn a_function_without_a_name_sees_its_surroundings_and_learns_its_types() {
    hold(
        "fn twice(f: fn(Length) -> Length, x: Length) = f(f(x))
        fn adder(stock: Length) -> fn(Length) -> Length = fn(x) = x + stock
        let height: fn(Point) -> Length = fn(p) = p.y
        let scaled = fn(x: Length, by: Number = 2) -> Length { let y = x * by  return y }
        let passes = [{ depth: 2 mm }, { depth: 1 mm }]",
        &[
            "twice(adder(3 mm), 1 mm) == 7 mm",
            "twice(fn(x) = 3 * x, 1 mm) == 9 mm",
            "height(point(1 mm, 2 mm)) == 2 mm",
            "scaled(1 mm) + scaled(1 mm, 5) == 7 mm",
            "[fn(x: Number) = x + k for k in range(20)][7](1) == 8",
            "fold(passes, 0, fn(total, pass) = total + pass.depth) == 3 mm",
            "derivative(fn(x) = x^3, 2 mm) == 12 mm^2",
        ],
    );
    refused("output a = fold([1 mm], 0 deg, fn(a, x) = a + x)", &["cannot add an Angle and a Length"]);
    refused("output a = fold([1], 0, fn(a) = a)", &["the argument `step` of `fold`"]);
    refused("let f = fn(x: Number) = f(x)", &["no recursion"]);
    refused("output a = fold([1, 0], 1, fn(a, x) = a / x)", &["division by zero", "at item 1"]);
}

#[test]
fn fold_works_inside_a_shape_and_a_search() {
    // Horner's rule for 2 t^2 + 3 t + 4.
    run("fn polynomial(t: Number) = fold([2, 3, 4], 0, fn(sum, c) = sum * t + c)
        curve c(t in 0 .. 2) = point(t * 1 mm, polynomial(t) * 1 mm)
        solve t in 0 .. 2 { polynomial(t) == 9 }
        output t = t  output slope = derivative(c, 1.5).y  output total = sum([polynomial(k) for k in range(100)])")
    .near("t", 1.0, 1e-12)
    .near("slope", 9.0, 1e-12)
    .near("total", 2.0 * 328350.0 + 3.0 * 4950.0 + 400.0, 0.0);
}

#[test]
fn a_generic_takes_the_type_that_all_its_values_share() {
    hold(
        "let disc = circle(origin, 5 mm)
        let wedge = polyline([origin, point(2 mm, 0), point(0, 2 mm)], closed: true)
        fn append<T: Any>(list: List<T>, item: T) = concat([list, [item]])
        fn both(a: Curve, b: Curve) = append([a], b)
        fn flipped_areas() { let f = fn(c: Curve) = flip(c)  return area(f(disc)) + area(f(wedge)) }
        let bored = fold([1 mm], { part: disc, count: 0 }, fn(s, r) = { part: subtract(s.part, circle(origin, r)), count: 1 })
        let turned = fold(range(3), disc, fn(c, k) = rotate(Z, 30 deg) * c)",
        &[
            "len(append([disc], wedge)) + len(append([wedge], disc)) == 4",
            "abs(area(bored.part) - 24 mm^2 * pi) < 1e-9 mm^2",
            "len(both(disc, wedge)) == 2 and both(disc, disc)[1](0).x == 5 mm",
            "abs(flipped_areas() + area(disc) + 2 mm^2) < 1e-9 mm^2",
            "abs(turned(0).y - 5 mm) < 1e-12 mm",
            "fold([3 mm, 5 mm], none, fn(best, x) = max(best or x, x)) == 5 mm",
            "fold([3 mm, 5 mm], 1 mm, fn(best, x) = if x > 4 mm then none else x) == none",
        ],
    );
}

#[test]
fn loops_cannot_exhaust_the_stack_or_the_checker() {
    refused(
        "let f = fold(range(1e6), fn(x: Number) = x, fn(g, k) = fn(x: Number) = g(x))",
        &["carry a function"],
    );
    let nested = (0..40).fold("polyline([origin, point(1 mm, 0)])".to_owned(), |inner, _| {
        format!("fold([1], circle(origin, 1 mm), fn(c, k) = {inner})")
    });
    refused(&format!("let c = {nested}"), &["the argument `step` of `fold`"]);
    let deep = (0..400).fold("1".to_owned(), |inner, _| format!("fn() {{ let a = {inner} return a }}"));
    refused(&format!("let f = {deep}"), &["nested more than"]);
}

#[test]
fn lists_give_their_parts() {
    hold(
        "let sizes = [4 mm, 6 mm, 8 mm]",
        &[
            "first(sizes) == 4 mm and last(sizes) == 8 mm",
            "sum(slice(sizes, 1)) == 14 mm and sum(slice(sizes, 0, 2)) == 10 mm and len(slice(sizes, 3)) == 0",
            "find(sizes, fn(d) = d > 5 mm) == 6 mm and find(sizes, fn(d) = d > 8 mm) == none",
            "find([1, 0], fn(x) = 1 / x > 0) == 1",
            r#"join_text(["a", "", "b"], "-") == "a--b" and join_text([]) == """#,
        ],
    );
    refused("output a = last([])", &["the list is empty, so it has no last item"]);
    refused("output a = slice([1, 2], 1, 3)", &["`to` is 3, but the list has only 2 items"]);
    refused("output a = slice([1, 2], 2, 1)", &["lies after"]);
}

#[test]
fn a_record_is_made_from_another() {
    let cutter = "let teeth = 31  let cutter = { teeth, diameter: 60 mm, edge: circle(origin, 1 mm) }\n";
    hold(
        &format!(
            "{cutter}let worn = {{ ..cutter, diameter: 59 mm, edge: polyline([origin, point(3 mm, 0)]), grinds: 2 }}"
        ),
        &[
            "worn.teeth == 31 and worn.grinds == 2",
            "cutter.diameter - worn.diameter == 1 mm",
            "along(worn.edge, 0).point.x == 0",
        ],
    );
    refused(
        &format!("{cutter}let a = {{ ..cutter, diameter: 59 }}"),
        &["the field `diameter` must be a Length"],
    );
    refused("let a = { ..5 mm, b: 1 }", &["must be a record"]);
    refused(&format!("{cutter}let a = {{ b: 1, ..cutter }}"), &["the record to copy comes first"]);
    let slip = run(&format!("{cutter}let a = {{ ..cutter, diamter: 59 mm }}"));
    assert!(slip.report.diagnostics().contains("did you mean `diameter`?"));
}

const SIDE: &str = r#"type Side = "convex" | "concave"
    fn sign_of(side: Side = "convex") = if side == "convex" then 1 else -1
    fn count(flanks: List<{ side: Side }>) = len(flanks)
"#;

#[test]
fn a_choice_is_a_text_and_takes_a_computed_one() {
    hold(
        &format!(r#"{SIDE}let side: Side = "concave"  fn apply(f: fn(Text) -> Number) = f("con" + "cave")"#),
        &[r#"sign_of("con" + "vex") == 1"#, r#"side + "!" == "concave!""#, "apply(sign_of) == sign_of(side)"],
    );
    for computed in [
        r#"output a = sign_of("con" + "cav")"#,
        r#"let flanks = [{ side: "concav" }]  output a = count(flanks)"#,
        r#"let side: Side = "con" + "cav""#,
        r#"fn side(end: Text) -> Side = "con" + end  output a = side("cav")"#,
        r#"fn apply(f: fn(Text) -> Number) = f("concav")  output a = apply(sign_of)"#,
    ] {
        refused(&format!("{SIDE}{computed}"), &[r#"must be "convex" or "concave", but it is "concav""#]);
    }
}

#[test]
fn a_misspelt_choice_is_found_before_the_run() {
    for never_run in [
        r#"fn f() = sign_of(if true then "convex" else "concav")"#,
        r#"fn f() = count([{ side: "concav" }])"#,
        r#"fn f(side: Side) = side != "concav""#,
        r#"fn f(side: Side = "concav") = 1"#,
        r#"fn f(side: Side?) = side or "concav""#,
        r#"fn f() -> Side { return "concav" }"#,
        r#"fn f(flank: { side: Side }) = { ..flank, side: "concav" }"#,
    ] {
        refused(&format!("{SIDE}{never_run}"), &[r#"did you mean "concave"?"#]);
    }
    let folder =
        Folder::with("a.gx", format!(r#"{SIDE}param side: Side = "convex"  output a = sign_of(side)"#));
    assert!(folder.run(&["run", "a.gx", "--set", "side=concave"]).expect(0).stdout.contains("a = -1"));
    assert!(folder.run(&["run", "a.gx", "--set", "side=concav"]).expect(2).stderr.contains("did you mean"));
}

#[test]
fn a_value_may_be_absent() {
    let tool = "type Tool = { radius: Length, corner: Length? }
        fn corner(tool: Tool, least: Length? = none) = tool.corner or least or tool.radius / 10
        fn made(radius: Length) -> Tool = { radius, corner: 1 mm }\n";
    hold(
        &format!("{tool}curve c(t in 0 .. 1) = point(t * 1 mm, corner(made(5 mm)))"),
        &[
            "corner({ radius: 5 mm }) == 0.5 mm and corner({ radius: 5 mm }, 2 mm) == 2 mm",
            "corner({ ..made(5 mm), corner: none }) == 0.5 mm",
            "sum([corner(tool) for tool in [{ radius: 5 mm }, made(5 mm)]]) == 1.5 mm",
            "sum([corner(if k < 10 then made(5 mm) else { radius: 5 mm }) for k in range(20)]) == 15 mm",
            "2 * made(5 mm).corner == 2 mm and max(made(5 mm).corner, 0) == 1 mm and c(0).y == 1 mm",
            "len([x for x in [1 mm, none] if x != none]) == 1",
            "nonzero(0 mm) == none and nonzero(none) == none and nonzero(2 mm) == 2 mm",
            "(nonzero(2) or 1 / 0) == 2",
        ],
    );
    let blank = format!("{tool}let blank: Tool = {{ radius: 5 mm }}\n");
    refused(&format!("{blank}output a = 2 * blank.corner"), &["`blank.corner` is `none` here"]);
    refused(&format!("{blank}output a = blank.corner or 1 deg"), &["must have one type"]);
    refused("fn f() = sin(none)", &["must be an Angle, but this is `none`"]);
    refused("output a = sum([1 mm, none])", &["List<Length?>"]);
    refused("fn f(flag: Bool?) = flag or true", &["could mean two things"]);
    let shown = run(&format!("{blank}output blank = blank"));
    assert!(shown.get("blank.corner").is_null() && shown.report.text().contains("corner: none"));
}

#[test]
fn a_text_is_made_from_values() {
    let made = run(r#"let gap = 0.0125 mm
        output a = f"{gap as um} of {{{2 * gap}}} at {point(1 mm, 0)}, {if gap > 0 then f"+{1}" else "-"}{""}\"{ { a: 1 }.a }"
        output b = f"{{}}" + "{gap}""#);
    assert_eq!((made.text("a"), made.text("b")), ("12.5 um of {0.025 mm} at (1, 0, 0) mm, +1\"1", "{}{gap}"));
    refused("output a = f\"{1 mm as deg}\"", &["cannot show a Length in `deg`"]);
    refused("output a = f\"a {1 + 2\"\noutput b = c", &["no closing `}`", "unknown name `c`"]);
    refused("output a = f\"a {}\"", &["expected a value"]);
}

#[test]
fn a_failed_check_says_what_is_wrong() {
    let guard = r#"fn wall(width: Length) {
          check "the wall holds": width >= 2 mm else f"the wall is {2 mm - width} too thin: raise `width`"
          return width
        }"#;
    refused(
        &format!("{guard} output a = wall(1.5 mm)"),
        &["the wall is 0.5 mm too thin", "required: the wall holds"],
    );
    refused(
        &format!("{guard} curve c(t in 0 .. 1) = point(wall(t * 3 mm), 0)"),
        &["mm too thin", "in `c` at t ="],
    );
    run(r#"check "made only on failure": true else f"{1 / 0}""#);
    let report = Script::from_text(r#"check "it fits": 3 mm < 2 mm else f"{1 mm} too long""#).run();
    assert_eq!(report.status(), Status::CheckFailed);
    assert!(report.text().contains("it fits: 1 mm too long"));
    let root = r#"fn root(a: Number) { solve x in 0 .. 1 { x == a } else f"{a} is out of reach"  return x }"#;
    refused(&format!("{root} output x = root(2)"), &["2 is out of reach", "no root"]);
}

#[test]
fn an_equation_between_points_or_vectors_counts_as_three() {
    run(
        "solve a near 1, b near 1, c near 1 { a * (X + Y) + b * Y + c * Z == vector(2, 5, 7) }  output b = b",
    )
    .near("b", 3.0, 1e-12);
    refused(
        "solve a near 1, b near 1 { origin + a * X * 1 mm == origin + b * Y * 1 mm }",
        &["counts as three"],
    );
    refused(
        "solve a near 1, b near 1, c near 1 { origin == vector(a, b, c) }",
        &["two points or two vectors"],
    );
}

#[test]
fn a_module_may_have_a_name() {
    hold(
        "use std.gears.involute as m
        fn size(gear: m.Gear) = gear.reference_diameter
        let make = m.normal_module",
        &["size(m.involute_gear(make(2 mm), teeth: 20)) == 40 mm"],
    );
    let alias = "use std.gears.involute as g\n";
    refused(&format!("{alias}let a = normal_module(2 mm)"), &["unknown name `normal_module`"]);
    refused(&format!("{alias}let a = g.normal_modul(2 mm)"), &["did you mean `normal_module`?"]);
    refused(&format!("{alias}let a = g"), &["is a module"]);
    assert_eq!(error("use std.nothing as g\nlet a: g.Gear = g.f(1)").matches("rror").count(), 1);
}

#[test]
fn a_use_that_hides_a_name_earns_a_warning() {
    let folder = Folder::with("a.gx", "let depth = 1 mm");
    folder.write("b.gx", "let depth = 2 mm");
    folder.write("both.gx", "use \"a.gx\" use \"b.gx\" output d = depth");
    folder.write("apart.gx", "use \"a.gx\" use \"a.gx\" use \"b.gx\" as b output d = depth + b.depth");
    let both = folder.run(&["run", "both.gx"]).expect(0);
    assert!(both.stderr.contains("this `use` hides `depth`") && both.stdout.contains("d = 2 mm"));
    let apart = folder.run(&["run", "apart.gx"]).expect(0);
    assert!(apart.stderr.is_empty() && apart.stdout.contains("d = 3 mm"));
}

#[test]
fn rounding_noise_prints_as_zero() {
    let outputs =
        run("output a = 0.1 mm + 0.2 mm - 0.3 mm as um  output b = sin(180 deg)  output c = 1e-15 mm
        output d = exp(-50)  output e = 1 nm / 3000");
    let lines: Vec<&str> = outputs.report.text().lines().collect();
    assert_eq!(lines, ["a = 0 um", "b = 0", "c = 1e-15 mm", "d = 1.92875e-22", "e = 3.333333e-10 mm"]);
    assert!(outputs.number("a") > 0.0);
}

#[test]
fn the_formatter_lays_out_each_construct() {
    let tidy = r#"use std.gears.involute as g
type Side = "convex" | "concave"
fn f(a: List<Length?>, gear: g.Gear? = none, side: Side? = none) -> Length/Angle? {
  check "it fits": len(a) > 0
    else f"{len(a)} of {-a[0] as um}, { { a }.a}"
  let b = fold(a, { ..gear, side }, fn(s, x: Length/Angle) = s)
  let c = fold(a, 0, fn(s, x) {
    let y = -x
    return s + y
  })
  solve x in 0 .. 1, samples: 50 { x == 1 } else "no root"
  return none
}
"#;
    let squeezed = tidy.replace("\n  ", "\n").replace(", ", ",").replace(" | ", "|").replace("{ ..", "{.. ");
    let folder = Folder::with("a.gx", squeezed.replace("um},{", "um }, {").replace("fn(s,x)", "fn (s,x)"));
    folder.run(&["fmt", "a.gx"]).expect(0);
    assert_eq!(folder.read("a.gx"), tidy);
}
