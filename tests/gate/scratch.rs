//! Deleting what the run made in a temp folder.

use std::fs;

use crate::common::{World, stderr, stdout};
use crate::support::*;

/// Runs a harmless script in the real shell, and returns its output.
fn really(world: &World, run: &str, script: &str) -> String {
    let output = world.guard().env("GUARD_EXEC_RUN_ID", run).args(["-c", script]).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    stdout(&output).trim().to_owned()
}

#[test]
fn a_run_deletes_what_it_made_and_nothing_else() {
    let world = World::new();
    really(&world, "main", "mkdir -p $TMPDIR/work/deep; echo x >$TMPDIR/old-builds/new");
    assert_ran(&attempt(&world, "rm -rf $TMPDIR/work"));
    assert_ran(&attempt(&world, "rm -r $TMPDIR/work/deep $TMPDIR/old-builds/new"));
    assert_eq!(last_decision(&world)["verdict"], "allow");
    assert_refused(&attempt(&world, "rm -rf $TMPDIR/old-builds"));
    assert_refused(&try_in(&world, "another", "rm -rf $TMPDIR/work"));
}

#[test]
fn writing_to_a_file_does_not_make_it_the_runs() {
    let world = World::new();
    really(&world, "main", "touch $TMPDIR/old-builds/a.o; mkdir -p $TMPDIR/old-builds");
    assert_refused(&attempt(&world, "rm $TMPDIR/old-builds/a.o"));
}

#[test]
fn an_older_folder_under_a_promised_name_is_not_the_runs() {
    let world = World::new();
    std::thread::sleep(std::time::Duration::from_millis(50));
    assert_ran(&attempt(&world, "mkdir $TMPDIR/work"));
    fs::rename(world.temp.join("old-builds"), world.temp.join("work")).unwrap();
    assert_refused(&attempt(&world, "rm -rf $TMPDIR/work"));
}

#[test]
fn each_mktemp_claims_only_its_own_name() {
    let world = World::new();
    let own = really(&world, "main", "mktemp -d");
    std::thread::sleep(std::time::Duration::from_millis(50));
    let foreign = really(&world, "another", "mktemp -d");
    assert_ran(&attempt(&world, &format!("rm -rf {own}")));
    fs::remove_dir(&own).unwrap();
    assert_refused(&attempt(&world, &format!("rm -rf {foreign}")));
    assert_ran(&try_in(&world, "another", &format!("rm -rf {foreign}")));
}
