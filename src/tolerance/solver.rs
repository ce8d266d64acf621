//! Tolerances of the solvers. They have no unit: each is relative, or counts cells of a domain.
