//! Splits text for a database into statements that rules can match.

use crate::rules::Language;

/// `DO` blocks inside one another, beyond which a body is split as plain text.
const MAX_BLOCK_DEPTH: usize = 8;

/// Each statement, with literals and comments blanked and white space folded.
pub fn split(language: Language, text: &str) -> Vec<String> {
    let raw = match language {
        // The rules do not know which server gets the text, so both readings count.
        Language::Sql => [sql(text, Dialect::Standard, 0), sql(text, Dialect::MySql, 0)].concat(),
        Language::Mongo => vec![javascript(text)],
        Language::Redis => text.lines().flat_map(redis).collect(),
        _ => text.lines().map(str::to_owned).collect(),
    };
    let mut statements: Vec<_> = raw.iter().map(|statement| fold(statement)).collect();
    let mut seen = std::collections::BTreeSet::new();
    statements.retain(|statement| !statement.is_empty() && seen.insert(statement.clone()));
    statements
}

fn fold(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[derive(Clone, Copy, PartialEq)]
enum Dialect {
    /// PostgreSQL and SQLite: a backslash is plain text, and `$$` quotes.
    Standard,
    /// A backslash escapes, `#` starts a comment, and the inside of `/*! */` is run.
    MySql,
}

/// The statement being read, and those that are complete.
#[derive(Default)]
struct Statements {
    done: Vec<String>,
    current: String,
    /// Where each open parenthesis ends in `current`.
    open: Vec<usize>,
}

impl Statements {
    fn end(&mut self) {
        self.open.clear();
        self.done.push(std::mem::take(&mut self.current));
    }

    fn push(&mut self, c: char) {
        match c {
            ';' => return self.end(),
            '(' => self.open.push(self.current.len() + 1),
            ')' => self.lift_subquery(),
            _ if c.is_whitespace() && self.current.is_empty() => return,
            _ => {}
        }
        self.current.push(c);
    }

    /// A subquery is a statement of its own, so that its WHERE does not count for the outer one.
    fn lift_subquery(&mut self) {
        let Some(start) = self.open.pop() else { return };
        if starts_with_word(&self.current[start..], &["select", "with", "delete", "update"]) {
            self.done.push(self.current.split_off(start));
        }
    }

    fn push_blank(&mut self, quote: char) {
        self.current += if quote == '\'' { " '' " } else { " \"\" " };
    }
}

fn sql(text: &str, dialect: Dialect, depth: usize) -> Vec<String> {
    let mysql = dialect == Dialect::MySql;
    let mut out = Statements::default();
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let after = &rest[c.len_utf8()..];
        rest = match c {
            '\'' | '"' | '`' => {
                let escapes = c != '`' && (mysql || ends_with_escape_prefix(&out.current));
                out.push_blank(c);
                after_quoted(after, c, escapes)
            }
            '-' if after.starts_with('-') => from_line_end(after),
            '#' if mysql => from_line_end(after),
            '/' if mysql && after.starts_with("*!") => {
                out.push(' ');
                after[2..].trim_start_matches(|c: char| c.is_ascii_digit())
            }
            '/' if after.starts_with('*') => {
                out.push(' ');
                after_next(&after[1..], "*/")
            }
            '*' if mysql && after.starts_with('/') => &after[1..],
            '$' if dollar_tag(rest).is_some() && !ends_in_word(&out.current) => {
                let tag = dollar_tag(rest).unwrap_or_default();
                let body = &rest[tag.len()..];
                let (body, after) = body.split_once(tag).unwrap_or((body, ""));
                if starts_with_word(&out.current, &["do"]) {
                    out.done.extend(block(body, depth));
                }
                out.push_blank('\'');
                // MySQL has no such quotes, but `DELIMITER $$` is usual there.
                if mysql && starts_with_word(&out.current, &["delimiter"]) {
                    out.end();
                    &rest[tag.len()..]
                } else {
                    after
                }
            }
            // A client's own command, such as `\c app` or `.mode csv`, ends with its line.
            '\\' | '.' if c == '\\' || out.current.is_empty() => {
                let end = after.find(['\n', ';', '\\']).unwrap_or(after.len());
                out.end();
                out.done.push(format!("{c}{}", &after[..end]));
                &after[end..]
            }
            '\n' if starts_with_word(&out.current, &["use", "go"]) => {
                out.end();
                after
            }
            _ => {
                out.push(c);
                after
            }
        };
    }
    out.end();
    out.done
}

/// The statements of a `DO` block, each without the control words that lead up to it.
fn block(body: &str, depth: usize) -> Vec<String> {
    let statements = match depth {
        ..MAX_BLOCK_DEPTH => sql(body, Dialect::Standard, depth + 1),
        _ => body.split(';').map(str::to_owned).collect(),
    };
    let without_control = |statement: &String| {
        let words: Vec<_> = statement.split_whitespace().collect();
        let is_control = |word: &&str| starts_with_word(word, &["begin", "then", "else", "loop"]);
        let plain = starts_with_word(statement, &["delete", "update"]);
        let start = words.iter().rposition(is_control).filter(|_| !plain).map_or(0, |at| at + 1);
        words[start..].join(" ")
    };
    statements.iter().map(without_control).collect()
}

/// The `$$` or `$name$` at the start of the text.
fn dollar_tag(text: &str) -> Option<&str> {
    let end = 1 + text[1..].find(|c| !is_word(c))?;
    let numbered = text[1..].starts_with(|c: char| c.is_ascii_digit());
    (text[end..].starts_with('$') && !numbered).then(|| &text[..=end])
}

/// Whether a string that starts here is PostgreSQL's `E'...'`.
fn ends_with_escape_prefix(text: &str) -> bool {
    text.strip_suffix(['e', 'E']).is_some_and(|before| !ends_in_word(before))
}

/// JavaScript with its strings and comments blanked. `db["a"]["drop"]` becomes `db.a.drop`.
fn javascript(text: &str) -> String {
    let mut out = String::new();
    let mut rest = text;
    while let Some(c) = rest.chars().next() {
        let after = &rest[c.len_utf8()..];
        rest = match c {
            '\'' | '"' | '`' => {
                let next = after_quoted(after, c, true);
                let content = after[..after.len() - next.len()].trim_end_matches(c);
                let is_name = content.chars().all(is_word);
                if is_name && out.ends_with('[') && next.starts_with(']') {
                    out.pop();
                    out.extend([".", content]);
                    &next[1..]
                } else {
                    let is_key = is_name && next.trim_start().starts_with(':');
                    out += if is_key { content } else { "\"\"" };
                    next
                }
            }
            '/' if after.starts_with('/') => from_line_end(after),
            '/' if after.starts_with('*') => after_next(&after[1..], "*/"),
            _ => {
                out.push(c);
                after
            }
        };
    }
    out
}

/// A line's command, and those that its Lua script calls.
fn redis(line: &str) -> Vec<String> {
    let mut commands = vec![line.replace(['"', '\''], "")];
    if starts_with_word(&commands[0], &["eval"]) {
        let calls = commands[0].split("call(").skip(1);
        let called: Vec<_> = calls.map(|call| call.replace([',', ')', '\\'], " ")).collect();
        commands.extend(called);
    }
    commands
}

/// What follows the closing quote. A doubled quote reads as two literals, which blank alike.
fn after_quoted(text: &str, quote: char, escapes: bool) -> &str {
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        if c == quote {
            break;
        }
        if escapes && c == '\\' {
            chars.next();
        }
    }
    chars.as_str()
}

fn after_next<'a>(text: &'a str, end: &str) -> &'a str {
    text.split_once(end).map_or("", |(_, after)| after)
}

fn from_line_end(text: &str) -> &str {
    text.find('\n').map_or("", |end| &text[end..])
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn ends_in_word(text: &str) -> bool {
    text.ends_with(is_word)
}

fn starts_with_word(text: &str, words: &[&str]) -> bool {
    let first = text.trim_start().split(|c| !is_word(c)).next().unwrap_or_default();
    words.iter().any(|word| first.eq_ignore_ascii_case(word))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn has(text: &str, statement: &str) -> bool {
        split(Language::Sql, text).iter().any(|found| found == statement)
    }

    #[test]
    fn literals_and_comments_are_blanked() {
        let text = "SELECT 'a; DROP TABLE t' -- ; DROP TABLE u\n FROM/* ; */\"x;\";\n";
        assert_eq!(split(Language::Sql, text), ["SELECT '' FROM \"\""]);
        assert!(!has("SELECT $q$; DROP TABLE t; $q$", "DROP TABLE t"));
    }

    #[test]
    fn what_either_dialect_would_run_counts() {
        assert!(has(r"SELECT 'a\'; DROP TABLE t; --'", "DROP TABLE t"));
        assert!(has(r"SELECT 'a\''; DROP TABLE t; --'", "DROP TABLE t"));
        assert!(has("/*!50000 DROP TABLE t */", "DROP TABLE t"));
        assert!(has("# it's gone\nDROP TABLE t", "DROP TABLE t"));
        assert!(has("DELIMITER $$\nDROP TABLE t;", "DROP TABLE t"));
    }

    #[test]
    fn a_clients_command_ends_with_its_line() {
        assert!(has("\\c app\nDROP TABLE t;", "DROP TABLE t"));
        assert!(has(".mode csv\nDROP TABLE t;", "DROP TABLE t"));
        assert!(has("use app\nDROP TABLE t;", "DROP TABLE t"));
    }

    #[test]
    fn a_subquery_is_a_statement_of_its_own() {
        assert!(has("UPDATE t SET a = (SELECT b FROM u WHERE c)", "UPDATE t SET a = ()"));
        assert!(has(
            "WITH gone AS (DELETE FROM t RETURNING *) SELECT 1",
            "DELETE FROM t RETURNING *"
        ));
    }

    #[test]
    fn a_do_block_is_run_and_a_function_body_is_not() {
        assert!(has("DO $$ BEGIN IF x THEN DROP TABLE t; END IF; END $$", "DROP TABLE t"));
        assert!(!has("CREATE FUNCTION f() AS $$ BEGIN; DROP TABLE t; END $$", "DROP TABLE t"));
    }

    #[test]
    fn mongo_keeps_names_and_blanks_strings() {
        let text = "db['users'][\"drop\"]() // a\ndb.a.find({'b': 'x.drop()'})";
        assert_eq!(split(Language::Mongo, text), ["db.users.drop() db.a.find({b: \"\"})"]);
    }

    #[test]
    fn redis_has_a_command_a_line_and_those_of_its_scripts() {
        let found = split(Language::Redis, "ping\nEVAL \"redis.call('flushdb')\" 0");
        assert_eq!(found, ["ping", "EVAL redis.call(flushdb) 0", "flushdb 0"]);
    }

    #[test]
    fn text_that_breaks_off_anywhere_is_still_split() {
        let text = "DO $é$ (E'\\é' /*!1 é*/ `é` \\é .é $1$ ) ) \"é\"[\"é\"] /*/ $";
        for (end, _) in text.char_indices() {
            for language in [Language::Sql, Language::Mongo, Language::Redis] {
                assert!(end == 0 || !split(language, &text[..end]).is_empty());
            }
        }
    }
}
