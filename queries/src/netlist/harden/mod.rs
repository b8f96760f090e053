//! Protected variants of a design.
