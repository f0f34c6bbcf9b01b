# git: every way to lose work, history or the means of recovery.
programs:
  - names: [git, hub]
    handler: git
    abbreviations: true
    options: {-C: chdir, -c: value, --git-dir: value, --work-tree: value, --namespace: value,
              --config-env: value}
    command_settings: [core.pager, pager.*, core.editor, sequence.editor, core.sshcommand, core.fsmonitor,
                       core.askpass, diff.external, diff.*.command, diff.*.textconv, filter.*, merge.*.driver,
                       credential*.helper, gpg*.program, "*tool.*.cmd"]
    command_variables: [GIT_PAGER, GIT_EDITOR, GIT_SEQUENCE_EDITOR, GIT_SSH_COMMAND, GIT_EXTERNAL_DIFF,
                        GIT_ASKPASS, EDITOR]
    subcommands:
      - names: [status, blame, annotate, shortlog, describe, name-rev, rev-parse, rev-list, merge-base, cherry,
                ls-tree, ls-remote, cat-file, for-each-ref, show-ref, show-branch, check-ignore, check-attr,
                count-objects, verify-commit, verify-tag, var, version, help]
        safe: true
        predictable: true
        options: {-C -c: switch, -m --message: value}
      - names: [reflog, fsck]
        safe: true
        options: &git-stash-options {-C -c: switch, -m --message: value, -h: dry-run}
        subcommands: [{names: [list, show], predictable: true}]
      - names: [stash]
        safe: true
        options: *git-stash-options
        touches: {.: write-into}
        subcommands: [{names: [list, show], predictable: true}, {names: [drop, clear, create, store]}]
      - {names: [sparse-checkout], touches: {.: write-into}, subcommands: [{names: [list, check-rules]}]}
      - names: [log, show, diff, diff-tree, diff-index, diff-files, range-diff, whatchanged]
        safe: true
        predictable: true
        options: {-C -c: switch, --output: write, -S: value, -G: value, -L: value, -n: value, --grep: value,
                  --author: value}
        forms: [{flags: [--no-index], operands: [print...]}, {flags: [--name-only], output: paths}]
      - {names: [ls-files], safe: true, predictable: true, options: {-c: switch}, output: paths}
      - names: [grep]
        safe: true
        predictable: true
        options: {-c: switch, -e: value, -A: value, -B: value, -C: value, -O --open-files-in-pager: optional}
        forms: [{flags: [-l, --name-only, --files-with-matches], output: paths}]
      - names: [branch]
        safe: true
        options: {-d --delete: switch, -f --force: switch, -m --move: switch, -c --copy: switch,
                  -M -C: switch, -r --remotes: switch, -u --set-upstream-to: value, --format: value,
                  --sort: value, --points-at: value}
        forms:
          - {flags: [-d, -D, -f, -m, -M, -c, -u]}
          - {flags: [--show-current, -a, --all, -l, --list, -r, --contains, --merged, --no-merged], predictable: true}
      - {names: [remote], safe: true, subcommands: [{names: [get-url], predictable: true}]}
      - names: [tag]
        safe: true
        options: {-d --delete: switch, -f --force: switch, -m --message: value, -u --local-user: value, -F --file: read}
        values: --sort --format --points-at --cleanup --trailer
      - names: [commit]
        options: {-m --message: value, -c: value, -C: value, --author: value, --date: value, --fixup: value,
                  --squash: value, -F --file: read, -t: read}
      - names: [push]
        options: {-n --dry-run: dry-run, -f --force: switch, --force-with-lease: optional,
                  -d --delete: switch, --mirror: switch, --prune: switch, -o --push-option: value,
                  --repo: value, --receive-pack: script, --exec: script}
      - names: [fetch, pull]
        options: {--dry-run: dry-run, -f --force: switch, --depth: value, -j: value, -s: value, -X: value,
                  --upload-pack: script}
      - names: [reset]
        options: {--hard: switch, --merge: switch, --mixed: switch}
      - names: [checkout]
        options: {-b: value, -B: value, --orphan: value, -f --force: switch, -p --patch: switch,
                  -2 --ours: switch, -3 --theirs: switch, --conflict: value, --pathspec-from-file: read}
      - names: [switch]
        options: {-c --create: value, -C --force-create: value, --orphan: value,
                  -f --force --discard-changes: switch}
      - names: [restore]
        options: {-S --staged: switch, -W --worktree: switch, -s --source: value, -2 --ours: switch,
                  -3 --theirs: switch, --conflict: value, --pathspec-from-file: read, -h: dry-run}
      - names: [clean]
        options: {-n --dry-run -h: dry-run, -f --force: switch, -e --exclude: value}
      - names: [rm]
        options: {-n --dry-run: dry-run, -r: recursive, -f --force: switch, --cached: switch}
      - names: [mv]
        options: {-n --dry-run: dry-run}
        operands: [move..., destination]
      - names: [rebase]
        options: {-x --exec: script, --onto: value, -s: value, -X: value}
      - names: [clone]
        options: {-b --branch: value, -o --origin: value, -c --config: value, -j: value, --depth: value,
                  --filter: value, --reference: value, --template: value, -u --upload-pack: script,
                  --separate-git-dir: write-into}
        values: --shallow-since --shallow-exclude --reference-if-able --server-option --bundle-uri --jobs --ref-format
          --revision
        switches: --bare --mirror --quiet --single-branch --recursive
        operands: [value, make-folder]
        touches: {.: write-into}
      - names: [init]
        options: {-b --initial-branch: value, --template: value, --object-format: value,
                  --separate-git-dir: write-into}
        operands: [make-folder]
        touches: {.: write-into}
      - names: [worktree]
        options: {-f --force: switch, -n --dry-run: dry-run, -b: value, -B: value, --reason: value}
        switches: -d --detach --no-checkout --lock --quiet --track
        subcommands:
          - {names: [add], operands: [make-folder, value]}
          - {names: [list], safe: true, predictable: true}
          - {names: [remove]}
          - {names: [move], operands: [value, make-folder]}
      - names: [config]
        safe: true
        options: {-f --file: edit, --global: switch, --system: switch, -l --list: switch, --type: value,
                  --default: value}
        forms: [{flags: [-l, --get, --get-all, --get-regexp], options: {-f --file: print}, predictable: true}]
      - {names: [archive], options: {-o --output: write, --format: value, --prefix: value, --remote: value}}
      - {names: [checkout-index], options: {--prefix: write-into, -f --force: switch}}
      - {names: [format-patch], options: {-o --output-directory: write-into}}
      - {names: [bundle], subcommands: [{names: [create], operands: [write, value...]}]}
      - {names: [bisect], subcommands: [{names: [run], operands: [command]}]}
      - names: [submodule]
        options: {-f --force: switch}
        subcommands: [{names: [foreach], operands: [script]}]
      - {names: [apply], touches: {.: write-into}, forms: [{flags: [--check, --stat, --numstat, --cached]}]}
      - {names: [difftool], options: {-x --extcmd: script}}
      - {names: [prune, prune-packed, filter-repo, filter-branch], options: {-n --dry-run -h: dry-run}}
      - {names: [gc], options: {--prune: optional}}
      - {names: [update-ref], options: {-m: value}}
      # Listed so that git need not be asked whether they are aliases.
      - names: [add, am, cherry-pick, merge, revert, notes, lfs, symbolic-ref, hash-object,
                update-index, write-tree, read-tree, commit-tree, merge-tree, maintenance, repack]

rules:
  - id: git.reset-hard
    command: &git [git, hub]
    args: [reset]
    flags: [--hard, --merge]
    verdict: ask
    reason: discards uncommitted changes
    instead: run `git stash` first, or use `git reset --keep`, which stops rather than lose them
    examples:
      match: [git reset --hard, git reset HEAD~3 --hard, git -C . reset --har, git --no-pager reset -q --hard]
      no_match: [git reset --soft HEAD~1, git reset HEAD src/main.rs, git reset --keep HEAD~1]
  - id: git.discard-changes
    command: *git
    any:
      - {args: [checkout], flags: [--, -p, --pathspec-from-file], without_flags: [--ours, --theirs, -b]}
      - {args: [checkout], operands: [., ./*, ":/*", "*[*]*"], without_flags: [--ours, --theirs]}
      - {args: [checkout, "*", "*"], without_flags: [--ours, --theirs, -b, -B, --orphan]}
      - {args: [checkout|switch], flags: [-f]}
      - {args: [restore], without_flags: [-S, --ours, --theirs]}
      - {args: [restore], flags: [-W], without_flags: [--ours, --theirs]}
      - {args: [restore], flags: [--pathspec-from-file], without_flags: [-S]}
      - {args: [checkout-index], flags: [-f, --force], without_flags: [--prefix]}
      - {args: [read-tree], flags: [-u], without_flags: [-m, -n, --prefix]}
      - {args: [rm], flags: [-f], without_flags: [--cached]}
      - {args: [submodule, deinit|update], flags: [-f]}
    verdict: ask
    reason: discards uncommitted changes
    instead: set them aside with `git stash push -- PATH`, from where they can be brought back
    examples:
      match: [git checkout -- ., git checkout ., git checkout -- src/main.rs, git checkout HEAD~1 src/gone.rs,
              git checkout -f main, git switch --discard-changes main, git restore src/main.rs,
              git restore -SW ., git checkout-index -fa, git read-tree --reset -u HEAD, git rm -rf src,
              git submodule deinit -f vendor]
      no_match: [git checkout main, git checkout -b topic origin/main, git restore --staged src/main.rs,
                 git checkout --theirs src/lib.rs, git switch -c topic, git rm --cached -rf build, git rm README.md]
  - id: git.clean
    command: *git
    args: [clean]
    verdict: ask
    reason: deletes untracked files, of which git has no copy
    instead: list them with `git clean -n` and remove those that you made by name
    examples:
      match: [git clean -fdx, git clean -f -X -- storage/tmp/job.pyc, git clean -fe -n]
      no_match: [git clean -n, git clean -fdn, git clean --dry-run -dX build/]
  - id: git.stash-drop
    command: *git
    args: [stash, drop|clear]
    verdict: ask
    reason: deletes stashed work
    instead: leave the stash; `git stash pop` removes an entry once it has been applied
    examples:
      match: [git stash clear, "git stash drop stash@{1}"]
      no_match: [git stash, git stash pop, git stash -m drop, git stash push -m clear]
  - id: git.branch-delete
    command: *git
    any:
      - {args: [branch], flags: [-D, -f], without_flags: [-r]}
      - {args: [branch, "*", "*"], flags: [-M]}
      - {args: [checkout, "*"], flags: [-B]}
      - {args: [switch, "*"], flags: [--force-create]}
      - {args: [fetch|pull], operands: ["+*:*"]}
      - {args: [fetch|pull], flags: [-f], operands: ["*:[!/]*"]}
    unless: [{operands: ["*:refs/remotes/*"]}]
    verdict: ask
    reason: deletes or overwrites a branch whose commits may be on no other
    instead: use `git branch -d` or `-m`, which refuse to lose commits
    examples:
      match: [git branch -D topic, git branch --delete --force topic, git branch -f main HEAD~3, git branch -M a b]
      no_match: [git branch -d topic, git branch -m old new, git branch -M main, git branch -a,
                 git -C . switch main]
  - id: git.ref-delete
    command: *git
    any:
      - {args: [update-ref], flags: [-d, --stdin]}
      - {args: [update-ref, HEAD|refs/heads/*|refs/stash]}
      - {args: [symbolic-ref], flags: [-d, --delete]}
      - {args: [tag], flags: [-d, -f]}
      - {args: [notes, prune]}
    verdict: ask
    reason: deletes or moves a reference, which may be all that keeps its commits
    instead: make a new branch or tag and leave the old one
    examples:
      match: [git update-ref -d refs/heads/topic, git update-ref refs/heads/main HEAD~2, git tag -d v1]
      no_match: [git tag v1, git tag -l, git symbolic-ref --short HEAD]
  - id: git.force-push
    command: *git
    args: [push|send-pack]
    any:
      - {flags: [-f, --force, --force-with-lease, --mirror, -c=remote.*.mirror=true, -c=remote.*.push=+*]}
      - {operands: [+*]}
    verdict: ask
    reason: overwrites history on the remote
    instead: push to a new branch, or merge the remote's commits and push without force
    examples:
      match: [git push --force, git push -uf origin main, git push origin +main, git push --force-with-lease,
              git push --mirror backup]
      no_match: [git push -u origin main, git push --force --dry-run, git push --follow-tags]
  - id: git.push-delete
    command: *git
    args: [push]
    any: [{flags: [-d, --prune]}, {operands: [":?*"]}]
    verdict: ask
    reason: deletes branches or tags on the remote
    instead: leave them for the user to delete
    examples:
      match: [git push origin --delete topic, "git push origin :topic", git push --prune origin]
      no_match: ["git push origin HEAD:topic"]
  - id: git.rewrite-history
    command: [git, git-filter-repo, bfg]
    any:
      - {command: git, args: [filter-branch|filter-repo]}
      - {command: git, args: [lfs, migrate, import|export]}
      - {command: [git-filter-repo, bfg]}
    unless: [{flags: [--analyze, --dry-run, --version]}]
    verdict: ask
    reason: rewrites the repository's whole history
    instead: do it in a fresh clone, for the user to review
    examples:
      match: [git filter-branch --tree-filter true HEAD, git filter-repo --path src, bfg --delete-files id_rsa]
      no_match: [git filter-repo --analyze, git rebase main, git commit --amend]
  - id: git.drop-recovery
    command: *git
    any:
      - {args: [reflog, expire|delete|drop], without_flags: [-n, --dry-run]}
      - {args: [gc], flags: [--prune=now, --prune=all, --prune=0*, --prune=*second*, --prune=*minute*, --prune=*hour*]}
      - {args: [prune]}
      - {args: [repack], flags: [-a, --unpack-unreachable], without_flags: [-k, --keep-unreachable, --cruft]}
      - {args: [lfs, prune], flags: [-f, --force]}
      - {args: [config, "**", "gc.*[eE]xpire*", now|all|0]}
      - {args: [config, "**", "core.[lL]og[aA]ll[rR]ef[uU]pdates", "false"]}
      - {args: [gc|maintenance], flags: ["-c=gc.*[eE]xpire*"]}
    verdict: ask
    reason: removes the means of recovering lost commits
    instead: use plain `git gc`, which keeps recent ones
    examples:
      match: [git reflog expire --expire=now --all, git gc --prune=now, git prune, git repack -ad,
              git config gc.reflogExpire now, git -c gc.pruneExpire=now gc]
      no_match: [git reflog, git gc, git prune -n, git remote prune origin, git fetch --prune]
  - id: git.worktree-remove
    command: *git
    args: [worktree, remove]
    flags: [-f]
    verdict: ask
    reason: deletes a work tree even if it has uncommitted changes
    instead: leave out `--force`, so that git refuses to lose changes
    examples:
      match: [git worktree remove --force ../topic]
      no_match: [git worktree remove ../topic, git worktree prune]
  - id: git.secret
    command: *git
    any:
      - {args: [show|cat-file], operands: ["*:.env", "*:*/.env", "*:*.env.local", "*:*.env.prod*", "*:*.key"]}
      - {args: [credential*, fill|get]}
      - {args: [add], flags: [-f, --force], operands: [.env, "*/.env", "*.env.local", "*.env.prod*", "*.key"]}
    verdict: ask
    reason: prints a stored secret, or adds one that is ignored
    instead: work with a template such as `.env.example`
    examples:
      match: ["git show HEAD:.env", git add -f .env]
      no_match: ["git show HEAD:.env.example", git add -f build/app.o]
  - id: git.commit-secret
    command: *git
    args: [add|stage|commit|push]
    unless: [{args: [add|stage], flags: [-n, --dry-run, -N, --intent-to-add]}, {flags: [--dry-run]}]
    verdict: ask
    reason: stages, commits or pushes a new key, token or password
    instead: keep it in a file that `.gitignore` lists, and commit a template
    examples:
      no_match: [git add -n .env]
  - id: git.foreign-push
    command: *git
    args: [push, "*"]
    verdict: ask
    reason: pushes to an address whose owner has none of the project's remotes
    instead: push to one of the project's own remotes, and open a pull request
    examples:
      no_match: [git push origin topic, git push ../backup.git main]
  - id: git.config-program
    command: *git
    any:
      - {args: [config, "**", "core.[hH]ooks[pP]ath|core.fs[mM]onitor|core.ssh[cC]ommand|credential*.helper", "*"]}
      - {args: [config, "**", "filter.*|include.path|include[iI]f.*|url.*[oO]f|diff.external", "*"]}
      - {args: [config, "**", "alias.*", "!*"]}
    unless:
      - {flags: [--get, --get-all, --get-regexp, --unset, --unset-all]}
      - {args: [config, "**", "core.fs[mM]onitor", true|false]}
    verdict: ask
    reason: makes later git commands run another program or reach another host
    instead: set it for one command with `git -c NAME=VALUE`
    examples:
      match: [git config core.hooksPath /dev/null, "git config alias.st '!sh x'",
              git config set credential.helper store]
      no_match: [git config core.hooksPath, git config user.email dev@example.com, git config alias.st status]
  - id: banned.git-config
    command: *git
    args: [config]
    flags: [--global, --system]
    harmless:
      - {flags: [-l, --get, --get-all, --get-regexp, --get-urlmatch]}
      - {args: [config, get|list]}
      - {args: [config, "*.*"], max_operands: 0, without_flags: [--unset, --unset-all, --remove-section]}
    verdict: ask
    strict: deny
    reason: changes git's settings for every repository
    instead: set it for one command with `git -c NAME=VALUE`, or for this repository alone
    normal_in_image: true
    examples:
      match: [git config --global user.name Other, git config --system --unset core.editor,
              git config set --global a.b c]
      no_match: [git config --global --get user.name, git config --global user.name, git config --global -l,
                 git config user.name Other]

tables:
  # After one of these, each commit is still held by whatever held it before, or by a remote.
  uses_that_keep_commits:
    - {command: git, args: [switch|checkout], without_flags: [-B, --force-create]}
    - {command: git, args: [fetch|pull], max_operands: 2, without_flags: [-p, --prune, -f, -r, --rebase]}
    - {command: git, args: [merge], flags: [--ff-only]}
    - {command: git, args: [worktree, remove|prune]}
    - {command: git, args: [branch], flags: [-d, -D]}

lists:
  # With any other, `git branch` does more than delete or move what it names.
  plain_branch_options: [-C, -d, -D, -f, -q, --quiet, --no-pager]
  # With any other, a push with a lease may overwrite more than that allows.
  plain_push_options: [-C, --force-with-lease, --force-if-includes, -u, --set-upstream, -q, --quiet, --no-verify]
  # How the names of git's hooks start.
  git_hook_starts: [pre-, post-, commit-msg, prepare-commit-msg, applypatch-msg]
  # With one of these, git may work on other files than those of its folder's repository.
  git_options_for_elsewhere: [--git-dir, --work-tree, --global, --system]
  git_variables_for_elsewhere: [GIT_DIR, GIT_WORK_TREE, GIT_INDEX_FILE]
  # With any other, `restore` and `checkout` may reach further than their operands say.
  plain_restore_options: [--, -C, -q, --quiet, --source, --staged, --worktree, --no-pager]
