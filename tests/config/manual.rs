//! Follows the examples of `docs/configuration.md`.
//!
//! A block marked `yaml` or `markdown` is a file: the user's, unless the mark names another. The
//! `text verdicts` and `console` blocks after it say what holds with that file.

use std::fs;

use crate::common::{World, stderr, stdout};
use crate::support::*;

#[test]
fn every_example_holds() {
    let world = World::new();
    let mut file = world.configure("");
    let mut checked = 0;
    for block in include_str!("../../docs/configuration.md").split("```").skip(1).step_by(2) {
        let (mark, content) = block.split_once('\n').unwrap();
        match mark.split_once(' ').unwrap_or((mark, "")) {
            ("yaml" | "markdown", name) => {
                fs::remove_file(file).unwrap();
                file = world.write(if name.is_empty() { USER_FILE } else { name }, content);
            }
            ("text", "verdicts") => {
                assert_verdicts(&world, content);
                checked += 1;
            }
            ("console", "") => {
                assert_transcript(&world, content);
                checked += 1;
            }
            _ => panic!("a block marked {mark:?} would go untested"),
        }
    }
    assert!(checked > 5);
}

fn assert_transcript(world: &World, transcript: &str) {
    let (command, expected) = transcript.split_once('\n').unwrap();
    let arguments = shell_words::split(command.strip_prefix("$ guard-exec ").unwrap()).unwrap();
    let output = world.guard().args(arguments).output().unwrap();
    let shown = stdout(&output) + &stderr(&output);
    // Lines break elsewhere with this world's long paths, and may break within one.
    let unbroken = |text: &str| text.split_whitespace().collect::<String>();
    let here =
        unbroken(shown.as_str()).replace(&unbroken(world.home.to_str().unwrap()), "/home/dev");
    assert!(here == unbroken(expected), "{command} printed:\n{shown}");
}
