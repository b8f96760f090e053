//! Traces and proofs in forms that other tools can check.
