//! Files as editors and other systems save them.

use crate::common::{World, stderr, stdout};
use crate::{answers, check, marked};

const FILES: [(&str, &str, &str); 5] = [
    ("a.sh", "#!/bin/sh\nif true; then\n  rm -rf \\\n  /usr\nfi\n", "4:3 /usr"),
    ("Makefile", "all:\n\trm -rf \\\n\t/usr\n", "3:2 /usr"),
    ("Dockerfile", "FROM a\nRUN rm -rf \\\n /\n", "3:2 /"),
    ("action.yml", "runs:\n  steps:\n  - run: |\n      true\n      rm -rf /usr\n", "5:14 /usr"),
    ("package.json", "{\"scripts\": {\n\"a\": \"rm -rf /usr\"}}\n", "2:14 /usr"),
];

#[test]
fn crlf_and_a_byte_order_mark() {
    for (name, content, expected) in FILES {
        assert_eq!(marked(name, format!("\u{FEFF}{}", content.replace('\n', "\r\n"))), [expected]);
    }
    assert_eq!(marked("a.sh", "\u{FEFF}rm -rf /usr"), ["1:8 /usr"]);
}

#[test]
fn utf16() {
    for (name, content, expected) in FILES {
        let bytes: Vec<_> =
            format!("\u{FEFF}{content}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(marked(name, bytes), [expected]);
    }
}

#[test]
fn latin1() {
    assert_eq!(marked("a.sh", b"# caf\xe9\necho \xe9; rm -rf /usr\n"), ["2:16 /usr"]);
    assert_eq!(
        marked("action.yml", b"# caf\xe9\nruns: {steps: [run: rm -rf /usr]}"),
        ["2:28 /usr"]
    );
}

#[test]
fn a_file_that_cannot_be_read_is_an_error_and_the_rest_are_checked() {
    let world = World::new();
    world.write("package.json", "{\n\"scripts\": [}");
    world.write("action.yml", "a: b\nruns: [");
    world.write("image", b"\x7fELF\0\0");
    world.write("a.sh", "rm -rf /usr\n");
    let paths = ["missing.sh", "package.json", "action.yml", "image", "a.sh"];
    let output = check(&world, &paths);
    assert_eq!(output.status.code(), Some(2));
    for cause in ["missing.sh: No such file", "not valid JSON", "not valid YAML", "not a text file"]
    {
        assert!(stderr(&output).contains(cause), "{}", stderr(&output));
    }
    assert!(stdout(&output).ends_with("1 file checked: 1 denied; 4 could not be checked\n"));
    let answers = answers(&world, &paths);
    assert!(answers[..4].iter().all(|answer| answer["error"].is_string()));
    assert_eq!(answers[4]["verdict"], "deny");
}
