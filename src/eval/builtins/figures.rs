//! Figures. A call only checks and keeps its arguments; the gallery draws them if a page is wanted.

use super::{Arguments, Builtin};
use crate::eval::error::{Result, fail};
use crate::eval::figures::{holds_drawable, readable_unit};
use crate::eval::value::Value;
use crate::formats::figure::labelled;
use crate::ir::{Type, Unit};
use crate::syntax::units::UNITS;

/// More positions than this cannot be told apart, and only make the page heavy.
const MAX_POSITIONS: usize = 500;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "plot" => plot,
        "picture" => |a| {
            require_drawable(a, 0)?;
            Ok(figure(a, "picture", [("part", a.values[0].clone())]))
        },
        "tool_family" | "scene" => moving,
        "color_map" => color_map,
        _ => return None,
    })
}

/// Where a parameter stands in this form of the function.
fn position(a: &Arguments, name: &str) -> Option<usize> {
    a.function.parameters.iter().position(|parameter| *parameter.0.name == *name)
}

fn text<'a>(a: &Arguments<'a, '_>, name: &str) -> &'a str {
    match position(a, name).map(|index| &a.values[index]) {
        Some(Value::Text(text, _)) => text,
        _ => "",
    }
}

fn words(a: &Arguments, text: &str) -> Value {
    Value::Text(text.into(), a.span.file)
}

/// The record of a figure. Its type names only the first two fields, so a script sees no others.
fn figure<'a>(a: &Arguments, kind: &str, parts: impl IntoIterator<Item = (&'a str, Value)>) -> Value {
    let review = format!("a figure ({kind}); --report draws it");
    let head = [("figure", kind), ("review", &review), ("title", text(a, "title"))];
    Value::record(head.map(|(name, text)| (name, words(a, text))).into_iter().chain(parts))
}

/// The unit for the numbers in argument `index`: the one that `option` names, or one that suits them.
fn unit(a: &Arguments, index: usize, option: &str, numbers: &[f64]) -> Result<Unit> {
    let mut ty = a.ty(index);
    while let Type::List(item) = ty {
        ty = item;
    }
    let Type::Quantity(dimension) = *ty else {
        return fail(a.place(index), "the dimension of these values is not known here, so they have no unit");
    };
    let name = text(a, option).trim();
    if name.is_empty() {
        return Ok(readable_unit(dimension, numbers));
    }
    let (mut size, mut rest) = (Some(1.0), dimension);
    for (at, factor) in name.split('/').map(str::trim).enumerate().filter(|(_, factor)| *factor != "1") {
        let (factor, power) = factor.split_once('^').unwrap_or((factor, "1"));
        let power = power.parse::<i8>().ok().map(|power| i32::from(power) * if at == 0 { 1 } else { -1 });
        let Some(((_, one, of), power)) = UNITS.iter().find(|unit| unit.0 == factor).zip(power) else {
            size = None;
            break;
        };
        size = size.map(|size| size * one.powi(power));
        rest.length -= of.length * power;
        rest.angle -= of.angle * power;
        rest.time -= of.time * power;
    }
    match size.filter(|size| size.is_normal() && rest == crate::ir::Dimension::NUMBER) {
        Some(size) => Ok(Unit { text: name.into(), size }),
        None => {
            let usual = dimension.default_unit().text;
            let usual = if usual.is_empty() { "plain numbers".to_owned() } else { format!("in {usual}") };
            let place = position(a, option).map_or(a.span, |index| a.place(index));
            fail(place, format!("`{name}` is no unit for these values, which are {usual}"))
        }
    }
}

fn scaled(numbers: &[f64], unit: &Unit) -> Value {
    Value::numbers(numbers.iter().map(|number| number / unit.size).collect())
}

fn require_pairs(a: &Arguments, first: usize, second: usize) -> Result<()> {
    let [one, other] = [0, 1].map(|index| &a.function.parameters[index].0.name);
    match first {
        0 => fail(a.place(0), format!("`{one}` is empty, so there is nothing to draw")),
        _ if first == second => Ok(()),
        _ => {
            fail(a.place(1), format!("`{one}` and `{other}` must be equally long, not {first} and {second}"))
        }
    }
}

fn plot(a: &mut Arguments) -> Result<Value> {
    let numbers = |list: Value| {
        let mut parts = Vec::new();
        list.flatten(&mut parts);
        parts.iter().map(|part| part.number().ok_or_else(|| a.unknown())).collect::<Result<Vec<f64>>>()
    };
    let (lines, names) = match position(a, "names") {
        Some(index) => (a.list(1)?.iter().map(numbers).collect::<Result<Vec<_>>>()?, a.values[index].clone()),
        None => (vec![a.numbers(1)?], Value::list([words(a, text(a, "y_label"))])),
    };
    if !matches!(&names, Value::List(names) if names.len() == lines.len() && !lines.is_empty()) {
        return fail(a.place(2), "a plot needs at least one line, and `names` one name for each");
    }
    let x = a.numbers(0)?;
    lines.iter().try_for_each(|line| require_pairs(a, x.len(), line.len()))?;
    let (across, up) = (unit(a, 0, "x_unit", &x)?, unit(a, 1, "y_unit", &lines.concat())?);
    let parts = [
        ("x", scaled(&x, &across)),
        ("y", Value::list(lines.iter().map(|line| scaled(line, &up)))),
        ("names", names),
        ("x_label", words(a, &labelled(text(a, "x_label"), &across.text))),
        ("y_label", words(a, &labelled(text(a, "y_label"), &up.text))),
    ];
    Ok(figure(a, "plot", parts))
}

fn require_drawable(a: &Arguments, index: usize) -> Result<()> {
    match holds_drawable(&a.values[index]) {
        true => Ok(()),
        false => fail(a.place(index), "there is no curve, surface or point in this to draw"),
    }
}

fn moving(a: &mut Arguments) -> Result<Value> {
    let (motion, part) = (a.motion(1)?, position(a, "part"));
    if motion.axes.len() != 1 {
        return fail(a.place(1), "a figure needs a motion of one parameter; give the other a fixed value");
    }
    a.shape(0)?;
    part.map_or(Ok(()), |index| require_drawable(a, index))?;
    let index = 2 + usize::from(part.is_some());
    let count = a.count(index, 2)?;
    if count > MAX_POSITIONS {
        return fail(a.place(index), format!("a figure shows at most {MAX_POSITIONS} positions"));
    }
    let parts = [("tool", a.values[0].clone()), ("motion", a.values[1].clone()), ("count", count.into())];
    Ok(figure(
        a,
        &a.function.name,
        parts.into_iter().chain(part.map(|index| ("part", a.values[index].clone()))),
    ))
}

fn color_map(a: &mut Arguments) -> Result<Value> {
    let values = a.numbers(1)?;
    require_pairs(a, a.vectors(0)?.len(), values.len())?;
    let unit = unit(a, 1, "unit", &values)?;
    let parts = [
        ("points", a.values[0].clone()),
        ("values", scaled(&values, &unit)),
        ("label", words(a, text(a, "label"))),
        ("unit", words(a, &unit.text)),
        ("margin", f64::from(a.flag(5)?).into()),
    ];
    Ok(figure(a, "color_map", parts))
}
