//! Undo takes back the step, and leaves all that others did.

use crate::stories;

stories! {
    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    a_later_edit_elsewhere_in_the_file_stays: r#"
        seq 100 >list.txt; hooked 'sed -i s/^5$/agent/ list.txt'; sed -i 's/^90$/mine/' list.txt; chmod +x list.txt
        cp list.txt ~/both; undo
        want '((status == 0)) && [[ -x list.txt ]] && diff list.txt <(seq 100 | sed s/^90$/mine/)'
        guard-exec redo --yes; want 'cmp list.txt ~/both'"#

    a_conflict_is_left_whole_until_it_is_forced: r#"
        hooked 'touch earlier'; hooked 'echo agent >README.md; touch new'; echo mine >README.md; undo
        want '((status == 125)) && [[ $(<README.md) == mine && ! -e new && $said == *"undo 2 --force --yes"* ]]'
        undo --force; want '((status == 0)) && grep contents README.md && [[ -e earlier ]]'
        guard-exec redo --yes; want '[[ $(<README.md) == mine && -e new ]]'"#

    what_a_forced_redo_replaces_can_be_had_back: r#"
        hooked 'echo agent >README.md'; undo; echo mine >README.md
        try guard-exec redo --yes; want '((status == 125)) && grep mine README.md'
        guard-exec redo --yes --force; want 'grep agent README.md'
        undo; want 'grep mine README.md'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    steps_go_out_of_order_and_together: r#"
        seq 100 >list.txt; for line in 10 30 50 70 90; do hooked "sed -i s/^$line$/agent$line/ list.txt"; done
        undo 1 3..4; want '[[ $(grep agent list.txt | xargs) == "agent30 agent90" ]]'
        guard-exec redo --yes; want '(($(grep -c agent list.txt) == 5))'
        undo 4..9 77; want '((status == 125)) && (($(grep -c agent list.txt) == 5))'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    a_build_notices_the_restored_file_and_one_that_was_gone_has_its_old_time: r#"
        touch -d 2001-01-01 README.md old.log; hooked 'echo bad >README.md; rm old.log'; touch -d '1 minute ago' build/out
        undo; want '[[ README.md -nt build/out && $(date -r old.log +%Y) == 2001 ]]'"#

    a_file_with_another_name_is_written_in_place: r#"
        ln README.md ~/other-name; hooked 'echo bad >README.md'; undo
        want '[[ README.md -ef ~/other-name ]] && grep contents ~/other-name'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    a_link_that_the_step_made_is_not_written_through: r#"
        touch -d '1 hour ago' src/lib.rs; hooked 'ln -f src/lib.rs README.md'; undo
        want 'grep "of README" README.md && grep "of src/lib" src/lib.rs'"#

    #[cfg(target_os = "linux")]
    a_container_sees_the_restored_file: r#"
        : >~/mounted; bwrap --dev-bind / / --bind README.md ~/mounted sh -c 'touch ~/up; until [ -e ~/look ]; do sleep 0.1; done; cat ~/mounted' >~/seen &
        until_true '[[ -e ~/up ]]'; hooked 'echo bad >README.md'; undo; touch ~/look; wait
        want 'grep contents ~/seen'"#

    #[cfg(target_os = "linux")]
    a_running_job_keeps_the_file_that_it_writes_to: r#"
        exec 7>>results.csv; hooked 'echo x >>README.md; echo two >>results.csv'; undo; echo three >&7
        want '((status == 125)) && [[ $(xargs <results.csv) == "two three" ]] && ! grep -x x README.md'"#

    #[cfg(target_os = "linux")]
    a_folder_that_was_mounted_in_is_not_emptied: r#"
        mkdir data; export -f event undo try
        unshare -Urm bash -c 'event PreToolUse 1 ./tool; mount --bind ~/Documents data && touch new; event PostToolUse 1 ./tool; undo'
        want '[[ -e ~/Documents/tax.pdf && ! -e new ]]'"#

    #[cfg(target_os = "linux")]
    the_preview_names_a_job_that_still_runs: r#"
        agent 'touch new; sleep 5.4321 >/dev/null 2>&1 &'; try guard-exec undo
        want '[[ $said == *"still runs"*"sleep 5.4321"* ]]'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    what_a_step_added_stays_if_what_it_removed_cannot_come_back: r#"
        configure 'undo: {max_file_mb: 1}'; truncate -s 2M storage/corpus; unseen 'gzip storage/corpus'
        agent ~/tool; undo; want '((status == 125)) && [[ -s storage/corpus.gz ]]'"#

    an_edit_that_failed_owns_nothing: r#"
        jq -nc '{hook_event_name: "PreToolUse", session_id: "talk", tool_use_id: "e", cwd: env.PWD, tool_name: "Edit",
          tool_input: {file_path: "README.md", old_string: "absent", new_string: "new"}}' | guard-exec hook claude
        echo mine >>README.md; undo; want 'grep mine README.md'"#

    a_command_that_the_user_refused_owns_nothing: r#"
        want 'event PreToolUse 1 "git reset --hard" | grep ask'; echo mine >>src/main.rs; undo; want 'grep mine src/main.rs'
        RUN=other event PreToolUse 2 'npm test'; echo idea >idea.md; RUN=other hooked 'touch new'
        undo; undo; want '[[ -e idea.md && ! -e new ]] && grep mine src/main.rs'"#

    a_command_that_the_user_allowed_owns_what_it_did: r#"
        event PreToolUse 1 'git checkout .'; guard-exec undo --list; git checkout -q .; guard-exec undo --list
        event PostToolUse 1 'git checkout .'; undo; want 'grep "an edit" src/main.rs'"#

    a_look_ends_no_step: r#"
        hooked 'touch earlier'; event PreToolUse 1 'npm test'; rm old.log; guard-exec undo; guard-exec report
        rm src/draft.rs; event PostToolUse 1 'npm test'; undo
        want '[[ -e src/draft.rs && -e old.log && -e earlier ]]'"#

    a_file_that_one_of_two_calls_names_is_that_calls: r#"
        RUN=a event PreToolUse a 'echo a >a.txt'; RUN=b event PreToolUse b 'echo b >b.txt'; echo a >a.txt; echo b >b.txt
        RUN=b event PostToolUse b 'echo b >b.txt'; RUN=a event PostToolUse a 'echo a >a.txt'
        undo --run a; want '[[ ! -e a.txt && -e b.txt ]]'"#

    changes_between_steps_are_reached_only_by_path_or_id: r#"
        hooked 'touch new'; rm src/draft.rs; echo mine >README.md; undo; undo
        want '[[ ! -e src/draft.rs ]] && grep mine README.md'
        undo "$(guard-exec undo --list --json -- README.md | jq -r .id)"
        want '[[ -e src/draft.rs ]] && grep contents README.md'"#

    after_three_rewinds_undo_does_not_bring_back_what_was_undone: r#"
        hooked 'echo 1 >f'; hooked 'echo 2 >f'; guard-exec rewind 1 --yes
        hooked 'touch g'; guard-exec rewind 2 --yes; guard-exec rewind 3 --yes; undo; want '[[ ! -e f ]]'"#

    a_project_that_was_moved_keeps_its_history: r#"
        hooked 'rm src/draft.rs; git branch side'; mv ~/project ~/renamed; cd ~/renamed
        hooked 'touch new'; undo; undo
        want '[[ -e src/draft.rs && ! -e new && ! -e ~/project ]] && ! git rev-parse -q --verify side'"#

    a_new_project_takes_no_other_ones_history: r#"
        hooked 'rm src/draft.rs'; cd; rm -rf project; new_repository; undo
        want '((status == 1)) && [[ ! -e src ]]'"#

    a_running_server_sees_the_restored_rows: r#"
        for mode in delete wal; do
          rm -f storage/app.db* ~/in; database $mode; serve; hooked ~/tool; undo
          want '((status == 0)) && [[ $said == *"app.db: restored through SQLite; t: 50 to 2000 rows"* ]]'
          tell 'insert into t(x) values (1);'; want '(($(rows) == 2001))'; echo .quit >~/in; wait
        done"#

    #[cfg(target_os = "linux")]
    a_database_that_nobody_has_open_comes_back_byte_for_byte: r#"
        for mode in delete wal; do
          rm -f storage/app.db*; database $mode; cp storage/app.db ~/before; hooked ~/tool; undo; want 'cmp storage/app.db ~/before'
        done"#

    a_database_has_moved_on_only_if_its_rows_have: r#"
        database wal; hooked ~/tool; sqlite3 storage/app.db vacuum; undo; want '((status == 0 && $(rows) == 2000))'
        guard-exec redo --yes; sqlite3 storage/app.db 'insert into t(x) values (1)'
        undo; want '((status == 125 && $(rows) == 51))'
        undo --force; want '(($(rows) == 2000))'
        guard-exec redo --yes; want '(($(rows) == 51))'"#

    a_log_that_a_killed_server_left_does_not_corrupt_the_restored_database: r#"
        database wal; hooked ~/tool; serve; tell 'insert into t(x) values (1);'; kill -9 $!; wait
        undo --force; want '(($(rows) == 2000))'"#

    a_deleted_database_comes_back_with_the_rows_in_its_log: r#"
        database wal; serve; tell 'insert into t(x) values (1);'; kill -9 $!; wait
        hooked 'rm storage/app.db*'; undo; want '(($(rows) == 2001))'"#

    a_servers_data_folder_goes_back_whole_or_not_at_all: r#"
        mkdir -p data/global; touch data/global/pg_control; echo 1 | tee data/one >data/two
        hooked 'echo 2 >data/one'; echo 2 >data/two; undo; want '((status == 125 && $(<data/one) == 2))'
        hooked 'echo 3 | tee data/one >data/two'; undo; want '((status == 0 && $(<data/one) == 2 && $(<data/two) == 2))'"#

    no_part_of_jjs_state_goes_back: r#"
        mkdir -p .jj/repo/op_heads; touch .jj/repo/op_heads/one
        hooked 'mv .jj/repo/op_heads/{one,two}; git branch side; echo x >README.md'; undo
        want '[[ -e .jj/repo/op_heads/two && $said == *"jj undo"* ]] && git rev-parse side && grep contents README.md'
        hooked 'rm -r .jj'; undo; want '[[ -e .jj/repo/op_heads/two ]]'"#
}
