//! Values for programs, at full precision.
//!
//! They are written straight from the [`PlainValue`], so a list of a million numbers builds no second tree.

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::PlainValue;

/// Named values, written as one object in their order.
pub struct Object<'a>(pub &'a [(String, PlainValue)]);

impl Serialize for Object<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, plain)| (name, plain)))
    }
}

impl Serialize for PlainValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // Adding zero turns -0 into 0 and changes nothing else.
        match self {
            Self::Quantity { value, unit } => measure(serializer, value + 0.0, unit),
            Self::Vector { value, unit } => measure(serializer, value.map(|part| part + 0.0), unit),
            Self::Bool(value) => serializer.serialize_bool(*value),
            Self::Text(text) => serializer.serialize_str(text),
            Self::List(items) => serializer.collect_seq(items),
            Self::Record(fields) => Object(fields).serialize(serializer),
            Self::Summary { kind, facts, .. } => {
                let mut object = serializer.serialize_map(Some(facts.len() + 1))?;
                object.serialize_entry("kind", kind)?;
                facts.iter().try_for_each(|(name, fact)| object.serialize_entry(name, fact))?;
                object.end()
            }
            Self::Undefined(_) => serializer.serialize_none(),
        }
    }
}

fn measure<S: Serializer>(serializer: S, value: impl Serialize, unit: &str) -> Result<S::Ok, S::Error> {
    let mut object = serializer.serialize_map(Some(2))?;
    object.serialize_entry("value", &value)?;
    object.serialize_entry("unit", unit)?;
    object.end()
}
