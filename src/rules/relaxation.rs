//! The schema of a row in `rules/relaxed.yaml`.

use serde::Deserialize;

use super::rule::Matcher;

/// Findings that pass under `relaxed`. Every condition that is given must hold.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Relaxation {
    pub rules: Vec<String>,
    #[serde(rename = "if")]
    pub condition: Option<Condition>,
    /// The program is used in one of these ways.
    #[serde(default)]
    pub any: Vec<Matcher>,
    #[serde(default)]
    pub unless: Vec<Matcher>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Condition {
    /// It reads from a host, or runs there what is known to only read.
    OnlyReads,
    /// The container gets no privilege, and nothing from outside the workspace.
    Confined,
    /// The path is new, and nothing will run or trust what is put there.
    NothingThere,
    /// A project's secret file is copied into the workspace, under a name that marks it as one too.
    StaysSecret,
    /// Undo saves the files, and they are not all that a temp folder holds.
    FilesSaved,
    /// Undo saves what git discards.
    DiscardsSaved,
    /// The checkpoint holds the repository's branches, tags and stash.
    GitStateSaved,
    /// The checkpoint holds the work tree that is named.
    WorkTreeSaved,
    /// No branch that is pushed is the default one.
    OwnBranch,
    /// Undo saves each database that the client's arguments and statements name.
    NamedDatabasesSaved,
    /// Undo saves each database that the variables and `.env` files around the command name.
    ProjectDatabasesSaved,
}
