//! Settings for the second opinion, redaction and the reference check.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct LlmSettings {}

impl LlmSettings {
    /// Whether a model is set, here or through `GUARD_EXEC_LLM_*`.
    pub fn is_set(&self) -> bool {
        false
    }
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct RedactSettings {}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct ReferenceSettings {}
