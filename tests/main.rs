//! End-to-end tests: they run the `affixc` command and the checkers that it generates.
//!
//! All topics share this one binary, so that it is linked once and each native checker is built
//! once. `README.md` beside this file says how to run a part of them.

mod agreement;
mod building;
mod bundled;
mod c;
mod client;
mod command;
mod corpus;
mod diagnostics;
mod drawing;
mod eag;
mod editing;
mod examples;
mod general;
mod generating;
mod grammar_server;
mod guides;
mod layers;
mod library;
mod mutated_grammars;
mod orientation;
mod pascal;
mod programs;
mod protobuf;
mod python;
mod repairs;
mod reports;
mod samples;
mod scanning;
mod server;
mod support;
mod values;
