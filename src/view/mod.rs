//! The view stage.
