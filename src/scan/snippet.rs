//! Shell text taken from a file, which remembers where each part of it stands there.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::effects::Setting;
use crate::syntax::Dialect;

/// Stands for a value that is filled in before the shell starts, and is not known.
pub const UNKNOWN_VALUE: &str = "${unknown_value}";

/// Variables whose values are known.
pub type Variables = BTreeMap<String, String>;

#[derive(Default)]
pub struct Snippet {
    pub text: String,
    pieces: Vec<Piece>,
    /// Where it runs: an absolute path, or one below the folder where its file's commands run.
    pub folder: String,
    /// The shell's own options.
    pub options: &'static [&'static str],
    pub dialect: Dialect,
    pub setting: Setting,
    /// A shell gets other text than this, or is not bash, so a syntax error here proves nothing.
    pub is_approximate: bool,
}

/// A part of the text, up to the next piece, and the range of the file that it comes from. The two
/// match byte for byte if they have the same length.
struct Piece {
    start: usize,
    origin: Range<usize>,
}

impl Snippet {
    pub fn new() -> Self {
        Self { setting: Setting::Anywhere, ..Self::default() }
    }

    /// Text that stands in the file just so, from `start` on.
    pub fn verbatim(text: &str, start: usize) -> Self {
        let mut snippet = Self::new();
        snippet.copy(text, start);
        snippet
    }

    /// The `value` of a YAML or JSON string, whose spelling is `written` from `start` on.
    pub fn decoded(value: &str, written: &str, start: usize, has_escapes: bool) -> Self {
        let mut snippet = Self::new();
        let mut spellings = spellings(written, has_escapes).peekable();
        let mut end = start;
        for c in value.chars() {
            // Indentation, folded line ends and doubled quotes are not part of the value.
            let spelling = if c.is_whitespace() {
                spellings.next_if(|(spelled, _)| spelled.is_some_and(char::is_whitespace))
            } else {
                spellings.find(|(spelled, _)| spelled.is_none_or(|spelled| spelled == c))
            };
            let origin = spelling.map_or(end..end, |(_, at)| start + at.start..start + at.end);
            end = origin.end;
            snippet.push(c.encode_utf8(&mut [0; 4]), origin);
        }
        snippet
    }

    pub fn copy(&mut self, text: &str, start: usize) {
        self.push(text, start..start + text.len());
    }

    /// Adds `text`, which stands for `origin` in the file.
    pub fn push(&mut self, text: &str, origin: Range<usize>) {
        if !text.is_empty() {
            self.pieces.push(Piece { start: self.text.len(), origin });
            self.text.push_str(text);
        }
    }

    /// Adds a part of another snippet.
    pub fn append(&mut self, other: &Self, part: Range<usize>) {
        for (at, c) in other.text[part.clone()].char_indices() {
            let range = part.start + at..part.start + at + c.len_utf8();
            self.push(&other.text[range.clone()], other.origin(&range));
        }
    }

    /// Where a range of the text comes from.
    pub fn origin(&self, range: &Range<usize>) -> Range<usize> {
        let of_byte = |byte: usize| {
            let index = self.pieces.partition_point(|piece| piece.start <= byte).checked_sub(1)?;
            let Piece { start, origin } = &self.pieces[index];
            let end = self.pieces.get(index + 1).map_or(self.text.len(), |next| next.start);
            let exact = origin.start + byte - start;
            Some(if origin.len() == end - start { exact..exact + 1 } else { origin.clone() })
        };
        let last = self.text.len().saturating_sub(1);
        let first = self.pieces.first().map_or(0, |piece| piece.origin.start);
        let start = of_byte(range.start.min(last)).map_or(first, |origin| origin.start);
        let end = (!range.is_empty()).then(|| of_byte((range.end - 1).min(last))).flatten();
        start..end.map_or(start, |origin| origin.end.max(start))
    }

    /// Whether a range lies in text that only sets the scene, and is not from the file.
    pub fn is_prelude(&self, range: &Range<usize>) -> bool {
        !range.is_empty() && self.pieces.first().is_some_and(|piece| range.end <= piece.start)
    }

    /// Sets those of the variables that the text mentions.
    pub fn preset(&mut self, variables: &Variables) {
        let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let used = variables.iter().filter(|(name, _)| is_name(name) && self.text.contains(*name));
        let prelude: String = used
            .map(|(name, value)| format!("export {name}={}\n", shell_words::quote(value)))
            .collect();
        self.pieces.iter_mut().for_each(|piece| piece.start += prelude.len());
        self.text.insert_str(0, &prelude);
    }

    /// Turns code in another language into the command that gives it to `interpreter`.
    pub fn fed_to(self, interpreter: &str) -> Self {
        let first_line = self.origin(&(0..self.text.find('\n').unwrap_or(self.text.len())));
        let end = "END_OF_THE_CHECKED_CODE";
        let mut command = Self::new();
        command.push(&format!("{interpreter} <<'{end}'\n{}\n{end}\n", self.text), first_line);
        command
    }
}

/// Each character that `written` spells, and where. `None` is an escape for some visible character.
fn spellings(
    written: &str,
    has_escapes: bool,
) -> impl Iterator<Item = (Option<char>, Range<usize>)> {
    let mut characters = written.char_indices();
    std::iter::from_fn(move || {
        let (start, c) = characters.next()?;
        let mut spelled = Some(c);
        if has_escapes && c == '\\' {
            let kind = characters.next()?.1;
            let length = [('x', 2), ('u', 4), ('U', 8)].iter().find(|(letter, _)| *letter == kind);
            let digits = characters.by_ref().take(length.map_or(0, |(_, length)| *length));
            let code = u32::from_str_radix(&digits.map(|(_, c)| c).collect::<String>(), 16);
            spelled = match code {
                // The first half of a surrogate pair spells nothing, like white space.
                Ok(0xD800..=0xDBFF) => Some(' '),
                Ok(code) => char::from_u32(code),
                Err(_) => "nrtvfNLP_ \t\n".contains(kind).then_some(' '),
            };
        }
        Some((spelled, start..characters.offset()))
    })
}
