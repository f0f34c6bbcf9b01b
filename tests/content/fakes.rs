//! Secrets that are put together at run time, so that no scanner takes them for real.

pub fn random(length: usize) -> String {
    "aB3dE6gH9jK2mN5pQ8sT1vW4yZ7".chars().cycle().take(length).collect()
}

pub fn token(prefix: &str, length: usize) -> String {
    format!("{prefix}{}", random(length))
}

pub fn github_token() -> String {
    token("ghp_", 36)
}

pub fn private_key(label: &str) -> String {
    let marker = |word| format!("-----{word} {label}-----");
    let line = random(64);
    format!("{}\n{line}\n{line}\n{line}\nQ8sT1g==\n{}\n", marker("BEGIN"), marker("END"))
}

/// Text with a secret, and what is left of it.
pub fn samples() -> Vec<(String, String)> {
    let tokens = [
        (token("AKIA", 16).to_uppercase(), "aws-key"),
        (github_token(), "github-token"),
        (token("github_pat_", 82), "github-token"),
        (token("glpat-", 20), "gitlab-token"),
        (token("sk-ant-api03-", 90), "anthropic-key"),
        (token("sk-proj-", 120), "openai-key"),
        (token("sk-", 48), "api-key"),
        (token("AIza", 35), "google-key"),
        (token("xoxb-1234-5678-", 24), "slack-token"),
        (token("sk_live_", 24), "stripe-key"),
        (token("npm_", 36), "npm-token"),
        (token("hf_", 34), "huggingface-token"),
        ([token("eyJ", 17), token("eyJ", 6000), random(43)].join("."), "jwt"),
    ];
    let tokens =
        tokens.map(|(token, kind)| (format!("got {token}."), format!("got [REDACTED:{kind}].")));
    let (opaque, github, key) = (random(40), github_token(), private_key("RSA PRIVATE KEY"));
    let in_json = key.replace('\n', "\\n");
    let placed = [
        ("GITHUB_TOKEN=§", &*github, "github-token"),
        ("\x1b[31m§\x1b[0m", &github, "github-token"),
        (r#"{"log":"line\n§\n"}"#, &github, "github-token"),
        ("https://§@github.com/a/b", &github, "github-token"),
        ("curl -H 'Authorization: Bearer §' x", &opaque, "authorization"),
        (r#"{"authorization": "Basic §"}"#, "dXNlcjpwYXNz", "authorization"),
        ("sent Bearer § again", &opaque, "authorization"),
        ("X-Api-Key: §", "plainword", "secret"),
        ("postgres://app:§@db:5432/app", "hunter", "password"),
        ("redis://:§@cache", "p@ss/w0rd", "password"),
        ("smtp://me@example.com:§@mail.example.com/", "hunter", "password"),
        ("Server=db;Uid=sa;Pwd=§;", "hunter", "password"),
        ("host=db password=§ user=app", "hunter", "password"),
        ("jdbc:mysql://db/app?password=§&ssl=true", "hunter", "password"),
        ("SESSION_TOKEN=§", &random(900), "secret"),
        ("PGPASSWORD=§ psql", "mypassword", "password"),
        ("export DB_PASSWORD='§'", "two words", "password"),
        ("  password: §", "hunter2", "password"),
        (r#"-d "{\"password\":\"§\"}""#, "hun;ter", "password"),
        ("aws_secret_access_key = §", &opaque, "secret"),
        (r#"  apiKey: "§","#, &opaque, "secret"),
        ("//registry.example.com/:_authToken=§", "abcdef", "secret"),
        ("deploy --token § --force", "abcdefg", "secret"),
        ("curl -s -u admin:§ example.com", "hunter", "password"),
        ("mysql -u root -p§ app", "hunter", "password"),
        (r#""private_key_id": "§","#, "9f86d081884c7d659a2feaa0c55ad015a3bf4f1b", "secret"),
        (r#""private_key": "§\n","#, in_json.trim_end_matches("\\n"), "private-key"),
        ("before\n§\nafter", key.trim_end(), "private-key"),
        ("§\r", key.replace('\n', "\r\n").trim_end(), "private-key"),
        ("echo § done", key.replace('\n', " ").trim_end(), "private-key"),
        ("§", private_key("PGP PRIVATE KEY BLOCK").trim_end(), "private-key"),
    ]
    .map(|(around, secret, kind)| {
        (around.replace('§', secret), around.replace('§', &format!("[REDACTED:{kind}]")))
    });
    tokens.into_iter().chain(placed).collect()
}
