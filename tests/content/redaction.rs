//! What counts as a secret, through `guard-exec redact` and in the log.

use crate::common::{World, read, stderr, stdout};
use crate::fakes::{github_token, private_key, random, samples};
use crate::{audit_records, configured, with_input};

fn redact(world: &World, text: &str) -> String {
    let output = with_input(world.guard().arg("redact"), text);
    assert!(output.status.success(), "{}", stderr(&output));
    stdout(&output)
}

#[test]
fn each_kind_of_secret_is_replaced_once() {
    let world = World::new();
    for (text, expected) in samples() {
        assert_eq!(redact(&world, &text), expected);
        assert_eq!(redact(&world, &expected), expected);
    }
}

#[test]
fn every_listed_shape_of_token_is_found() {
    let rules: serde_json::Value =
        serde_yaml::from_str(include_str!("../../rules/secrets.yaml")).unwrap();
    let (mut text, mut expected) = (String::new(), String::new());
    for row in rules["lists"]["token_shapes"].as_array().unwrap() {
        let fields: Vec<_> = row.as_str().unwrap().split(' ').collect();
        let [prefix, shape, least, kind] = fields[..] else { panic!("{row}") };
        let part = crate::fakes::token("", least.parse().unwrap());
        let body = match shape {
            "capitals" => part.to_uppercase(),
            "plain" | "dashed" | "random" | "slashed" => part,
            parts => vec![part; parts.parse().unwrap()].join("."),
        };
        text += &format!("{prefix}{body}\n");
        expected += &format!("[REDACTED:{kind}]\n");
    }
    assert_eq!(redact(&World::new(), &text), expected);
}

#[test]
fn hashes_lock_files_code_and_prose_are_left_alone() {
    let text = r#"commit 9f86d081884c7d659a2feaa0c55ad015a3bf4f1b
id: 123e4567-e89b-12d3-a456-426614174000
checksum = "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"
"integrity": "sha512-z4PhNX7vuL3xVChQ1m2AB9Yg5AULVxXcg/SpIdNs6c5H0NE8XYXysP+DGNKHfuwvY7kxvUdBeoGlODJ6+SfaPg==",
"registry-auth-token": "^5.0.1", "parse-passwd": "1.0.0"
  parse-passwd: 1.0.0
"resolved": "https://registry.example.com:8443/@scope/name/-/name-1.0.0.tgz"
git+ssh://git@github.com:org/repo@v1 docker://alpine:3.20@sha256:abc
task-runner-configuration-for-everything sk-learn-is-a-library-for-python npm_config_registry
token = lexer.next(); password: string; connect(password=password, token=self.token)
password = input("password: "); if (password == other) {}
const url = "?token=" + token + "&x"; PASSWORD=os.environ["PASSWORD"]
{"password": "Enter your password", "token": "identifier", "max_tokens": 100000}
password: Uint8Array; {"x-api-key": Schema.String }; hidden ? "password" : "text"
API_TOKEN=$API_TOKEN PASSWORD="${PASSWORD}" postgres://app:${PASSWORD}@db PWD=/home/me
Authorization: Bearer $TOKEN, or use Bearer authentication
  --password PASSWORD   --token <TOKEN>   --password-stdin
grep "password=" settings | grep "x"
docker run --name mysql -p3306:3306 mysql
if line == "-----BEGIN PRIVATE KEY-----" { inside = true }
"#;
    let text = format!("{text}{}", private_key("CERTIFICATE"));
    assert_eq!(redact(&World::new(), &text), text);
}

#[test]
fn a_key_is_found_behind_line_prefixes_and_without_its_end() {
    let (world, key) = (World::new(), private_key("OPENSSH PRIVATE KEY"));
    let in_diff: String = key.lines().map(|line| format!("key.pem:7: {line}\n")).collect();
    assert_eq!(redact(&world, &in_diff), "key.pem:7: [REDACTED:private-key]\n".repeat(6));

    let head: String = key.split_inclusive('\n').take(3).collect();
    assert_eq!(redact(&world, &format!("{head}$ next\n")), "[REDACTED:private-key]\n$ next\n");

    let fields = "KEY-----\nProc-Type: 4,ENCRYPTED\nDEK-Info: DES-EDE3-CBC,0123456789ABCDEF\n\n";
    let encrypted = redact(&world, &key.replacen("KEY-----\n", fields, 1));
    assert!(!encrypted.contains("Q8sT"), "{encrypted}");
}

#[test]
fn shell_code_cannot_hide_in_a_secret() {
    let (world, key) = (World::new(), private_key("PRIVATE KEY"));
    for text in [
        "PASSWORD=\"abcd$(launch rockets)\"".to_owned(),
        "PASSWORD=abcd`launch rockets`".to_owned(),
        "PASSWORD=abcd;launch rockets".to_owned(),
        "PASSWORD= launch rockets".to_owned(),
        "echo 'password=\"abcd'; launch rockets; echo '\"'".to_owned(),
        key.replacen('\n', "\nlaunch rockets\n", 1),
    ] {
        assert!(redact(&world, &text).contains("launch rockets"), "{text}");
    }
}

#[test]
fn values_of_named_and_plainly_secret_variables_are_replaced() {
    let world = configured("redact: {env: [PIN, 'ACME_*']}");
    let mut guard = world.guard();
    guard.arg("redact").env("PIN", "4711").env("ACME_PHRASE", "open sesame\nsecond line");
    guard.env("DEPLOY_TOKEN", random(20)).env("POSTGRES_PASSWORD", "postgres");
    let text = format!("x4711 open sesame, second line, {} postgres", random(20));
    let expected = "x§ §, §, § postgres".replace('§', "[REDACTED:env]");
    assert_eq!(stdout(&with_input(&mut guard, text)), expected);
}

#[test]
fn users_add_key_names_and_patterns() {
    let world = configured(
        r"redact:
  keys: [session_id, pin]
  patterns:
    - {name: badge, match: 'EMP-\d{4}'}
    - {name: code, match: '^code (?<secret>\w+)$'}",
    );
    assert_eq!(
        redact(&world, "sessionId: a, SESSION_ID=b cardPin=1 spin=2 EMP-1234\ncode red\r\n"),
        "sessionId: §, SESSION_ID=§ cardPin=§ spin=2 [REDACTED:badge]\ncode [REDACTED:code]\r\n"
            .replace('§', "[REDACTED:secret]")
    );
}

#[test]
fn a_broken_pattern_is_an_error_and_nothing_passes() {
    let world = configured("redact: {patterns: [{name: badge, match: 'EMP-('}]}");
    let output = with_input(world.guard().arg("redact"), "text");
    assert_eq!((output.status.code(), stdout(&output)), (Some(125), String::new()));
    assert!(stderr(&output).contains("unclosed group"), "{}", stderr(&output));
}

#[test]
fn paths_outside_the_workspace_are_replaced_on_request() {
    let world = configured("redact: {paths: true}");
    let project = world.project.display();
    let kept = format!("{project}/src/a.rs:3 src/a.rs /api/users </div> http://x/usr 2>/dev/null");
    let text = format!("{kept} /etc/hosts:1 ~/notes '{project}-old/a' {project}/../b -I/usr/x.");
    let expected = format!("{kept} §:1 § '§' § -I§.").replace('§', "[REDACTED:path]");
    assert_eq!(redact(&world, &text), expected);
    assert_eq!(redact(&World::new(), "/etc/hosts"), "/etc/hosts");
}

#[test]
fn files_are_read_in_order_and_counted() {
    let world = World::new();
    world.write("one.log", format!("{}\n", github_token()));
    let output = with_input(world.guard().args(["redact", "--count", "one.log", "-"]), "two\n");
    assert_eq!(stdout(&output), "[REDACTED:github-token]\ntwo\n");
    assert_eq!(stderr(&output), "guard-exec: 1 redacted\n");

    let output = world.guard().args(["redact", "absent.log"]).output().unwrap();
    assert_eq!(output.status.code(), Some(125));
    assert!(stderr(&output).contains("cannot read absent.log"));
}

#[test]
fn utf16_comes_out_as_redacted_utf8() {
    let input = "\u{FEFF}é API_TOKEN=Zq7Lm2Xv9Tn6Kd3Wb7Hs\r\n".encode_utf16();
    let input: Vec<_> = input.flat_map(u16::to_le_bytes).collect();
    let output = with_input(World::new().guard().arg("redact"), &input);
    assert_eq!(stdout(&output), "é API_TOKEN=[REDACTED:secret]\r\n");
}

#[test]
fn the_log_keeps_the_count_and_the_shell_gets_the_value() {
    let (world, token) = (World::new(), github_token());
    let output = world.recording().args(["-c", &format!("echo {token}")]).output().unwrap();
    assert!(stdout(&output).contains(&token), "{}", stderr(&output));
    assert!(!read(world.state().join("audit.jsonl")).contains(&token));
    let record = &audit_records(&world)[0];
    assert_eq!(record["command"], "echo [REDACTED:github-token]");
    assert_eq!(record["redactions"], 1);
}
