//! Built-ins that only hand a shape's parameters on to their result.
//!
//! `sweep<U, V>(curve: Curve<U>, motion: Motion<V>) -> Surface<U, V>` names `U` to say how the surface
//! is called, not because it calls the curve. So it takes a curve that cannot be called as well, and
//! then gives a surface that cannot be called. `tangent<D>(curve: Curve<D>, t: D)` does not qualify,
//! since `D` has a second use.

use std::rc::Rc;

use super::dimension::{Dim, Var};
use super::types::{ShapeKind, Table, Ty};

impl Table {
    /// Loosens parameter `index` of a built-in, and its result, if they only carry the parameters of
    /// a shape and `argument` has none.
    pub fn excuse_parameters(&self, argument: &Ty, index: usize, parameters: &mut [Ty], result: &mut Ty) {
        let (Ty::Shape(kind, asked), Ty::Shape(result_kind, made)) = (&parameters[index], &*result) else {
            return;
        };
        let (Ty::Parameters(dims), Ty::Shape(_, given)) = (&**asked, self.head(argument)) else { return };
        match self.head(&given) {
            Ty::Parameters(_) => return,
            // Nearly every motion can be called, so asking for that costs nothing and checks the count.
            Ty::Var(var) if *kind == ShapeKind::Motion && self.is_open(var) => return,
            _ => {}
        }
        let carried: Vec<Var> = dims.iter().flat_map(Dim::variables).map(|(var, _)| var).collect();
        let uses = |ty: &Ty| self.variables_of(ty).is_some_and(|all| all.iter().any(|v| carried.contains(v)));
        let used_elsewhere = parameters.iter().enumerate().any(|(other, ty)| other != index && uses(ty));
        if carried.is_empty() || used_elsewhere {
            return;
        }
        if uses(made) {
            *result = Ty::Shape(*result_kind, Rc::new(Ty::Uncallable));
        }
        parameters[index] = Ty::Shape(*kind, Rc::new(Ty::Uncallable));
    }
}
