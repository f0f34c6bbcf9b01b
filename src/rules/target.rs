//! The schema of a `targets:` entry.

use serde::Deserialize;

use super::Matcher;

/// How a tool finds one thing that it acts on. Of the ways from `options` to `files`, the first
/// that gives anything counts.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Lookup {
    /// For the question, as in "the Kubernetes context".
    pub what: String,
    /// With one of these options, it does not matter.
    pub unless: Vec<String>,
    pub options: Vec<String>,
    /// Globs for the operands that name it. `NAME=*` stands for what follows the `=`.
    pub operands: Vec<String>,
    /// Variables that, if set, are used instead of `variables`.
    pub preferred: Vec<String>,
    /// Each one that is set counts.
    pub variables: Vec<String>,
    /// Where a variable that the environment lacks is looked for, here and in the folders above.
    pub env_files: Vec<String>,
    /// An earlier command of the request that switches to its last argument.
    pub switched_by: Vec<Matcher>,
    /// The tool's own settings: a path, an option that gives one, or a `$VARIABLE` that gives
    /// several. Only the first that is given is read. `{}` is what the lookup before this one found.
    pub files: Vec<String>,
    /// The setting in `files`, which are YAML. Without one, a file holds nothing but the value.
    pub key: Option<String>,
    /// The files are INI, and `key` is in this section.
    pub section: Option<String>,
    /// An option that names the folder in which relative `files` are.
    pub within: Option<String>,
    /// It is the name of the folder that the tool works in.
    pub folder: bool,
}
