//! What Perl, Ruby, PHP and awk start and do to files, found from their tokens alone.

mod tokens;

use std::collections::HashMap;

use super::functions::{Action, action_of};
use super::literal::{delimited, leading_name, unescape};
use super::{Step, Surroundings, is_among, mentions_any};
use crate::effects::holes::UNKNOWN;
use crate::rules::Language::{self, Awk, Perl, Php, Ruby};
use tokens::Token::{self, Command, Plain, Sign, Template, Word, Words};

const TRIGGERS: &str = "system exec ` qx %x open spawn capture passthru readpipe unlink rm remove delete | > \
    rename move mv cp copy write truncate file_put";

/// Whose methods start commands and delete files. Any other object's `exec` is its own affair.
const RECEIVERS: &str = "Kernel Process IO Open3 PTY File FileUtils Dir CORE Path";

/// Words that end a list of arguments that has no brackets.
const ENDINGS: &str = "; || && or and if unless for foreach while do end";

const LONGEST_EXPRESSION: usize = 256;
const LONGEST_VALUE: usize = 1 << 14;

struct Reader<'a> {
    language: Language,
    surroundings: &'a Surroundings<'a>,
    /// A string has one item, and a list any number.
    variables: HashMap<&'a str, Vec<String>>,
}

pub fn steps(language: Language, code: &str, surroundings: &Surroundings) -> Vec<Step> {
    if !mentions_any(code, TRIGGERS) {
        return Vec::new();
    }
    let tokens = tokens::split(language, code);
    let mut reader = Reader { language, surroundings, variables: HashMap::new() };
    let mut steps = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        let before = &tokens[at.saturating_sub(LONGEST_EXPRESSION)..at];
        let after = &tokens[at + 1..tokens.len().min(at + LONGEST_EXPRESSION)];
        match (*token, after) {
            (Command(text), _) => steps.push(Step::script(reader.interpolate(text))),
            (Word(name), [Sign(sign @ ("=" | ".=" | "+=")), value @ ..]) => {
                reader.assign(name, *sign != "=", value);
            }
            (Word("print" | "printf"), _) if language == Awk => steps.extend(reader.output(after)),
            (Sign("|"), [Word("getline"), ..] | [Sign("&"), Word("getline"), ..]) => {
                steps.push(Step::script(reader.text(last_operand(before))));
            }
            (Word(name), _) if reader.is_builtin(before) => steps.extend(reader.call(name, after)),
            _ => {}
        }
    }
    steps
}

impl<'a> Reader<'a> {
    fn is_builtin(&self, before: &[Token]) -> bool {
        let selects =
            |sign: &str| matches!(sign, "->" | "::") || sign == "." && self.language == Ruby;
        match before {
            [.., Word(receiver), Sign(sign)] if selects(sign) => is_among(receiver, RECEIVERS),
            [.., Sign(sign)] => !selects(sign),
            [.., Word(word)] => !is_among(word, "def sub function"),
            _ => true,
        }
    }

    fn assign(&mut self, name: &'a str, appends: bool, tokens: &[Token]) {
        let is_list = name.starts_with('@') || matches!(tokens, [Sign("[") | Words(_), ..]);
        let mut value = if is_list {
            self.arguments(tokens)
        } else {
            vec![self.text(split_arguments(tokens).first().copied().unwrap_or_default())]
        };
        if appends {
            value = vec![self.variable(name) + &value.concat()];
        }
        if value.iter().map(String::len).sum::<usize>() > LONGEST_VALUE {
            value = vec![UNKNOWN.to_string()];
        }
        self.variables.insert(name, value);
    }

    fn call(&self, name: &str, tokens: &[Token]) -> Vec<Step> {
        let arguments = || self.arguments(tokens);
        match (action_of(self.language, name), name) {
            (Some(Action::Start), _) => vec![launch(arguments())],
            (Some(Action::Script), _) => {
                let first = split_arguments(unbracketed(tokens)).first().copied();
                vec![launch(self.values(first.unwrap_or_default()))]
            }
            (Some(action @ (Action::Delete | Action::DeleteTree)), _) => arguments()
                .into_iter()
                .filter_map(|path| action.on_files(path, "".into()))
                .collect(),
            (Some(action), _) => match &arguments()[..] {
                [path, second, ..] => {
                    action.on_files(path.clone(), second.clone()).into_iter().collect()
                }
                _ => Vec::new(),
            },
            (_, "chdir") => arguments().into_iter().take(1).map(Step::Chdir).collect(),
            (_, "open") if matches!(self.language, Perl | Ruby) => {
                let skipped = usize::from(self.language == Perl);
                arguments()
                    .get(skipped..)
                    .and_then(|given| opened(given, self.language))
                    .into_iter()
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// What follows awk's `print`, which may go to a file or into a command.
    fn output(&self, tokens: &[Token]) -> Option<Step> {
        let statement = &tokens[..find_outside_brackets(tokens, |token| *token == Sign(";"))];
        let at = find_outside_brackets(statement, |token| matches!(token, Sign("|" | ">" | ">>")));
        let target = self.text(statement.get(at + 1..)?);
        Some(match statement[at] {
            Sign(">") => Step::Write(target),
            Sign(">>") => Step::Append(target),
            _ => Step::fed(&target, &self.arguments(&statement[..at]).join(" "), None),
        })
    }

    fn arguments(&self, tokens: &[Token]) -> Vec<String> {
        let listed = split_arguments(unbracketed(tokens));
        listed.into_iter().flat_map(|argument| self.values(argument)).collect()
    }

    /// The strings that one argument stands for. Options stand for none.
    fn values(&self, argument: &[Token]) -> Vec<String> {
        match argument {
            [] | [Sign("{"), ..] | [Word(_), Sign(":" | "=>"), ..] | [Sign(":"), ..] => Vec::new(),
            [Sign("*"), rest @ ..] => self.values(rest),
            [Words(words)] => words.split_whitespace().map(str::to_owned).collect(),
            [Sign("["), inner @ .., Sign("]")] => self.arguments(inner),
            [Word(name)] if self.variables.contains_key(name) => self.variables[name].clone(),
            _ => vec![self.text(argument)],
        }
    }

    /// The value of an expression that joins strings.
    fn text(&self, mut tokens: &[Token]) -> String {
        let joiner = Sign(if self.language == Ruby { "+" } else { "." });
        let mut text = String::new();
        while let [first, ..] = tokens {
            let (part, length) = match tokens {
                [
                    Word("$ENV" | "ENV" | "ENVIRON" | "$_ENV" | "$_SERVER" | "getenv"),
                    Sign(_),
                    Word(name) | Plain(name) | Template(name),
                    Sign(_),
                    ..,
                ] => (self.environment(name), 4),
                [Word("$ARGV" | "ARGV" | "$argv"), Sign("["), Word(index), Sign("]"), ..] => {
                    (self.argument(index).unwrap_or_else(|| UNKNOWN.to_string()), 4)
                }
                [Word("Dir"), Sign("."), Word("home"), ..] => (self.environment("HOME"), 3),
                [
                    Word("File"),
                    Sign("."),
                    Word("expand_path"),
                    Sign("("),
                    Plain(path) | Template(path),
                    Sign(")"),
                    ..,
                ] => {
                    let home = path.strip_prefix('~').map(|rest| self.environment("HOME") + rest);
                    (self.interpolate(&home.unwrap_or_else(|| (*path).to_owned())), 6)
                }
                [Word(_), Sign("(" | "[" | "{"), inside @ ..] => {
                    (UNKNOWN.to_string(), find_outside_brackets(inside, |_| false) + 3)
                }
                [Word(name), ..] => (self.variable(name), 1),
                [Plain(plain), ..] => (plain.replace("\\'", "'").replace("\\\\", "\\"), 1),
                [Template(template), ..] => (self.interpolate(template), 1),
                _ if *first == joiner || matches!(first, Sign("(" | ")")) => (String::new(), 1),
                [Sign("." | "->"), ..] => return UNKNOWN.to_string(),
                _ => (UNKNOWN.to_string(), 1),
            };
            text += &part;
            tokens = tokens.get(length..).unwrap_or_default();
        }
        text
    }

    fn variable(&self, name: &str) -> String {
        let is_number = name.starts_with(|c: char| c.is_ascii_digit());
        let otherwise = || if is_number { name.to_owned() } else { UNKNOWN.to_string() };
        self.variables.get(name).map_or_else(otherwise, |items| items.join(" "))
    }

    /// In PHP and awk, the list starts with the program's own name.
    fn argument(&self, index: &str) -> Option<String> {
        let skipped = usize::from(matches!(self.language, Php | Awk));
        self.surroundings.arguments.get(index.parse::<usize>().ok()?.checked_sub(skipped)?).cloned()
    }

    fn environment(&self, name: &str) -> String {
        (self.surroundings.variable)(name).unwrap_or_else(|| UNKNOWN.to_string())
    }

    fn interpolate(&self, template: &str) -> String {
        let mut text = String::new();
        let mut rest = template;
        while let Some((at, value, after)) = self.first_interpolation(rest) {
            text += &(unescape(&rest[..at]) + &value);
            rest = after;
            if text.len() > LONGEST_VALUE + template.len() {
                return text + &UNKNOWN.to_string();
            }
        }
        text + &unescape(rest)
    }

    /// Where it starts, its value, and what follows it.
    fn first_interpolation<'t>(&self, template: &'t str) -> Option<(usize, String, &'t str)> {
        let evaluate = |code: &str| {
            let nests = code.contains("#{") || code.len() > LONGEST_EXPRESSION;
            if nests { UNKNOWN.to_string() } else { self.text(&tokens::split(self.language, code)) }
        };
        let unescaped = |(at, _): &(usize, char)| !template[..*at].ends_with('\\');
        template.char_indices().filter(unescaped).find_map(|(at, _)| {
            let rest = &template[at..];
            let (value, after) = match (self.language, rest.as_bytes()) {
                (Ruby, [b'#', b'{', ..]) | (Php, [b'{', b'$', ..]) => {
                    let (code, after) = delimited(rest.split_once('{')?.1, '{');
                    (evaluate(code), after)
                }
                (Perl | Php, [b'$', b'{', ..]) => {
                    let (name, after) = delimited(&rest[2..], '{');
                    (self.variable(&format!("${name}")), after)
                }
                (Perl, [b'$' | b'@', next, ..]) | (Php, [b'$', next, ..])
                    if next.is_ascii_alphanumeric() || *next == b'_' =>
                {
                    let after = leading_name(&rest[1..]).1;
                    let index = after.chars().next().filter(|c| "{[".contains(*c));
                    let after = index.map_or(after, |mark| delimited(&after[1..], mark).1);
                    (evaluate(&rest[..rest.len() - after.len()]), after)
                }
                _ => return None,
            };
            Some((at, value, after))
        })
    }
}

/// One string goes to the shell, and several are an argv.
fn launch(mut argv: Vec<String>) -> Step {
    if argv.len() == 1 { Step::script(argv.remove(0)) } else { Step::Argv { argv, cwd: None } }
}

/// `open` starts a command where its name, or its mode, has a bar at one end.
fn opened(arguments: &[String], language: Language) -> Option<Step> {
    let (first, rest) = arguments.split_first()?;
    let second = rest.first().map_or("", String::as_str);
    // Perl's mode may stand before the name in one string, or name an encoding.
    let file = |after: &str| if rest.is_empty() { after.trim() } else { second }.to_owned();
    Some(match first.trim() {
        "-|" | "|-" => launch(rest.to_vec()),
        mode if language == Perl && mode.starts_with(">>") => Step::Append(file(&mode[2..])),
        mode if language == Perl && mode.starts_with('>') && !mode.starts_with(">&") => {
            Step::Write(file(&mode[1..]))
        }
        name if language == Ruby && second.starts_with('w') => Step::Write(name.to_owned()),
        name => Step::script(name.strip_prefix('|').or(name.strip_suffix('|'))?.to_owned()),
    })
}

/// The first token that is wanted or closes an earlier bracket, else the end.
fn find_outside_brackets(tokens: &[Token], wanted: impl Fn(&Token) -> bool) -> usize {
    let mut depth = 0;
    let stops = |token: &Token| {
        let stop = depth == 0 && wanted(token);
        match token {
            Sign("(" | "[" | "{") => depth += 1,
            Sign(")" | "]" | "}") => depth -= 1,
            _ => {}
        }
        stop || depth < 0
    };
    tokens.iter().position(stops).unwrap_or(tokens.len())
}

fn unbracketed<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    tokens.strip_prefix(&[Sign("(")]).unwrap_or(tokens)
}

fn split_arguments<'t, 'a>(tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let ends = |token: &Token| matches!(token, Word(word) | Sign(word) if is_among(word, ENDINGS));
    let mut rest = &tokens[..find_outside_brackets(tokens, ends)];
    let mut arguments = Vec::new();
    while !rest.is_empty() {
        let comma = find_outside_brackets(rest, |token| *token == Sign(","));
        arguments.push(&rest[..comma]);
        rest = rest.get(comma + 1..).unwrap_or_default();
    }
    arguments
}

/// The command in awk's `COMMAND | getline`.
fn last_operand<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    let tokens = tokens.strip_suffix(&[Sign(")")]).unwrap_or(tokens);
    let start = tokens.iter().rposition(|token| matches!(token, Sign(_)));
    &tokens[start.map_or(0, |at| at + 1)..]
}
