//! Ratios of whole numbers.

use super::{Arguments, Builtin};
use crate::eval::error::{Result, fail};
use crate::eval::value::Value;
use crate::formats::number::short;
use crate::machining::machine::change_gears;
use crate::numeric::continued_fraction;
use crate::tolerance::language::WHOLE_NUMBER;

/// Three pairs from this many gears are 280 840 choices of drivers.
const MAX_GEARS: usize = 120;
/// Products of three such counts are exact as floats.
const MAX_TEETH: f64 = 10_000.0;
const MAX_TRAINS: usize = 1000;
/// Every whole number up to this one is a float.
const MAX_WHOLE: f64 = (1u64 << 53) as f64;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "gear_trains" => gear_trains,
        "best_fraction" => best_fraction,
        _ => return None,
    })
}

fn target(a: &Arguments) -> Result<f64> {
    match a.number(0)? {
        target if target > 0.0 => Ok(target),
        _ => fail(a.place(0), format!("the target ratio must be positive, but it is {}", a.shown(0))),
    }
}

/// A whole number from 1 to `most`, found in the argument at `index`.
fn whole(a: &Arguments, index: usize, number: f64, most: f64, what: &str) -> Result<u64> {
    if (number - number.round()).abs() > WHOLE_NUMBER || !(1.0..=most).contains(&number.round()) {
        let message = format!("{what} must be a whole number from 1 to {most}, but it is {}", short(number));
        return fail(a.place(index), message);
    }
    Ok(number.round() as u64)
}

fn gear_trains(a: &mut Arguments) -> Result<Value> {
    let (target, set, clearance) = (target(a)?, a.numbers(1)?, a.number(3)?);
    if set.len() > MAX_GEARS {
        return fail(
            a.place(1),
            format!("a set holds at most {MAX_GEARS} gears, but this has {}", set.len()),
        );
    }
    let teeth = |&gear: &f64| Ok(whole(a, 1, gear, MAX_TEETH, "a gear's number of teeth")? as u32);
    let set = set.iter().map(teeth).collect::<Result<Vec<_>>>()?;
    let pairs = whole(a, 2, a.number(2)?, 3.0, "the number of pairs")? as usize;
    if clearance < 0.0 {
        return fail(a.place(3), "the clearance is a number of teeth, and cannot be negative");
    }
    let count = whole(a, 4, a.number(4)?, MAX_TRAINS as f64, "the number of trains")? as usize;
    let Ok(trains) = change_gears::gear_trains(target, &set, pairs, clearance, count) else {
        return fail(
            a.span,
            "too few trains near this ratio can be mounted; reduce the clearance or the pairs",
        );
    };
    Ok(Value::list(trains.into_iter().map(|train| {
        Value::record([
            ("gears", Value::numbers(train.gears.into_iter().map(f64::from).collect())),
            ("ratio", train.ratio.into()),
            ("error", train.error.into()),
        ])
    })))
}

fn best_fraction(a: &mut Arguments) -> Result<Value> {
    let target = target(a)?;
    let limit = |index: usize| whole(a, index, a.number(index)?, MAX_WHOLE, "a register's limit");
    let [numerator, denominator] =
        continued_fraction::best_fraction(target, [limit(1)?, limit(2)?]).map(|part| part as f64);
    Ok(Value::record([
        ("numerator", numerator.into()),
        ("denominator", denominator.into()),
        ("ratio", (numerator / denominator).into()),
        ("error", continued_fraction::ratio_error(numerator / denominator, target).into()),
    ]))
}
