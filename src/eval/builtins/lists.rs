//! Functions of lists.

use super::{Arguments, Builtin};
use crate::eval::error::{Result, fail};
use crate::eval::expression::within_list_limit;
use crate::eval::value::{List, Value};
use crate::geometry::SymbolicVec3;
use crate::ir::Type;
use crate::numeric::{Real, divide, spend};

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "len" => |a| Ok(a.list(0)?.len().into()),
        "sum" => sum,
        "concat" => concat,
        "range" => |a| made(Value::numbers((0..a.count(0, 0)?).map(|index| index as f64).collect())),
        "linspace" => linspace,
        "sort" => sort,
        "reverse" => |a| made(Value::list(a.list(0)?.iter().rev())),
        "all" => |a| Ok(Value::Bool(a.reals(0)?.into_iter().fold(Real::ONE, Real::and))),
        "any" => |a| Ok(Value::Bool(a.reals(0)?.into_iter().fold(Real::ZERO, Real::or))),
        _ => return None,
    })
}

/// Counts the work of making a list.
fn made(list: Value) -> Result<Value> {
    spend(5 * list.weight() as u64);
    Ok(list)
}

fn sum(a: &mut Arguments) -> Result<Value> {
    spend(a.values[0].weight() as u64);
    Ok(match a.list(0)? {
        List::Numbers(_) if matches!(a.call.result_type, Type::Vector(_)) => {
            Value::Vector(SymbolicVec3::zeros())
        }
        List::Numbers(numbers) => crate::numeric::sum(numbers).into(),
        List::Values(values, _) if matches!(values[0], Value::Vector(_)) => {
            Value::Vector(a.triples(0)?.iter().sum())
        }
        List::Values(..) => a.reals(0)?.into_iter().sum::<Real>().into(),
    })
}

fn concat(a: &mut Arguments) -> Result<Value> {
    let lists =
        a.list(0)?.iter().map(|list| if let Value::List(list) = list { Ok(list) } else { a.mistyped() });
    let lists = lists.collect::<Result<Vec<_>>>()?;
    within_list_limit(lists.iter().map(|list| list.len() as f64).sum(), a.span)?;
    let plain =
        lists.iter().map(|list| if let List::Numbers(numbers) = &**list { Some(&numbers[..]) } else { None });
    made(match plain.collect::<Option<Vec<_>>>() {
        Some(numbers) => Value::numbers(numbers.concat()),
        None => Value::list(lists.iter().flat_map(|list| list.iter())),
    })
}

fn linspace(a: &mut Arguments) -> Result<Value> {
    let (from, to, count) = (a.real(0)?, a.real(1)?, a.count(2, 1)?);
    let spans = count - 1;
    made(match from.number().zip(to.number()) {
        _ if spans == 0 => Value::list([from.into()]),
        Some((from, to)) if (to - from).is_finite() => Value::numbers(divide(from, to, spans)),
        Some(_) => return fail(a.span, "the range is too large to be a number"),
        None => Value::list(
            (0..spans).map(|at| from + (to - from) * at as f64 / spans as f64).chain([to]).map(Value::from),
        ),
    })
}

fn sort(a: &mut Arguments) -> Result<Value> {
    let (list, keys) = (a.list(0)?, a.numbers(1)?);
    if list.len() != keys.len() {
        return fail(a.place(1), format!("there are {} items but {} keys", list.len(), keys.len()));
    }
    let mut order: Vec<usize> = (0..keys.len()).collect();
    order.sort_by(|a, b| (keys[*a] + 0.0).total_cmp(&(keys[*b] + 0.0)));
    made(Value::list(order.into_iter().map(|index| list.get(index))))
}
