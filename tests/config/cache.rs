use std::fs::{self, File};
use std::path::PathBuf;

use crate::common::{World, read};
use crate::support::*;

const RULE: &str = "rules: [{id: mine, command: aaa, verdict: deny}]";

/// Runs a command, which fills the cache, and returns the one entry.
fn filled(world: &World) -> PathBuf {
    printed(world.recording().args(["-c", "true"]));
    fs::read_dir(world.state().join("config-cache")).unwrap().next().unwrap().unwrap().path()
}

#[test]
fn checking_and_listing_write_nothing() {
    let world = configured(RULE);
    world.check("true");
    listing(&world);
    printed(world.guard().args(["explain", "-c", "aaa"]));
    assert!(!world.state().exists());
}

#[test]
fn the_cache_is_read_and_says_what_the_file_does() {
    let world = configured(&format!(
        "{RULE}\nlimits: {{max_cost: 0.1}}\npaths: {{write: []}}\nprograms: [{{names: [b], safe: no}}]"
    ));
    let uncached = listing(&world);
    let entry = filled(&world);
    assert_eq!(listing(&world), uncached);
    fs::write(&entry, read(&entry).replace("\"mine\"", "\"cached\"")).unwrap();
    assert_has(&listing(&world), &["deny cached"]);
}

#[test]
fn an_edit_counts_at_once_even_with_the_same_size_and_time() {
    let world = configured(RULE);
    filled(&world);
    let modified = world.path(USER_FILE).metadata().unwrap().modified().unwrap();
    let file = world.configure(&RULE.replace("aaa", "bbb"));
    File::options().write(true).open(file).unwrap().set_modified(modified).unwrap();
    assert_verdicts(&world, "allow aaa \n deny bbb");
}

#[test]
fn a_damaged_entry_is_replaced() {
    let world = configured(RULE);
    let entry = filled(&world);
    let whole = read(&entry);
    fs::write(&entry, &whole[..whole.len() - 9]).unwrap();
    assert_verdicts(&world, "deny aaa");
    assert_eq!(read(filled(&world)), whole);
}
