//! A well-typed script gives a result or a message: it never panics, hangs or prints a non-number.
//!
//! Each case calls one built-in, in turn, with awkward values among its arguments.
//! `FUZZ_CASES=20000 cargo test --test language well_typed` searches longer, and `FUZZ_FROM` picks the first seed.

mod author;
mod declarations;

use std::time::Duration;

use crate::support::rng::{Rng, seeds};
use crate::support::shell::Folder;
use author::Author;
use declarations::Core;

/// Seconds after which a run counts as hung, well past the limit on work. `FUZZ_PATIENCE` finds slow ones.
const PATIENCE: u64 = 600;

fn fault(script: &str, with_page: bool) -> Option<String> {
    let patience = std::env::var("FUZZ_PATIENCE").map_or(PATIENCE, |seconds| seconds.parse().unwrap());
    let folder = Folder::with("case.gx", script);
    let page: &[&str] = if with_page { &["--report", "page.html"] } else { &[] };
    let arguments = [&["run", "case.gx", "--threads", "1", "--tolerance", "50um"], page].concat();
    let Some(run) = folder.run_within(&arguments, Duration::from_secs(patience)) else {
        return Some("it hangs".to_owned());
    };
    let endings = ["csv", "svg", "dxf", "step", "ngc"].map(|ending| format!("result.{ending}"));
    let exports: String =
        endings.iter().filter(|name| folder.has(name)).map(|name| folder.read(name)).collect();
    let texts = [&run.stdout, &run.stderr, &exports];
    let mut words = texts.iter().flat_map(|text| text.split(|letter: char| !letter.is_alphabetic()));
    if !matches!(run.status, Some(0..=2)) || words.any(|word| ["NaN", "inf", "bug"].contains(&word)) {
        return Some(format!("status {:?}\n{}{}", run.status, run.stdout, run.stderr));
    }
    let checked = (run.status == Some(2)).then(|| folder.run(&["check", "case.gx"]))?;
    (checked.status != Some(0)).then(|| format!("it is not well typed\n{}", checked.stderr))
}

#[test]
fn built_ins_take_awkward_values() {
    let (core, mut failures) = (Core::read(), 0);
    assert!(core.functions.len() > 100);
    for seed in seeds(2 * core.functions.len() as u64) {
        let function = &core.functions[seed as usize % core.functions.len()];
        let script = Author::script(&core, function, Rng::new(seed));
        if let Some(fault) = fault(&script, function.result == "Figure" || seed % 13 == 0) {
            println!("### seed {seed}, {}: {fault}\n#### script\n{script}#### end", function.name);
            failures += 1;
        }
    }
    assert_eq!(failures, 0);
}
