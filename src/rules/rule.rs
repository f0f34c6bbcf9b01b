//! The schema of a `rules:` entry.

use serde::de::value::SeqAccessDeserializer;
use serde::{Deserialize, Deserializer, Serialize, de};

use super::Exception;

/// A verdict for certain uses of a program, certain text or certain files. Every condition that is
/// given must hold. A rule with no condition sets the verdict of the built-in rule with its id.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub id: String,
    /// The program, by name or glob. Several may be listed.
    #[serde(default)]
    pub command: Names,
    /// The first operands, in order. Each is a glob, `a|b` is either, and `**` skips any number.
    #[serde(default)]
    pub args: Vec<String>,
    /// Any one of these options, as `--force` or `--context=prod*`.
    #[serde(default)]
    pub flags: Vec<String>,
    /// Any one of these globs matches an operand after `args`.
    #[serde(default)]
    pub operands: Vec<String>,
    /// A regular expression for each statement sent to a database, with literals and comments
    /// blanked, white space folded and case ignored.
    #[serde(default)]
    pub statement: Option<String>,
    /// Any one of these must hold as well.
    #[serde(default)]
    pub any: Vec<Matcher>,
    /// Uses that the rule does not cover.
    #[serde(default)]
    pub unless: Vec<Matcher>,
    /// Uses that the rule covers only under `strict`.
    #[serde(default)]
    pub harmless: Vec<Matcher>,
    /// A regular expression for the text of a command, or for an agent tool's arguments.
    #[serde(default, rename = "match")]
    pub pattern: Option<String>,
    /// A glob for the files that are read, written or deleted.
    #[serde(default)]
    pub file_match: Option<String>,
    /// The agent tools that it applies to, such as `Write`. Shell commands are `Bash`.
    #[serde(default)]
    pub tool: Names,
    /// With the verdict `allow`: the one finding that it lifts.
    #[serde(default)]
    pub lifts: Option<Exception>,
    pub verdict: RuleVerdict,
    /// The verdict under `strict`, if it differs.
    #[serde(default)]
    pub strict: Option<RuleVerdict>,
    /// Why, as a phrase that follows the command: "discards uncommitted changes".
    #[serde(default)]
    pub reason: Option<String>,
    /// A safer way.
    #[serde(default)]
    pub instead: Option<String>,
    /// Normal while an image is built, so it is no finding in a Dockerfile.
    #[serde(default)]
    pub normal_in_image: bool,
    #[serde(default)]
    pub examples: Examples,
}

impl Rule {
    /// Whether it says when it applies. If not, it only gives the verdict for its id.
    pub fn has_conditions(&self) -> bool {
        !self.command.is_empty()
            || !self.tool.is_empty()
            || self.pattern.is_some()
            || self.file_match.is_some()
            || self.statement.is_some()
            || self.lifts.is_some()
    }

    /// Whether it only sets the verdict of another rule, which has this id.
    pub fn retunes(&self, id: &str) -> bool {
        self.id == id && !self.has_conditions()
    }

    pub fn verdict_under(&self, profile: Profile) -> RuleVerdict {
        match profile {
            Profile::Relaxed | Profile::Standard => self.verdict,
            Profile::Strict => self.strict.unwrap_or(self.verdict),
        }
    }
}

/// Conditions on one use of a program. Every one that is given must hold.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Matcher {
    pub command: Names,
    /// As a rule's `args`, from the first operand on.
    pub args: Vec<String>,
    pub flags: Vec<String>,
    /// Any one of these globs matches an operand after `args`.
    pub operands: Vec<String>,
    /// No more than this many operands come after `args`.
    pub max_operands: Option<usize>,
    /// None of these options is given.
    pub without_flags: Vec<String>,
    /// As a rule's `statement`, for the same statement.
    pub statement: Option<String>,
}

/// Commands that a rule does and does not match. They are its tests.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Examples {
    #[serde(rename = "match")]
    pub matching: Vec<String>,
    pub no_match: Vec<String>,
}

/// What a rule decides, from the mildest to the strictest.
#[derive(Clone, Copy, Debug, Default, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum RuleVerdict {
    #[serde(alias = "Allow", alias = "ALLOW")]
    Allow,
    /// The model's opinion, or a question if no model is set.
    #[serde(alias = "Llm", alias = "LLM")]
    Llm,
    #[default]
    #[serde(alias = "Ask", alias = "ASK")]
    Ask,
    #[serde(alias = "Deny", alias = "DENY")]
    Deny,
}

/// How much is asked about.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    Deserialize,
    Eq,
    Ord,
    PartialEq,
    PartialOrd,
    Serialize,
    clap::ValueEnum,
)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "lowercase")]
pub enum Profile {
    #[serde(alias = "Relaxed", alias = "RELAXED")]
    Relaxed,
    #[default]
    #[serde(alias = "Standard", alias = "STANDARD")]
    Standard,
    #[serde(alias = "Strict", alias = "STRICT")]
    Strict,
}

impl std::fmt::Display for Profile {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.pad(match self {
            Self::Relaxed => "relaxed",
            Self::Standard => "standard",
            Self::Strict => "strict",
        })
    }
}

/// One name, names with commas between them, or a list.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Names(pub Vec<String>);

impl std::ops::Deref for Names {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.0
    }
}

impl<'de> Deserialize<'de> for Names {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Names;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a name or a list of names")
            }

            fn visit_str<E>(self, names: &str) -> Result<Names, E> {
                Ok(Names(names.split(',').map(|n| n.trim().into()).collect()))
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Names, A::Error> {
                Vec::deserialize(SeqAccessDeserializer::new(list)).map(Names)
            }
        }
        deserializer.deserialize_any(Visitor)
    }
}

#[cfg(test)]
impl schemars::JsonSchema for Names {
    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Names".into()
    }

    fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({"type": ["string", "array"], "items": {"type": "string"}})
    }
}
