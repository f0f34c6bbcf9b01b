//! A repository is restored through git, beside its user and other agents.

use crate::stories;

stories! {
    a_commit_with_later_ones_stays_and_its_change_leaves_the_files: r#"
        hooked 'echo bad >bad.txt'; echo mine >>README.md; hooked 'git add bad.txt README.md; git commit -qm Bad'
        commit one; commit two; undo 2
        want '((status == 125)) && [[ $said == *"main has 2 later commits: left alone"* ]]'
        want 'has_commit two HEAD && [[ ! -e bad.txt && -e two.txt ]] && grep mine README.md && git diff --cached --quiet'"#

    the_preview_names_the_commits_that_go_and_the_reflog_keeps_them: r#"
        hooked 'git commit -qam Agent'; commit=$(git rev-parse --short HEAD); undo
        want '[[ $said == *"branch main goes back to "*", without the commit $commit Agent"* ]]'
        want 'git reflog main | grep "guard-exec: undo" && git reflog | grep Agent && grep "an edit" src/main.rs'"#

    a_later_stash_stays_and_a_dropped_one_returns_to_its_place: r#"
        hooked 'git stash -q'; echo mine >>README.md; git stash -qm mine; undo
        want '[[ $(git stash list --format=%s) == "On main: mine" ]] && grep "an edit" src/main.rs'
        git stash -qm second; before=$(git stash list); hooked 'git stash drop -q stash@{1}'; undo
        want '[[ $(git stash list) == "$before" ]]'"#

    a_stash_stays_if_its_files_cannot_come_back: r#"
        hooked 'git stash -q'; echo mine >src/main.rs; undo
        want '((status == 125)) && git stash show -p | grep "an edit" && grep mine src/main.rs'"#

    a_later_setting_stays: r#"
        git config a.b old; hooked 'git remote add mirror ~/mirror.git; git config a.b new'; git remote add mine ~/mine.git; undo
        want '((status == 0)) && [[ $(git remote) == mine && $(git config a.b) == old ]]'"#

    what_the_user_has_staged_since_stays: r#"
        git update-index --skip-worktree README.md; hooked 'git add src/main.rs; git rm -q --cached --sparse README.md'
        git add src/draft.rs; undo
        want '[[ $(git diff --cached --name-only) == src/draft.rs && $(git ls-files -v README.md) == S* ]]'"#

    one_deleted_branch_comes_back_among_packed_refs: r#"
        branch topic; git gc -q; want 'relaxed "git branch -D topic"'; commit later; git tag v2; git gc -q; undo 1
        want '[[ $said == *"branch topic comes back at "* ]] && has_commit on-topic topic && has_commit later HEAD && git rev-parse v2'"#

    one_deleted_branch_comes_back_in_reftable: r#"
        new_repository --ref-format=reftable; branch topic; want 'relaxed "git branch -D topic"'; commit later; git branch newer; undo 1
        want 'has_commit on-topic topic && has_commit later HEAD && git rev-parse newer && git fsck'"#

    a_cherry_pick_in_conflict_goes_back_in_reftable: r#"
        new_repository --ref-format=reftable; git switch -qc topic; echo t >first.txt; git commit -qam t
        git switch -q main; echo m >first.txt; git commit -qam m; hooked 'git cherry-pick topic'; undo
        want '((status == 0)) && ! git status | grep -i cherry && grep m first.txt'"#

    a_rebase_in_conflict_goes_back_and_can_be_redone: r#"
        git stash -q; git switch -qc topic; echo t >README.md; git commit -qam t; git switch -q main; echo m >README.md; git commit -qam m
        git switch -q topic; hooked 'git rebase main'; undo
        want '((status == 0)) && [[ $(git branch --show-current) == topic && ! $(git status -s -uno) && ! -e .git/rebase-merge ]]'
        guard-exec redo --yes; echo r >README.md; git add README.md; want 'GIT_EDITOR=true git rebase --continue'"#

    a_branch_takes_back_a_name_that_has_become_a_folder: r#"
        git branch a/b; hooked 'git branch -m a/b a; git branch -m main trunk'; undo
        want '((status == 0)) && [[ $(git branch --format="%(refname:short)" | xargs) == "a/b main" && $(git branch --show-current) == main ]]'"#

    a_new_repository_goes_once_its_commits_are_undone: r#"
        cd ~/other-project; hooked 'git init -q'; hooked 'git add -A; git commit -qm One'; undo; undo
        want '((status == 0)) && [[ ! -e .git && -e main.c ]]'"#

    no_hook_of_the_repositorys_runs: r#"
        branch topic; hooked 'git branch -D topic'; mkdir -p .git/hooks
        printf '#!/bin/sh\ntouch ~/ran\n' >.git/hooks/reference-transaction; chmod +x .git/hooks/*
        git config core.fsmonitor "$PWD/.git/hooks/reference-transaction"; undo 1
        want '((status == 0)) && [[ ! -e ~/ran ]]'"#

    a_rebase_that_the_user_has_begun_can_be_finished: r#"
        git stash -q; git switch -qc topic; echo t >README.md; git commit -qam t; git switch -q main; echo m >README.md; git commit -qam m
        git switch -q topic; hooked 'echo x >>src/lib.rs; git commit -qam Agent'; git rebase main; echo resolved >README.md; git add README.md
        undo; want '((status == 125)) && GIT_EDITOR=true git rebase --continue && has_commit Agent topic && grep resolved README.md'"#

    the_files_of_another_branch_are_left_alone: r#"
        git stash -q; git switch -qc topic; commit only-here; hooked 'git rm -q only-here.txt; git commit -qm Agent; rm old.log'
        git switch -q main; undo
        want '((status == 125)) && [[ ! -e only-here.txt && -e old.log && $said == *"topic is no longer checked out"* ]]'"#

    a_new_branch_that_the_user_has_built_on_stays_checked_out: r#"
        hooked 'git switch -qc topic'; commit mine; undo
        want '((status == 125)) && [[ $(git branch --show-current) == topic ]] && has_commit mine HEAD && [[ -e mine.txt ]]'"#

    other_work_trees_are_their_own: r#"
        mkdir -p .git/info; echo .trees >>.git/info/exclude; git worktree add -q .trees/w -b w; git worktree add -q ../feature -b feature
        event PreToolUse long 'npm test'; echo out >test.out
        (cd .trees/w; RUN=b hooked 'echo 1 >feat.txt; git add -A; git commit -qm feat')
        (cd ../feature; echo work >>README.md; RUN=c hooked 'git stash -q')
        event PostToolUse long 'npm test'; undo --run talk
        want '[[ -e .trees/w/feat.txt && $(git stash list) && ! -e test.out && ! $(git -C .trees/w status -s) ]] && has_commit feat w'"#

    a_rewind_leaves_another_work_trees_branch: r#"
        git worktree add -q ../feature -b feature; hooked 'git commit -qam Agent'; (cd ../feature; commit theirs); commit mine; git gc -q
        guard-exec rewind 1 --yes
        want 'has_commit theirs feature && ! has_commit Agent HEAD && git log --reflog --format=%s | grep -x mine'"#

    a_new_work_tree_goes_whole_or_not_at_all: r#"
        hooked 'git worktree add -q ../tree -b tree'; undo
        want '((status == 0)) && [[ ! -e ../tree && $(git worktree list | wc -l) == 1 ]] && ! git rev-parse -q --verify tree'
        guard-exec redo --yes; want '[[ ! $(git -C ../tree status -s) ]]'
        echo mine >../tree/mine.txt; undo
        want '((status == 125)) && [[ $(git -C ../tree status -s) == "?? mine.txt" ]]'"#

    a_rewind_makes_no_work_tree_that_was_not_there: r#"
        hooked 'touch first'; unseen 'git worktree add -q ../tree -b tree'; hooked ~/tool; hooked 'git worktree remove --force ../tree'
        guard-exec rewind 1 --yes; want '[[ ! -e ../tree && ! -e first ]]'"#

    a_clone_that_the_user_has_committed_in_stays: r#"
        hooked 'git clone -q . inner'; (cd inner; commit mine); undo
        want '((status == 125)) && cd inner && git fsck && has_commit mine && [[ ! $(git status -s) ]]'"#

    git_works_after_a_rewind_past_the_loss_of_its_folder: r#"
        git add src; hooked 'git commit -qm Agent'; hooked 'rm -rf .git'; guard-exec rewind 1 --yes
        want 'git fsck && git gc && ! has_commit Agent'"#

    a_remote_is_left_alone_and_the_way_back_is_printed: r#"
        remote; branch topic; git push -q origin topic; theirs=$(git rev-parse topic); git branch -qf topic main
        hooked 'git push -qf origin topic'; undo
        want '[[ $(git -C ~/remote.git rev-parse topic) != "$theirs" ]]'
        eval "$(grep -o 'git push --force-with-lease=.*' <<<"$said")"
        want '[[ $(git -C ~/remote.git rev-parse topic) == "$theirs" ]]'"#
}
