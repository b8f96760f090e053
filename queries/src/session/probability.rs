//! Asking for probabilities and reconvergence.
