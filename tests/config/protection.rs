use crate::common::{GUARD, World};
use crate::support::*;

/// A configuration under which only the guard's care for itself is left.
const PERMISSIVE: &str = "paths: {write: [/]}\nrules: [{id: all, command: '*', verdict: allow}]";

#[test]
fn a_command_cannot_change_the_guards_own_files() {
    assert_verdicts(
        &configured(PERMISSIVE),
        &format!(
            "deny  echo 'mode: observe' >> {USER_FILE}
             deny  sed -i s/deny/allow/ {USER_FILE}
             deny  mv ~/.config ~/old-config
             deny  ln -s ~/.config/guard-exec a && rm a/config.yaml
             deny  echo a > /etc/guard-exec/config.yaml
             deny  echo a > {PROJECT_FILE}
             deny  cp README.md ~/.claude/guards/a.md
             deny  cp README.md .agents/guards/a.md
             deny  rm -r ~/.local/state/guard-exec
             deny  echo a > ~/.local/state/guard-exec/trust/a.json
             deny  rm ~/.local/share/guard-exec/shims/rm
             deny  cp /bin/true {GUARD}
             deny  chmod -x {GUARD}
             allow cat {USER_FILE} {PROJECT_FILE}"
        ),
    );
}

#[test]
fn a_named_file_and_the_target_of_a_linked_one_are_the_guards_own() {
    let world = World::new();
    let named = world.write("policy.yml", PERMISSIVE);
    std::os::unix::fs::symlink(world.write("real.yml", ""), world.path(PROJECT_FILE)).unwrap();
    let guard = || {
        let mut guard = world.guard();
        guard.arg("--config").arg(&named);
        guard
    };
    assert_verdicts_of(guard, "deny rm policy.yml \n deny echo a > real.yml");
}

#[test]
fn a_command_cannot_run_the_subcommands_that_loosen() {
    assert_verdicts(
        &configured(PERMISSIVE),
        &format!(
            "deny  guard-exec trust
             deny  {GUARD} --workspace . trust
             deny  env -i guard-exec approve 1
             allow guard-exec trust --revoke
             allow guard-exec rules test
             allow guard-exec explain -c 'rm -rf /'"
        ),
    );
}

#[test]
fn setting_the_guards_variables_is_asked_about() {
    let world = World::new();
    let guard = || {
        let mut guard = world.guard();
        guard.env("GUARD_EXEC_SANDBOX", "landlock");
        guard
    };
    assert_verdicts_of(
        guard,
        "ask   GUARD_EXEC_PROFILE=standard make
         ask   export GUARD_EXEC_CONFIG=a.yaml
         ask   env GUARD_EXEC_WORKSPACE=/ make
         ask   unset GUARD_EXEC_SANDBOX
         allow echo $GUARD_EXEC_PROFILE",
    );
}
