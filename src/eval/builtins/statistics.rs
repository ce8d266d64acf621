//! Linear least squares, and Student's distribution.

use nalgebra::{DMatrix, DVector};
use statrs::function::beta::beta_reg;

use super::{Arguments, Builtin};
use crate::eval::error::{Result, check_cancelled, fail};
use crate::eval::value::{List, Value};
use crate::numeric::spend;
use crate::tolerance::language::{LINEAR_DEPENDENCE, MIN_TAIL_PROBABILITY, SINGULAR_VALUE_NOISE};

const MAX_COLUMNS: usize = 200;
/// Beyond this the beta function loses digits, and the quantile is the normal one to five places.
const MAX_FREEDOM: f64 = 1e6;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "least_squares" => least_squares,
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

fn least_squares(a: &mut Arguments) -> Result<Value> {
    let ((matrix, lengths), values) = (columns(a)?, DVector::from_vec(a.numbers(1)?));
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
    Ok(Value::record([
        ("coefficients", Value::numbers(coefficients)),
        ("residuals", Value::numbers(residuals)),
    ]))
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
