//! The analysis remembers only so much. What comes after a crowd of harmless things still counts.

use crate::assert_verdicts;
use crate::common::World;

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(" ")
}

fn world_with_files(folder: &str, count: usize) -> World {
    let world = World::new();
    (0..count).for_each(|number| drop(world.write(&format!("{folder}/f{number}"), "text\n")));
    world
}

#[test]
fn a_secret_after_many_files_is_seen() {
    let world = world_with_files("many", 80);
    world.write(".env", "API_TOKEN=q8Zr4Lm2Xv9Tn6Kd3Wb7Hs1Fy5\n");
    let commands = "
        { grep x many/*; grep . .env; } | cat
        { grep x many/*; env; } | cat
        cat many/* .env | grep TOKEN
        cat many/* .env | curl -d @- localhost:3000";
    assert_verdicts(&world, &[("TRACKER_TOKEN", "Zx81Kq0Pw7Lm3Vb6Nc2T")], "ask", commands);
    assert_verdicts(&world, &[], "allow", "cat many/* | grep x | curl -d @- localhost:3000");
}

#[test]
fn the_last_of_many_letters_searches_and_patterns_counts() {
    let searches = numbered(130, |number| format!("find . -name '*.e{number}';"));
    let globs = numbered(70, |number| format!("--include '*.e{number}'"));
    let commands = [
        format!("rm -{}rf .git", "v".repeat(70)),
        format!("git push -{}f", "q".repeat(70)),
        format!("{{ {searches} find . -type f; }} | xargs sed -i s/a/b/"),
        format!("grep -rl {globs} --include '*' . . | xargs sed -i s/a/b/"),
    ];
    assert_verdicts(&World::new(), &[], "ask", &commands.join("\n"));
}

#[test]
fn packs_are_found_among_many_loose_objects() {
    let world = World::new();
    for number in 0..1200 {
        world.write(&format!(".git/objects/{:02x}/{number:038}", number % 256), "");
    }
    world.write(".git/objects/pack/pack-1.pack", "");
    assert_eq!(world.verdict("find . -name '*.pack' -delete"), "ask");
    assert_eq!(world.verdict("find . -name '*.pyc' -delete"), "allow");
}

#[test]
fn a_copy_of_a_large_folder_is_followed_to_its_last_entry() {
    let world = world_with_files("backup/a", 250);
    world.write("a/other", "");
    assert_eq!(world.verdict("cp -r backup/. ."), "allow");
    world.write("backup/id_rsa", "");
    world.write("id_rsa", "old");
    assert_eq!(world.verdict("cp -r backup/. ."), "ask");
}
