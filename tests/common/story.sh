#!/usr/bin/env bash
# What each story starts with. A plain command in a story is the user's own.
# shellcheck disable=SC2016
git config --global init.defaultBranch main
git config --global protocol.file.allow always
trap 'jobs -p | xargs -r kill 2>/dev/null' EXIT

want() { eval "$1" >/dev/null || { echo "not true: $1" >&2; exit 1; }; }
until_true() { for _ in {1..400}; do eval "$1" >/dev/null 2>&1 && return; sleep 0.05; done; want "$1"; }
# Runs a command, and keeps what it says in $said and how it ends in $status.
try() { said=$("$@" 2>&1); status=$?; echo "$said"; export said status; }
undo() { try guard-exec undo --yes "$@"; }
configure() { mkdir -p ~/.config/guard-exec; printf '%s\n' 'version: 1' "$@" >~/.config/guard-exec/config.yaml; }
say_yes() { configure 'approval: {command: [/bin/sh, -c, "cat >/dev/null; echo allow"]}' "$@"; }

# The agent's command, with the guard as its shell. Looking puts its step on record.
agent() { guard-exec "${@:2}" -c "$1"; local status=$?; guard-exec undo --list >/dev/null; return $status; }
relaxed() { agent "$1" --profile relaxed; }
# Makes ~/tool, which runs this script where no analysis can see it.
unseen() {
  printf '%s\n' "$1" >~/tool.sh
  printf '%s\n' '#!/usr/bin/perl' 'exec "sh", "-e", "$ENV{HOME}/tool.sh", @ARGV;' >~/tool
  chmod +x ~/tool
}

# One of Claude Code's events: event NAME ID COMMAND. RUN names the conversation.
event() {
  jq -nc --arg event "$1" --arg id "$2" --arg command "$3" --arg run "${RUN:-talk}" '{hook_event_name: $event,
    session_id: $run, tool_use_id: $id, cwd: env.PWD, tool_name: "Bash", tool_input: {command: $command}}' | guard-exec hook claude
}
hooked() {
  local id=call$RANDOM$RANDOM
  event PreToolUse "$id" "$1" >/dev/null
  bash -c "$1"
  event PostToolUse "$id" "$1"
}
prompt() {
  jq -nc --arg text "$1" --arg run "${RUN:-talk}" \
    '{hook_event_name: "UserPromptSubmit", session_id: $run, cwd: env.PWD, prompt: $text}' | guard-exec hook claude
}
# An agent under wrap, which gives each argument to its shell: night [OPTION...] -- COMMAND...
night() {
  local options=()
  while [[ $1 != -- ]]; do options+=("$1"); shift; done
  guard-exec wrap "${options[@]}" -- perl -e 'system $ENV{SHELL}, "-c", $_ for @ARGV' "${@:2}"
}

commit() { echo "$1" >"$1.txt"; git add "$1.txt"; git commit -qm "$1" -- "$1.txt"; }
branch() { git switch -qc "$1"; commit "on-$1"; git switch -q -; }
has_commit() { git log --format=%s "${2:---all}" | grep -x "$1"; }
new_repository() { git init -q "$@" ~/second; cd ~/second || exit; commit first; }
remote() { git init -q --bare ~/remote.git; git remote add origin ~/remote.git; git push -qu origin main; git remote set-head origin main; }

# An SQLite file with 2,000 rows: database JOURNAL_MODE
database() {
  sqlite3 storage/app.db "pragma journal_mode=$1; create table t(id integer primary key, x); create index i on t(x);
    with recursive n(i) as (select 1 union all select i + 1 from n where i < 2000) insert into t(x) select hex(randomblob(80)) from n" >/dev/null
  unseen 'sqlite3 storage/app.db "delete from t where id > 50"'
}
rows() { [[ $(sqlite3 storage/app.db 'pragma integrity_check') == ok ]] && sqlite3 storage/app.db 'select count(*) from t'; }
# The user's server, which holds that file open. `tell` returns once it has done the statement.
serve() { mkfifo ~/in; sqlite3 storage/app.db 0<>~/in >~/out 2>&1 & tell 'select count(*) from t;'; }
tell() { local mark=done$RANDOM; echo "$1 select '$mark';" >~/in; until_true "grep $mark ~/out"; }
