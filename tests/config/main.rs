//! Configuration: its layers, trust, plugins, errors, and the subcommands that show it.

#[path = "../common/mod.rs"]
mod common;

mod bad_files;
mod cache;
mod explain;
mod generated;
mod layers;
mod listing;
mod manual;
mod plugins;
mod protection;
mod settings;
mod spellings;
mod support;
#[cfg(target_os = "linux")]
mod system;
mod trust;
