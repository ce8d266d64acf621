//! Very large and very deep scripts are checked or refused, and never crash the checker.
//!
//! The large ones are sized so that quadratic work would not finish in any bearable time.

use std::thread;

use crate::check::Checker;
use crate::report::diagnostics::render;
use crate::source::Sources;
use crate::{ir, syntax};

const MANY: usize = 100_000;

/// What the checker needs at the limit of nesting.
const STACK_BYTES: usize = 4 << 20;

fn messages(text: &str) -> Vec<String> {
    let check = || {
        let mut sources = Sources::new();
        let (mut checker, _) = Checker::new(&mut sources);
        let file = sources.add("script.gx", text.to_owned());
        let checked = checker.script(&mut sources, file, &[]);
        render(&checked.diagnostics, &sources, false);
        ir::print(&checked.statements);
        checked.diagnostics.into_iter().map(|diagnostic| diagnostic.message).collect()
    };
    thread::scope(|scope| {
        thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, check).unwrap().join().unwrap()
    })
}

#[track_caller]
fn accepted(text: &str) {
    assert_eq!(messages(text), [""; 0]);
}

#[track_caller]
fn refused(text: &str, reason: &str) {
    let messages = messages(text);
    assert!(messages.len() == 1 && messages[0].contains(reason), "{messages:?}");
}

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

#[test]
fn nesting_is_bounded() {
    let overloads =
        [("(", ")"), ("abs(", ")"), ("[", "]"), ("{ a: ", "}"), ("-", ""), ("2^", ""), ("", "[0]")];
    for (open, close) in overloads.into_iter().chain([("if true then 1 else ", "")]) {
        let nested = |depth: usize| format!("let a = {}1{}", open.repeat(depth), close.repeat(depth));
        if !open.is_empty() {
            accepted(&nested(syntax::MAX_NESTING as usize - 2));
        }
        refused(&nested(MANY / 10), "levels deep");
    }
    let blocks = |depth: usize| "fn f() {".repeat(depth) + &"return 1 }".repeat(depth);
    accepted(&blocks(249));
    refused(&blocks(MANY / 10), "levels deep");
    refused(&format!("let a: {}Length{} = []", "List<".repeat(MANY), ">".repeat(MANY)), "levels deep");
}

#[test]
fn long_scripts_are_accepted() {
    accepted(&format!("let sum = {}1 mm", "0 + 1 mm + ".repeat(MANY / 2)));
    accepted(&format!("let points = [{}]", "point(1 mm, 0),".repeat(MANY)));
    accepted(&format!("let a0 = 1 mm {}", repeated(MANY, |i| format!("let a{} = a{i} # next\r", i + 1))));
}

#[test]
fn growing_types_are_refused() {
    let lines =
        |first: &str, next: fn(usize, usize) -> String| first.to_owned() + &repeated(60, |i| next(i + 1, i));
    refused(&lines("let a0 = 1", |n, i| format!(" let a{n} = {{ l: a{i}, r: a{i} }}")), "parts");
    refused(&lines("type A0 = Bool", |n, i| format!(" type A{n} = {{ l: A{i}, r: A{i} }}")), "parts");
    refused(
        &lines("fn f0<T: Any>(x: T) = [x]", |n, i| format!(" fn f{n}<T: Any>(x: T) = f{i}(f{i}(x))")),
        "parts",
    );
    refused(&lines("let a0 = 1 mm", |n, i| format!(" let a{n} = a{i} * a{i}")), "too complicated");

    // Each list learns its type only after the one that holds it twice.
    let empty = repeated(61, |i| format!("let a{i} = [] "));
    let bound = repeated(60, |i| format!("let b{i} = [a{i}[0], {{ l: a{0}[0], r: a{0}[0] }}] ", i + 1));
    refused(&format!("fn f() {{ {empty} {bound} return [a0, a1] }}"), "parts");
}

#[test]
fn members_and_errors_are_bounded() {
    refused(&format!("let r = {{ {} }}", repeated(1000, |i| format!("a{i}: 1,"))), "more than 256 fields");
    refused(&format!("fn f({}) = 1", repeated(1000, |i| format!("a{i},"))), "more than 256 parameters");
    let messages = messages(&repeated(1000, |i| format!("let a{i} = sin(1)\n")));
    assert_eq!(messages[syntax::MAX_ERRORS..], ["stopped after 50 errors"]);
}
