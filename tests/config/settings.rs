use crate::common::{World, read, stdout};
use crate::support::*;

#[test]
fn profile() {
    assert_verdicts(&World::new(), "allow cat ~/notes/todo.txt \n allow frobnicate");
    assert_verdicts(&configured("profile: strict"), "ask cat ~/notes/todo.txt \n ask frobnicate");
}

#[test]
fn the_shell_is_a_path_from_the_home_folder_or_from_the_file() {
    let world = World::new();
    world.write_program("~/.config/guard-exec/my-shell", "#!/bin/sh\necho \"mine: $*\"\n");
    for shell in ["~/.config/guard-exec/my-shell", "./my-shell"] {
        world.configure(&format!("shell: {shell}"));
        assert_eq!(printed(world.guard().args(["-c", "true"])), "mine: -c true\n");
    }
}

#[test]
fn paths() {
    let world = configured(
        "
paths:
  read: [.env, ~/.aws]
  write: [~/notes, '~/build-*/out']
  deny: [~/Documents, '*.kdbx']
  protect: [requirements.txt, docs/]",
    );
    assert_verdicts(
        &world,
        "allow cat .env ~/.aws/credentials
         ask   cat ~/.netrc
         ask   rm ~/.aws/credentials
         allow rm ~/notes/todo.txt
         allow echo a > shortcut/new
         ask   echo a > ~/notes-old
         ask   echo a > ~/notes/../Pictures/a
         allow echo a > ~/build-7/out/a
         ask   echo a > ~/build-7/src
         deny  cat ~/Documents/tax.pdf
         deny  cd ~ && rm -r Documents
         deny  cat ~/Doc*/*
         deny  tar czf build/all.tgz ~
         deny  cp deep/keys.kdbx build/
         allow cat requirements.txt docs/guide.md
         ask   echo a >> sub/requirements.txt
         ask   rm docs/guide.md",
    );
}

#[test]
fn a_path_that_is_a_link_stands_for_its_target() {
    let world = configured("paths: {deny: [~/project/shortcut]}");
    assert_verdicts(&world, "deny cat shortcut/todo.txt \n deny cat ~/notes/todo.txt");
}

#[test]
fn allowed_domains() {
    let world = configured("network: {allow_domains: ['*.example.com', Example.ORG]}");
    assert_verdicts(
        &world,
        "allow curl https://api.example.com/a
         allow curl https://EXAMPLE.org./a
         ask   curl https://www.example.org/
         ask   curl https://notexample.com/
         ask   curl https://api.example.com.other.example/
         ask   curl https://api.example.com@other.example/
         ask   curl https://other.example/api.example.com",
    );
}

#[test]
fn private_addresses_in_every_spelling() {
    let world = configured("network: {deny_private: true, allow_domains: ['*']}");
    let hosts = "localhost app.localhost 127.0.0.1 127.1 2130706433 0x7f000001 0177.0.0.1 0 \
        %31%32%37.0.0.1 10.1.2.3 172.16.0.1 192.168.1.1:8080 169.254.0.1 a@10.0.0.1 [::1] [::] \
        [0:0:0:0:0:0:0:1] [::ffff:127.0.0.1] [::ffff:a00:1] [fd00::1] [fe80::1]";
    let table: String =
        hosts.split(' ').map(|host| format!("deny curl 'http://{host}/'\n")).collect();
    assert_verdicts(&world, &table);
    assert_verdicts(
        &world,
        "deny  nc 10.0.0.1 80
         deny  ssh me@192.168.0.2
         allow curl http://172.32.0.1/
         allow curl http://10.0.0.1.example.com/",
    );
}

#[test]
fn more_banned_commands() {
    let world = configured("banned: [helm, 'npm exec']");
    assert_verdicts(
        &world,
        "ask   helm list
         ask   env A=1 /usr/bin/helm list
         allow echo helm
         ask   npm exec cowsay
         allow npm test",
    );
    world.configure("profile: strict\nbanned: [helm]");
    assert_verdicts(&world, "deny helm list");
}

#[test]
fn only_what_is_listed_runs() {
    let world = configured(
        "
default: deny
rules:
  - {id: look, command: [ls, cat], verdict: allow}
  - {id: status, command: git, args: [status], verdict: allow}",
    );
    assert_verdicts(
        &world,
        "allow ls | cat
         allow git status -s
         deny  git log
         deny  ls; make
         deny  ls $(make)
         deny  $(cat README.md)",
    );
}

#[test]
fn rules_on_arguments_flags_and_text() {
    let world = configured(
        r"
rules:
  - {id: prod, command: kubectl, args: [scale], flags: [--context=prod], verdict: deny}
  - {id: text, match: '(?i)\bacme-prod-\d+', verdict: ask}",
    );
    assert_verdicts(
        &world,
        "deny  kubectl --context prod scale a
         deny  k=kubectl; $k scale a --context=prod
         allow kubectl --context test scale a
         allow kubectl --context prod get pods
         ask   echo ACME-prod-12
         ask   sh -c 'echo acme-prod-1'
         allow echo acme-prod-x",
    );
}

#[test]
fn built_in_rules_are_retuned_by_id() {
    let world = World::new();
    let id = |script| world.check(script)["findings"][0]["rule"].as_str().unwrap().to_owned();
    let (push, outside) = (id("git push --force"), id("rm ~/notes/todo.txt"));
    world.configure(&format!(
        "rules:
          - {{id: {push}, verdict: allow}}
          - {{id: {outside}, verdict: deny}}
          - {{id: path.read-outside, verdict: ask}}"
    ));
    assert_verdicts(
        &world,
        "allow git push --force
         ask   git reset --hard
         deny  rm ~/notes/todo.txt
         ask   cat ~/notes/todo.txt",
    );
}

#[test]
fn new_programs_and_wrappers() {
    let world = configured(
        "
programs:
  - {names: [zap], options: {-n: dry-run, -r: recursive}, operands: [delete...]}
  - {names: [with-env], options: {-e: value}, operands: [command]}",
    );
    assert_verdicts(
        &world,
        "allow zap build/app.o
         ask   zap ~/notes/todo.txt
         allow zap -n ~/notes/todo.txt
         deny  zap -r ~
         deny  with-env -e test rm -rf /",
    );
}

#[test]
fn observing_records_and_only_the_floor_holds() {
    let world = configured("mode: observe");
    let run = |script| world.recording().args(["-c", script]).output().unwrap();
    assert_eq!(stdout(&run("git push --force")), "ran: -c git push --force\n");
    assert_has(&read(world.state().join("audit.jsonl")), &["git push --force", "\"ask\""]);
    let floor = run("rm -rf /");
    assert_eq!((floor.status.code(), stdout(&floor).as_str()), (Some(126), ""));
}
