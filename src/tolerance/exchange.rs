//! Tolerances of what is read, fitted and written.
