//! What the shell's hooks and the guard say to each other.
//!
//! A message is fields that end in NUL, between two marks. A reply is one line of quoted words that
//! starts with the id of the line that it is about. Ctrl-C can cut either short, and the marks and
//! the id let both sides find their place again.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use memchr::memmem;

use crate::effects::{LiveShell, LiveVariable};
use crate::{syntax, text};

/// How long a wait lasts before its caller gets to look at other things.
const PATIENCE: Duration = Duration::from_millis(100);
/// They matter to a line that does not name them.
const ALWAYS_WANTED: [&str; 6] = ["IFS", "CDPATH", "cdpath", "OLDPWD", "GLOBIGNORE", "PS0"];

pub struct Channel {
    socket: UnixStream,
    marks: [Vec<u8>; 2],
    received: Vec<u8>,
}

pub enum Message {
    /// The hooks are loaded, and wait for a reply before the user's files are read.
    Hello,
    /// The last line has ended.
    Prompt,
    Line(Box<Line>),
    /// What the guard asked about.
    Told(Fields),
    /// Nothing has come for a while.
    Silence,
}

/// A command that the shell has read, and as much of the shell's state as has been asked for.
pub struct Line {
    pub id: String,
    pub text: String,
    pub folder: String,
    pub shell: LiveShell,
    /// All that is left to ask about, as a kind and a name.
    unasked: BTreeSet<(&'static str, String)>,
    wanted: Vec<(&'static str, String)>,
}

pub struct Fields(std::vec::IntoIter<String>);

impl Channel {
    pub fn new(socket: UnixStream, token: &str) -> io::Result<Self> {
        socket.set_read_timeout(Some(PATIENCE))?;
        let marks = ['<', '>'].map(|sign| format!("\0{token}{sign}\0").into_bytes());
        Ok(Self { socket, marks, received: Vec::new() })
    }

    /// `None` once nothing more can come.
    pub fn receive(&mut self) -> Option<Message> {
        loop {
            let [start, end] = &self.marks;
            if let Some(length) = memmem::find(&self.received, end) {
                let whole: Vec<_> = self.received.drain(..length + end.len()).collect();
                let Some(at) = memmem::rfind(&whole[..length + 1], start) else { continue };
                let body = whole.get(at + start.len()..length).unwrap_or_default();
                let fields: Vec<_> = body.split(|byte| *byte == 0).map(text::decode).collect();
                match Fields(fields.into_iter()).message() {
                    Some(message) => return Some(message),
                    None => self.refuse_as_broken(),
                }
                continue;
            }
            let mut chunk = [0; 1 << 16];
            match self.socket.read(&mut chunk).map_err(|error| error.kind()) {
                Ok(count @ 1..) => self.received.extend(&chunk[..count]),
                Err(ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                    return Some(Message::Silence);
                }
                _ => return None,
            }
        }
    }

    /// If the shell is gone, `receive` says so next.
    pub fn reply(&mut self, id: &str, words: &[&str]) {
        let quoted = |word: &&str| format!(" '{}'", word.replace('\'', r"'\''"));
        let words: String = words.iter().map(quoted).collect();
        drop(self.socket.write_all(&text::encode(&format!("{id}{words}\n"))));
    }

    /// The hooks take this id for that of any line.
    pub fn refuse_as_broken(&mut self) {
        self.refuse("*", "guard-exec: the shell's hooks are broken");
    }

    /// The hooks print it as `printf %b` does.
    pub fn refuse(&mut self, id: &str, message: &str) {
        self.reply(id, &["refuse", &message.trim_end().replace('\\', r"\\").replace('\n', r"\n")]);
    }
}

impl Fields {
    fn message(mut self) -> Option<Message> {
        Some(match &*self.0.next()? {
            "hello" => Message::Hello,
            "prompt" => Message::Prompt,
            "line" => Message::Line(Box::new(self.line()?)),
            "told" => Message::Told(self),
            _ => return None,
        })
    }

    fn line(&mut self) -> Option<Line> {
        let (id, text) = (self.0.next()?, self.0.next()?);
        let folder = self.0.next()?.strip_suffix('\n')?.to_owned();
        let mut shell = LiveShell::default();
        for on in [true, false] {
            shell.options.extend(self.list(':')?.into_iter().map(|name| (name, on)));
        }
        shell.variable_names = self.list('\n').filter(|names| !names.is_empty())?;
        shell.variable_names.retain(|name| syntax::is_name(name));
        let exported = self.list('\n')?;
        shell.function_names = self.list('\n')?;
        let aliases = self.list('\n')?;
        shell.last_argument = self.0.next().filter(|word| !word.is_empty());
        let count = self.count()?;
        shell.arguments = self.take(count)?;
        let (count, folders) = (self.count()?, self.list('\n')?);
        // A name with a line break in it has made more of them.
        let known = |folder| Some(folder).filter(|_| count == folders.len());
        shell.pushed_folders = folders.iter().skip(1).rev().cloned().map(known).collect();

        let kinds = [
            ("variable", &shell.variable_names),
            ("function", &shell.function_names),
            ("alias", &aliases),
        ];
        let all = kinds.iter().flat_map(|(kind, names)| names.iter().map(|it| (*kind, it.clone())));
        // `fc` is a function of the hooks.
        let unasked = all.filter(|(kind, name)| (*kind, &**name) != ("function", "fc")).collect();
        let mut line = Line { id, text, folder, shell, unasked, wanted: Vec::new() };
        for name in exported.iter().map(String::as_str).chain(ALWAYS_WANTED) {
            line.want("variable", name);
        }
        line.want_those_in(&line.text.clone());
        Some(line)
    }

    /// Without the hooks' own names.
    fn list(&mut self, separator: char) -> Option<Vec<String>> {
        let is_meant = |item: &&str| !item.is_empty() && !item.starts_with("_guard_exec_");
        Some(self.0.next()?.split(separator).filter(is_meant).map(String::from).collect())
    }

    fn count(&mut self) -> Option<usize> {
        self.0.next()?.parse().ok()
    }

    fn take(&mut self, count: usize) -> Option<Vec<String>> {
        Some(self.0.by_ref().take(count).collect()).filter(|all: &Vec<_>| all.len() == count)
    }
}

impl Line {
    /// The words of the next request, if the line may use anything that has not been asked about.
    pub fn request(&mut self) -> Option<Vec<String>> {
        let names = self.wanted.drain(..).flat_map(|(kind, name)| [kind.to_owned(), name]);
        Some(["tell".to_owned()].into_iter().chain(names).collect())
            .filter(|words: &Vec<_>| words.len() > 1)
    }

    /// `None` if it is not well formed.
    pub fn hear(&mut self, mut fields: Fields) -> Option<()> {
        while let Some(kind) = fields.0.next().filter(|kind| !kind.is_empty()) {
            let (name, first) = (fields.0.next()?, fields.0.next()?);
            if kind == "variable" {
                let count = fields.count()?;
                let (keys, items) = (fields.take(count)?, fields.take(count)?);
                items.iter().for_each(|item| self.want_named(item));
                let is_in_order = keys.iter().enumerate().all(|(at, key)| key.parse() == Ok(at));
                let variable = LiveVariable { attributes: first, items, is_in_order };
                self.shell.variables.insert(name, variable);
            } else {
                self.want_those_in(&first);
                let shell = &mut self.shell;
                let all = if kind == "alias" { &mut shell.aliases } else { &mut shell.functions };
                all.insert(name, first);
            }
        }
        Some(())
    }

    /// Everything whose name stands in this code. The shell has too many functions to send them all.
    fn want_those_in(&mut self, code: &str) {
        let variables = code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        variables.for_each(|name| self.want("variable", name));
        for word in code.split(|c: char| c.is_whitespace() || "|&;()<>`'\"\\=".contains(c)) {
            self.want("function", word);
            self.want("alias", word);
        }
    }

    /// A value may be the name of another variable, or start with that of a function.
    fn want_named(&mut self, value: &str) {
        let word = value.split(' ').next().unwrap_or_default();
        self.want("variable", word);
        self.want("function", word);
    }

    fn want(&mut self, kind: &'static str, name: &str) {
        if !name.is_empty() {
            self.wanted.extend(self.unasked.take(&(kind, name.to_owned())));
        }
    }
}
