//! Signal probabilities, and what follows from them.
