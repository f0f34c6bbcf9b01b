use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::common::{World, stderr};
use crate::support::*;

#[test]
fn an_error_names_the_file_the_line_and_the_cause() {
    let world = World::new();
    let rule = |more: &str| format!("rules:\n  - id: a\n    verdict: ask\n    {more}\n");
    let cases = [
        ("version: 1\nprofil: strict\n".into(), "2: unknown key `profil`; did you mean `profile`?"),
        ("paths:\n  wirte: [a]\n".into(), "2: paths: unknown key `wirte`; did you mean `write`?"),
        ("paths:\n  wirte:\n".into(), "2: paths: unknown key `wirte`"),
        (
            "network: {domains: [a]}".into(),
            "1: network: unknown key `domains`; did you mean `allow_",
        ),
        ("paths: {zzz: [a]}".into(), "of: read, write, deny, protect"),
        (
            "\nprofile: strickt\n".into(),
            "2: profile: unknown value `strickt`; did you mean `strict`?",
        ),
        ("limits:\n  max_commands: lots\n".into(), "2: max_commands: expected a whole number"),
        ("limits:\n  max_commands: -1\n".into(), "2: max_commands: expected a whole number from 0"),
        ("limits:\n  warn_ratio: 7\n".into(), "2: warn_ratio: invalid value"),
        ("redact_output: maybe\n".into(), "1: redact_output: expected true or false, not `maybe`"),
        ("banned: helm, kubectl\n".into(), "1: banned: expected a list"),
        ("paths: [a]\n".into(), "1: paths: expected `key: value`, but found a list"),
        ("profile: strict\n\nprofile: standard\n".into(), "3: `profile` is given twice"),
        ("mode: enforce\n---\nmode: observe\n".into(), "3: a second YAML document"),
        ("paths:\n  deny: [a\nmode: observe\n".into(), "3: invalid YAML"),
        ("paths:\n  deny: [*.pem]\n".into(), "put quotes around a value that starts with `*`"),
        ("paths:\n  deny: [“~/tax”]\n".into(), "2: curly quotes"),
        ("paths:\n  deny:\n    - $HOME/tax\n".into(), "3: paths.deny: variables are not expanded"),
        ("network:\n  allow_domains: [https://a.example]\n".into(), "is not a host name"),
        ("mode: enforce\n\0profile: strict\n".into(), "2: there is a NUL byte"),
        ("new_key: 1\nversion: 2\n".into(), "2: version 2 needs a newer guard-exec"),
        ("rules:\n  - id: a\n    command: b\n".into(), "2: rules: `verdict` is missing"),
        (rule("match: '(a'"), "4: match: `(a` is not a valid regular expression: unclosed group"),
        (rule(r"match: '(\w{999}){999}'"), "exceeds size limit"),
        (rule("command: git push"), "4: command: `git push` is more than a program's name"),
        (rule("args: [push]"), "4: `args` needs a `command`"),
        (rule("command: git\n    flags: [force]"), "5: flags: `force` is no option"),
        (rule("reason: b"), "2: there is no rule `a` to retune"),
        ("rules: [{id: unknown.sintax, verdict: deny}]".into(), "did you mean `unknown.syntax`?"),
        ("programs:\n  - safe: true\n".into(), "2: `names` is missing"),
        (
            "programs:\n  - names: [a]\n    operands: [delet...]\n".into(),
            "3: operands: unknown value",
        ),
    ];
    for (yaml, expected) in cases {
        let file = world.configure(&yaml);
        assert_has(&complaint(&world), &[&format!("{}:", file.display()), expected]);
    }
}

#[test]
fn a_broken_file_stops_checking_and_subcommands_too() {
    let world = configured("profil: strict\n");
    let commands = [
        (&["--check", "-c", "true"][..], 2),
        (&["rules"], 125),
        (&["rules", "test"], 125),
        (&["explain", "-c", "true"], 125),
    ];
    for (arguments, status) in commands {
        let output = world.guard().args(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(status));
        assert_has(&stderr(&output), &["config.yaml:1: unknown key"]);
    }
}

#[test]
fn a_project_file_that_is_no_small_regular_file_is_refused_at_once() {
    let world = World::new();
    let file = world.path(PROJECT_FILE);
    let refused = |cause| {
        assert_has(&complaint(&world), &[PROJECT_FILE, cause]);
        fs::remove_file(&file).or_else(|_| fs::remove_dir(&file)).unwrap();
    };
    printed(world.command("mkfifo").arg(&file));
    refused("not a regular file");
    fs::create_dir(&file).unwrap();
    refused("not a regular file");
    symlink("/dev/zero", &file).unwrap();
    refused("not a regular file");
    symlink("nowhere", &file).unwrap();
    refused("a link that cannot be followed");
    File::create(&file).unwrap().set_len(1 << 32).unwrap();
    refused("1 MiB at most");
}

#[test]
fn yaml_bombs_are_refused() {
    let world = World::new();
    let level = |n: usize| format!("a{n}: &a{n} [{}]\n", format!("*a{}, ", n - 1).repeat(9));
    world.write(PROJECT_FILE, format!("a0: &a0 x\n{}", (1..20).map(level).collect::<String>()));
    assert_has(&complaint(&world), &["aliases make the file too large"]);
    world.write(PROJECT_FILE, "- ".repeat(100_000));
    assert_has(&complaint(&world), &["levels deep"]);
    world.write(PROJECT_FILE, "[".repeat(100_000));
    assert_has(&complaint(&world), &[".guard-exec.yaml:1: "]);
    world.write(PROJECT_FILE, format!("banned: [{}]", "a, ".repeat(10_001)));
    assert_has(&complaint(&world), &["10000 rules and values at most"]);
    world.write(PROJECT_FILE, "rules: &loop [*loop]");
    assert_has(&complaint(&world), &["an alias refers to itself"]);
}

#[test]
fn an_error_shows_neither_a_linked_secret_nor_an_escape_sequence() {
    let world = World::new();
    world.write(PROJECT_FILE, "\"\\e[2Jkey\": 1\n");
    assert_has(&complaint(&world), &[r"\u{1b}[2Jkey"]);
    fs::remove_file(world.path(PROJECT_FILE)).unwrap();
    symlink(".env", world.path(PROJECT_FILE)).unwrap();
    assert!(!complaint(&world).contains("not-a-real-token"));
}
