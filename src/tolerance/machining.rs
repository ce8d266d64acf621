//! Tolerances of envelopes, of the distance to a moving body, and of the shaping conditions.
