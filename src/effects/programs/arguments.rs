//! Sorts a program's arguments as the program itself would.

use std::collections::BTreeSet;

use super::usage::{Doubt, Usage, UsedOperand, UsedOption};
use crate::effects::Invocation;
use crate::effects::paths::last_name;
use crate::effects::value::Argument;
use crate::rules::{Program, Role, Trait};

/// A subcommand is looked for after at most this many words that may be the values of options.
const MOST_BEFORE_SUBCOMMAND: usize = 8;
/// Further on in a cluster of options, each letter counts once.
const MOST_LETTERS: usize = 64;

/// An entry of a description's `options`: the spellings, and their role.
type Described<'p> = (&'p str, Role);

struct Parser<'p, 'a> {
    usage: Usage<'p>,
    rest: &'a [Argument],
    /// Which entry of the description's `operands` is next, while that can be told from the left.
    position: Option<usize>,
    /// The last word was an option that nothing describes, so the next may be its value.
    after_undescribed: bool,
}

/// An option that nothing describes is a switch, unless the next argument's place is in `values`.
pub fn parse<'p>(
    name: &'p str,
    program: &'p Program,
    arguments: &[Argument],
    values: &[usize],
) -> Usage<'p> {
    let usage = Usage::new(name, program);
    let mut parser = Parser { usage, rest: arguments, position: Some(0), after_undescribed: false };
    while let Some(argument) = parser.rest.split_off_first() {
        let at = arguments.len() - parser.rest.len() - 1;
        let Usage { options, operands, doubts, .. } = &mut parser.usage;
        if parser.after_undescribed && !looks_like_option(&argument.text) {
            if let Some(option) = options.last_mut().filter(|_| values.contains(&at)) {
                (option.value, parser.after_undescribed) = (Some(argument.clone()), false);
                continue;
            }
            let is_long = options.last().is_some_and(|option| option.spellings.contains("--"));
            doubts.push(Doubt { argument: at, operand: operands.len(), is_long });
        }
        parser.word(argument);
    }
    parser.assign_remaining_roles();
    parser.usage
}

/// The run of a builtin or a script, of which there is no description.
pub fn undescribed_run(cwd: &str, argv: &[Argument]) -> Invocation {
    parse(last_name(&argv[0].text), &Program::default(), &argv[1..], &[]).invocation(cwd, argv)
}

impl<'p> Parser<'p, '_> {
    fn word(&mut self, argument: &Argument) {
        let may_be_value = std::mem::take(&mut self.after_undescribed);
        if self.usage.before_dashes.is_some() || !looks_like_option(&argument.text) {
            return self.operand(argument, may_be_value);
        }
        if argument.text == "--" {
            self.usage.before_dashes = Some(self.usage.operands.len());
            return self.usage.options.push(UsedOption::switch("--"));
        }
        self.option(argument);
        let Some(last) = self.usage.options.last() else { return };
        self.after_undescribed = last.may_take_next_word();
        // After `python -m MODULE` or `php -f FILE`, no word is the program's own.
        let runs_files =
            self.usage.level().operands.first().is_some_and(|role| role == "code-file");
        match last.role {
            Some(Role::Command) => {
                let first = last.value.clone().map(|name| UsedOperand::new(name, Role::Command));
                self.usage.operands.extend(first);
                self.take_rest(Role::Command);
            }
            Some(Role::CodeFile) if runs_files => self.take_rest(Role::Rest),
            _ => {}
        }
    }

    fn option(&mut self, argument: &Argument) {
        let (name, attached) = match argument.text.split_once('=') {
            Some((name, value)) => (name, Some(argument.with(value))),
            None => (argument.text.as_str(), None),
        };
        if self.usage.any_level(|level| level.single_dash) {
            let bare = name.trim_start_matches('-');
            let found = self.described(|spelling| spelling.trim_start_matches('-') == bare).next();
            let found = found.or_else(|| self.abbreviated(name));
            let listed = found.map(|(spellings, _)| format!("{spellings} ")).unwrap_or_default();
            return self.add_option(format!("{listed}-{bare} --{bare}"), found, attached);
        }
        let whole = self.spelled(name);
        let found = whole.filter(|_| name.len() > 2 || attached.is_none());
        let found = found.or_else(|| self.abbreviated(name));
        if found.is_some() || name.starts_with("--") {
            let spellings = found.map_or(name, |(spellings, _)| spellings);
            return self.add_option(spellings.to_owned(), found, attached);
        }
        // With no description to go by, `-abc` may be one option as well as three.
        if name.len() > 2 && self.usage.level().options.is_empty() {
            self.add_option(name.to_owned(), None, attached);
        }
        self.letters(argument);
    }

    /// A cluster such as `-xzfa.tgz`, where the first letter that takes a value takes the rest.
    fn letters(&mut self, argument: &Argument) {
        let mut met = BTreeSet::new();
        for (at, letter) in argument.text.char_indices().skip(1) {
            if at > MOST_LETTERS && !(letter.is_ascii() && met.insert(letter)) {
                continue;
            }
            let (short, after) = (format!("-{letter}"), &argument.text[at + letter.len_utf8()..]);
            let found = self.spelled(&short);
            let takes_rest = after.starts_with('=')
                || found.is_some_and(|(_, role)| role.arity() > 0 || role == Role::Optional);
            let attached = (takes_rest && !after.is_empty())
                .then(|| argument.with(after.strip_prefix('=').unwrap_or(after)));
            self.add_option(found.map_or(short, |(all, _)| all.to_owned()), found, attached);
            if takes_rest {
                break;
            }
        }
    }

    /// The subcommand's own come first.
    fn listed(&self) -> impl Iterator<Item = Described<'p>> {
        self.usage.levels.iter().rev().flat_map(|level| level.listed_options())
    }

    fn spelled(&self, name: &str) -> Option<Described<'p>> {
        self.listed().find(|(spellings, _)| crate::text::is_among(name, spellings))
    }

    fn described(&self, is_meant: impl Fn(&str) -> bool) -> impl Iterator<Item = Described<'p>> {
        self.listed().filter(move |(spellings, _)| spellings.split(' ').any(&is_meant))
    }

    /// If it is ambiguous the program refuses, so any reading is safe but a dry run.
    fn abbreviated(&self, name: &str) -> Option<Described<'p>> {
        let is_long = name.starts_with("--") && name.len() > 2;
        if !is_long || !self.usage.any_level(|level| level.abbreviations) {
            return None;
        }
        let candidates = self.described(|spelling| spelling.starts_with(name));
        candidates.min_by_key(|(_, role)| *role == Role::DryRun)
    }

    fn add_option(
        &mut self,
        spellings: String,
        found: Option<Described>,
        attached: Option<Argument>,
    ) {
        let role = found.map(|(_, role)| role);
        let needed = role.map_or(0, Role::arity).saturating_sub(usize::from(attached.is_some()));
        let taken = self.rest.split_off(..needed.min(self.rest.len())).unwrap_or_default();
        let (role, value) = match (role, taken.last()) {
            (Some(Role::NamedFile), Some(file)) => (Some(Role::Print), Some(file.clone())),
            _ => (role, attached.or_else(|| taken.first().cloned())),
        };
        self.usage.options.push(UsedOption { spellings, role, value });
    }

    /// Most operands get their role at the end, when it is known how many there are. But one that
    /// starts a command or a script has to be known at once: options after it are not the program's.
    fn operand(&mut self, argument: &Argument, may_be_value: bool) {
        if may_be_value && let Some(option) = self.usage.options.last_mut() {
            option.value = Some(argument.clone());
        }
        let operand = |role| UsedOperand { argument: argument.clone(), role, may_be_value };
        if let Some(subcommand) = self.subcommand(&argument.text) {
            self.usage.operands.push(operand(Role::Value));
            self.usage.levels.push(subcommand);
            (self.usage.chosen, self.position) = (self.usage.operands.len(), Some(0));
            return;
        }
        let (own, of_the_rest) = match self.role_from_the_left(&argument.text) {
            Some(Role::CodeFile) if self.usage.has_code() => (Role::Rest, Some(Role::Rest)),
            // npm goes on reading its own options, up to `--`.
            Some(Role::PackageScript) if self.usage.has_trait(Trait::OnlyScripts) => {
                (Role::PackageScript, None)
            }
            None if self.is_after_script() => (Role::Rest, None),
            Some(role @ (Role::CodeFile | Role::PackageScript)) => (role, Some(Role::Rest)),
            Some(role) if takes_the_rest(role) => (role, Some(role)),
            Some(Role::Assign) => (Role::Assign, None),
            _ => (Role::Value, None),
        };
        self.usage.operands.push(operand(own));
        if let Some(role) = of_the_rest {
            self.take_rest(role);
        }
    }

    fn is_after_script(&self) -> bool {
        let last = self.usage.operands.last();
        last.is_some_and(|last| matches!(last.role, Role::PackageScript | Role::Rest))
    }

    fn subcommand(&self, word: &String) -> Option<&'p Program> {
        let before = self.usage.own_operands();
        let may_come_now = before.len() < MOST_BEFORE_SUBCOMMAND
            && before.iter().all(|operand| operand.may_be_value);
        self.usage.level().subcommands.iter().find(|one| may_come_now && one.names.contains(word))
    }

    /// The next operand's role, if counting from the left settles it.
    fn role_from_the_left(&mut self, word: &str) -> Option<Role> {
        let start = self.position.take()?;
        let roles = self.usage.operand_roles();
        let is_command = |at: usize| matches!(roles.get(at), Some((Role::Command, _)));
        // Assignments end at the first word that is none, and a list before a command at `--`.
        let has_ended = |at: &usize| match roles[*at] {
            (Role::Assign, _) => !is_assignment(word),
            (_, is_list) => is_list && self.usage.before_dashes.is_some() && is_command(at + 1),
        };
        let at = (start..roles.len()).find(|at| !has_ended(at))?;
        let (role, is_list) = roles[at];
        self.position = match role {
            _ if is_list => is_command(roles.len() - 1).then_some(at),
            Role::Assign => Some(at),
            _ => Some(at + 1).filter(|next| *next < roles.len()),
        };
        (!is_list).then_some(role)
    }

    fn take_rest(&mut self, role: Role) {
        let rest = std::mem::take(&mut self.rest).iter();
        self.usage.operands.extend(rest.map(|word| UsedOperand::new(word.clone(), role)));
    }

    /// Now the form and the number of operands are known. Roles before a list such as `copy...` are
    /// given from the left, those after it from the right, and the list takes what lies between.
    fn assign_remaining_roles(&mut self) {
        let usage = &mut self.usage;
        for (spellings, role) in usage.form().iter().flat_map(|form| &form.options) {
            let is_meant =
                |option: &&mut UsedOption| spellings.split(' ').any(|one| option.is(one));
            usage.options.iter_mut().filter(is_meant).for_each(|option| option.role = Some(*role));
        }
        let mut roles = usage.operand_roles();
        roles.retain(|(role, is_list)| *is_list || *role != Role::Assign && !takes_the_rest(*role));
        let list = roles.iter().position(|(role, is_list)| *is_list || *role == Role::Statement);
        let own = usage.operands[usage.chosen..].iter_mut();
        let open: Vec<_> = own.filter(|operand| operand.role == Role::Value).collect();
        let count = open.len();
        for (from_left, operand) in open.into_iter().enumerate() {
            let from_right = (roles.len() + from_left).saturating_sub(count);
            let index = match list {
                Some(list) if from_left > list => list.max(from_right),
                _ => from_left,
            };
            operand.role = roles.get(index).map_or(Role::Value, |(role, _)| *role);
        }
        if let Some(list) = list.filter(|list| count <= *list)
            && let Some(default) = &usage.level().default_operand
        {
            usage.imply(roles[list].0, Argument::default().with(default));
        }
    }
}

/// `--not an option` is text that happens to start with dashes.
fn looks_like_option(word: &str) -> bool {
    let name = word.split('=').next().unwrap_or_default();
    let is_prose = name.starts_with("--") && name.contains(char::is_whitespace);
    word.len() > 1 && word.starts_with('-') && !is_prose
}

/// To `env`, a lone `-` stands among the assignments.
fn is_assignment(word: &str) -> bool {
    word == "-" || word.split_once('=').is_some_and(|(name, _)| !name.contains('/'))
}

fn takes_the_rest(role: Role) -> bool {
    matches!(role, Role::Command | Role::Script | Role::RemoteScript | Role::Rest)
}
