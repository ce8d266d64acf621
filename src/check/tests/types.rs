//! Scripts that must be accepted, the types they get, and the IR they become.

use crate::check::Checker;
use crate::ir::{self, Statement};
use crate::report::diagnostics::render;
use crate::source::Sources;
use crate::syntax::is_incomplete;

/// A script that has been accepted without a warning.
struct Script {
    sources: Sources,
    checker: Checker,
    statements: Vec<Statement>,
}

impl Script {
    #[track_caller]
    fn new(text: &str) -> Self {
        let mut sources = Sources::new();
        let (mut checker, _) = Checker::new(&mut sources);
        let file = sources.add("script.gx", text.to_owned());
        let checked = checker.script(&mut sources, file, &[]);
        assert!(checked.diagnostics.is_empty(), "{}", render(&checked.diagnostics, &sources, false));
        Self { sources, checker, statements: checked.statements }
    }

    /// The type of an expression, or the messages that refuse it.
    fn type_of(&mut self, expression: &str) -> Result<String, String> {
        let file = self.sources.add("expression", expression.to_owned());
        self.checker.type_of(&mut self.sources, file).map_err(|errors| render(&errors, &self.sources, false))
    }

    #[track_caller]
    fn has_types(mut self, cases: &[(&str, &str)]) -> Self {
        for &(expression, expected) in cases {
            assert_eq!(self.type_of(expression).unwrap_or_else(|error| error), expected, "of `{expression}`");
        }
        self
    }

    #[track_caller]
    fn refuses(mut self, expressions: &[&str]) {
        for expression in expressions {
            assert!(self.type_of(expression).is_err(), "`{expression}` is accepted");
        }
    }

    /// Without the numbers of the slots, which move whenever the prelude grows.
    fn listing(&self) -> String {
        let mut in_slot = false;
        let mut listing = ir::print(&self.statements);
        listing.retain(|c| {
            let is_number = in_slot && c.is_ascii_digit();
            in_slot = is_number || matches!(c, '@' | '%');
            !is_number
        });
        listing
    }
}

#[test]
fn units_and_dimensions() {
    Script::new("let a = 2 mm")
        .has_types(&[
            ("3 µm + 3 μm + 1 thou + 1 ft + 2nm + 1\u{a0}in + 1e-9 m", "Length"),
            ("20°30'15\" + 1 arcmin + 1 mrad + 1 rev", "Angle"),
            ("5 %", "Number"),
            ("1 rpm", "Angle/Time"),
            ("120 m/min", "Length/Time"),
            ("0.2 mm/rev", "Length/Angle"),
            ("4 mm^2", "Length^2"),
            ("a / 2 mm", "Number"),
            ("10 mm/a", "Number"),
            ("10 mm/min(1, 2)", "Length"),
            ("sqrt(a)", "Length^(1/2)"),
            ("a^(1/3) * a^-1", "1/Length^(2/3)"),
            ("(a / 1 mm)^pi", "Number"),
            ("a * 30 deg / 1 rad", "Length"),
            ("[[origin]] as um", "List<List<Point>>"),
        ])
        .refuses(&["a + 1", "sin(a)", "a^pi", "a as 1/mm", "if true then 0 else a + 1 s"]);
}

#[test]
fn zero_fits_any_dimension() {
    Script::new("let start = 0 let none = [] let sharp = [0, 0] let offset = start * 2 mm param count = 0")
        .has_types(&[
            ("0", "Number"),
            ("max(0, 1 mm)", "Length"),
            ("origin + vector(0, 0, 0) + 0 * X", "Point"),
            ("start", "Number"),
            ("{ a: start + 1 mm, b: start + 1 deg }", "{ a: Length, b: Angle }"),
            ("max(0, start * 2 mm)", "Length"),
            ("concat([none, sharp, [1 mm]])", "List<Length>"),
            ("concat([none, [origin]])", "List<Point>"),
        ])
        .refuses(&["offset + 1 deg", "count + 1 mm", "0 mm + 1 deg", "origin + start"]);
}

#[test]
fn points_vectors_and_frames() {
    Script::new("let p = point(1 mm, 2 mm) frame f = shift(X, 1 mm) * rotate(Z, 0)")
        .has_types(&[
            ("p - origin", "Vector<Length>"),
            ("X * 1 mm + p", "Point"),
            ("cross(p - origin, p - origin).z", "Length^2"),
            ("inverse(f) * p", "Point"),
            ("f * -X", "Vector<Number>"),
            ("f * flip(circle(p, 1 mm))", "Curve<Angle>"),
        ])
        .refuses(&["p + p", "p + X", "2 * p", "p * f"]);
}

#[test]
fn functions_are_generic_in_what_they_leave_open() {
    Script::new(
        "fn middle(a, b) = a + (b - a) / 2
         fn ratio(a, b) = a / b
         fn rise(r, a) = r * sin(a)
         fn size(v: Vector) = norm(v)
         fn first<T: Any>(items: List<T>) -> T = items[0]
         fn widen(a: Length, by = a) = a + by
         fn root(y) { solve x near 1 mm { x^3 == y } return x }
         let same = abs",
    )
    .has_types(&[
        ("middle", "fn middle<D>(a: D, b: D) -> D"),
        ("ratio", "fn ratio<D, E>(a: D, b: E) -> D/E"),
        ("rise", "fn rise<D>(r: D, a: Angle) -> D"),
        ("root", "fn root(y: Length^3) -> Length"),
        ("size(X * 1 mm) * size(X)", "Length"),
        ("first([origin])", "Point"),
        ("widen(by: 1 mm, a: 0,)", "Length"),
        ("same(1 mm) / same(1 s)", "Length/Time"),
    ])
    .refuses(&["middle(1 mm, 1 deg)", "middle(origin, origin)"]);
}

#[test]
fn functions_are_values() {
    Script::new(
        "fn twice(f: fn(Length) -> Length, x: Length) = f(f(x))
         fn double(x: Length, by: Number = 2) = by * x
         fn pick(f: fn(Length, Length) -> Length) = f(1 mm, 2 mm)
         fn both(measure: fn(Curve) -> Length) = measure(circle(origin, 1 mm)) + measure(join([]))
         fn law(lift: Length) { fn at(t: Angle) = lift * sin(t) return at }",
    )
    .has_types(&[
        ("twice(double, 1 mm) + twice(abs, 0) + pick(max) + both(length)", "Length"),
        ("law(1 mm)", "fn(Angle) -> Length"),
        ("[sin, cos][0](1 deg)", "Number"),
    ])
    .refuses(&["twice(sin, 1 mm)", "twice(max, 1 mm)"]);
}

#[test]
fn any_curve_can_be_swept() {
    Script::new(
        "motion helix(a in 0 .. 1 rev) { tool: screw(Z, a, 5 mm) }
         profile ring = circle(point(5 mm, 0), 1 mm)
         profile vee = polyline([point(5 mm, 0), point(6 mm, 1 mm), point(5 mm, 2 mm)])
         fn thread(form: Curve, path: Motion) -> Surface = sweep(curve: form, motion: path)
         fn callable<D>(form: Curve<D>) = sweep(form, helix)",
    )
    .has_types(&[
        ("sweep(ring, helix)", "Surface<Angle, Angle>"),
        ("callable(line(origin, origin))", "Surface<Number, Angle>"),
        (
            "[sweep(vee, helix), sweep(join([ring]), helix), sweep(envelope(ring, helix), helix)]",
            "List<Surface>",
        ),
        ("sweep(section(revolve(ring), world), inverse(helix))", "Surface"),
        ("[thread(vee, helix), thread(ring, helix)]", "List<Surface>"),
    ])
    .refuses(&[
        "sweep(vee, helix)(0, 0)",
        "callable(vee)",
        "tangent(vee, 0)",
        "sweep(revolve(ring), helix)",
    ]);
}

#[test]
fn unlike_curves_stand_together() {
    Script::new(
        "let flat = line(origin, point(1 mm, 0))
         let round = arc(origin, 1 mm, from: 0, to: 90 deg)
         fn pair<T: Shape>(a: T, b: T) = [a, b]
         fn flipped(parts: List<Curve>) = [flip(part) for part in parts]
         fn around(edge: Curve = round) = length(edge)
         fn start(edge: Curve = round) = edge(0)",
    )
    .has_types(&[
        ("[round, round]", "List<Curve<Angle>>"),
        ("concat([[flat], [round], pair(flat, round), flipped([flat, round])])", "List<Curve>"),
        ("if true then { edge: flat } else { edge: round }", "{ edge: Curve }"),
        ("around() + around(flat) + start().x", "Length"),
    ])
    .refuses(&["[flat, round][0](0)", "pair(flat, round)[1](0)", "[flat, revolve(flat)]"]);
}

#[test]
fn functions_declare_and_return_shapes_and_motions() {
    Script::new(
        "type Cutter = { profile: Profile, motion: Motion }
         fn cam(r: Length) -> Profile { profile c(t in 0 .. 1 rev) = rotate(Z, t) * point(r, 0) return c }
         fn cone(a: Angle) -> Surface {
           surface side(u in 0 .. 1 rev, z in 0 .. 1 mm) { let r = z * tan(a) return cam(r)(u) + Z * z }
           return side
         }
         fn slide(t: Angle) = shift(X, t * 1 mm/rad)
         fn turn(t: Angle) = rotate(Z, t)
         fn cutter() -> Cutter {
           motion roll(t in 0 .. 1 rev) { tool: slide(t), work: turn(t) }
           return { profile: cam(1 mm), motion: roll, teeth: 1 }
         }
         fn generate(c: Cutter) = envelope(c.profile, inverse(c.motion))
         fn speed(m: Motion, t) = velocity(m, origin, t)
         motion raster(x in 0 .. 1 mm, a in 0 .. 1 rev) {}",
    )
    .has_types(&[
        ("cam(1 mm)", "Curve<Angle>"),
        ("cone(1 deg)", "Surface<Angle, Length>"),
        ("cutter()", "{ profile: Curve<Angle>, motion: Motion<Angle> }"),
        ("generate(cutter())", "Curve"),
        ("speed(cutter().motion, 0)", "Vector<Length/Angle>"),
        ("inverse(raster)(0, 0)", "Frame"),
        ("envelope(cone(1 deg), raster)", "Surface"),
    ])
    .refuses(&["cam(1 mm)(1 mm)", "cone(1 deg)(0)", "speed(raster, 0)"]);
}

#[test]
fn unknowns_take_their_dimension_from_the_equations() {
    Script::new(
        "solve a near 0 { sin(a) == 0.5 }
         solve x in 0..1, y near 0, { x * 1 mm == y, y == 0.5 mm, }
         maximize t in 0 .. 1 rev, r in 0 in .. 2 in { r * sin(t) }
         output a = a as deg",
    )
    .has_types(&[(
        "{ a: a, x: x, y: y, t: t, r: r }",
        "{ a: Angle, x: Number, y: Length, t: Angle, r: Length }",
    )]);
}

#[test]
fn names_and_layout_are_free() {
    for script in [
        "let φ = 20 deg let шаг = 2 mm let 半径 = шаг let r₁ = 半径 let ชื่อ = φ",
        "let curve = 1 let frame = curve let type = frame output surface = type frame motion = world",
        "let profile = circle(origin, 1 mm)\nexport \"a.dxf\" =\nprofile\nprofile b = flip(profile)",
        "let near = 1 solve curve near near { curve == near }",
        "let pi = 3 let sin = pi fn min(a) = a let length = length(circle(origin, 1 mm))",
        "let m = 2 let s = 3 let h = m * s / 2 mm",
        "let a: List<Vector<Length>>= [] check \"c\": len(a)>=0",
        "let\r\na # a comment\r\n=\r\n1 ## another\rlet b = [x * y for x in [a] if x > 0 for y in range(x)]",
        "\u{feff}",
    ] {
        Script::new(script);
    }
}

#[test]
fn the_prelude_keeps_its_private_names() {
    let script = Script::new("");
    assert!(script.checker.names(&script.sources).iter().all(|name| !name.starts_with('_')));
}

#[test]
fn the_prompt_redefines_names_and_waits_for_more_lines() {
    let mut script = Script::new("let a = 1 mm");
    for entry in ["let a = a / 1 s", "## A speed.\nlet a = 2 * a", "a as m/min"] {
        let file = script.sources.add("entry", entry.to_owned());
        assert!(script.checker.entry(&mut script.sources, file).diagnostics.is_empty(), "{entry}");
    }
    let found = script.checker.describe(&mut script.sources, "a");
    assert_eq!((&*found[0].signature, &*found[0].doc), ("let a: Length/Time", "A speed."));
    assert!(["let a =", "fn f(x: Length) {\n let y = x", "[1,", "## Half."].into_iter().all(is_incomplete));
    assert!(!["let a = 1", "1 + )", "", "a"].into_iter().any(is_incomplete));
}

#[test]
fn the_listing_shows_precedence() {
    let script = Script::new(
        "let a = -2^2^-1 + 3 * 4 / 2 mm^2 * 1 mm^2
         let b = if not a < 1 or true and false then 1 in else 90° * 1 um/rad",
    );
    insta::assert_snapshot!(script.listing(), @r#"
    let a@ = ((-(2 ^ (2 ^ (-1)))) + (3 * 4 / 2 * 1))
    let b@ = (if ((not (a@ < 1)) or (true and false)) then 25.4 else (1.5707963267948966 * 0.001))
    "#);
}

#[test]
fn the_listing_shows_every_statement() {
    let script = Script::new(
        r#"param lead = 5 mm
           type Pass = { depth: Length }
           fn depth(pass: Pass, scale = 1, extra = 1 nm) {
             check "it cuts": pass.depth > 0
             return pass.depth * scale + extra
           }
           curve edge(t in 0 .. 2 mm) = origin + X * t
           surface sheet(u in 0 .. 1 mm, v in 0 .. 1) = edge(u * v)
           motion feed(z in 0 .. lead) { work: world }
           solve x in 0 .. 1, y near 0 { x * lead == y, y == 1 mm }
           minimize w in -1 .. 1 { w^2 }
           output depths = [depth({ depth: d }, extra: 0) for d in [lead, y] if d != 0] as um
           output speed = X * sqrt(lead) / 1 s
           export "edge.csv" = [edge][0]"#,
    );
    insta::assert_snapshot!(script.listing(), @r#"
    param lead@: Length = 5
    fn depth@(pass%, scale% = 1, extra% = 0.000001) = {
      check "it cuts": (pass%.depth > 0)
      return ((pass%.depth * scale%) + extra%)
    }
    curve edge@(t%: Length in 0 .. 2) = (origin@ + (X@ * t%))
    surface sheet@(u%: Length in 0 .. 1, v%: Number in 0 .. 1) = (edge@ at (u% * v%))
    motion feed@(z%: Length in 0 .. lead@) { work: world@ }
    solve x@: Number in 0 .. 1, y@: Length near 0 { (x@ * lead@) == y@, y@ == 1 }
    minimize w@: Number in (-1) .. 1 { (w@ ^ 2) }
    output depths@: List<Length> = [depth@({ depth: d% }, _, 0) for d% in [lead@, y@] if (d% != 0)] as um
    output speed@: Vector<Length^(1/2)/Time> = (X@ * sqrt@(lead@) / 1)
    export "edge.csv": Curve = [edge@][0]
    "#);
}
