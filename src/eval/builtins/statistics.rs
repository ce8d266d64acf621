//! Least squares, and Student's distribution.

use nalgebra::{DMatrix, DVector};
use statrs::function::beta::beta_reg;

use super::{Arguments, Builtin};
use crate::eval::error::{Result, check_cancelled, fail};
use crate::eval::value::{List, Value};
use crate::numeric::{scratch, spend};
use crate::tolerance::language::{LINEAR_DEPENDENCE, MIN_TAIL_PROBABILITY, SINGULAR_VALUE_NOISE};

const MAX_COLUMNS: usize = 200;
/// A model that is near enough to linear for a fixed Jacobian gains a digit or more in each step.
const MAX_STEPS: usize = 10;
/// Beyond this the beta function loses digits, and the quantile is the normal one to five places.
const MAX_FREEDOM: f64 = 1e6;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "least_squares" => least_squares,
        "nonlinear_least_squares" => nonlinear_least_squares,
        "independence" => |a| Ok(Value::numbers(independence(a, &columns(a)?.0)?)),
        "student_quantile" => student_quantile,
        _ => return None,
    })
}

/// The first argument as columns of length 1, so that their units do not matter, and their former lengths.
fn columns(a: &Arguments) -> Result<(DMatrix<f64>, Vec<f64>)> {
    let column = |value: Value| match &value {
        Value::List(list) => match &**list {
            List::Numbers(numbers) => Ok(DVector::from_column_slice(numbers)),
            List::Values(..) => Err(a.unknown()),
        },
        _ => a.mistyped(),
    };
    let mut columns = a.list(0)?.iter().map(column).collect::<Result<Vec<_>>>()?;
    if !(1..=MAX_COLUMNS).contains(&columns.len()) {
        return fail(
            a.place(0),
            format!("there must be 1 to {MAX_COLUMNS} columns, but there are {}", columns.len()),
        );
    }
    let rows = columns[0].len();
    if let Some(odd) = columns.iter().position(|column| column.len() != rows) {
        return fail(
            a.place(0),
            format!("column 0 has {rows} items, but column {odd} has {}", columns[odd].len()),
        );
    }
    if rows < columns.len() {
        return fail(
            a.place(0),
            format!("{} columns need as many items each, but they have {rows}", columns.len()),
        );
    }
    spend(4 * (rows * columns.len().pow(2)) as u64);
    check_cancelled(a.span)?;
    let normalize = |column: &mut DVector<f64>| {
        let largest = column.amax();
        if largest == 0.0 {
            return 0.0;
        }
        *column /= largest;
        largest * column.normalize_mut()
    };
    let lengths = columns.iter_mut().map(normalize).collect();
    Ok((DMatrix::from_columns(&columns), lengths))
}

/// For unit columns A, the sine between column j and the span of the others is 1/√((AᵀA)⁻¹)ⱼⱼ.
fn independence(a: &Arguments, matrix: &DMatrix<f64>) -> Result<Vec<f64>> {
    let parts = matrix.clone().try_svd(false, true, 5.0 * f64::EPSILON, 100_000);
    let Some((directions, sizes)) = parts.and_then(|parts| Some((parts.v_t?, parts.singular_values))) else {
        return fail(a.span, "these columns could not be decomposed");
    };
    let sizes = sizes.map(|size| size.max(SINGULAR_VALUE_NOISE));
    let sines = directions.column_iter().map(|column| column.component_div(&sizes).norm().recip().min(1.0));
    Ok(sines.map(|sine| if sine < LINEAR_DEPENDENCE { 0.0 } else { sine }).collect())
}

/// The coefficients of the columns in the first argument, and what they leave of `values`.
fn linear_fit(a: &Arguments, values: &[f64]) -> Result<(Vec<f64>, Vec<f64>)> {
    let ((matrix, lengths), values) = (columns(a)?, DVector::from_column_slice(values));
    if values.len() != matrix.nrows() {
        return fail(
            a.place(1),
            format!("there are {} values, but each column has {}", values.len(), matrix.nrows()),
        );
    }
    if let Some(column) = independence(a, &matrix)?.iter().rposition(|&sine| sine == 0.0) {
        return fail(
            a.place(0),
            format!("column {column} is zero or a combination of the others, so no one fit is best"),
        );
    }
    let (q, r) = matrix.clone().qr().unpack();
    let Some(scaled) = r.solve_upper_triangular(&q.tr_mul(&values)) else { return a.mistyped() };
    let residuals: Vec<f64> = (values - matrix * &scaled).iter().copied().collect();
    let coefficients: Vec<f64> = scaled.iter().zip(&lengths).map(|(part, length)| part / length).collect();
    if coefficients.iter().chain(&residuals).chain(&lengths).any(|number| !number.is_finite()) {
        return fail(a.span, "the result is too large to be a number");
    }
    Ok((coefficients, residuals))
}

fn least_squares(a: &mut Arguments) -> Result<Value> {
    let (coefficients, residuals) = linear_fit(a, &a.numbers(1)?)?;
    Ok(Value::record([
        ("coefficients", Value::numbers(coefficients)),
        ("residuals", Value::numbers(residuals)),
    ]))
}

/// The Gauss–Newton method with a fixed Jacobian.
fn nonlinear_least_squares(a: &mut Arguments) -> Result<Value> {
    let (mut unknowns, tolerance) = (vec![0.0; columns(a)?.1.len()], a.number(2)?);
    let mut steps = 0;
    loop {
        let call = || match a.called(1, &[Value::numbers(unknowns.clone())])? {
            Value::List(list) => {
                let number = |item: Value| if let Value::Number(real) = item { real.number() } else { None };
                list.iter().map(number).collect::<Option<Vec<f64>>>().ok_or_else(|| a.unknown())
            }
            _ => a.mistyped(),
        };
        let residuals = scratch(call, |_| false)?;
        let (step, unexplained) = linear_fit(a, &residuals)?;
        let miss =
            residuals.iter().zip(unexplained).fold(0.0, |most, (own, rest)| (own - rest).abs().max(most));
        if steps > 0 && miss < tolerance || steps == MAX_STEPS {
            let [unknowns, residuals] = [unknowns, residuals].map(Value::numbers);
            return Ok(Value::record([
                ("unknowns", unknowns),
                ("residuals", residuals),
                ("miss", miss.into()),
            ]));
        }
        unknowns.iter_mut().zip(step).for_each(|(unknown, step)| *unknown -= step);
        steps += 1;
    }
}

fn student_quantile(a: &mut Arguments) -> Result<Value> {
    let (probability, freedom) = (a.number(0)?, a.number(1)?);
    let tail = probability.min(1.0 - probability);
    if tail < MIN_TAIL_PROBABILITY {
        return fail(
            a.place(0),
            format!(
                "the probability must lie between 0 and 1, 1e-12 or more from each, but it is {}",
                a.shown(0)
            ),
        );
    }
    if !(1.0..=MAX_FREEDOM).contains(&freedom) {
        return fail(
            a.place(1),
            format!("there must be 1 to {MAX_FREEDOM} degrees of freedom, but there are {}", a.shown(1)),
        );
    }
    spend(20_000);
    // Each form keeps its digits where the other would subtract nearly equal numbers.
    let is_below = |t: f64| match t * t {
        square if tail < 0.25 => beta_reg(freedom / 2.0, 0.5, freedom / (freedom + square)) > 2.0 * tail,
        square => beta_reg(0.5, freedom / 2.0, square / (freedom + square)) < 1.0 - 2.0 * tail,
    };
    // Positive floats are ordered as their bits are, so this halving ends within 64 steps.
    let (mut low, mut high) = (0_u64, 1e13_f64.to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        *(if is_below(f64::from_bits(middle)) { &mut low } else { &mut high }) = middle;
    }
    Ok(f64::from_bits(low).copysign(probability - 0.5).into())
}
