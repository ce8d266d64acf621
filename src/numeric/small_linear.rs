//! Linear systems of a few unknowns, on slices. Matrices are stored row by row.
//!
//! These run in the innermost loops with a size known only at run time, where a heap matrix would
//! cost more than the arithmetic.

use smallvec::SmallVec;

use crate::tolerance::solver::DEPENDENT_ROW;

/// A short vector that stays on the stack.
pub type SmallVector = SmallVec<[f64; 8]>;

/// Zeros that stay on the stack up to `N`. This is several times faster than collecting them.
#[inline(always)]
pub fn zeros<const N: usize>(count: usize) -> SmallVec<[f64; N]> {
    if count <= N {
        SmallVec::from_buf_and_len([0.0; N], count)
    } else {
        SmallVec::from_vec(vec![0.0; count])
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

/// `start + factor * direction`.
pub fn advance(start: &[f64], factor: f64, direction: &[f64]) -> SmallVector {
    let mut end: SmallVector = zeros(start.len().min(direction.len()));
    for ((end, start), direction) in end.iter_mut().zip(start).zip(direction) {
        *end = start + factor * direction;
    }
    end
}

/// Replaces `right` by the solution and returns the determinant. `matrix` is used up. A singular
/// matrix leaves values that are not finite.
pub fn solve(matrix: &mut [f64], right: &mut [f64]) -> f64 {
    match (&*matrix, &mut *right) {
        (&[a], [x]) => {
            *x /= a;
            a
        }
        (&[a, b, c, d], [x, y]) => {
            let determinant;
            ([*x, *y], determinant) = solve_pair([a, b, c, d], [*x, *y]);
            determinant
        }
        // The sizes of envelopes in space, for which the compiler writes the loops out.
        (_, [_, _, _]) => eliminate(&mut matrix[..9], &mut right[..3]),
        (_, [_, _, _, _]) => eliminate(&mut matrix[..16], &mut right[..4]),
        (_, [_, _, _, _, _]) => eliminate(&mut matrix[..25], &mut right[..5]),
        _ => eliminate(matrix, right),
    }
}

#[inline(always)]
fn eliminate(matrix: &mut [f64], right: &mut [f64]) -> f64 {
    let size = right.len();
    let mut determinant = 1.0;
    for column in 0..size {
        let weight = |row: usize| matrix[row * size + column].abs().to_bits();
        let best =
            (column + 1..size).fold(column, |best, row| if weight(row) >= weight(best) { row } else { best });
        if best != column {
            (0..size).for_each(|at| matrix.swap(best * size + at, column * size + at));
            right.swap(best, column);
            determinant = -determinant;
        }
        let pivot = matrix[column * size + column];
        determinant *= pivot;
        for row in column + 1..size {
            let factor = matrix[row * size + column] / pivot;
            (column + 1..size).for_each(|at| matrix[row * size + at] -= factor * matrix[column * size + at]);
            right[row] -= factor * right[column];
        }
    }
    for row in (0..size).rev() {
        let known = dot(&matrix[row * size..][row + 1..size], &right[row + 1..]);
        right[row] = (right[row] - known) / matrix[row * size + row];
    }
    determinant
}

/// The inverse of a square matrix, unless that is singular.
pub fn inverse(matrix: &[f64], size: usize) -> Option<SmallVec<[f64; 36]>> {
    let mut inverse = zeros::<36>(size * size);
    for axis in 0..size {
        let mut column = unit(size, axis);
        solve(&mut SmallVec::<[f64; 36]>::from_slice(matrix), &mut column);
        column.iter().enumerate().for_each(|(row, entry)| inverse[row * size + axis] = *entry);
    }
    inverse.iter().all(|entry| entry.is_finite()).then_some(inverse)
}

/// The solution for two unknowns, and the determinant.
#[inline(always)]
pub fn solve_pair([a, b, c, d]: [f64; 4], [x, y]: [f64; 2]) -> ([f64; 2], f64) {
    let determinant = a * d - b * c;
    ([(x * d - b * y) / determinant, (a * y - c * x) / determinant], determinant)
}

/// Linear constraints `row · x = value`, made orthonormal one by one (modified Gram–Schmidt).
#[derive(Clone, Default)]
pub struct ConstraintRows {
    rows: SmallVec<[(SmallVector, f64); 6]>,
}

impl ConstraintRows {
    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    /// Adds a condition, unless it repeats the earlier ones.
    pub fn add(&mut self, row: &[f64], mut value: f64) -> bool {
        let mut rest = SmallVector::from_slice(row);
        for (earlier, known) in &self.rows {
            let component = dot(&rest, earlier);
            rest.iter_mut().zip(earlier).for_each(|(rest, earlier)| *rest -= component * earlier);
            value -= component * known;
        }
        let length = norm(&rest);
        let is_new = length > DEPENDENT_ROW * norm(row) && length.is_finite();
        if is_new {
            rest.iter_mut().for_each(|part| *part /= length);
            self.rows.push((rest, value / length));
        }
        is_new
    }

    /// The shortest `x` that meets the conditions.
    pub fn shortest(&self, size: usize) -> SmallVector {
        self.rows.iter().fold(zeros(size), |sum, (row, value)| advance(&sum, *value, row))
    }

    /// An orthonormal basis of the null space of the rows.
    pub fn null_space(mut self, size: usize) -> Vec<SmallVector> {
        let bound = self.rank();
        while self.rank() < size {
            let taken = |axis: &usize| self.rows.iter().map(|(row, _)| row[*axis] * row[*axis]).sum::<f64>();
            let axis = (0..size).min_by(|a, b| taken(a).total_cmp(&taken(b))).unwrap_or(0);
            if !self.add(&unit(size, axis), 0.0) {
                break;
            }
        }
        self.rows.drain(bound..).map(|(row, _)| row).collect()
    }
}

/// The unit vector along an axis.
pub fn unit(size: usize, axis: usize) -> SmallVector {
    (0..size).map(|at| f64::from(u8::from(at == axis))).collect()
}
