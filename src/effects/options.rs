//! The options of a running shell that change what its commands do.

use crate::rules::lists::ZSH_OTHER_OPTIONS;
use crate::syntax::Dialect;

#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct Options {
    pub dialect: Dialect,
    pub errexit: bool,
    pub nounset: bool,
    pub noglob: bool,
    pub allexport: bool,
    pub pipefail: bool,
    pub dotglob: bool,
    pub nullglob: bool,
    pub failglob: bool,
    pub nocaseglob: bool,
    pub nocasematch: bool,
    pub globstar: bool,
    pub lastpipe: bool,
    pub physical: bool,
    pub no_braces: bool,
    pub execfail: bool,
    /// It is sure that the aliases are in force, as in an interactive shell.
    pub expands_aliases: bool,
    /// Ways through the script with other options for globs were joined, so no glob is listed.
    pub globs_are_unsure: bool,
    /// The same for `no_braces`, `physical` and `lastpipe`, each of which may be on or off.
    pub are_unsure: bool,
    pub zsh: ZshOptions,
}

/// All are off as zsh starts.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub struct ZshOptions {
    pub splits_values: bool,
    pub globs_values: bool,
    pub extended_glob: bool,
    pub no_qualifiers: bool,
    pub plain_echo: bool,
    pub no_start_up_files: bool,
    /// `cd` changes the stack of folders too.
    pub pushes_folders: bool,
    /// The options go back to what they were when the function returns.
    pub local: bool,
    /// An option is set that is not followed, so no expansion is known.
    pub is_foreign: bool,
}

impl Options {
    pub fn of(dialect: Dialect) -> Self {
        let is_zsh = dialect == Dialect::Zsh;
        Self { dialect, lastpipe: is_zsh, failglob: is_zsh, ..Self::default() }
    }

    pub fn is_zsh(self) -> bool {
        self.dialect == Dialect::Zsh
    }

    /// Whether `cd` or `pwd` with these options resolves links. `None` if that is not known.
    pub fn resolves_links(self, options: &[&str]) -> Option<bool> {
        let last = options.concat().chars().rfind(|letter| matches!(letter, 'L' | 'P'));
        last.map(|letter| letter == 'P').or((!self.are_unsure).then_some(self.physical))
    }

    /// Takes the letter or the name that `set`, `shopt` or `setopt` knows it by.
    pub fn set(&mut self, name: &str, on: bool) {
        if self.is_zsh() {
            return self.set_of_zsh(name, on);
        }
        let option = match name {
            "globstar" | "lastpipe" if self.dialect == Dialect::OldBash => return,
            "e" | "errexit" => &mut self.errexit,
            "u" | "nounset" => &mut self.nounset,
            "f" | "noglob" => &mut self.noglob,
            "a" | "allexport" => &mut self.allexport,
            "pipefail" => &mut self.pipefail,
            "dotglob" => &mut self.dotglob,
            "nullglob" => &mut self.nullglob,
            "failglob" => &mut self.failglob,
            "nocaseglob" => &mut self.nocaseglob,
            "nocasematch" => &mut self.nocasematch,
            "globstar" => &mut self.globstar,
            "lastpipe" => &mut self.lastpipe,
            "execfail" => &mut self.execfail,
            "P" | "physical" => &mut self.physical,
            "B" | "braceexpand" => return self.no_braces = !on,
            _ => return,
        };
        *option = on;
    }

    /// To zsh, case and underscores in a name mean nothing, and `no` before one turns it round.
    fn set_of_zsh(&mut self, given: &str, on: bool) {
        let name =
            if given.len() == 1 { given.into() } else { given.to_lowercase().replace('_', "") };
        let negated = name.strip_prefix("no").filter(|rest| !["match", "tify"].contains(rest));
        let (name, on) = negated.map_or((name.as_str(), on), |rest| (rest, !on));
        let (option, value) = match name {
            "e" | "errexit" => (&mut self.errexit, on),
            "u" => (&mut self.nounset, on),
            "unset" => (&mut self.nounset, !on),
            "F" => (&mut self.noglob, on),
            "glob" => (&mut self.noglob, !on),
            "a" | "allexport" => (&mut self.allexport, on),
            "pipefail" => (&mut self.pipefail, on),
            "4" | "globdots" | "dotglob" => (&mut self.dotglob, on),
            "G" | "nullglob" => (&mut self.nullglob, on),
            "3" => (&mut self.failglob, !on),
            "nomatch" => (&mut self.failglob, on),
            "caseglob" => (&mut self.nocaseglob, !on),
            "w" | "chaselinks" | "physical" => (&mut self.physical, on),
            "y" | "shwordsplit" => (&mut self.zsh.splits_values, on),
            "globsubst" => (&mut self.zsh.globs_values, on),
            "extendedglob" => (&mut self.zsh.extended_glob, on),
            "bareglobqual" => (&mut self.zsh.no_qualifiers, !on),
            "bsdecho" => (&mut self.zsh.plain_echo, on),
            "f" => (&mut self.zsh.no_start_up_files, on),
            "rcs" => (&mut self.zsh.no_start_up_files, !on),
            "localoptions" => (&mut self.zsh.local, on),
            "N" | "autopushd" | "D" | "pushdtohome" if on => (&mut self.zsh.pushes_folders, true),
            _ if ZSH_OTHER_OPTIONS.contains(&format!("{}{name}", if on { "" } else { "no" })) => {
                (&mut self.zsh.is_foreign, true)
            }
            _ => return,
        };
        *option = value;
    }

    /// For a shell that may have either these or the other.
    pub fn join(&mut self, other: Self) {
        let globbing = |it: &Self| (it.noglob, it.dotglob, it.nullglob, it.nocaseglob, it.globstar);
        let others = |it: &Self| (it.no_braces, it.physical, it.lastpipe);
        let of_zsh = |it: &Self| ZshOptions { local: false, pushes_folders: false, ..it.zsh };
        self.globs_are_unsure |= other.globs_are_unsure || globbing(self) != globbing(&other);
        self.are_unsure |= other.are_unsure || others(self) != others(&other);
        self.zsh.is_foreign |=
            self.is_zsh() && (self.globs_are_unsure || of_zsh(self) != of_zsh(&other));
        // Each keeps the setting under which more can happen.
        self.errexit &= other.errexit;
        self.nounset &= other.nounset;
        self.expands_aliases &= other.expands_aliases;
        self.noglob &= other.noglob;
        self.no_braces &= other.no_braces;
        self.allexport |= other.allexport;
        self.pipefail |= other.pipefail;
        self.dotglob |= other.dotglob;
        self.nullglob |= other.nullglob;
        self.failglob |= other.failglob;
        self.nocasematch |= other.nocasematch;
        self.execfail |= other.execfail;
        self.zsh.pushes_folders |= other.zsh.pushes_folders;
    }
}
