//! Everyday tools work under the watch, with nobody there to answer a question.

use crate::common::read;
use crate::{passes, world};

#[test]
fn git_with_hooks_and_signing() {
    let world = world();
    world.write_program(
        ".git/hooks/pre-commit",
        "#!/bin/sh\nt=$(mktemp); git diff --cached >\"$t\"; rm \"$t\"\n",
    );
    world.make_signing_key();
    passes(
        &world,
        "trap 'gpgconf --kill all' EXIT; git commit -qS -am Signed; git verify-commit HEAD; git gc -q",
    );
}

#[test]
fn make_and_a_compiler() {
    let world = world();
    world.write("hello.c", "int main(void) { return 0; }\n");
    passes(&world, "make -s -j2 hello && ./hello");
}

#[test]
fn npm_and_pytest() {
    let world = world();
    world.write(
        "package.json",
        r#"{"scripts": {"test": "node -e 0"}, "dependencies": {"kit": "file:kit"}}"#,
    );
    world.write("kit/package.json", r#"{"name": "kit", "version": "1.0.0"}"#);
    world.write("test_a.py", "def test_a(tmp_path):\n    (tmp_path / 'a').write_text('1')\n");
    passes(&world, "npm install --offline --no-audit; npm test; /usr/bin/python3 -m pytest -q");
    assert!(read(world.path("node_modules/kit/package.json")).contains("1.0.0"));
}
