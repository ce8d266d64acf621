//! Tolerances of tool paths and of machine axes.
