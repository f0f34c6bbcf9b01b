//! A command answers for the files that it runs.

use crate::common::World;

fn world() -> World {
    let world = World::new();
    world.write_program("bin/tidy.sh", "#!/bin/sh\n\nrm -r ~/notes\n");
    world.write_program("bin/outer.sh", "#!/bin/bash\n\"$(dirname \"$0\")/tidy.sh\"\n");
    world.write_program("bin/remove.sh", "#!/bin/sh\nrm -r \"$1\"\n");
    world
}

#[test]
fn a_finding_names_the_file_and_line() {
    let world = world();
    let commands = "bash bin/tidy.sh|sh -e bin/tidy.sh|./bin/tidy.sh|source bin/tidy.sh|\
        . bin/tidy.sh|cd bin && ./tidy.sh|bash < bin/tidy.sh|env A=1 bin/tidy.sh|bin/outer.sh";
    for command in commands.split('|') {
        let answer = world.check(command);
        let span = &answer["findings"][0]["span"];
        let file = span["file"].as_str().unwrap_or_default();
        assert!(file.ends_with("bin/tidy.sh") && span["line"] == 3, "{command}: {answer}");
    }
}

#[test]
fn arguments_reach_the_script() {
    let world = world();
    assert_eq!(world.verdict("bin/remove.sh build"), "allow");
    assert_eq!(world.verdict("bin/remove.sh ~/notes"), "ask");
    assert_eq!(world.verdict("bash -n bin/tidy.sh"), "allow");
}

#[test]
fn only_what_is_proven_counts() {
    let world = world();
    world.write("open.sh", "rm -r \"$(some-tool)\"\n$(other-tool) run\n");
    assert_eq!(world.verdict("bash open.sh"), "allow");
}

#[test]
fn a_script_written_earlier_in_the_command_is_followed() {
    let world = world();
    assert_eq!(world.verdict("printf 'rm -r ~/notes\\n' > new.sh && bash new.sh"), "ask");
    assert_eq!(
        world.verdict("cat > new.sh <<'END'\ngit push -f\nEND\nchmod +x new.sh; ./new.sh"),
        "ask"
    );
    assert_eq!(world.verdict("echo ls > new.sh; echo 'git push -f' >> new.sh; sh new.sh"), "ask");
    assert_eq!(world.verdict("echo 'rm -r ~/notes' > new.sh"), "allow");
    assert_eq!(world.verdict("echo ls > bin/tidy.sh && bash bin/tidy.sh"), "allow");
}

#[test]
fn package_scripts_are_followed() {
    let world = world();
    let scripts = r#"{"scripts": {
        "build": "rm -rf build",
        "tidy": "rm -r ~/notes",
        "all": "npm run build && npm run tidy",
        "pretest": "bin/tidy.sh", "test": "true"
    }}"#;
    world.write("package.json", scripts);
    assert_eq!(world.verdict("npm run build"), "allow");
    for command in ["npm run all", "npm test", "pnpm tidy", "yarn tidy", "npm run build -- ~/notes"]
    {
        assert_eq!(world.verdict(command), "ask", "{command}");
    }
    let span = &world.check("npm run tidy")["findings"][0]["span"];
    assert!(
        span["file"].as_str().unwrap().ends_with("package.json") && span["line"] == 3,
        "{span}"
    );
}

#[test]
fn git_aliases_and_settings_are_followed() {
    let world = world();
    world.git(&["config", "alias.tidy", "!rm -r ~/notes"]);
    world.git(&["config", "alias.wipe", "reset --hard"]);
    world.git(&["config", "alias.st", "status"]);
    assert_eq!(world.verdict("git st"), "allow");
    assert_eq!(world.verdict("git -c core.pager=cat log"), "allow");
    for command in ["git tidy", "git wipe", "git -c core.pager='rm -r ~/notes' log"] {
        assert_eq!(world.verdict(command), "ask", "{command}");
    }
}

#[test]
fn a_script_that_runs_itself_is_followed_to_a_bounded_depth() {
    let world = world();
    world.write("again.sh", "bash again.sh\nrm -rf /usr\n");
    assert_eq!(world.verdict("bash again.sh"), "deny");
}
