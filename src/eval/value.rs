//! The values of a running script.

use std::rc::Rc;

use crate::diagnostic::FileId;
use crate::geometry::solid::skin::Skin;
use crate::geometry::{Curve, Frame, Motion, Surface, SymbolicVec3, Vec3, formula};
use crate::ir::Function;
use crate::numeric::Real;

/// The most numbers in a list, counting those in its items: 160 MB if they are plain.
pub const MAX_LIST: usize = 20_000_000;

#[derive(Clone)]
pub enum Value {
    /// In mm, rad and s.
    Number(Real),
    Bool(Real),
    /// With the file in which it was written, to which a path is relative.
    Text(Rc<str>, FileId),
    Point(SymbolicVec3),
    Vector(SymbolicVec3),
    Frame(Rc<Frame>),
    Curve(Rc<Shape<Curve>>),
    Surface(Rc<Shape<Surface>>),
    /// A surface that is the skin of a cut solid, or a face of a solid.
    Skin(Rc<Skin>),
    Motion(Rc<Shape<Rc<Motion>>>),
    List(Rc<List>),
    Record(Rc<[(Rc<str>, Value)]>),
    Function(Rc<Function>, Scope),
    /// A field of a result that has no value here, with the reason. Reading it is an error. With no reason,
    /// it is `none`, which may be passed on.
    Undefined(Rc<str>),
}

/// A curve, a surface or a motion.
pub struct Shape<G> {
    /// Missing while the shape depends on the variable of an enclosing body.
    pub geometry: Option<G>,
    /// Missing if the shape has no one parameter range, as a polyline or an envelope.
    pub formula: Option<Formula>,
}

#[derive(Clone)]
pub struct Formula {
    pub variables: Vec<Real>,
    /// The coordinates of a point, or the parts of a frame.
    pub parts: Vec<Real>,
    /// -1 if the shape has been flipped against its parameter, and otherwise 1.
    pub sense: Real,
}

pub enum List {
    Numbers(Vec<f64>),
    /// With the weight of them all.
    Values(Vec<Value>, usize),
}

/// The local values in sight, innermost first. A function keeps the scope in which it was declared.
#[derive(Clone, Default)]
pub struct Scope(Option<Rc<Link>>);

struct Link {
    slot: u32,
    /// How many links lie beyond it.
    depth: u32,
    value: Value,
    outer: Scope,
    /// A link further out, and the least slot on the way there. Without these, a block of n
    /// declarations would take n² steps.
    shortcut: Option<(Scope, u32)>,
}

impl Scope {
    pub fn with(&self, slot: u32, value: Value) -> Self {
        /// Links between two that have a shortcut.
        const SPACING: u32 = 32;
        let depth = self.0.as_ref().map_or(0, |link| link.depth + 1);
        let shortcut = (depth > 0 && depth.is_multiple_of(SPACING)).then(|| {
            // As in a Fenwick tree, a shortcut clears the lowest bit of the depth.
            let (mut scope, mut least) = (self, slot);
            while let Some(link) = scope.0.as_ref().filter(|link| link.depth > depth & (depth - 1)) {
                let (next, passed) =
                    link.shortcut.as_ref().map_or((&link.outer, link.slot), |way| (&way.0, way.1));
                (scope, least) = (next, least.min(passed));
            }
            (scope.clone(), least)
        });
        Self(Some(Rc::new(Link { slot, depth, value, outer: self.clone(), shortcut })))
    }

    pub fn get(&self, slot: u32) -> Option<&Value> {
        let mut link = self.0.as_deref()?;
        while link.slot != slot {
            let shortcut = link.shortcut.as_ref().filter(|(_, least)| slot < *least);
            link = shortcut.map_or(&link.outer, |(far, _)| far).0.as_deref()?;
        }
        Some(&link.value)
    }
}

impl List {
    pub fn new(values: Vec<Value>) -> Self {
        let number = |value: &Value| if let Value::Number(real) = value { real.number() } else { None };
        match values.iter().map(number).collect() {
            Some(numbers) => Self::Numbers(numbers),
            None => {
                let weight = values.iter().map(Value::weight).fold(0, usize::saturating_add);
                Self::Values(values, weight)
            }
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Values(values, _) => values.len(),
        }
    }

    pub fn get(&self, index: usize) -> Value {
        match self {
            Self::Numbers(numbers) => numbers[index].into(),
            Self::Values(values, _) => values[index].clone(),
        }
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Value> {
        (0..self.len()).map(|index| self.get(index))
    }
}

impl Value {
    pub fn list(values: impl IntoIterator<Item = Self>) -> Self {
        Self::List(Rc::new(List::new(values.into_iter().collect())))
    }

    pub fn numbers(numbers: Vec<f64>) -> Self {
        Self::List(Rc::new(List::Numbers(numbers)))
    }

    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self::Record(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }

    pub fn point(point: Vec3) -> Self {
        Self::Point(formula(&point))
    }

    pub fn vector(vector: Vec3) -> Self {
        Self::Vector(formula(&vector))
    }

    /// The value, or the reason why there is none.
    pub fn or_undefined(value: Option<impl Into<Self>>, reason: &str) -> Self {
        value.map_or_else(|| Self::Undefined(reason.into()), Into::into)
    }

    pub fn none() -> Self {
        Self::Undefined("".into())
    }

    pub fn is_none(&self) -> bool {
        matches!(self, Self::Undefined(_))
    }

    pub fn field(&self, name: &str) -> Option<&Self> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|field| *field.0 == *name).map(|field| &field.1)
    }

    /// Whether it, or any part of it but a plain number in a list, is of the wanted kind.
    pub fn holds(&self, is_wanted: &impl Fn(&Self) -> bool) -> bool {
        is_wanted(self)
            || match self {
                Self::List(list) => {
                    matches!(&**list, List::Values(items, _) if items.iter().any(|item| item.holds(is_wanted)))
                }
                Self::Record(fields) => fields.iter().any(|field| field.1.holds(is_wanted)),
                _ => false,
            }
    }

    pub fn holds_shape(&self) -> bool {
        self.holds(&|value| matches!(value, Self::Curve(_) | Self::Surface(_) | Self::Skin(_)))
    }

    /// About how many plain numbers would take as much memory.
    pub fn weight(&self) -> usize {
        match self {
            Self::Number(_) => 1,
            Self::List(list) => match &**list {
                List::Numbers(numbers) => numbers.len() + 8,
                List::Values(_, weight) => weight.saturating_add(8),
            },
            Self::Record(fields) => {
                fields.iter().map(|field| field.1.weight().max(4)).fold(4, usize::saturating_add)
            }
            Self::Frame(_) => 16,
            Self::Curve(_) | Self::Surface(_) | Self::Skin(_) | Self::Motion(_) => 100,
            _ => 4,
        }
    }

    /// Whether it is made of numbers and text alone, and so holds no node of a graph.
    pub fn is_plain(&self) -> bool {
        match self {
            Self::List(list) => match &**list {
                List::Numbers(_) => true,
                List::Values(values, _) => values.iter().all(Self::is_plain),
            },
            Self::Record(fields) => fields.iter().all(|field| field.1.is_plain()),
            Self::Text(..) | Self::Undefined(_) => true,
            _ => {
                let mut parts = Vec::new();
                self.flatten(&mut parts) && parts.iter().all(|part| part.number().is_some())
            }
        }
    }

    /// Lists the scalars in it. False if it holds a shape or a function, which are more than that.
    pub fn flatten(&self, parts: &mut Vec<Real>) -> bool {
        match self {
            Self::Number(real) | Self::Bool(real) => parts.push(*real),
            Self::Point(triple) | Self::Vector(triple) => parts.extend(triple.iter()),
            Self::Frame(frame) => parts.extend(frame.parts()),
            Self::List(list) => return list.iter().all(|item| item.flatten(parts)),
            Self::Record(fields) => return fields.iter().all(|field| field.1.flatten(parts)),
            Self::Text(..) | Self::Undefined(_) => {}
            Self::Curve(_) | Self::Surface(_) | Self::Skin(_) | Self::Motion(_) | Self::Function(..) => {
                return false;
            }
        }
        true
    }

    /// The same value with other scalars, in the order of [`Value::flatten`].
    pub fn refilled(&self, next: &mut impl FnMut() -> Real) -> Self {
        match self {
            Self::Number(_) => Self::Number(next()),
            Self::Bool(_) => Self::Bool(next()),
            Self::Point(_) => Self::Point(SymbolicVec3::new(next(), next(), next())),
            Self::Vector(_) => Self::Vector(SymbolicVec3::new(next(), next(), next())),
            Self::Frame(_) => Frame::from_parts(&[(); 12].map(|()| next())).into(),
            Self::List(list) => Self::list(list.iter().map(|item| item.refilled(next))),
            Self::Record(fields) => Self::Record(
                fields.iter().map(|(name, value)| (name.clone(), value.refilled(next))).collect(),
            ),
            _ => self.clone(),
        }
    }

    /// Whether two values differ in their scalars at most.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::List(a), Self::List(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.is_like(&b))
            }
            (Self::Record(a), Self::Record(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.0 == b.0 && a.1.is_like(&b.1))
            }
            (Self::Text(a, _), Self::Text(b, _)) | (Self::Undefined(a), Self::Undefined(b)) => a == b,
            (Self::Curve(_) | Self::Surface(_) | Self::Skin(_) | Self::Motion(_) | Self::Function(..), _) => {
                false
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number.into())
    }
}

impl From<usize> for Value {
    fn from(count: usize) -> Self {
        Self::from(count as f64)
    }
}

impl From<Real> for Value {
    fn from(real: Real) -> Self {
        Self::Number(real)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth.into())
    }
}

impl From<Frame> for Value {
    fn from(frame: Frame) -> Self {
        Self::Frame(Rc::new(frame))
    }
}

impl From<Curve> for Value {
    fn from(curve: Curve) -> Self {
        Self::Curve(Rc::new(Shape { geometry: Some(curve), formula: None }))
    }
}

impl From<Surface> for Value {
    fn from(surface: Surface) -> Self {
        Self::Surface(Rc::new(Shape { geometry: Some(surface), formula: None }))
    }
}
