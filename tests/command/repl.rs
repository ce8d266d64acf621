//! The REPL, driven through its standard input.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::shell::Folder;
use insta::assert_snapshot;

#[test]
fn expressions_print_with_their_units() {
    let input =
        "let d = 40 mm\npi * d * 900 rpm / 1 rev as m/min\n-d\nlet d = 2 * d\npoint(d, 0)\n:type d / 1 s\n";
    assert_snapshot!(Folder::empty().repl(input).expect(0).stdout, @"
    113.0973 m/min
    -40 mm
    (80, 0, 0) mm
    Length/Time
    ");
}

#[test]
fn a_declaration_may_span_lines() {
    let input = "\
## Twice the sum.
fn twice(a: Length,
         b: Length) -> Length {
  let both = a + b

  return 2 * both
}
output total = twice(1 mm, 2 mm)
  # and an allowance
  + 4 mm
  as cm
:help twice
";
    let run = Folder::empty().repl(input).expect(0);
    assert!(run.stdout.starts_with("total = 1 cm\n") && run.stdout.contains("Twice the sum."), "{run:?}");
}

#[test]
fn a_failed_entry_leaves_nothing_behind() {
    let folder = Folder::empty();
    let failing = "let a = 2 let b = 3 export \"c.csv\" = circle(origin, 1 mm) let c = sqrt(-1)";
    let run = folder.repl(format!("let a = 1\n{failing}\na\nb\n:list\n")).expect(2);
    assert_eq!(run.stdout, "1\nlet a = 1\n");
    run.complains(&["<entry 2>:1:", "<entry 4>:1:1"]);
    assert!(!folder.has("c.csv"));
}

#[test]
fn the_status_is_that_of_the_worst_entry() {
    let folder = Folder::empty();
    assert!(folder.repl("check \"small\": 2 mm < 1 mm\n1\n").expect(1).stdout.contains("FAILED  small"));
    folder.repl("let a = (1 +\n").expect(2);
    folder.repl(":lod a.gx\n").expect(2).complains(&["`:load`"]);
    folder.repl(":help envelop\n").expect(2).complains(&["`envelope`"]);
    assert_eq!(folder.repl("1\n:quit\nnonsense\n").expect(0).stdout, "1\n");
}

#[test]
fn a_saved_script_gives_the_same_values_after_redefinitions() {
    let input = "\
let a = 1 mm
let a = 2 mm
let a_1 = { a: a }
type Part = { size: Length }
fn size(part: Part) = part.size + a
fn local(a: Length) = 2 * a
let a = a + 5 mm # grown
type Part = { turn: Angle }
a * 2
export \"c.csv\" = circle(origin, 1 mm)
export \"c.csv\" = circle(origin, a)
output all = [a_1.a, size({ size: a }), local(a)]
:save kept.gx
";
    let folder = Folder::empty();
    assert!(folder.repl(input).expect(0).stdout.contains("all = [2, 9, 14] mm"));
    assert_snapshot!(folder.read("kept.gx"), @r#"
    let a_2 = 2 mm
    let a_1 = { a: a_2 }
    type Part_1 = { size: Length }
    fn size(part: Part_1) = part.size + a_2
    fn local(a: Length) = 2 * a
    let a = a_2 + 5 mm # grown
    type Part = { turn: Angle }
    export "c.csv" = circle(origin, a)
    output all = [a_1.a, size({ size: a }), local(a)]
    "#);
    assert!(folder.run(&["run", "kept.gx"]).expect(0).stdout.contains("all = [2, 9, 14] mm"));
}

#[test]
fn a_loaded_script_finds_its_modules_and_can_be_saved_elsewhere() {
    let folder = Folder::with("job/main.gx", "use \"tools.gx\"\nlet width = 2 * cutter\n");
    folder.write("job/tools.gx", "let cutter = 6 mm\n");
    let run =
        folder.repl(":load job/main.gx\n:load \"job/main.gx\"\noutput w = width\n:save all.gx\n").expect(0);
    assert_eq!(run.stdout, "w = 12 mm\nwrote all.gx\n");
    assert_eq!(folder.run(&["run", "all.gx"]).expect(0).stdout, "w = 12 mm\n");
}

#[test]
fn saving_replaces_a_strange_file_only_when_told_to() {
    let folder = Folder::with("mine.gx", "# a day's work\n");
    folder.repl("let a = 1\n:save mine.gx\n").expect(2).complains(&[":save! mine.gx"]);
    assert_eq!(folder.read("mine.gx"), "# a day's work\n");
    folder.repl("let a = 1\n:save! mine.gx\nlet a = 2\n:save mine.gx\n").expect(0);
    assert_eq!(folder.read("mine.gx"), "let a = 2\n");
}

#[test]
fn an_expression_is_answered_before_the_input_ends() {
    let folder = Folder::empty();
    let mut child = folder.command(&[]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.as_ref().unwrap().write_all(b"let a = 3 mm\n2 * a\n").unwrap();
    let mut answer = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut answer).unwrap();
    assert_eq!(answer, "6 mm\n");
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_later_use_sees_an_edited_module() {
    let folder = Folder::with("tools.gx", "let cutter = 6 mm");
    let mut repl = folder.command(&[]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (repl.stdin.take().unwrap(), BufReader::new(repl.stdout.take().unwrap()));
    for diameter in ["8 mm", "10 mm"] {
        folder.write("tools.gx", format!("let cutter = {diameter}"));
        input.write_all(b"use \"tools.gx\"\ncutter\n").unwrap();
        let mut answer = String::new();
        output.read_line(&mut answer).unwrap();
        assert_eq!(answer.trim(), diameter);
    }
    drop(input);
    assert!(repl.wait().unwrap().success());
}

#[test]
fn the_last_result_has_a_name_and_is_saved_where_it_is_needed() {
    let folder = Folder::empty();
    let input =
        "1 mm\n2 mm as um\nans * 3\nlet d = ans\nlet r = { d }\nlet d = 1\noutput e = r.d * d\n:save a.gx\n";
    assert!(folder.repl(input).expect(0).stdout.starts_with("1 mm\n2000 um\n6 mm\ne = 6 mm\n"));
    assert_snapshot!(folder.read("a.gx"), @"
    let ans_1 = 2 mm
    let ans_2 = ans_1 * 3
    let d_1 = ans_2
    let r = { d: d_1 }
    let d = 1
    output e = r.d * d
    ");
    assert_eq!(folder.repl("let ans = 1\n5\nans\n").expect(0).stdout, "5\n1\n");
}

#[test]
fn help_searches_the_descriptions_but_not_what_is_superseded() {
    let folder = Folder::empty();
    let found = folder.run(&["doc", "rake"]).expect(0).stdout;
    assert!(found.contains("std.helical.flute") && found.contains("std.tools.edge_angles"), "{found}");
    assert_eq!(folder.repl(":help rake\n").expect(0).stdout, found);
    assert!(folder.repl(":help least squares\n").expect(0).stdout.starts_with("least_squares "));
    assert!(folder.run(&["doc", "iterate"]).expect(0).stdout.contains("Superseded by `fold"));
    assert!(!folder.run(&["doc", "--markdown"]).expect(0).stdout.contains("`iterate`"));
}
