//! The graph evaluator.
