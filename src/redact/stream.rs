//! Redacts a stream in constant memory, however its reads are cut.

use memchr::memrchr;

use super::Redactor;
use super::bytes::run_end;

/// The most that is held back while it may be part of a secret.
const LONGEST_SECRET: usize = 256 * 1024;
/// The most that is held back of a word in which no secret has shown yet.
const LONGEST_WORD: usize = 8 * 1024;
/// How much of the current line is kept once it is written, for a name whose value is yet to come.
const CONTEXT: usize = 4 * 1024;

pub struct Filter<'a> {
    redactor: &'a Redactor,
    /// Context, then what is held back.
    text: Vec<u8>,
    /// The length of the context.
    written: usize,
    output: Vec<u8>,
    /// How many secrets were replaced.
    pub count: usize,
}

impl<'a> Filter<'a> {
    /// A good size for a read.
    pub const CHUNK: usize = 128 * 1024;

    pub fn new(redactor: &'a Redactor) -> Self {
        Self { redactor, text: Vec::new(), written: 0, output: Vec::new(), count: 0 }
    }

    /// Takes the next bytes, and returns all that nothing to come can make a secret.
    pub fn push(&mut self, bytes: &[u8]) -> &[u8] {
        self.text.extend_from_slice(bytes);
        self.release(false)
    }

    /// Returns what was held back.
    pub fn finish(&mut self) -> &[u8] {
        self.release(true)
    }

    fn release(&mut self, everything: bool) -> &[u8] {
        let text = &self.text;
        let search = self.redactor.search(text);
        let oldest = text.len().saturating_sub(LONGEST_SECRET);
        let mut limit = match everything {
            true => text.len(),
            false => search.undecided.min(self.unfinished_start()).max(oldest).max(self.written),
        };
        self.output.clear();
        for secret in &search.secrets {
            let range = &secret.range;
            if range.end <= self.written {
                continue;
            }
            if range.start >= limit {
                break;
            }
            if range.end > limit && range.start >= oldest {
                limit = range.start.max(self.written);
                break;
            }
            self.output.extend_from_slice(&text[self.written..range.start.max(self.written)]);
            self.output.extend(secret.marker().iter().flat_map(|part| part.bytes()));
            self.count += 1;
            self.written = range.end;
            limit = limit.max(range.end);
        }
        self.output.extend_from_slice(&text[self.written..limit]);
        let context = limit.saturating_sub(CONTEXT);
        let kept = context + memrchr(b'\n', &text[context..limit]).map_or(0, |end| end + 1);
        self.text.drain(..kept);
        self.written = limit - kept;
        &self.output
    }

    /// Where the part begins that may be the start of a secret: as a rule, the last word.
    fn unfinished_start(&self) -> usize {
        let text = &self.text;
        let window = text.len().saturating_sub(LONGEST_WORD);
        let after_last = |ends: fn(&u8) -> bool| {
            window + text[window..].iter().rposition(ends).map_or(0, |end| end + 1)
        };
        if !self.redactor.patterns.is_empty() {
            return after_last(|byte| matches!(byte, b'\n' | b'\r'));
        }
        // Dots that show progress should not wait for their line to end.
        let word = run_end(text, after_last(u8::is_ascii_whitespace), |byte| byte == b'.');
        let literals = self.redactor.values.iter().chain(&self.redactor.roots);
        let begun = literals.filter_map(|literal| {
            let first = text.len().saturating_sub(literal.len() - 1);
            (first..word).find(|&at| literal.starts_with(&text[at..]))
        });
        begun.fold(word, usize::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::content::RedactSettings;
    use crate::host::workspace::Workspace;

    const PIECES: &str = "TOKEN¦--password¦password¦api¦key¦pin¦_pwd¦=¦:¦ ¦ ¦\n¦\r¦\"¦'¦\\¦\\n¦$¦(¦`¦;¦\
        @¦a.¦/¦~¦/usr¦://¦é¦ghp_¦eyJ¦sk-¦curl ¦-u¦mysql -p¦Authorization: ¦Bearer ¦\x1b[0m¦abcd¦1¦\
        aB3dE6gH9jK2mN5pQ8sT1vW4yZ7¦-----BEGIN ¦-----END ¦PRIVATE KEY-----";

    #[test]
    fn the_result_does_not_depend_on_how_the_reads_are_cut() {
        let settings =
            RedactSettings { keys: vec!["pin".into()], paths: true, ..Default::default() };
        let redactor = Redactor::new(&settings, &Workspace::at(None)).unwrap();
        let pieces: Vec<_> = PIECES.split('¦').collect();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5_000 {
            let text: String = (0..12).map(|_| pieces[random.usize(..pieces.len())]).collect();
            let mut filter = Filter::new(&redactor);
            let mut streamed = Vec::new();
            for chunk in text.as_bytes().chunks(random.usize(1..8)) {
                streamed.extend_from_slice(filter.push(chunk));
            }
            streamed.extend_from_slice(filter.finish());
            let whole = redactor.redact(&text).text;
            assert_eq!(String::from_utf8_lossy(&streamed), whole, "{text:?}");
        }
    }
}
