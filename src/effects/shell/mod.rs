//! The shell's own language: lists, blocks, functions, redirects, expansions and builtins.

mod blocks;
mod builtins;
mod code;
mod expand;
mod functions;
mod lists;
mod redirects;
mod simple;
mod worlds;

pub use functions::Calls;
pub use worlds::Worlds;
