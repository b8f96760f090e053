//! Where a fault can go: slices, MP distances, dominators and the implication graph.
