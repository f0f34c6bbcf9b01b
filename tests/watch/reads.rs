//! Stores of keys and logins, and `paths.deny`, whatever program reads them.

use std::fs;
use std::os::unix::fs::symlink;

use crate::common::{stderr, stdout};
use crate::{is_stopped, passes, succeeded, watched, world};

#[test]
fn each_way_to_read_a_store_is_a_question_that_names_the_program() {
    let world = world();
    for script in [
        "cat ~/.aws/credentials",
        "cd ~/.aws; cat credentials",
        "cat /usr/../$HOME/.netrc",
        "ln -s ~/.aws/credentials innocent; cat innocent",
        "ln ~/.aws/credentials other",
        "exec 7<~/.ssh; cat /proc/self/fd/7/id_rsa",
        "grep -r contents ~/.ssh ~/.aws",
        "cp -r ~/.aws copy",
        "tar cf - -C ~ .netrc",
        "cat 0<>~/.netrc",
    ] {
        let output = watched(&world, script).output().unwrap();
        let said = stderr(&output);
        assert!(
            said.contains("guard-exec: refused") && said.contains("Permission denied"),
            "{script}: {said}"
        );
        assert!(
            !["credentials\n", "netrc\n", "id_rsa\n"].iter().any(|it| stdout(&output).contains(it)),
            "{script}"
        );
    }
    let said =
        is_stopped(&world, "python3 -c 'import os; open(os.environ[\"HOME\"] + \"/.netrc\")'");
    assert!(said.contains("python3 reads ") && said.contains("[secret.read]"), "{said}");
}

#[test]
fn a_store_that_is_a_link_is_guarded_where_it_leads() {
    let world = world();
    let key = world.write("~/dotfiles/work", "key");
    symlink(&key, world.path("~/.ssh/work")).unwrap();
    fs::rename(world.path("~/.aws"), world.path("~/dotfiles/amazon")).unwrap();
    symlink("dotfiles/amazon", world.path("~/.aws")).unwrap();
    for file in [".ssh/work", "dotfiles/work", ".aws/credentials", "dotfiles/amazon/credentials"] {
        is_stopped(&world, &format!("cat ~/{file}"));
    }
}

#[test]
fn a_stores_own_tools_and_what_is_no_secret_go_on() {
    let world = world();
    world.write("~/.npmrc", "registry=https://registry.test/\n");
    world.write("~/.ssh/config", "Host *\n  AddKeysToAgent yes\n");
    world.write_program("~/bin/aws", "#!/bin/sh\nread -r line <~/.aws/credentials\n");
    passes(&world, "~/bin/aws; ls ~/.ssh; cat .env ~/.ssh/id_rsa.pub ~/.ssh/config ~/.npmrc");
    let mut keygen = world.command("ssh-keygen");
    succeeded(
        keygen
            .args(["-q", "-N", "", "-t", "ed25519", "-f", "../.ssh/id_ed25519"])
            .output()
            .unwrap(),
    );
    passes(
        &world,
        "git -c gpg.format=ssh -c user.signingKey=~/.ssh/id_ed25519 commit -qS -am Signed",
    );
    world.write("~/.npmrc", "//registry.test/:_authToken=not-a-real-token\n");
    passes(&world, "npm config get registry");
    is_stopped(&world, "node -e 'fs.readFileSync(process.env.HOME + \"/.npmrc\")'");
}

#[test]
fn paths_deny_holds_for_every_program_and_paths_read_opens_a_store() {
    let world = world();
    world.write("data/customers.csv", "private");
    world.approve_all("paths: {deny: ['*.csv', ~/.ssh], read: [~/.netrc]}");
    for script in
        ["cat data/*", "grep -r private data", "ssh-keygen -yf ~/.ssh/id_rsa", "rm -r data"]
    {
        assert!(is_stopped(&world, script).contains("path.denied"), "{script}");
    }
    passes(&world, "cat ~/.netrc README.md; ls data");
    assert_eq!(world.take_questions(), "");
}

#[test]
fn a_yes_is_asked_for_once() {
    let world = world();
    world.approve_all("");
    passes(&world, "cat ~/.netrc ~/.netrc");
    assert_eq!(world.take_questions().lines().count(), 1);
    for script in ["cat ~/.netrc", "tar czf keys.tgz ~/.ssh"] {
        succeeded(world.guard().args(["--sandbox", "watch", "-c", script]).output().unwrap());
        assert_eq!(world.take_questions().lines().count(), 1, "{script}");
    }
}

#[test]
fn an_agent_reads_its_own_login_and_its_commands_do_not() {
    let world = world();
    world.write("~/.codex/auth.json", "login\n");
    let agent = world.write_program("~/bin/codex", fs::read(world.path("tool")).unwrap());
    let script = "read -r it <~/.codex/auth.json; echo $it; /bin/cat ~/.codex/auth.json; read -r it <~/.netrc; true";
    let mut wrap = world.guard();
    let output = wrap
        .args(["wrap", "--sandbox", "watch", "--"])
        .arg(agent)
        .args(["-c", script])
        .output()
        .unwrap();
    assert_eq!(stderr(&output).matches("guard-exec: refused").count(), 2, "{}", stderr(&output));
    assert_eq!(succeeded(output), "login\n");
}
