//! What a moving tool does to the work.

use super::{Arguments, Builtin};
use crate::eval::fault::Result;
use crate::eval::value::Value;
use crate::machining::envelope;

pub fn find(name: &str) -> Option<Builtin> {
    Some(match name {
        "envelope" => generate,
        _ => return None,
    })
}

fn generate(a: &mut Arguments) -> Result<Value> {
    Ok(match &a.values[0] {
        Value::Curve(_) => a.solved(envelope::of_profile(a.curve(0)?, a.motion(1)?))?.into(),
        _ => a.solved(envelope::of_surface(a.surface(0)?, a.motion(1)?))?.into(),
    })
}
