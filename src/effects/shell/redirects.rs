//! Redirects.

use super::interpreter::Interpreter;
use crate::effects::paths::parent;
use crate::effects::state::{Channel, Flow, State, States};
use crate::effects::value::{Argument, Value};
use crate::effects::{Contact, EffectKind, Reading, Writing, network};
use crate::syntax::{Descriptor, Operator, Redirect};

const FIRST_NAMED_DESCRIPTOR: u32 = 10;

impl Interpreter<'_> {
    pub(super) fn redirected(
        &mut self,
        redirects: &[Redirect],
        mut state: State,
        walk: impl FnOnce(&mut Self, State) -> States,
    ) -> States {
        let replaced = self.redirect(&mut state, redirects);
        let mut ends = walk(self, state);
        for (number, channel) in replaced.into_iter().rev() {
            ends.iter_mut().for_each(|end| end.connect(number, channel.clone()));
        }
        ends
    }

    /// Returns what the descriptors were open on before.
    pub(super) fn redirect(
        &mut self,
        state: &mut State,
        redirects: &[Redirect],
    ) -> Vec<(u32, Channel)> {
        let mut replaced = Vec::new();
        for redirect in redirects {
            let (channel, and_error) = self.open(state, redirect);
            let numbers = match &redirect.descriptor {
                Descriptor::Number(1) if and_error => vec![1, 2],
                Descriptor::Number(number) => vec![*number],
                Descriptor::OutputAndError => vec![1, 2],
                Descriptor::Variable(name) => {
                    let mut free = (FIRST_NAMED_DESCRIPTOR..)
                        .filter(|n| *state.channel(*n) == Channel::Outside);
                    let number = free.next().unwrap_or_default();
                    self.assign(state, name, Value::new(number.to_string()));
                    state.connect(number, channel);
                    continue;
                }
            };
            // What programs write to standard error is not followed.
            if numbers == [2] && matches!(redirect.operator, Operator::Write | Operator::Append) {
                self.files().put(state, &channel, &Value::unknown());
            }
            for number in numbers {
                let is_repeated = replaced.iter().any(|(earlier, _)| *earlier == number);
                let channel = match state.options.is_zsh() {
                    true => self.combined(state, number, channel.clone(), is_repeated),
                    false => channel.clone(),
                };
                replaced.push((number, state.channel(number).clone()));
                state.connect(number, channel);
            }
        }
        replaced
    }

    /// zsh adds a redirect to an earlier one, or to a pipe: it reads from all, and writes to all.
    fn combined(
        &mut self,
        state: &mut State,
        number: u32,
        new: Channel,
        is_repeated: bool,
    ) -> Channel {
        let stage = self.context.stage.filter(|stage| stage.start == self.record.at.span.start);
        let is_piped = stage.is_some_and(|it| number == 0 && it.reads || number == 1 && it.writes);
        if !is_repeated && !is_piped {
            return new;
        }
        match (state.channel(number).clone(), new) {
            (_, Channel::Data(more)) if number == 0 => {
                let mut all = self.disk.view(state).input(number);
                all.push(&more);
                Channel::data(all)
            }
            (_, new) if number == 0 => new,
            // What is printed is followed along one way only, the one that leads further.
            (other @ (Channel::File(_) | Channel::Data(_)), followed) | (followed, other) => {
                self.files().put(state, &other, &Value::unknown());
                followed
            }
        }
    }

    /// The channel, and whether this is `>& file`, which takes standard error along.
    fn open(&mut self, state: &mut State, redirect: &Redirect) -> (Channel, bool) {
        let path = match &redirect.operator {
            Operator::Heredoc(body) => {
                let body = self.expand_text(state, body.get().map_or(&[], Vec::as_slice));
                return (Channel::data(body), false);
            }
            Operator::HereString => {
                let mut value = self.expand_word(state, &redirect.word);
                value.text.push('\n');
                return (Channel::data(value), false);
            }
            // With several words bash refuses the command, so any of them will do. zsh opens all.
            _ => {
                let mut paths = self.expand_words(state, std::slice::from_ref(&redirect.word));
                let last = paths.pop().unwrap_or_default();
                paths.retain(|_| state.options.is_zsh());
                for path in paths {
                    let channel = self.open_path(state, &path, &redirect.operator);
                    self.files().put(state, &channel, &Value::unknown());
                }
                last
            }
        };
        let duplicates = matches!(redirect.operator, Operator::Duplicate);
        if duplicates
            && (path.text.ends_with('-')
                || path.text.chars().all(|c| c.is_ascii_digit() || !c.is_ascii()))
        {
            let number = path.text.trim_end_matches('-').parse();
            if number.is_err() && matches!(redirect.descriptor, Descriptor::Number(1)) {
                self.may_fail(state, Flow::Next);
            }
            let channel = number.map_or(Channel::Outside, |number| state.channel(number).clone());
            return (channel, false);
        }
        (self.open_path(state, &path, &redirect.operator), duplicates)
    }

    fn open_path(&mut self, state: &mut State, path: &Argument, operator: &Operator) -> Channel {
        if let Some(address) =
            path.text.strip_prefix("/dev/tcp/").or(path.text.strip_prefix("/dev/udp/"))
        {
            let contact =
                if is_probe(&self.record.at.excerpt) { Contact::Read } else { Contact::Send };
            self.record.emit(EffectKind::Connect(network::host_of(address), contact), &path.span);
            return Channel::Socket;
        }
        let view = self.disk.view(state);
        let is_sure = match operator {
            Operator::Read => view.exists(&path.text),
            _ => view.is_folder(parent(&path.text)) && !view.is_folder(&path.text),
        };
        if !is_sure && !path.text.starts_with("/dev/fd/") || path.text == "/dev/full" {
            self.may_fail(state, Flow::Next);
        }
        match operator {
            Operator::Read => Channel::data(self.files().read(state, path, Reading::Print, false)),
            Operator::Append => self.files().write(state, path, Writing::Append, false),
            Operator::ReadWrite => self.files().write(state, path, Writing::Edit, false),
            _ => self.files().write(state, path, Writing::Replace, false),
        }
    }
}

/// Whether the command opens a connection and has nothing to say there, as `echo >/dev/tcp/HOST/80`.
fn is_probe(command: &str) -> bool {
    let Some((before, after)) = command.split_once("/dev/tcp/") else { return false };
    let before = before.replace([' ', '"', '\''], "");
    ["", ":", "true", "echo", "cat</dev/null"].contains(&before.trim_end_matches(['<', '>']))
        && after.split_whitespace().skip(1).all(|word| word.contains('>'))
}
