//! Keys and tokens that show what they are by a prefix.

use super::bytes::{is_base64, is_name, looks_random, run_end, starts_word, up_to};
use super::search::Search;

pub struct Token {
    pub prefix: &'static str,
    kind: &'static str,
    body: Body,
    /// The least that follows the prefix.
    length: usize,
}

#[derive(Clone, Copy)]
enum Body {
    /// Letters and digits.
    Plain,
    /// With `_` and `-` too.
    Dashed,
    /// As `Dashed`, after a prefix that ordinary names have too: a long part must look random.
    Random,
    /// Several `Dashed` parts with dots between them.
    Dotted(usize),
    /// Capitals and digits, of exactly the length.
    Capitals,
    /// The rest of a URL's path, or base64.
    Slashed,
}

use Body::{Capitals, Dashed, Dotted, Plain, Random, Slashed};

const fn token(prefix: &'static str, body: Body, length: usize, kind: &'static str) -> Token {
    Token { prefix, kind, body, length }
}

/// Where one prefix starts another, the longer comes first and names the kind.
pub static TOKENS: [Token; 46] = [
    token("AKIA", Capitals, 16, "aws-key"),
    token("ASIA", Capitals, 16, "aws-key"),
    token("ABSK", Slashed, 100, "aws-key"),
    token("ghp_", Plain, 20, "github-token"),
    token("gho_", Plain, 20, "github-token"),
    token("ghu_", Plain, 20, "github-token"),
    token("ghs_", Dotted(1), 20, "github-token"),
    token("ghr_", Plain, 20, "github-token"),
    token("github_pat_", Random, 22, "github-token"),
    token("glpat-", Dotted(1), 20, "gitlab-token"),
    token("glrt-", Dotted(1), 20, "gitlab-token"),
    token("gldt-", Dashed, 20, "gitlab-token"),
    token("sk-ant-", Dashed, 20, "anthropic-key"),
    token("sk-proj-", Dashed, 20, "openai-key"),
    token("sk-", Random, 20, "api-key"),
    token("gsk_", Plain, 40, "api-key"),
    token("xai-", Plain, 40, "api-key"),
    token("pplx-", Plain, 40, "api-key"),
    token("hf_", Plain, 30, "huggingface-token"),
    token("AIza", Dashed, 30, "google-key"),
    token("ya29.", Dotted(1), 20, "google-token"),
    token("GOCSPX-", Dashed, 20, "google-secret"),
    token("xoxb-", Dashed, 16, "slack-token"),
    token("xoxp-", Dashed, 16, "slack-token"),
    token("xoxa-", Dashed, 16, "slack-token"),
    token("xoxe-", Dashed, 16, "slack-token"),
    token("xapp-1-", Dashed, 16, "slack-token"),
    token("hooks.slack.com/services/", Slashed, 20, "slack-webhook"),
    token("sk_live_", Plain, 16, "stripe-key"),
    token("sk_test_", Plain, 16, "stripe-key"),
    token("rk_live_", Plain, 16, "stripe-key"),
    token("whsec_", Slashed, 24, "webhook-secret"),
    token("npm_", Plain, 36, "npm-token"),
    token("pypi-AgE", Dashed, 40, "pypi-token"),
    token("rubygems_", Plain, 48, "rubygems-token"),
    token("dckr_pat_", Dashed, 20, "docker-token"),
    token("SG.", Dotted(2), 60, "sendgrid-key"),
    token("dop_v1_", Plain, 64, "digitalocean-token"),
    token("shpat_", Plain, 32, "shopify-token"),
    token("hvs.", Random, 24, "vault-token"),
    token("lin_api_", Plain, 32, "linear-key"),
    token("glsa_", Dashed, 32, "grafana-token"),
    token("tskey-", Random, 24, "tailscale-key"),
    token("ATATT3", Dashed, 100, "atlassian-token"),
    token("AGE-SECRET-KEY-1", Plain, 50, "private-key"),
    token("eyJ", Dotted(3), 30, "jwt"),
];

/// How far to read before deciding, so that a long word full of prefixes costs linear time.
const LOOKAHEAD: usize = 160;
/// Far enough for the header of a JWT that carries a certificate.
const DOTTED_LOOKAHEAD: usize = 4096;

impl Token {
    pub fn find(&self, search: &mut Search, at: usize) -> Option<()> {
        let text = search.text;
        if !text[at..].starts_with(self.prefix.as_bytes()) || !starts_word(text, at) {
            return None;
        }
        let start = at + self.prefix.len();
        let lookahead = if matches!(self.body, Dotted(_)) { DOTTED_LOOKAHEAD } else { LOOKAHEAD };
        let body = &text[start..self.end(up_to(text, start + lookahead), start)];
        let fits = match self.body {
            Capitals => body.len() == self.length && !body.iter().any(u8::is_ascii_lowercase),
            Random => {
                let mut parts = body.split(|&byte| byte == b'-');
                parts.any(|part| part.len() >= 16 && looks_random(part))
            }
            Dotted(parts) => {
                // The last part of a large token lies beyond what was read.
                let unread = usize::from(body.len() == lookahead);
                body.split(|&byte| byte == b'.').count() + unread >= parts
            }
            Plain | Dashed | Slashed => true,
        };
        (fits && body.len() >= self.length)
            .then(|| search.found(at..self.end(text, start), self.kind))?
    }

    fn end(&self, text: &[u8], start: usize) -> usize {
        match self.body {
            Plain | Capitals => run_end(text, start, |byte| byte.is_ascii_alphanumeric()),
            Dashed | Random => run_end(text, start, is_name),
            Slashed => run_end(text, start, is_base64),
            Dotted(_) => {
                let end = run_end(text, start, |byte| is_name(byte) || byte == b'.');
                end - text[start..end].iter().rev().take_while(|&&byte| byte == b'.').count()
            }
        }
    }
}
