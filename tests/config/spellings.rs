use crate::common::World;
use crate::support::*;

const CLEAN: &str = "\
profile: strict
paths:
  deny: [~/privé]
network:
  deny_private: true
rules:
  - id: team.port
    command: serve
    args: ['8080']
    verdict: deny
";

#[test]
fn other_encodings_and_spellings_read_as_the_clean_file_does() {
    let world = configured(CLEAN);
    let expected = listing(&world);
    assert_has(&expected, &["deny team.port", "paths.deny: [~/privé]", "deny_private: true"]);
    let marked = format!("\u{FEFF}{CLEAN}");
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let variants: [Vec<u8>; _] = [
        marked.clone().into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        [utf16(&marked, u16::to_le_bytes), b"\n".into()].concat(),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        [CLEAN.as_bytes(), b"# caf\xe9\n"].concat(),
        CLEAN.replace(": deny", ": Deny").replace("strict", "STRICT").into(),
        CLEAN.replace("true", "Yes").replace("['8080']", "8080").into(),
        CLEAN.replace("[~/privé]", "~/privé").into(),
        format!("{CLEAN}banned:\n# - helm\nlimits:\n---\n").into(),
    ];
    for variant in variants {
        world.write(USER_FILE, &variant);
        assert_eq!(listing(&world), expected, "{}", String::from_utf8_lossy(&variant));
    }
}

#[test]
fn a_file_that_says_nothing_is_like_none() {
    let world = World::new();
    let expected = listing(&world);
    for content in ["", "\n", "# profile: strict\n", "\u{FEFF}# nothing\r\n", "---\n", "version: 1"]
    {
        world.configure(content);
        world.write(".claude/guards/empty.yaml", content.replace("version: 1", "{}"));
        assert_eq!(listing(&world), expected, "{content:?}");
    }
}

#[test]
fn a_value_in_a_legacy_code_page_is_not_guessed_at() {
    let world = World::new();
    world.write(USER_FILE, b"paths:\n  deny: [~/priv\xe9]\n");
    assert_has(&complaint(&world), &["config.yaml:2: this line is not UTF-8"]);
}

#[test]
fn anchors_and_merge_keys_work() {
    let world = configured(
        "rules:\n  - &base {id: one, command: a, verdict: deny}\n  - {<<: *base, id: two}\n",
    );
    assert_has(&listing(&world), &["deny one", "deny two"]);
}
