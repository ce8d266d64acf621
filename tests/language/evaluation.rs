//! Faults and limits that show only when a script runs, and results that must not depend on threads.

use std::fs;

use crate::support::shell::Folder;
use crate::support::{error, refused};

#[test]
fn faults_name_their_place_and_cause() {
    insta::glob!("runtime_errors/*.gx", |path| {
        let text = fs::read_to_string(path).unwrap();
        let library_line = vec![(r"(stdlib/[\w/]+\.gx):\d+:\d+", "$1")];
        insta::with_settings!(
            { snapshot_path => "runtime_errors/snapshots", prepend_module_to_snapshot => false, omit_expression => true, filters => library_line },
            { insta::assert_snapshot!("message", format!("{text}\n{}", error(&text))) }
        );
    });
}

#[test]
fn a_search_that_fails_gives_its_residual() {
    refused("solve x near 1 mm { x^2 == -4 mm^2 }", &["no root was reached", "the residual is 4 mm^2"]);
}

#[test]
fn endless_work_is_refused() {
    let loops = "for a in range(1e5) for b in range(1e5) for c in range(1e5)";
    refused(&format!("output n = len([1 {loops} if a + b + c < 0])"), &["more work"]);
    let level =
        |k: usize| format!("fn f{}(x: Number) {{ solve y in -9 .. 9 {{ f{k}(y) == x }} return y }}\n", k + 1);
    let nested: String = (0..30).map(level).collect();
    refused(&format!("fn f0(x: Number) = x\n{nested}output a = f30(1)"), &["more work"]);
    refused("curve c(u in 0 .. 1) = point(floor(u * 1e18) * 1 mm, 0)", &["more than 20000"]);
    refused("output n = sum([length(circle(origin, (1 + k) * 1 mm)) for k in range(2e7)])", &["more work"]);
    let doubling: String =
        (1..60).map(|k| format!("fn f{k}(x: Number) = f{0}(x) + f{0}(x + 1)\n", k - 1)).collect();
    refused(&format!("fn f0(x: Number) = x\n{doubling}output y = f59(1)"), &["100000000 expressions"]);
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let script = format!(
        "{}
        output total = sum([sin(k * 1 rad) / (k + 1) for k in range(2e6)])
        output gaps = [distance(wheel, point(15 mm, 0, z)) for z in linspace(-2 mm, 2 mm, 500)]
        export \"ground.csv\" = ground",
        include_str!("../../examples/ball_nut_wheel.gx")
    );
    let [one, two] = ["1", "2"].map(|threads| {
        let folder = Folder::with("job.gx", &script);
        let run =
            folder.run(&["run", "job.gx", "--json", "--tolerance", "1nm", "--threads", threads]).expect(0);
        (run.stdout, ["ball_nut_wheel.dxf", "ball_nut_wheel.svg", "ground.csv"].map(|name| folder.read(name)))
    });
    assert!(one == two);
}

#[test]
fn nested_loops_of_enormous_work_are_refused() {
    crate::support::refused(
        "output x = sum([sum([sin(i * j * 1 rad) for j in range(1e6)]) for i in range(1e6)])",
        &["more work"],
    );
}

#[test]
fn a_vector_of_any_size_has_its_direction() {
    for size in ["1e300", "1e-160", "1e-300"] {
        crate::support::run(&format!(
            "output x = unit(vector(3, 4, 0) * {size}).x  output y = (rotate(Z * {size}, 30 deg) * X).y"
        ))
        .near("x", 0.6, 1e-15)
        .near("y", 0.5, 1e-15);
    }
    let path = "[{ tip: origin, axis: -Z * 1e300, cutting: true }]";
    crate::support::refused(
        &format!("use std.machine.cnc output axes = axis_positions(mount(three_axis_mill(), 2 mm), {path})"),
        &["along (0, 0, -1)"],
    );
}

#[test]
fn an_empty_list_of_surfaces_is_not_joined() {
    refused("let faces: List<Surface> = []  let all = join(faces)", &["nothing to join"]);
}
