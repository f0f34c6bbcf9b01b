//! The shell's own language: lists, blocks, functions, redirects, expansions and builtins.

mod assignments;
mod blocks;
mod builtins;
mod code;
mod elsewhere;
mod expand;
mod functions;
mod inputs;
mod interpreter;
mod launch;
mod lists;
mod redirects;
mod simple;
mod states;

pub use interpreter::Interpreter;
