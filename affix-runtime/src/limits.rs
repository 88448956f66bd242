//! The limits of a checker. `specs/limits.md` states them for users.

/// The bytes of one source file, decoded. A `Span` value has room for twice as many.
pub const SOURCE_BYTES: usize = 256 << 20;
/// Calls of recursive predicates that have begun and not returned, tail calls included.
pub const PREDICATE_DEPTH: u32 = 4_000_000;
/// Calls of recursive predicates under one member of a rule.
pub const PREDICATE_CALLS: u32 = 30_000_000;
/// Members that may reach one of those two limits before a file is given up.
pub const RUNAWAY_MEMBERS: usize = 3;
/// The cells of the graph evaluator's derivation graph, at 8 bytes each.
pub const GRAPH_CELLS: usize = 200_000_000;
/// The cells and sums of an unoriented grammar's derivation, at about 70 bytes each.
pub const UNORIENTED_CELLS: usize = 25_000_000;
/// The children of all trees, at 8 bytes each.
pub const TREE_CELLS: usize = 1 << 27;
/// The bindings and search tree nodes of all maps, at 32 bytes each.
pub const MAP_CELLS: usize = 1 << 25;
/// The items of one list.
pub const LIST_ITEMS: usize = 1 << 25;
/// The bits of an `Integer`, without its sign.
pub const INTEGER_BITS: u32 = 1 << 16;
/// Up to here every whole number is a `Real`.
pub const EXACT_REAL: u64 = 1 << 53;
/// The bytes of each of the two records that one search for a regular expression keeps.
pub const SEARCH_BYTES: usize = 512 << 20;
/// The bytes of all texts and lists that a grammar computes.
pub const TEXT_BYTES: usize = 1 << 30;
/// The bytes of one printed value or formatted text.
pub const PRINTED_BYTES: usize = 256 << 20;
/// The bytes of a value in a message; the rest is cut.
pub const MESSAGE_VALUE_BYTES: usize = 1000;
/// The states on the parser's stack: one for each symbol of each unfinished production.
pub const PARSER_DEPTH: usize = 1 << 23;
/// The readings of a text that the scanner follows, to learn which contextual terminals can stand.
pub const LISTENED_STACKS: usize = 64;
/// The steps of a general parser with several readings open, and how many more each token gives.
pub const FORK_STEPS: u64 = 400_000_000;
pub const FORK_STEPS_PER_TOKEN: u64 = 1000;
/// What it keeps of those readings, at about 20 bytes each.
pub const FORK_CELLS: usize = 40_000_000;
/// The ambiguities of one file that are reported.
pub const AMBIGUITIES: usize = 20;
/// The errors of one file that the human format shows, unless `--max-errors` says otherwise.
pub const ERRORS_SHOWN: usize = 100;
/// The lexical errors of one file, and also its syntax errors.
pub const SYNTAX_ERRORS: usize = 500_000;
/// The parser's steps in the search for one repair, besides those that read on after a candidate.
pub const SEARCH_STEPS: u64 = 100_000;
/// The parser's steps in the repairs of one file, after which the first repair found will do.
pub const THOROUGH_STEPS: u64 = 6_000_000;
/// The parser's steps in the search for that one.
pub const QUICK_SEARCH_STEPS: u64 = 300;
/// The parser's steps in the repairs of one file, after which the rest of it is not checked.
pub const REPAIR_STEPS: u64 = 80_000_000;
/// What each token of the file adds to `THOROUGH_STEPS` and to `REPAIR_STEPS`.
pub const STEPS_PER_TOKEN: u64 = 50;
/// The readings of a general grammar that a repair follows at once.
pub const REPAIR_READINGS: usize = 64;
/// The unfinished symbols that a repair finishes at once.
pub const FINISHED_SYMBOLS: usize = 100_000;
/// The repairs of one error among which the semantics choose.
pub const RIVALS: usize = 40;
/// The tokens that are evaluated anew for one file, to choose among repairs.
pub const RIVAL_TOKENS: usize = 4_000_000;
/// How often the fixes of one file are changed and scanned again, if one does not mend its error.
pub const FIX_ATTEMPTS: usize = 12;
/// The reports of one file that an editor is sent.
pub const EDITOR_REPORTS: usize = 1000;
/// The children of all trees, lists and maps in one export.
pub const EXPORT_CELLS: usize = 1 << 26;
/// The rounds over a program that find no new file, beyond one for each export.
pub const SPARE_ROUNDS: usize = 16;
/// The threads that check one program.
pub const THREADS: usize = 256;
/// The stack of each, which is that of the main thread on Linux.
pub const STACK_BYTES: usize = 8 << 20;
