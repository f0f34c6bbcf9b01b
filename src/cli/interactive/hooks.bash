#!/bin/bash
# What an interactive bash starts with, after a few settings from `start.rs`.
#
# Only PS0 is expanded between the reading of a whole command and the first thing that it does. A
# substitution there asks the guard, and an error in that expansion makes bash drop the command. It
# also sends a signal, whose trap does what a subshell cannot. If a line removes PS0 or our part of
# PROMPT_COMMAND, the other puts it back.
# shellcheck disable=SC2016,SC2034,SC2154

if ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] < 404)); then
  echo "guard-exec: bash $BASH_VERSION is too old to be guarded on a terminal; name bash 4.4 or zsh with --shell" >&2
  exit 125
fi

declare -ra _guard_exec_void=() _guard_exec_unless=([1]='')
# `due` becomes the line's id: above 0 if it passes, and below 0 if the trap is to run it.
_guard_exec_ps0='${_guard_exec_void[_guard_exec_due=$({ \_guard_exec_line "$_" "$@"; } '$_guard_exec_errors'>&2 2>/dev/null)+0,0]-}'
# Merely parsing another `$(...)` would run the trap too early.
_guard_exec_ps0+='${_guard_exec_unless[_guard_exec_due>=0]-`\builtin kill -INT $$ $BASHPID`}'
_guard_exec_ps0+='${_guard_exec_unless[_guard_exec_due>0]-${guard_exec?the line did not run}}'
readonly _guard_exec_ps0
readonly _guard_exec_at_prompt='{ \_guard_exec_prompt "$(\builtin trap -p DEBUG)"; } 2>/dev/null'
readonly _guard_exec_at_signal='{
  \_guard_exec_begin "$_" || \builtin eval "$_guard_exec_text" 2>&'$_guard_exec_errors' '$_guard_exec_errors'>&- || :
  \_guard_exec_go_on "$_guard_exec_last"
} '$_guard_exec_errors'>&2 2>/dev/null'

# One message, as `conversation.rs` reads it: what the command prints.
_guard_exec_send() {
  {
    builtin printf '\0%s<\0' "$_guard_exec_token"
    "$@"
    builtin printf '\0%s>\0' "$_guard_exec_token"
  } >&"$_guard_exec_channel"
}

_guard_exec_fields() { builtin printf '%s\0' "$@"; }

_guard_exec_describe() {
  _guard_exec_fields line "$BASHPID" "$_guard_exec_text"
  builtin pwd -P || builtin printf '%s\n' "$PWD"
  _guard_exec_fields '' "$_guard_exec_options" ''
  builtin compgen -v && _guard_exec_fields ''
  builtin compgen -e
  _guard_exec_fields ''
  builtin compgen -A function
  _guard_exec_fields ''
  builtin compgen -a
  _guard_exec_fields '' "$_guard_exec_last" $(($# + 1)) "$0" "$@" "${#DIRSTACK[@]}"
  builtin dirs -l -p
}

_guard_exec_tell() {
  _guard_exec_fields told
  while (($#)); do
    case $1 in
      function) _guard_exec_fields "$1" "$2" && builtin declare -pf -- "$2"; _guard_exec_fields '' ;;
      alias) _guard_exec_fields "$1" "$2" "${BASH_ALIASES[$2]}" ;;
      *) if [[ -R $2 ]]; then
        builtin eval "_guard_exec_fields variable $2 n 1 0 \"\${!$2}\""
      else
        builtin eval "_guard_exec_fields variable $2 \"\${$2[0]@a}\${$2@a}\" \"\${#$2[@]}\" \"\${!$2[@]}\" \"\${$2[@]}\""
      fi ;;
    esac
    builtin shift 2
  done
}

# Takes `$_` and the arguments, and succeeds if the text may run. It is for a subshell.
_guard_exec_judge() {
  _guard_exec_options=$SHELLOPTS:$BASHOPTS _guard_exec_last=$1 _guard_exec_verdict=
  builtin set +eu
  builtin trap - DEBUG RETURN ERR
  builtin shift
  _guard_exec_send _guard_exec_describe "$@"
  while _guard_exec_receive "$BASHPID"; do
    builtin eval "builtin set -- $_guard_exec_reply"
    _guard_exec_verdict=$1
    builtin shift
    case $_guard_exec_verdict in
      tell) _guard_exec_send _guard_exec_tell "$@" ;;
      run | evaluate) return 0 ;;
      *) _guard_exec_refuse "$1" || return ;;
    esac
  done
  _guard_exec_refuse 'guard-exec: the guard gave no answer'
}

_guard_exec_receive() {
  while IFS= TMOUT='' builtin read -r -u "$_guard_exec_channel" _guard_exec_reply; do
    if [[ $_guard_exec_reply == "$1 "* || $_guard_exec_reply == '* '* ]]; then
      _guard_exec_reply=${_guard_exec_reply#* }
      return 0
    fi
  done
  return 1
}

_guard_exec_refuse() {
  builtin printf '%b\n' "$1" >&"$_guard_exec_errors"
  return 1
}

# Prints the value of `due`.
_guard_exec_line() {
  if ! _guard_exec_take_entry && ! _guard_exec_is_in_alias; then
    _guard_exec_refuse 'guard-exec: bash kept this line out of its history, where the guard reads it. Give it again.'
  elif _guard_exec_judge "$@"; then
    [[ $_guard_exec_verdict == run ]] || builtin printf -
    builtin printf %s "$BASHPID"
  fi
  builtin kill -URG $$
}

# An alias can make several commands of one line.
_guard_exec_is_in_alias() {
  [[ $_guard_exec_text && ${BASH_ALIASES[${_guard_exec_text%% *}]-} == *$'\n'* ]]
}

# Fails for a line that may remove PS0. The trap runs that itself, so that it can put PS0 back.
_guard_exec_begin() {
  _guard_exec_last=$1
  builtin local _guard_exec_id=${_guard_exec_due-0}
  _guard_exec_arm
  _guard_exec_take_entry && _guard_exec_filter_history
  if ((_guard_exec_id)) && _guard_exec_receive "${_guard_exec_id#-}"; then
    builtin eval "builtin set -- $_guard_exec_reply"
    builtin export GUARD_EXEC_WITHIN="$1"
  fi
  ((_guard_exec_id >= 0))
}

# Its argument becomes `$_` again.
_guard_exec_go_on() {
  ((${_guard_exec_due-0} < 0)) && _guard_exec_arm
  _guard_exec_due=0
  [[ $_guard_exec_forgets && $_guard_exec_text == *-*o\ history* ]] && _guard_exec_release_history
  return 0
}

_guard_exec_prompt() {
  _guard_exec_due=0
  _guard_exec_arm
  _guard_exec_send _guard_exec_fields prompt
  # Such as a comment or a syntax error, for which there is no PS0.
  if [[ ${_guard_exec_seen+x} ]] && _guard_exec_take_entry && [[ $_guard_exec_forgets || $_guard_exec_text == ' '* ]]; then
    _guard_exec_filter_history
  else
    _guard_exec_hold_history
  fi
  _guard_exec_text=
  _guard_exec_hide_from_debug "$1"
  [[ -o history ]] && return
  _guard_exec_forgets=$-
  HISTFILE='' builtin set -o history +H
  # bash would turn it off again as this hook returns. After this misuse it starts the prompt anew.
  builtin shift 1 1
}

# Takes the DEBUG trap. Shell integration would take one of our commands for the user's.
_guard_exec_hide_from_debug() {
  [[ $1 && $1 != *_guard_exec_due* ]] || return 0
  builtin eval "builtin set -- $1"
  builtin trap -- 'case ${_guard_exec_due-0}$BASH_COMMAND in [!0]* | *_guard_exec_*) ;; *) '"$3"$'\n;; esac' DEBUG
}

_guard_exec_arm_line() {
  builtin shopt -s promptvars
  builtin trap -- "$_guard_exec_at_signal" URG
  [[ ${PS0-} == *"$_guard_exec_ps0" ]] && return
  builtin local _guard_exec_own="${PS0-}"
  builtin printf -v PS0 %s "${_guard_exec_own//"$_guard_exec_ps0"/}$_guard_exec_ps0" && return
  builtin echo 'guard-exec: PS0 is read-only, so this shell cannot be guarded' >/dev/tty
  builtin kill -KILL $$
}

# Ours comes last, since the others may set PS0 or the history.
_guard_exec_arm() {
  _guard_exec_arm_line
  builtin local _guard_exec_at _guard_exec_end=0
  if ((BASH_VERSINFO[0] * 100 + BASH_VERSINFO[1] < 501)); then
    _guard_exec_at=${PROMPT_COMMAND-}
    [[ $_guard_exec_at == *"$_guard_exec_at_prompt" ]] ||
      builtin printf -v PROMPT_COMMAND '%s\n%s' "${_guard_exec_at//"$_guard_exec_at_prompt"/:}" "$_guard_exec_at_prompt"
    return 0
  fi
  for _guard_exec_at in "${!PROMPT_COMMAND[@]}"; do
    if [[ ${PROMPT_COMMAND[_guard_exec_at]} == "$_guard_exec_at_prompt" ]]; then
      builtin unset 'PROMPT_COMMAND[_guard_exec_at]'
    else
      _guard_exec_end=$_guard_exec_at
    fi
  done
  builtin printf -v 'PROMPT_COMMAND[_guard_exec_end+1]' %s "$_guard_exec_at_prompt"
  return 0
}

# The history is the only place where bash shows the line. Fails if it has no new entry.
_guard_exec_take_entry() {
  builtin local _guard_exec_entry
  _guard_exec_entry=$(HISTTIMEFORMAT='' builtin history 1)
  [[ $_guard_exec_entry && $_guard_exec_entry != "${_guard_exec_seen-}" ]] || return
  _guard_exec_entry=${_guard_exec_entry#"${_guard_exec_entry%%[0-9]*}"}
  _guard_exec_number=${_guard_exec_entry%%[!0-9]*}
  _guard_exec_text=${_guard_exec_entry:${#_guard_exec_number}+2}
}

# Has bash keep every line, whatever the user's settings say.
_guard_exec_hold_history() {
  builtin shopt -s cmdhist
  [[ ${HISTCONTROL-} ]] && _guard_exec_override HISTCONTROL ''
  [[ ${HISTIGNORE-} ]] && _guard_exec_override HISTIGNORE ''
  [[ ${HISTSIZE-} == 0 ]] && _guard_exec_override HISTSIZE 1
  _guard_exec_seen=$(HISTTIMEFORMAT='' builtin history 1)
}

# The variable keeps its value, since bash does not notice one that comes through a reference.
_guard_exec_override() {
  builtin local -n _guard_exec_reference=$1
  builtin set -- "$1" "$2" "$_guard_exec_reference"
  builtin printf -v "$1" %s "$2" && builtin printf -v _guard_exec_reference %s "$3"
}

# So that `set -o history` can be told from ours.
_guard_exec_release_history() {
  builtin set +o history
  [[ $_guard_exec_forgets == *H* ]] && builtin set -H
  _guard_exec_forgets=
}

# Does with the newest entry what the user's settings would have done.
_guard_exec_filter_history() {
  if [[ $_guard_exec_forgets || ${HISTSIZE-} == 0 ]]; then
    builtin history -d "$_guard_exec_number"
  elif [[ ${HISTCONTROL-}${HISTIGNORE-} ]]; then
    builtin history -d "$_guard_exec_number"
    [[ ${HISTCONTROL-} ]] && builtin printf -v HISTCONTROL %s "$HISTCONTROL"
    [[ ${HISTIGNORE-} ]] && builtin printf -v HISTIGNORE %s "$HISTIGNORE"
    builtin history -s -- "$_guard_exec_text"
  fi
  _guard_exec_hold_history
}

# The key that edits a line in an editor runs the result through `fc -e`, with no PS0.
fc() {
  if [[ ${1-} == -e && ${2--} != - ]]; then
    builtin fc -e "_guard_exec_edit $2" "${@:3}"
  else
    builtin fc "$@"
  fi
}

_guard_exec_edit() {
  "$@" || return
  _guard_exec_text=$(<"${!#}")
  builtin eval "(_guard_exec_judge '') $_guard_exec_errors>&2"
}

# shellcheck disable=SC2046
readonly -f $(compgen -A function _guard_exec_)
_guard_exec_forgets='' _guard_exec_last='' _guard_exec_text=''
_guard_exec_send _guard_exec_fields hello
read -r -u "$_guard_exec_channel" _
# Ctrl-C may end this file at any point.
_guard_exec_arm_line

# POSIX mode was only the way to have this file read.
if [[ ! $_guard_exec_posix ]]; then
  set +o posix
  shopt -u inherit_errexit
  [[ ${HISTFILE-} == ~/.sh_history && ${HISTFILE@a} != *x* ]] && HISTFILE=~/.bash_history
  [[ ${MAILCHECK-} == 600 && ${MAILCHECK@a} != *x* ]] && MAILCHECK=60
fi
for _guard_exec_file in "${_guard_exec_files[@]}"; do
  # shellcheck disable=SC1090
  . "$_guard_exec_file"
done
\_guard_exec_hide_from_debug "$(\builtin trap -p DEBUG)"
\_guard_exec_arm
