//! Asking for protected variants.
