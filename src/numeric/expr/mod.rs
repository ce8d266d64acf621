//! The hash-consed graph of scalar expressions, with its symbolic derivatives.

pub mod arena;
pub mod derivative;
pub mod linear_system;
mod real;
pub mod substitute;
pub mod traversal;

use std::sync::Arc;

use super::scalar::Kernel;

/// A node's index in the arena. Operands come before their users.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(u32);

/// A number, or a formula for one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Real {
    Number(f64),
    Node(Id),
}

/// A closed function with several results, which a formula can call through [`arena::call`].
pub trait Routine {
    /// What computes it. Two routines with the same kernel are the same.
    fn kernel(&self) -> Arc<dyn Kernel>;

    /// The derivatives of `results`, given those of `arguments`.
    fn derivatives(&self, results: &[Real], arguments: &[Real], of_arguments: &[Real]) -> Vec<Real>;
}
