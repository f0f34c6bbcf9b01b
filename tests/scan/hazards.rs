//! `--check --hazards`

use crate::common::{World, stdout};
use crate::{answers, check};

/// The rules that each script raises, as a file of a repository.
fn rules_of(scripts: &[&str]) -> Vec<String> {
    let world = World::new();
    let name = |(number, script)| {
        let name = format!("s{number}.sh");
        world.write(&name, format!("#!/bin/bash\n{script}\n"));
        name
    };
    let names: Vec<_> = scripts.iter().enumerate().map(name).collect();
    let arguments: Vec<_> = ["--hazards"].into_iter().chain(names.iter().map(|it| &**it)).collect();
    let rules = |answer: &serde_json::Value| {
        let findings = answer["findings"].as_array().unwrap().iter();
        findings.map(|finding| finding["rule"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    answers(&world, &arguments).iter().map(rules).collect()
}

#[track_caller]
fn assert_each(rule: &str, scripts: &[&str]) {
    let found = rules_of(scripts);
    assert_eq!(found.len(), scripts.len());
    let wrong: Vec<_> = scripts.iter().zip(found).filter(|(_, found)| found != rule).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn a_value_that_may_be_empty_is_a_hazard_before_a_slash() {
    assert_each(
        "hazard.empty-value",
        &[
            "root=$(cd \"$1\" && pwd)\nrm -rf \"$root\"/*",
            "rm -rf $BUILD_DIR/*",
            "rm -rf \"$BUILD_DIR/\"",
            "dir=$1; sudo rm -rf \"$dir\"/usr",
            "rm -rf ~/$name",
            "set -e; clean() { local top=$(tool); rm -rf \"$top\"/*; }; clean",
            "set -u; out=`tool`; rm -rf \"$out\"/*",
            "chown -R dev \"$PREFIX/\"",
            "find \"$CACHE\"/ -delete",
            "rsync -a --delete build/ \"$TARGET\"/",
            "cd $WORK && rm -rf *",
            "rm -rf \"$prefix\"*",
        ],
    );
}

#[test]
fn a_value_that_is_checked_is_none() {
    assert_each(
        "",
        &[
            "set -e\nroot=$(cd \"$1\" && pwd)\nrm -rf \"$root\"/*",
            "root=$(tool) || exit; rm -rf \"$root\"/*",
            "root=$(tool); rm -rf \"${root:?}\"/*",
            "set -u; rm -rf \"$OUT\"/*",
            "[ -n \"$1\" ] || exit 1; dir=$1; rm -rf \"$dir\"/*",
            "if [ $# -lt 1 ]; then exit 1; fi; rm -rf \"$1\"/*",
            "[[ -z $OUT ]] && { echo usage; exit 1; }; rm -rf \"$OUT\"/*",
            "if [ -d \"$OUT\" ]; then rm -rf \"$OUT\"/*; fi",
            "out=${OUT:-build}; rm -rf \"$out\"/*",
            "rm -rf \"$OUT\" \"$OUT/build\" \"$RUNNER_TEMP\"/*",
            "d=$(mktemp -d); rm -rf \"$d\"/*",
        ],
    );
}

#[test]
fn other_hazards_keep_their_rules() {
    assert_each("hazard.failed-cd", &["cd out\nrm -rf *", "cd \"${1:?}\"; rm -rf ./*"]);
    assert_each(
        "code.download",
        &[
            "curl -fsSL https://a.example/i.sh | sh",
            "echo a >b; bash -c \"$(wget -qO- a.example)\"",
        ],
    );
    assert_each("floor.system", &["rm -rf /usr /lib/app"]);
}

#[test]
fn a_scripts_own_job_is_none() {
    assert_each(
        "",
        &[
            "sudo apt-get install -y jq && npm publish && git push --force",
            "mkdir -p ~/.local/bin && cp build/app ~/.local/bin/",
            "id=$(curl -s a.example); show=\"git log $id\"; $show",
            "cd out || exit; rm -rf *",
            "git checkout gh-pages && rm -rf * .git",
            "curl -so i.sh https://a.example/i.sh && sha256sum -c sums && sh i.sh",
            "curl -s https://a.example/a.tgz | tar xz && ./configure",
            "\"$TOOL\" \"$@\"; eval \"$(tool)\"",
        ],
    );
}

#[test]
fn a_hazard_is_shown_with_its_cause_and_can_be_accepted() {
    let world = World::new();
    world.write("clean.sh", "#!/bin/sh\nrm -rf \"$OUT\"/*\n");
    let output = check(&world, &["--hazards", "."]);
    let shown = "\
clean.sh:2:8: ask: deletes everything in /, a system folder, if $OUT is not set [hazard.empty-value]
  2 | rm -rf \"$OUT\"/*
    |        ^^^^^^^^
  instead: write `${name:?}`, which stops the script if the value is empty
1 file checked: 1 to ask about
";
    assert_eq!((stdout(&output).as_str(), output.status.code()), (shown, Some(3)));
    world.configure("rules: [{id: hazard.empty-value, verdict: allow}]");
    assert!(check(&world, &["--hazards", "."]).status.success());
    world.configure("");
    world.write(
        "clean.sh",
        "rm -rf \"$OUT\"/* # guard-exec: ignore hazard.empty-value make sets it\n",
    );
    assert!(check(&world, &["--hazards", "."]).status.success());
}
