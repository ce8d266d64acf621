//! Tolerances of curves, plane regions and the plane `cut`.
