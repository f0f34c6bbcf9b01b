//! An unattended run, and the report in the morning.

use regex::Regex;

use crate::common::World;
use crate::common::pty::Pty;
use crate::stories;

/// With what differs from one run to the next replaced.
fn steady(world: &World, text: &str) -> String {
    let text = text.replace(world.home.to_str().unwrap(), "~");
    let patterns = [
        (r"\d{4}-\d\d-\d\d \d\d:\d\d( to [-\d ]*\d\d:\d\d)?", "TIME"),
        (r"approve \w{8}", "approve CODE"),
        (r"\b[0-9a-f]{40}\b", "COMMIT"),
        (r"\b[0-9a-f]{7}\b", "SHORT"),
        (r"kill \d+", "kill PID"),
    ];
    patterns
        .iter()
        .fold(text, |text, (old, new)| Regex::new(old).unwrap().replace_all(&text, *new).into())
}

/// `UPDATE=1` writes it again.
#[track_caller]
fn assert_snapshot(name: &str, text: &str) {
    let file = format!("{}/tests/undo/snapshots/{name}.txt", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("UPDATE").is_some() {
        std::fs::write(&file, text).unwrap();
    }
    assert_eq!(text, crate::common::read(file), "\n{text}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_busy_night() {
    let world = World::new();
    let said = world.play(
        r#"remote; git switch -qc topic; branch old; database wal
        night --unattended --name night -- 'rm src/draft.rs' 'git checkout -q src/main.rs' 'git branch -qD old' '~/tool' \
          'echo a >a.txt; git add a.txt; git commit -qm Work; git push -qu origin topic' 'git push origin HEAD:main' \
          'echo b >>a.txt' 'echo b >>a.txt' 'sleep 20 >/dev/null 2>&1 &' 2>~/said
        tail -n 6 ~/said; echo; guard-exec report; eval "$(guard-exec report --json | jq -r '.processes[].end')"
        echo; guard-exec undo --run night --full"#,
    );
    assert_snapshot("busy-night", &steady(&world, &said));
}

#[test]
fn a_quiet_run_through_a_hook() {
    let world = World::new();
    let said = world.play(
        r#"prompt $'add the parser\nand test it'; hooked 'echo 1 >parser.txt'; hooked 'ls >/dev/null'; hooked 'echo more >>src/main.rs'
        prompt $'try \e[2Janother way'; hooked 'echo 2 >parser.txt'; hooked 'cp -r src attempt'
        guard-exec report; echo; guard-exec undo --list"#,
    );
    assert_snapshot("quiet-run", &steady(&world, &said));
}

#[test]
fn a_question_does_not_wait_for_the_terminal() {
    let world = World::new();
    let agent = r#"system $ENV{SHELL}, "-c", "rm -r ~/notes"; print "went on\n""#;
    let mut terminal =
        Pty::spawn(world.guard().args(["wrap", "--unattended", "--", "perl", "-e", agent]));
    ["Nobody is there to answer", "went on", "guard-exec report"]
        .iter()
        .for_each(|text| _ = terminal.expect(text));
    assert!(world.path("~/notes/todo.txt").exists());
}

stories! {
    what_cannot_be_taken_back_is_a_question_only_at_night: r#"
        remote; git tag v1; git switch -qc topic
        for command in 'git push origin HEAD:main' 'git push --tags' 'git push origin v1' 'git tag v2 && git push origin v2' \
          'git switch main && git push' 'gh pr merge 1' 'gh api -X PUT repos/a/b/pulls/1/merge'; do
          want 'GUARD_EXEC_UNATTENDED=1 guard-exec --check -c "$command" 2>&1 | grep unattended'
          want '! guard-exec --check -c "$command" 2>&1 | grep unattended'
        done
        for command in 'git push -u origin topic' 'git push' 'git push -n origin main' 'git switch main && git merge topic'; do
          want 'GUARD_EXEC_UNATTENDED=1 guard-exec --check -c "$command"'
        done"#

    the_hook_asks_the_approval_program_and_never_the_agents_prompt: r#"
        export -f event; ask() { guard-exec wrap --unattended -- /bin/bash -c 'event PreToolUse 1 "rm -r ~/notes"' 2>/dev/null; }
        try ask; want '[[ $said == *deny*"guard-exec approve"* ]]'
        configure 'approval: {command: [/bin/sh, -c, "cat >$TMPDIR/phone; echo deny"]}'
        try ask; want '[[ -s $TMPDIR/phone && $said == *deny* ]]'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    a_question_of_the_night_can_be_approved_days_later: r#"
        night --unattended -- 'rm -r ~/notes'; touch -d '3 days ago' ~/.local/state/guard-exec/codes/*
        want 'guard-exec report | grep "guard-exec approve"'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    the_agents_exit_status_is_kept_and_what_is_not_covered_is_said: r#"
        configure 'undo: {max_file_mb: 1}'; truncate -s 2M storage/big
        try guard-exec wrap --unattended --sandbox none -- perl -e 'exit 7'
        want '((status == 7)) && [[ $said == *"there is no watch"*"undo leaves out storage/big"* ]]'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    a_run_is_shown_and_taken_back_without_the_users_work: r#"
        seq 100 >list.txt; hooked 'sed -i s/^5$/five/ list.txt'; sed -i s/^50$/mine/ list.txt; RUN=other hooked 'touch theirs'
        hooked 'sed -i s/^95$/late/ list.txt; echo 1 >a.txt'; hooked 'echo 2 >a.txt; git add a.txt; git commit -qm Agent a.txt'
        want '[[ $(guard-exec diff --run talk | grep "^+[^+]" | xargs) == "+2 +five +late" ]]'
        undo --run talk
        want '[[ -e theirs && ! -e a.txt ]] && diff list.txt <(seq 100 | sed s/^50$/mine/) && ! has_commit Agent HEAD'"#

    a_prompt_is_taken_back_whole_and_one_that_changed_nothing_takes_nothing: r#"
        prompt one; hooked 'echo 1 >a'; prompt two; hooked 'echo 2 >a'; hooked 'touch b'
        undo --prompt; want '[[ $(<a) == 1 && ! -e b ]]'
        prompt 'why?'; undo --prompt; want '((status == 1)) && [[ -e a ]]'"#

    the_report_holds_no_secret_and_no_probe: r#"
        token=ghp_$(printf 'a1B2c3%.0s' {1..6}); prompt "use $token"
        hooked "git commit -qam $token; git remote add x https://a:$token@example.com/x"
        guard-exec shims; guard-exec doctor
        want 'guard-exec report | grep REDACTED && ! { guard-exec report --full; guard-exec report --json; guard-exec diff; } | grep $token'
        want '[[ $(guard-exec report --list --json | jq -r .run) == talk && $(guard-exec log --stats --json | jq .decisions) == 1 ]]'"#

    only_work_that_git_lacks_and_that_went_needs_attention: r#"
        hooked 'rm README.md; echo more >>src/main.rs; mv src/draft.rs src/moved.rs; echo x >new'; hooked 'rm new'
        want '[[ $(guard-exec report --json | jq -c .lost) == "[]" ]]'
        mkdir notes; seq 9 | xargs -I{} sh -c 'echo note {} >notes/{}'; hooked 'rm -r notes .env'
        want '[[ $(guard-exec report --json | jq -r ".lost[].what" | xargs) == "9 files in notes/ (untracked): deleted .env (ignored): deleted" ]]'
        eval "$(guard-exec report --json | jq -r '.lost[0].undo' | sed 's/undo/undo --yes/')"
        want '[[ -e notes/9 && $(guard-exec report --json | jq ".lost | length") == 1 ]]'"#

    #[cfg(target_os = "linux")]
    a_job_that_came_through_a_hook_is_found_and_the_users_is_not: r#"
        hooked 'sleep 6.5432 >/dev/null 2>&1 &'; sleep 7.6543 &
        want '[[ $(guard-exec report --json | jq -r ".processes[].command") == "sleep 6.5432" ]]'"#

    diff_tells_of_commits_settings_hooks_and_rows_and_still_applies: r#"
        database delete; mkdir -p .git/hooks; printf 'mi\342\200\214kh \033[0m\r\n' >~/text
        hooked 'git config pull.rebase true; echo run-the-linter >.git/hooks/pre-push; cp ~/text fa.txt; git commit -qm Work src/main.rs'
        guard-exec diff >~/patch; undo; git apply ~/patch
        want 'cmp fa.txt ~/text && grep "pull.rebase = true" ~/patch && grep +run-the-linter ~/patch && grep "commit.* Work" ~/patch'
        hooked ~/tool; hooked 'touch other'; want 'guard-exec diff -- storage | grep "t: 2000 rows before, 50 after"'"#
}
