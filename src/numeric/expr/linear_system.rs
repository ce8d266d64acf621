//! Linear systems whose entries are formulas.

use super::Real;

/// The solution of a system of formulas. Gram–Schmidt orthogonalisation needs no choice of pivots, which
/// a formula could not make.
pub fn solve_formulas(matrix: &[Real], right: &[Real]) -> Vec<Real> {
    match (matrix, right) {
        (&[a], &[x]) => return vec![x / a],
        (&[a, b, c, d], &[x, y]) => {
            let scale = Real::ONE / (a * d - b * c);
            return vec![(x * d - b * y) * scale, (a * y - c * x) * scale];
        }
        _ => {}
    }
    let dot = |a: &[Real], b: &[Real]| a.iter().zip(b).map(|(a, b)| *a * *b).sum::<Real>();
    let mut solution = vec![Real::ZERO; right.len()];
    let mut done: Vec<(Vec<Real>, Real, Real)> = Vec::new();
    for (row, value) in matrix.chunks(right.len()).zip(right) {
        let (mut row, mut value) = (row.to_vec(), *value);
        for (earlier, known, weight) in &done {
            let component = dot(&row, earlier) * *weight;
            row.iter_mut().zip(earlier).for_each(|(part, earlier)| *part -= component * *earlier);
            value -= component * *known;
        }
        let weight = Real::ONE / dot(&row, &row);
        solution.iter_mut().zip(&row).for_each(|(sum, part)| *sum += value * weight * *part);
        done.push((row, value, weight));
    }
    solution
}
