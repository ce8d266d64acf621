//! A few lines can ask for enormous work. Each of these is refused at once, and large honest jobs are not.
//!
//! The scripts are sized so that, unrefused, they would not end in any bearable time.

use crate::support::shell::Folder;
use crate::support::{refused, run};

/// `first`, and `count` copies of `next`, in which `@` is the copy's number and `$` the one before.
fn ladder(first: &str, next: &str, count: usize) -> String {
    let rung = |at: usize| next.replace('@', &(at + 1).to_string()).replace('$', &at.to_string()) + "\n";
    format!("{first}\n{}", (0..count).map(rung).collect::<String>())
}

#[test]
fn functions_that_double_their_calls_are_foreseen() {
    for leaf in ["x + 1", "area(circle(origin, x * 1 mm))", "max(long)", "len([text(long)])"] {
        let calls = ladder(&format!("fn f0(x: Number) = {leaf}"), "fn f@(x: Number) = f$(x) + f$(x + 1)", 60);
        refused(&format!("let long = range(10000)\n{calls}output a = f60(1)"), &["100000000 expressions"]);
    }
    let calls = ladder("fn f0(x: Number) = x + 1", "fn f@(x: Number) = f$(f$(x) * 0.5)", 60);
    refused(&format!("{calls}curve c(t in 0 .. 1) = point(f60(t) * 1 mm, 0)"), &["100000000 expressions"]);
    refused(&format!("fn g() {{ {calls} return f60(1) }}\noutput a = g()"), &["100000000 expressions"]);
}

#[test]
fn calls_that_are_never_made_do_not_count() {
    let calls = ladder("fn f0(x: Number) = x + 1", "fn f@(x: Number) = f$(f$(x))", 60);
    let unmade = "(if true or f60(1) > 0 then 0 else f60(1)) + len([f60(k) for k in range(0)])";
    run(&format!("{calls}output a = f19(0) + {unmade}")).near("a", 524_288.0, 0.0);
}

#[test]
fn values_cannot_double_without_end() {
    refused(&ladder("let t0 = \"abc\"", "let t@ = t$ + t$", 60), &["a text may be"]);
    refused(&ladder("let t0 = \"abc\"", "let t@ = text([t$, t$])", 60), &["a text may be"]);
    refused(
        &ladder("let l0 = range(1e6)", "let l@ = concat([l$, l$, l$, l$, l$])", 60),
        &["a list may hold"],
    );
    let copies = "[s0 for k in range(1000)]";
    let ring = "pattern(circle(point(1 m, 0), 1 mm), 300)";
    refused(&format!("let s0 = {ring} let s1 = join({copies})"), &["a joined curve may hold 200000"]);
    let ring = "pattern(revolve(circle(point(9 mm, 0), 1 mm)), 300, X)";
    refused(&format!("let s0 = {ring} let s1 = join({copies})"), &["a joined surface may hold 200000"]);
}

#[test]
fn huge_counts_are_refused() {
    for (script, words) in [
        ("let a = linspace(0, 1, 1e12)", "a list may hold"),
        ("let a = along(circle(origin, 1 mm), linspace(0, 1, 3e6))", "a list may hold"),
        ("let a = pattern(circle(point(1 m, 0), 1 um), 1e6)", "a pattern may hold"),
        ("let a = solid(circle(point(3 mm, 0), 1 mm), 0, 1 m, twist: 1000 rev/mm)", "2000 turns"),
        (
            "motion m(a in 0 .. 1e6 rev) { tool: rotate(Z, a) } let a = envelope(circle(point(5 mm, 0), 1 mm), m)",
            "1000000 turns",
        ),
        (
            "motion m(a in 0 .. 1) { tool: rotate(Z, a * 1e300 deg) } let a = envelope(circle(origin, 1 mm), m)",
            "countless turns",
        ),
        ("export \"a.csv\" = [range(if k == 0 then 1e5 else 1) for k in range(1e4)]", "20000000 cells"),
    ] {
        refused(script, &[words]);
    }
}

#[test]
fn shapes_stay_within_reach() {
    for script in [
        "let a = line(origin, point(1e300 mm, 0))",
        "let a = extrude(circle(origin, 1 mm), 0, 1e13 mm)",
        "let a = shift(X, 1e13 mm) * circle(origin, 1 mm)",
        "curve a(t in 0 .. 1) = point(t * 1e300 mm, 0)",
        "curve a(t in 0 .. 1.7e308) = point(t / 1e308 * 1 mm, 0)",
        "surface a(u in 0 .. 1, v in 0 .. 1) = point(u * 1 mm, v * 1e18 mm)",
    ] {
        refused(script, &["may reach 1e12"]);
    }
    run("output a = length(line(origin, point(1e12 mm, 0)))").near("a", 1e12, 1e-3);
}

#[test]
fn hopeless_tolerances_and_grids_are_refused() {
    let folder = Folder::empty();
    for (ending, shape) in [("csv", "oval"), ("svg", "oval"), ("dxf", "oval"), ("stl", "revolve(oval)")] {
        let oval = "param n = 1 profile oval(t in 0 .. 1 rev) = point(3 m + 2 m * cos(t), 1 m * sin(t))";
        folder.write("a.gx", format!("{oval} export \"a.{ending}\" = {shape}"));
        folder.run(&["run", "a.gx", "--tolerance", "1e-12mm"]).expect(2).complains(&["tolerance"]);
    }
    folder.run(&["sweep", "a.gx", "--vary", "n=0..1:1000000000"]).expect(2).complains(&["1000000"]);
    let square = ["sweep", "a.gx", "--vary", "n=0..1:9999", "--vary", "k=0..1:9999"];
    folder.run(&square).expect(2).complains(&["more than 1000000 points"]);
}

#[test]
fn a_long_block_finds_each_of_its_names() {
    let block = ladder("fn f(x: Number) { let a0 = x", "  let a@ = a$ + x", 20_000);
    let picked: Vec<usize> = (0..=20_000).step_by(31).collect();
    let names: Vec<String> = picked.iter().map(|at| format!("a{at}")).collect();
    let script = format!("{block}  return [{}] }}\noutput a = f(1)\n", names.join(", "));
    assert_eq!(run(&script).numbers("a"), picked.iter().map(|at| *at as f64 + 1.0).collect::<Vec<_>>());
    assert!(Folder::empty().repl(&script).expect(0).stdout.contains("19996"));
}

#[cfg(target_os = "linux")]
#[test]
fn running_out_of_memory_is_an_error() {
    let folder = Folder::with("a.gx", ladder("", "let a@ = range(2e7)", 40));
    let run = folder.run_after("ulimit -v 700000", &["run", "a.gx"]);
    run.expect(2).complains(&["no more memory"]);
}

#[test]
#[ignore = "takes 4 GB of memory"]
fn a_run_holds_no_more_than_its_share_of_memory() {
    let folder = Folder::with("a.gx", ladder("", "let a@ = range(2e7)", 40));
    folder.run(&["run", "a.gx"]).expect(2).complains(&["4 GB of memory", "a.gx:28:"]);
}
