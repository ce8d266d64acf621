//! Tolerances of surfaces, meshes and shells.
