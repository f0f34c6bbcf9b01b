# What an interactive zsh starts with, after a few settings from `start.rs`.
#
# `preexec` gets each whole command with its aliases expanded, and can have it dropped.
# The hooks put each other back if a line removes one.

zmodload zsh/parameter zsh/sched || exit 125
typeset -gi _guard_exec_count=0 _guard_exec_judged=0

# One message, as `conversation.rs` reads it.
_guard_exec_send() {
  builtin print -rN -u $_guard_exec_channel -- '' "$_guard_exec_token<" "${@//$'\0'/}" "$_guard_exec_token>" 2>/dev/null
}

_guard_exec_tell() {
  local -a _guard_exec_told _guard_exec_items
  local _guard_exec_kind _guard_exec_name _guard_exec_type _guard_exec_flags
  for _guard_exec_kind _guard_exec_name in "$@"; do
    if [[ $_guard_exec_kind == function ]]; then
      [[ $functions[$_guard_exec_name] == *'builtin autoload -X'* ]] ||
        _guard_exec_told+=(function $_guard_exec_name "$_guard_exec_name () {"$'\n'"$functions[$_guard_exec_name]"$'\n}')
      continue
    fi
    _guard_exec_type=$parameters[$_guard_exec_name] _guard_exec_flags=
    [[ $_guard_exec_type == (association|undefined)* ]] && continue
    [[ $_guard_exec_type == array* ]] && _guard_exec_flags+=a
    [[ $_guard_exec_type == *-export* ]] && _guard_exec_flags+=x
    [[ $_guard_exec_type == *-readonly* ]] && _guard_exec_flags+=r
    [[ $_guard_exec_type == *(integer|float|lower|upper|left|right|unique)* ]] && _guard_exec_flags+=i
    _guard_exec_items=("${(@P)_guard_exec_name}")
    _guard_exec_told+=(variable $_guard_exec_name "$_guard_exec_flags" $#_guard_exec_items)
    (($#_guard_exec_items)) && _guard_exec_told+=({0..$(($#_guard_exec_items - 1))} "$_guard_exec_items[@]")
  done
  _guard_exec_send told "$_guard_exec_told[@]"
}

# Takes the hook's arguments, and leaves the guard's verdict and its value in `_guard_exec_reply`.
_guard_exec_converse() {
  local _guard_exec_on="${(kj.:.)options[(R)on]}" _guard_exec_off="${(kj.:.)options[(R)off]}"
  builtin emulate -L zsh
  _guard_exec_send line $((++_guard_exec_count)) "$3" "${${:-.}:P}"$'\n' "$_guard_exec_on" "$_guard_exec_off" \
    "${(kF)parameters}" "${(kF)parameters[(R)*-export*]}" "${(kF)functions}" '' "$_guard_exec_last" 0 \
    $(($#dirstack + 1)) "$PWD"$'\n'"${(F)dirstack}"
  while _guard_exec_receive && [[ $_guard_exec_reply[1] == tell ]]; do
    _guard_exec_tell "${(@)_guard_exec_reply[2,-1]}"
  done
}

_guard_exec_receive() {
  local _guard_exec_answer
  while IFS= builtin read -r -u $_guard_exec_channel _guard_exec_answer; do
    [[ $_guard_exec_answer == ($_guard_exec_count|\*)' '* ]] || continue
    _guard_exec_reply=("${(@Q)${(z)_guard_exec_answer#* }}")
    return 0
  done
  return 1
}

_guard_exec_line() {
  ((_guard_exec_judged)) && return 0
  local -a _guard_exec_reply
  # After an error in a hook, zsh would go on to the command.
  { _guard_exec_converse "$@"; _guard_exec_arm } always { TRY_BLOCK_ERROR=0 }
  builtin emulate -L zsh
  if [[ $_guard_exec_reply[1] == run ]]; then
    _guard_exec_judged=1
    # Such a line might remove all the hooks at once.
    [[ $3 == *(preexec|unfunction|unset|source|eval|. )* ]] && builtin sched +0 _guard_exec_prompt
    _guard_exec_receive && builtin export GUARD_EXEC_WITHIN=$_guard_exec_reply[1]
    return 0
  fi
  [[ $_guard_exec_reply[1] == refuse ]] || _guard_exec_reply[2]='guard-exec: the guard gave no answer, so nothing ran'
  _guard_exec_refusal=${(g::)_guard_exec_reply[2]}
  if [[ -o debug_before_cmd && $+functions[TRAPDEBUG] == 0 ]]; then
    # This way the other hooks run first, as shell integration needs, and `$?` can be set.
    _guard_exec_judged=1
    builtin unsetopt local_traps
    TRAPDEBUG() {
      ((${#funcstack[@]} > 1)) && return 0
      builtin print -ru2 -- "$_guard_exec_refusal"
      builtin unfunction TRAPDEBUG
      # It makes zsh skip the command that is due, and the failure drops the rest.
      builtin setopt no_local_options err_exit
      return 126
    }
    return 0
  fi
  builtin print -ru2 -- "$_guard_exec_refusal"
  TRAPINT() { return 126 }
  builtin kill -INT $$
  builtin kill -KILL $$
}

_guard_exec_second_try() {
  _guard_exec_line "$@"
  _guard_exec_judged=0
}

_guard_exec_prompt() {
  local _guard_exec_status=$?
  builtin emulate -L zsh
  builtin unsetopt local_traps
  [[ $functions[TRAPDEBUG] == *_guard_exec_refusal* ]] && builtin unfunction TRAPDEBUG
  _guard_exec_judged=0
  _guard_exec_arm
  _guard_exec_send prompt
  return $_guard_exec_status
}

# An error in one hook keeps the later ones from running, so ours comes first.
_guard_exec_arm() {
  builtin emulate -L zsh -o no_aliases
  [[ $functions[preexec] == *_guard_exec_line* ]] ||
    functions[preexec]='_guard_exec_last=$_; _guard_exec_line "$@"'$'\n'$functions[preexec]
  typeset -ga preexec_functions precmd_functions
  preexec_functions=(_guard_exec_second_try ${preexec_functions:#_guard_exec_second_try})
  (($precmd_functions[(Ie)_guard_exec_prompt])) || precmd_functions+=(_guard_exec_prompt)
}

typeset -g _guard_exec_last= _guard_exec_refusal=
_guard_exec_send hello
read -r -u $_guard_exec_channel _guard_exec_file
# This comes before the first prompt, whatever the user's files do to the hooks.
sched +0 _guard_exec_prompt

if [[ -n $_guard_exec_no_files ]]; then
  unsetopt rcs
elif [[ -r ${ZDOTDIR-$HOME}/.zshenv ]]; then
  source "${ZDOTDIR-$HOME}/.zshenv"
fi
