//! Making two types agree.
//!
//! Dimensions form an abelian group, and with rational exponents any equation between two of them
//! can be solved for any one variable. Solving for the innermost and youngest keeps a function's
//! own variables from leaking into the code around it.

use std::rc::Rc;

use super::dimension::{Dim, Factor, Var};
use super::types::{Bound, MAX_TYPE_SIZE, ShapeKind, Table, Ty};

/// The innermost place where two types differ.
pub struct Clash {
    /// The record fields that lead to it, from the inside out.
    pub path: Vec<Rc<str>>,
    pub found: Ty,
    pub expected: Ty,
    /// The field that `found` lacks.
    pub missing: Option<Rc<str>>,
}

type Outcome<T = ()> = Result<T, Box<Clash>>;

fn clash<T>(found: &Ty, expected: &Ty, missing: Option<&Rc<str>>) -> Outcome<T> {
    let (found, expected) = (found.clone(), expected.clone());
    Err(Box::new(Clash { path: Vec::new(), found, expected, missing: missing.cloned() }))
}

fn inside<T>(field: &Rc<str>, outcome: Outcome<T>) -> Outcome<T> {
    outcome.map_err(|mut clash| {
        clash.path.push(field.clone());
        clash
    })
}

pub fn field<'a>(fields: &'a [(Rc<str>, Ty)], name: &str) -> Option<&'a Ty> {
    fields.iter().find(|field| &*field.0 == name).map(|field| &field.1)
}

/// The fields that a value of this type has.
pub fn fields(ty: &Ty) -> Rc<[(Rc<str>, Ty)]> {
    let axes = |dim: &Dim| ["x", "y", "z"].map(|axis| (axis.into(), Ty::Quantity(dim.clone()))).into();
    match ty {
        Ty::Record(fields) => fields.clone(),
        Ty::Point => axes(&Dim::of(Factor::Length)),
        Ty::Vector(dim) => axes(dim),
        _ => Rc::default(),
    }
}

impl Table {
    pub fn unify_dims(&mut self, a: &Dim, b: &Dim) -> bool {
        if a == b {
            return true;
        }
        let mut rest = self.dim(&a.clone().over(b));
        let open = rest.variables().filter(|&(var, _)| self.is_open(var));
        let rank = |var| (self.get(var).level, !self.get(var).reluctant, var);
        let Some((var, exponent)) = open.max_by_key(|&(var, _)| rank(var)) else {
            return rest.is_number();
        };
        rest.include(Factor::Var(var), -exponent);
        self.bind(var, &Ty::Quantity(rest.power(-exponent.recip())))
    }

    fn bind(&mut self, var: Var, ty: &Ty) -> bool {
        let (bound, level) = (self.get(var).bound, self.get(var).level);
        let allowed = match (bound, ty) {
            (Bound::Dimension | Bound::Any | Bound::Call, _) | (_, Ty::Error) => true,
            (_, Ty::Var(other)) => self.get(*other).bound == bound,
            (_, Ty::Shape(kind, _)) => (bound == Bound::Motion) == (*kind == ShapeKind::Motion),
            _ => false,
        };
        let Some(inner) = self.variables_of(ty).filter(|_| allowed) else { return false };
        // A generic of an inner function means nothing outside it.
        let escapes = |other: &Var| self.get(*other).name.is_some() && self.get(*other).level > level;
        if inner.contains(&var) || inner.iter().any(escapes) {
            return false;
        }
        for other in inner {
            self.get_mut(other).level = self.get(other).level.min(level);
        }
        self.get_mut(var).value = Some(ty.clone());
        self.trail.push(var);
        true
    }

    /// Lets a value of type `found` stand where `expected` is asked for. A record may have more
    /// fields, or lack optional ones. A shape may be callable where it need not be, and a function may have more
    /// defaults. Any Text fits a choice, since the run tests it.
    pub fn fit(&mut self, found: &Ty, expected: &Ty) -> Outcome {
        self.fuel = MAX_TYPE_SIZE;
        self.fit_part(found, expected)
    }

    /// A type can outgrow the limit after it was made, as its variables are bound, so the parts are counted.
    fn spend(&mut self, found: &Ty, expected: &Ty) -> Outcome {
        let Some(fuel) = self.fuel.checked_sub(1) else { return clash(found, expected, None) };
        self.fuel = fuel;
        Ok(())
    }

    fn fit_part(&mut self, found: &Ty, expected: &Ty) -> Outcome {
        self.spend(found, expected)?;
        let (found, expected) = (self.head(found), self.head(expected));
        let fits = match (&found, &expected) {
            (Ty::Var(a), Ty::Var(b)) if a == b => true,
            (_, Ty::Var(var)) if self.is_open(*var) && self.bind(*var, &found) => true,
            (Ty::Optional(given), Ty::Optional(asked)) => return self.fit_part(given, asked),
            (_, Ty::Optional(asked)) => return self.fit_part(&found, asked),
            (Ty::Var(var), _) if self.is_open(*var) => self.bind(*var, &expected),
            (Ty::Error, _) | (_, Ty::Error | Ty::Uncallable) => true,
            (Ty::Bool, Ty::Bool) | (Ty::Text, Ty::Text) | (Ty::Point, Ty::Point) | (Ty::Frame, Ty::Frame) => {
                true
            }
            (Ty::Choice(a), Ty::Choice(b)) => a.texts.iter().any(|text| b.texts.contains(text)),
            (Ty::Text, Ty::Choice(_)) | (Ty::Choice(_), Ty::Text) => true,
            (Ty::Quantity(a), Ty::Quantity(b)) | (Ty::Vector(a), Ty::Vector(b)) => self.unify_dims(a, b),
            (Ty::Parameters(a), Ty::Parameters(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| self.unify_dims(a, b))
            }
            (Ty::Shape(a, given), Ty::Shape(b, asked)) => a == b && self.fit_part(given, asked).is_ok(),
            (Ty::Var(var), Ty::Shape(ShapeKind::Motion, asked)) => {
                self.get(*var).bound == Bound::Motion && self.fit_part(&Ty::Uncallable, asked).is_ok()
            }
            (Ty::List(a), Ty::List(b)) => return self.fit_part(a, b),
            (Ty::Record(given), Ty::Record(asked)) => {
                for (name, asked) in asked.iter() {
                    match field(given, name) {
                        Some(given) => inside(name, self.fit_part(given, asked))?,
                        None if self.is_optional(asked) => {}
                        None => return clash(&found, &expected, Some(name)),
                    }
                }
                true
            }
            (Ty::Function(given), Ty::Function(asked)) => {
                given.required <= asked.required
                    && asked.parameters.len() <= given.parameters.len()
                    && asked
                        .parameters
                        .iter()
                        .zip(&given.parameters)
                        .all(|(a, b)| self.fit_part(a, b).is_ok())
                    && self.fit_part(&given.result, &asked.result).is_ok()
            }
            _ => false,
        };
        if fits { Ok(()) } else { clash(&found, &expected, None) }
    }

    /// Like `fit`, but a failure leaves no variable bound.
    pub fn try_fit(&mut self, found: &Ty, expected: &Ty) -> Outcome {
        self.fuel = MAX_TYPE_SIZE;
        self.try_fit_part(found, expected)
    }

    fn try_fit_part(&mut self, found: &Ty, expected: &Ty) -> Outcome {
        let mark = self.trail.len();
        self.fit_part(found, expected).inspect_err(|_| self.undo(mark))
    }

    /// The one type of two list elements, or of the two branches of an `if`. Shapes that are called
    /// in different ways may stand together, but can then no longer be called.
    pub fn join(&mut self, first: &Ty, next: &Ty) -> Outcome<Ty> {
        // A part that is no list or record is counted once here and once as it is fitted.
        self.fuel = 2 * MAX_TYPE_SIZE;
        self.join_part(first, next)
    }

    fn join_part(&mut self, first: &Ty, next: &Ty) -> Outcome<Ty> {
        self.spend(first, next)?;
        let (first, next) = (self.head(first), self.head(next));
        match (&first, &next) {
            (Ty::Error, _) | (_, Ty::Error) => Ok(Ty::Error),
            (Ty::Optional(_), _) | (_, Ty::Optional(_)) => {
                Ok(Ty::optional(self.join_part(&self.present(&first), &self.present(&next))?))
            }
            (Ty::Choice(a), Ty::Choice(b)) if a.texts == b.texts => Ok(first),
            (Ty::Choice(_) | Ty::Text, Ty::Choice(_) | Ty::Text) => Ok(Ty::Text),
            (Ty::Shape(kind, a), Ty::Shape(other, b)) if kind == other => {
                let same = match (self.head(a), self.head(b)) {
                    (Ty::Var(a), Ty::Var(b)) => a == b,
                    (Ty::Parameters(a), Ty::Parameters(b)) => a == b,
                    _ => false,
                };
                Ok(if same { first } else { Ty::Shape(*kind, Rc::new(Ty::Uncallable)) })
            }
            (Ty::List(a), Ty::List(b)) => Ok(Ty::list(self.join_part(a, b)?)),
            (Ty::Record(a), Ty::Record(b)) if Rc::ptr_eq(a, b) => Ok(first),
            (Ty::Record(a), Ty::Record(b)) => {
                let extra = || b.iter().filter(|(name, _)| field(a, name).is_none());
                if let Some((name, _)) = extra().find(|(_, ty)| !self.is_optional(ty)) {
                    return clash(&first, &next, Some(name));
                }
                let fields = a.iter().map(|(name, ty)| match field(b, name) {
                    Some(other) => Ok((name.clone(), inside(name, self.join_part(ty, other))?)),
                    None if self.is_optional(ty) => Ok((name.clone(), ty.clone())),
                    None => clash(&next, &first, Some(name)),
                });
                Ok(Ty::Record(fields.chain(extra().cloned().map(Ok)).collect::<Outcome<_>>()?))
            }
            (Ty::Function(_), Ty::Function(_)) if self.try_fit_part(&first, &next).is_ok() => Ok(next),
            _ => self.try_fit_part(&next, &first).map(|()| first),
        }
    }
}
