//! Builds the scanner's DFA and the parser's LR(k) tables.
