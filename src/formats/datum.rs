//! A value on its way out: what is left when nothing more will be computed from it.

/// A value ready to show, already converted to its unit. A plain number has an empty unit.
#[derive(Clone, Debug, PartialEq)]
pub enum Datum {
    Quantity {
        value: f64,
        unit: String,
    },
    /// A point or a vector.
    Triple {
        value: [f64; 3],
        unit: String,
    },
    Bool(bool),
    Text(String),
    List(Vec<Datum>),
    Record(Vec<(String, Datum)>),
    /// A curve, surface, frame or motion. People read `text`; programs read `kind` and `facts`.
    Summary {
        kind: &'static str,
        text: String,
        facts: Vec<(String, Datum)>,
    },
    /// A field that has no value at this place, with the reason.
    Undefined(String),
}
