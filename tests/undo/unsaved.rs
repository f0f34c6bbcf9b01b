//! What passes because undo has it really comes back, and what undo lacks is a question or is told.

use crate::stories;

stories! {
    a_branch_named_as_gits_temporary_files_are: r#"
        branch tmp_fix; want 'relaxed "git branch -D tmp_fix"'; undo; want 'has_commit on-tmp_fix tmp_fix'"#

    a_separate_git_folder: r#"
        new_repository --separate-git-dir ~/second.git; echo edit >first.txt; git stash -q
        want 'relaxed "git stash drop"'; undo; want '[[ $(git stash list) ]]'"#

    a_repository_in_a_build_folder: r#"
        git init -q build/dep; (cd build/dep; commit dep; echo 'my patch' >dep.txt)
        want 'relaxed "git -C build/dep reset --hard"'; undo; want 'grep "my patch" build/dep/dep.txt'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    a_large_file_that_an_unknown_program_is_given: r#"
        configure 'undo: {max_file_mb: 1}'; truncate -s 2M storage/talk.mp4; unseen ': >"${1#*=}"'
        agent '~/tool --out=storage/talk.mp4'; undo; want '[[ $(wc -c <storage/talk.mp4) -gt 2000000 ]]'"#

    a_writable_project_that_the_command_enters: r#"
        configure 'paths: {write: [~/other-project]}'; unseen ': >main.c'
        want 'agent "cd ~/other-project && ~/tool"'; undo; want 'grep contents ~/other-project/main.c'"#

    a_push_whose_setting_comes_from_an_included_file: r#"
        remote; git switch -qc topic -t origin/main; push='git push --force-with-lease'
        want 'guard-exec --profile relaxed --check -c "$push"'
        printf '[push]\ndefault = upstream\n' >~/included; git config include.path ~/included
        want '! guard-exec --profile relaxed --check -c "$push"'"#

    the_default_branch_is_known_in_reftable: r#"
        new_repository --ref-format=reftable; remote; git push -q origin main:stable; git remote set-head origin stable
        want '! guard-exec --profile relaxed --check -c "git push --force-with-lease origin HEAD:stable"'
        want 'guard-exec --profile relaxed --check -c "git push --force-with-lease origin HEAD:topic"'"#

    #[cfg(target_os = "linux")]
    a_folder_that_is_mounted_into_a_build_folder: r#"
        mkdir build/photos; unshare -Urm bash -c 'mount --bind ~/Pictures build/photos && guard-exec --check -c "rm -rf build"'
        want "(($? == 3))""#

    the_store_is_as_secret_as_what_it_holds: r#"
        agent 'touch a'; want '! guard-exec --check -c "grep -r API_TOKEN ~/.local/state/guard-exec"'
        want '! guard-exec --check -c "grep -r words ~" && guard-exec --check -c "grep -r --include=*.rs words ~"'"#

    #[cfg(target_os = "linux")]
    a_file_that_was_last_written_through_a_mapping: r#"
        head -c 4096 /dev/zero >results.bin; mkfifo ~/go
        python3 -c 'import mmap, os; f = open("results.bin", "r+b"); m = mmap.mmap(f.fileno(), 0); m[:5] = b"early"
open(os.path.expanduser("~/go")).read(); m[:5] = b"FINAL"; m.close()' &
        until_true 'grep -a early results.bin'; sleep 0.1; hooked 'touch a'; echo >~/go; wait
        unseen 'rm results.bin'; hooked ~/tool; undo; want 'grep -a FINAL results.bin'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    content_that_was_emptied_in_the_store_is_saved_again: r#"
        sleep 0.1; agent 'touch a'; find ~/.local/state/guard-exec/undo/content -type f -exec truncate -s 0 {} +
        want 'relaxed "git checkout ."'; undo; want 'grep "an edit" src/main.rs'"#

    a_preview_in_a_pager_holds_no_lock: r#"
        mkdir many; (cd many; seq -f 'a-rather-long-file-name-%g.txt' 2500 | xargs touch); hooked 'rm -r many'
        guard-exec undo --full 2>&1 | { read -r; touch ~/paging; exec sleep 60; } >/dev/null 2>&1 &
        until_true '[[ -e ~/paging ]]'; want 'relaxed "git checkout ."'; undo; want 'grep "an edit" src/main.rs'"#

    an_only_copy_outlasts_the_versions_of_a_busy_file: r#"
        configure 'undo: {max_store_mb: 12}'; mkdir photos; head -c 1500K /dev/urandom >photos/p.jpg; head -c 1100K /dev/urandom >storage/busy
        want 'relaxed "git clean -fd photos"'; for i in {1..20}; do hooked "echo $i >>storage/busy"; done
        undo 1; want '[[ -s photos/p.jpg ]]'"#

    a_limit_on_file_sizes_does_not_kill_the_guard: r#"
        head -c 3M /dev/urandom >data.bin; (ulimit -f 1000; agent 'touch ran'); want '[[ -e ran ]]'"#

    a_folder_too_deep_for_a_checkpoint_is_nothing_to_rely_on: r#"
        deep=$(printf 'd/%.0s' {1..140}); mkdir -p "$deep"; echo mine >"$deep/f"
        relaxed 'git clean -qfd' && undo; want 'grep mine "$deep/f"'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    the_agent_is_told_each_time_what_went_for_good: r#"
        configure 'undo: {max_file_mb: 1}'; truncate -s 2M storage/one storage/two
        unseen 'rm storage/one'; try hooked ~/tool; want '[[ $said == *"gone for good: storage/one (it is over undo.max_file_mb)"* ]]'
        unseen 'rm storage/two'; export GUARD_EXEC_RUN_ID=shell; agent ~/tool
        try agent ls; want '[[ $said == *"gone for good: storage/two"* ]]'
        try agent ls; want '[[ $said != *"gone for good"* ]]'
        want 'guard-exec undo --list | grep "cannot come back: storage/two" && guard-exec report | grep "storage/two.*cannot come back"'"#

    #[cfg_attr(not(target_os = "linux"), ignore = "needs Linux")]
    the_debug_log_says_what_was_skipped_and_why: r#"
        configure 'undo: {max_file_mb: 1}'; truncate -s 2M storage/big; GUARD_EXEC_DEBUG=1 try guard-exec -c 'touch a'
        want '[[ $said == *"storage/big: it is over undo.max_file_mb"* && $said == *"node_modules: it can be rebuilt"* ]]'"#

    #[cfg(target_os = "linux")]
    an_only_copy_is_synced_before_the_command_runs: r#"
        strace -y -o ~/calls -e trace=fsync,execve guard-exec -c 'rm src/draft.rs'
        want '[[ $(<~/calls) == *fsync*/undo/content/*fsync*/journal*execve*bash* ]]'"#
}
