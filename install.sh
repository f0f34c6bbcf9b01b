#!/bin/sh
# Installs guard-exec for one user. Running it again updates the installation.
set -eu

usage() {
  cat <<'TEXT'
Usage: ./install.sh [--from ARCHIVE] [--prefix DIR] [--uninstall [--purge]]

Installs DIR/bin/guard-exec, its man page and its completions, and makes the
shims. It needs no root. In an unpacked release it takes the binary that is
there. In the source it builds one, which needs Rust and a C compiler.

  --from ARCHIVE  take the binary from a release archive, which is checked
                  against ARCHIVE.sha256 if that file exists
  --prefix DIR    where to install (default: ~/.local)
  --uninstall     take the guard out of your agents' settings, remove all of
                  that, and offer to remove the stored data
  --purge         with --uninstall: remove the stored data without asking
TEXT
}

fail() {
  printf 'install.sh: %s\n' "$1" >&2
  exit 2
}

# Calls a function with each generated file and the guard's command that prints it.
for_each_extra() {
  "$1" "$prefix/share/man/man1/guard-exec.1" man
  "$1" "$prefix/share/bash-completion/completions/guard-exec" completions bash
  "$1" "$prefix/share/zsh/site-functions/_guard-exec" completions zsh
  "$1" "$prefix/share/fish/vendor_completions.d/guard-exec.fish" completions fish
}

write_extra() {
  file=$1
  shift
  content=$("$binary" "$@")
  mkdir -p "${file%/*}"
  printf '%s\n' "$content" >"$file"
}

remove_extra() {
  rm -f "$1"
}

check_archive() {
  [ -f "$archive" ] || fail "there is no file $archive"
  if [ ! -e "$archive.sha256" ]; then
    printf 'There is no %s.sha256, so the archive is not checked.\n' "$archive" >&2
    return
  fi
  expected=$(cut -c 1-64 <"$archive.sha256")
  actual=$({ sha256sum 2>/dev/null || shasum -a 256; } <"$archive" | cut -c 1-64)
  [ "$actual" = "$expected" ] || fail "$archive does not match its checksum; download it again"
}

unpack() {
  check_archive
  member=$(tar -tzf - <"$archive" | grep -x '[A-Za-z0-9][^/]*/guard-exec') ||
    fail "$archive is not a release of guard-exec"
  tar -xzOf - "$member" <"$archive"
}

# Takes the binary from what a command prints. Agents may be using the old one, so that stays until
# the new one is known to run.
place() {
  fresh=$prefix/bin/.guard-exec-$$
  trap 'rm -f "$fresh"' EXIT
  "$@" >"$fresh"
  chmod 755 "$fresh"
  "$fresh" --version >/dev/null 2>&1 || fail "this binary does not run on $(uname -sm)"
  mv -f "$fresh" "$binary"
}

install_all() {
  mkdir -p "$prefix/bin" 2>/dev/null || true
  [ -w "$prefix/bin" ] || fail "cannot write to $prefix/bin; choose another --prefix"
  source=$(dirname -- "$0")
  if [ -n "$archive" ]; then
    place unpack
  elif [ -f "$source/guard-exec" ]; then
    place cat "$source/guard-exec"
  else
    command -v cargo >/dev/null ||
      fail 'cargo is not on PATH; use --from ARCHIVE, or get Rust from https://rustup.rs'
    "$source/cargo-static" install --path "$source" --root "$prefix" --locked --force --no-track
  fi
  for_each_extra write_extra
  "$binary" shims
  printf 'Installed %s\n' "$binary"
  case :$PATH: in
    *:"$prefix/bin":*) ;;
    *) printf 'Add %s to PATH to run it by name.\n' "$prefix/bin" ;;
  esac
  echo 'Next: guard-exec setup'
}

# Without a terminal the answer is no.
confirmed() {
  [ -t 0 ] || return
  printf '%s [y/N] ' "$1"
  read -r answer || return
  case $answer in
    [yY] | [yY][eE][sS]) ;;
    *) return 1 ;;
  esac
}

offer_to_remove_data() {
  case ${XDG_STATE_HOME:-} in
    /*) data=$XDG_STATE_HOME/guard-exec ;;
    *) data=${HOME:?}/.local/state/guard-exec ;;
  esac
  [ -d "$data" ] || return 0
  printf '%s holds the log, your approvals and what undo saved.\n' "$data"
  echo 'That includes copies of secrets, and may include the only copy of a deleted file.'
  if [ -L "$data" ]; then
    printf 'It is a link, so remove %s yourself if you want it gone.\n' "$(readlink "$data")"
  elif [ -n "$purge" ] || confirmed 'Remove it?'; then
    rm -rf "$data"
    echo 'It was removed.'
  else
    echo 'It was kept. To remove it, run this again with --purge.'
  fi
}

uninstall_all() {
  if [ -e "$binary" ]; then
    # A hook whose program is gone blocks every call of its agent, so the hooks go first.
    "$binary" setup --remove --yes ||
      fail "$binary stays, since an agent's settings may still need it; mend that and run this again"
    "$binary" shims --remove
    rm -f "$binary"
    printf 'Removed %s. Your configuration was kept.\n' "$binary"
  else
    printf 'There is no %s\n' "$binary"
  fi
  for_each_extra remove_extra
  offer_to_remove_data
}

prefix=${HOME:+$HOME/.local}
action=install_all
archive=
purge=
while [ $# -gt 0 ]; do
  case $1 in
    --prefix)
      [ $# -gt 1 ] || fail '--prefix needs a folder'
      shift
      prefix=$1
      ;;
    --prefix=*) prefix=${1#*=} ;;
    --from)
      [ -n "${2:-}" ] || fail '--from needs an archive'
      shift
      archive=$1
      ;;
    --from=?*) archive=${1#*=} ;;
    --uninstall) action=uninstall_all ;;
    --purge) purge=yes ;;
    -h | --help)
      usage
      exit
      ;;
    *) fail "unknown argument '$1'; see --help" ;;
  esac
  shift
done
[ -z "$purge" ] || [ $action = uninstall_all ] || fail '--purge goes with --uninstall'

case $prefix in
  '') fail '--prefix needs a folder' ;;
  /*) ;;
  # No shell expands the tilde in --prefix=~/tools.
  \~ | \~/*) prefix=$HOME${prefix#?} ;;
  *) prefix=$PWD/$prefix ;;
esac
prefix=${prefix%/}
binary=$prefix/bin/guard-exec
"$action"
