//! Which model to ask, from the settings and `GUARD_EXEC_LLM_*`.

use std::env;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use url::Url;

use crate::config::content::{Api, LlmSettings};

const DEFAULT_TIMEOUT_SECONDS: u32 = 10;
/// Local servers take any key, and people give them a word.
const SHORTEST_REAL_KEY: usize = 8;

pub struct Model {
    pub endpoint: Url,
    pub name: String,
    pub api: Api,
    pub key: Option<String>,
    pub timeout: Duration,
    pub scope: Option<String>,
    /// A file of certificates to trust instead of the built-in ones.
    pub certificates: Option<String>,
}

impl Model {
    pub fn from_settings(settings: &LlmSettings) -> Result<Self> {
        let text = |name, setting: &Option<String>| {
            settings.variable(name).or_else(|| setting.clone().filter(|text| !text.is_empty()))
        };
        let api = match settings.variable("API").map(|api| api.to_lowercase()).as_deref() {
            None => settings.api.unwrap_or_default(),
            Some("openai") => Api::OpenAi,
            Some("anthropic") => Api::Anthropic,
            Some(other) => bail!("GUARD_EXEC_LLM_API is `{other}`, not openai or anthropic"),
        };
        let seconds = match settings.variable("TIMEOUT_SECONDS") {
            None => settings.timeout_seconds.unwrap_or(DEFAULT_TIMEOUT_SECONDS),
            Some(seconds) => seconds
                .parse()
                .ok()
                .context("GUARD_EXEC_LLM_TIMEOUT_SECONDS is not a whole number")?,
        };
        ensure!(seconds > 0, "llm.timeout_seconds must be at least 1");
        let base = text("BASE_URL", &settings.base_url).context("llm.base_url is not set")?;
        let certificates = env::var("SSL_CERT_FILE").ok().filter(|file| !file.is_empty());
        Ok(Self {
            endpoint: endpoint(&base, api)?,
            name: text("MODEL", &settings.model).context("llm.model is not set")?,
            api,
            key: text("API_KEY_ENV", &settings.api_key_env).as_deref().map(key_from).transpose()?,
            timeout: Duration::from_secs(seconds.into()),
            scope: text("SCOPE", &settings.scope),
            certificates: certificates.filter(|_| !settings.ignores_environment),
        })
    }

    /// Servers repeat a wrong key in their errors, and it may look like no kind that we know.
    pub fn without_key(&self, text: &str) -> String {
        match self.key.as_deref().filter(|key| key.len() >= SHORTEST_REAL_KEY) {
            Some(key) => text.replace(key, "[REDACTED:env]"),
            None => text.to_owned(),
        }
    }
}

/// The name is not repeated in an error, since people put the key itself there by mistake.
fn key_from(variable: &str) -> Result<String> {
    let key = env::var(variable).ok().map(|key| key.trim().to_owned());
    let key = key.filter(|key| !key.is_empty());
    key.context("the variable that llm.api_key_env names is not set")
}

/// Each vendor's own clients take the base with `/v1` or without it, so both are accepted.
fn endpoint(base: &str, api: Api) -> Result<Url> {
    let url = Url::parse(base).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let mut url = url.with_context(|| format!("llm.base_url is not an http(s) URL: {base}"))?;
    let path = url.path().trim_end_matches('/');
    let (method, lacks_version) = match api {
        Api::OpenAi => ("/chat/completions", path.is_empty()),
        Api::Anthropic => ("/messages", !path.contains("/v1")),
    };
    let version = if lacks_version { "/v1" } else { "" };
    let path = format!("{}{version}{method}", path.strip_suffix(method).unwrap_or(path));
    url.set_path(&path);
    Ok(url)
}
