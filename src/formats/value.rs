//! A value on its way out: what is left when nothing more will be computed from it.

/// A value ready to show, already converted to its unit. A plain number has an empty unit.
#[derive(Clone, Debug, PartialEq)]
pub enum PlainValue {
    Quantity {
        value: f64,
        unit: String,
    },
    /// A point or a vector.
    Vector {
        value: [f64; 3],
        unit: String,
    },
    Bool(bool),
    Text(String),
    List(Vec<PlainValue>),
    Record(Vec<(String, PlainValue)>),
    /// A curve, surface, frame or motion. People read `text`; programs read `kind` and `facts`.
    Summary {
        kind: &'static str,
        text: String,
        facts: Vec<(String, PlainValue)>,
    },
    /// A field that has no value at this place, with the reason.
    Undefined(String),
}

impl PlainValue {
    /// The numbers of a quantity, a point or a vector.
    pub fn components(&self) -> &[f64] {
        match self {
            Self::Quantity { value, .. } => std::slice::from_ref(value),
            Self::Vector { value, .. } => value,
            _ => &[],
        }
    }
}

/// The size against which rounding noise is judged among values that are shown together. It is capped,
/// so that a huge neighbour hides nothing of 1e-9 or more.
pub fn noise_scale<'a>(neighbours: impl IntoIterator<Item = &'a PlainValue>) -> f64 {
    const CAP: f64 = 1e3;
    neighbours
        .into_iter()
        .flat_map(PlainValue::components)
        .fold(0.0, |most, part| part.abs().max(most))
        .min(CAP)
}
