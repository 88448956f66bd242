//! Builds the scanner's DFA and the LR(k) tables.
