//! Tables of worked values: expressions, each with the result that it must give.

use crate::support::{Outputs, run};

#[track_caller]
fn outputs<T>(setup: &str, rows: &[(&str, T)]) -> Outputs {
    let lines = rows.iter().enumerate().map(|(index, row)| format!("\noutput row{index} = {}", row.0));
    run(&(setup.to_owned() + &lines.collect::<String>()))
}

/// Quantities in mm, deg and s.
#[track_caller]
pub fn values(setup: &str, tolerance: f64, rows: &[(&str, f64)]) {
    let found = outputs(setup, rows);
    let miss = |(index, (expression, expected)): (usize, &(&str, f64))| {
        let value = found.number(&format!("row{index}"));
        ((value - expected).abs() > tolerance).then(|| format!("{expression} is {value}, not {expected}\n"))
    };
    let misses: String = rows.iter().enumerate().filter_map(miss).collect();
    assert!(misses.is_empty(), "{misses}");
}

#[track_caller]
pub fn texts(setup: &str, rows: &[(&str, &str)]) {
    let found = outputs(setup, rows);
    for (index, (expression, expected)) in rows.iter().enumerate() {
        assert_eq!(found.text(&format!("row{index}")), *expected, "{expression}");
    }
}
