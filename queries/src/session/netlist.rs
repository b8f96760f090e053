//! Asking about the libraries and the netlist.
