//! Finds the places where a secret may start, by their first four bytes.
//!
//! Each trigger has a bit, and a table says for each byte which triggers allow it in which of the
//! four positions. So a byte costs four loads however many triggers there are. Case is ignored and
//! triggers may share a bit: the matchers check the rest.

use std::borrow::Cow;

use super::assignments::{self, Key};
use super::logins::{self, OPTIONS, PasswordOption};
use super::private_keys;
use super::search::Search;
use crate::rules::lists::{PASSWORD_KEYS, SECRET_KEYS, TOKEN_SHAPES};

const WIDTH: usize = 4;
const BITS: usize = u64::BITS as usize;

type Table = [[u64; WIDTH]; 256];
type Matcher = fn(&mut Search, usize) -> Option<()>;

#[derive(Clone, Copy)]
pub enum Detector {
    Token(&'static str),
    Key(Key),
    Option(&'static PasswordOption),
    Matcher(Matcher),
    /// With its position in the redactor's list.
    Value(usize),
    OwnKey(usize),
    Path,
}

const MATCHERS: [(&str, Matcher); 5] = [
    ("://", logins::find_in_url),
    ("authorization", logins::find_in_header),
    ("bearer", logins::find_bearer),
    ("BEGIN ", private_keys::find),
    ("pwd", assignments::find_pwd),
];

const BUILT_IN_COUNT: usize = TOKEN_SHAPES.count()
    + PASSWORD_KEYS.count()
    + SECRET_KEYS.count()
    + OPTIONS.len()
    + MATCHERS.len();

static BUILT_IN_TABLE: Table = {
    let mut table = [[0; WIDTH]; 256];
    let mut index = 0;
    while index < BUILT_IN_COUNT {
        mark(&mut table, index, built_in(index).0.as_bytes());
        index += 1;
    }
    table
};

const fn built_in(mut index: usize) -> (&'static str, Detector) {
    if let Some(row) = TOKEN_SHAPES.get(index) {
        return (row, Detector::Token(row));
    }
    index -= TOKEN_SHAPES.count();
    if let Some(name) = PASSWORD_KEYS.get(index) {
        return (name, Detector::Key(Key { name, is_password: true }));
    }
    index -= PASSWORD_KEYS.count();
    if let Some(name) = SECRET_KEYS.get(index) {
        return (name, Detector::Key(Key { name, is_password: false }));
    }
    index -= SECRET_KEYS.count();
    if index < OPTIONS.len() {
        return (OPTIONS[index].command, Detector::Option(&OPTIONS[index]));
    }
    let (start, matcher) = MATCHERS[index - OPTIONS.len()];
    (start, Detector::Matcher(matcher))
}

/// A space in `start` is a break between words, which may be spelled in several ways or left out.
const fn mark(table: &mut Table, index: usize, start: &[u8]) {
    let bit = 1 << (index % BITS);
    let mut position = 0;
    while position < WIDTH && position < start.len() && start[position] != b' ' {
        table[start[position].to_ascii_lowercase() as usize][position] |= bit;
        table[start[position].to_ascii_uppercase() as usize][position] |= bit;
        position += 1;
    }
    while position < WIDTH {
        let mut byte = 0;
        while byte < table.len() {
            table[byte][position] |= bit;
            byte += 1;
        }
        position += 1;
    }
}

pub struct Triggers {
    table: Cow<'static, [[u64; WIDTH]]>,
    added: Vec<Detector>,
}

impl Triggers {
    pub fn built_in() -> Self {
        Self { table: Cow::Borrowed(&BUILT_IN_TABLE), added: Vec::new() }
    }

    pub fn add(&mut self, start: &[u8], detector: Detector) {
        let table = self.table.to_mut().first_chunk_mut().expect("a row for each byte");
        mark(table, BUILT_IN_COUNT + self.added.len(), start);
        self.added.push(detector);
    }

    /// Calls `visit` for each place, in order, with each detector that should look there.
    pub fn each(&self, text: &[u8], mut visit: impl FnMut(usize, Detector)) {
        let table: &Table = self.table.first_chunk().expect("a row for each byte");
        let (mut one, mut two, mut three) = (0, 0, 0);
        let mut step = |byte: u8| {
            let row = &table[usize::from(byte)];
            let four = three & row[3];
            (one, two, three) = (row[0], one & row[1], two & row[2]);
            four
        };
        // The padding lets a short trigger match at the very end.
        for (offset, part) in [(0, text), (text.len(), &[0; WIDTH - 1])] {
            for (index, &byte) in part.iter().enumerate() {
                let bits = step(byte);
                if bits != 0 {
                    self.visit_bits(bits, offset + index + 1 - WIDTH, &mut visit);
                }
            }
        }
    }

    #[cold]
    fn visit_bits(&self, mut bits: u64, at: usize, visit: &mut impl FnMut(usize, Detector)) {
        while bits != 0 {
            let first = bits.trailing_zeros() as usize;
            for index in (first..BUILT_IN_COUNT + self.added.len()).step_by(BITS) {
                let added = index.checked_sub(BUILT_IN_COUNT);
                visit(at, added.map_or_else(|| built_in(index).1, |added| self.added[added]));
            }
            bits &= bits - 1;
        }
    }
}
