//! Which files are checked, and what the verdicts depend on.

use std::os::unix::fs::symlink;

use crate::common::World;
use crate::{answers, check};

fn files(world: &World, paths: &[&str]) -> Vec<String> {
    answers(world, paths).iter().map(|answer| answer["file"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_folder_is_walked_as_git_sees_it() {
    let world = World::new();
    for name in
        [".ci/run", "build/ignored.sh", "docs/ignored.log", ".git/hooks/pre-push", "z/b.txt"]
    {
        world.write(name, "#!/usr/bin/env -S bash -e\ntrue\n");
    }
    for name in [".github/workflows/a.yml", "other.yml", "Dockerfile.dev", "dockerfile.rs", "a.sh"]
    {
        world.write(name, "");
    }
    world.write("tool", "#!/usr/bin/python3\n");
    world.write("~/.config/git/ignore", "a.sh\n");
    symlink(&world.project, world.path("loop")).unwrap();
    let expected = [".ci/run", ".github/workflows/a.yml", "Dockerfile.dev", "a.sh", "z/b.txt"];
    assert_eq!(files(&world, &[".", "a.sh"]), expected);
    assert_eq!(files(&world, &["docs"]), [""; 0]);
    assert_eq!(
        files(&world, &["build/ignored.sh", "README.md"]),
        ["build/ignored.sh", "README.md"]
    );
}

#[test]
fn the_exit_status_is_the_strictest_that_fails() {
    let world = World::new();
    world.write("allow.sh", "make\n");
    world.write("ask.sh", "git push --force\n");
    world.write("deny.sh", "rm -rf /\n");
    let status = |arguments: &[&str]| check(&world, arguments).status.code().unwrap();
    assert_eq!(status(&["allow.sh"]), 0);
    assert_eq!(status(&["allow.sh", "ask.sh"]), 3);
    assert_eq!(status(&["deny.sh", "ask.sh"]), 1);
    assert_eq!(status(&["deny.sh", "missing.sh"]), 2);
    assert_eq!(status(&["--fail-on", "deny", "ask.sh"]), 0);
    assert_eq!(status(&["--fail-on", "deny", "."]), 1);
}

#[test]
fn verdicts_do_not_depend_on_the_checking_machines_variables() {
    let world = World::new();
    world.write(
        "a.sh",
        "rm -rf \"$OUT\"/usr\npython3 -c 'import os; os.remove(os.environ[\"OUT\"])'\n",
    );
    world.write("Makefile", "all:\n\trm -rf $(OUT)/usr $$OUT/usr\n");
    let with = |value: &str| {
        world.guard().env("OUT", value).args(["--check", "a.sh", "Makefile"]).output().unwrap()
    };
    let unset = check(&world, &["a.sh", "Makefile"]);
    assert_eq!(unset.status.code(), Some(3));
    assert_eq!([with("/"), with("build")], [unset.clone(), unset]);
}

#[test]
fn unknown_values_count_in_a_named_script_and_under_strict() {
    let world = World::new();
    world.write("bin/a.sh", "rm -rf \"$1\"\n\"$EDITOR\" notes\n");
    let verdict = |arguments: &[&str]| answers(&world, arguments)[0]["verdict"].clone();
    assert_eq!(verdict(&["bin"]), "allow");
    assert_eq!(verdict(&["bin/a.sh"]), "ask");
    assert_eq!(verdict(&["--profile=strict", "bin"]), "ask");
}

#[test]
fn a_script_that_cannot_be_parsed_never_passes() {
    let world = World::new();
    world.write("bin/a.sh", "true\nif then (\n");
    assert_eq!(answers(&world, &["bin"])[0]["findings"][0]["rule"], "unknown.syntax");
}

#[test]
fn a_script_knows_its_own_folder() {
    let world = World::new();
    world.write("bin/a.sh", "cd \"$(dirname \"$0\")/..\" || exit\nrm -rf build ../notes\n");
    let findings = &answers(&world, &["bin/a.sh"])[0]["findings"];
    assert_eq!(findings.as_array().unwrap().len(), 1, "{findings}");
    assert_eq!(findings[0]["span"]["column"], 14);
}

#[test]
fn another_project_is_its_own_workspace() {
    let world = World::new();
    world.write("~/other-project/Makefile", "clean:\n\trm -rf build\n");
    assert_eq!(answers(&world, &["../other-project"])[0]["verdict"], "allow");
}

#[test]
fn a_script_beyond_the_limits_is_a_question() {
    let world = World::new();
    world.write("deep.sh", format!("{}true{}", "echo $(".repeat(100), ")".repeat(100)));
    let answer = &answers(&world, &["."])[0];
    assert_eq!(answer["findings"][0]["rule"], "unknown.limit");
    assert_eq!(answer["verdict"], "ask");
}
