//! What `grep`, `cut`, and the plainest uses of `sed` and `awk` do to lines.

use std::ops::RangeInclusive;
use std::rc::Rc;

use super::usage::Usage;
use crate::effects::holes::Holes;
use crate::effects::stream::{Filter, Grep};
use crate::rules::lists::{GREPS, LINE_KEEPERS};
use crate::rules::{Language, Output, Role, Trait};

/// `None` if it cannot be told. With no filters, lines come out whole or not at all.
pub fn of(usage: &Usage) -> Option<Vec<Filter>> {
    if usage.output() == Some(Output::Name) {
        return Some(vec![Filter::Nothing]);
    }
    let value = |flag| usage.value_of(flag).map(|value| value.text.as_str());
    match (usage.name, usage.level().language) {
        (name, _) if GREPS.contains(name) => Some(vec![grep(usage)?]),
        ("cut", _) if !usage.has("--complement") => Some(vec![match value("-f") {
            Some(list) => Filter::Fields(only_char(value("-d").unwrap_or("\t"))?, ranges(list)?),
            None => Filter::Characters(ranges(value("-c").or(value("-b"))?)?),
        }]),
        ("head", _) if usage.has("-c") => {
            Some(vec![Filter::Characters(vec![1..=value("-c")?.parse().ok()?])])
        }
        (name, _) if LINE_KEEPERS.contains(name) && !usage.has_role(Role::Write) => {
            Some(Vec::new())
        }
        (_, Some(Language::Sed)) => sed(usage, &code(usage)?),
        (_, Some(Language::Awk)) => awk(&code(usage)?, only_char(value("-F").unwrap_or(" "))?),
        _ => None,
    }
}

/// The tests that lines must pass, if sed or awk does nothing but pick some of them.
pub fn picked_lines(usage: &Usage) -> Option<Vec<Rc<Grep>>> {
    let pick = |filter| if let Filter::Grep(grep) = filter { Some(grep) } else { None };
    usage.level().language.and_then(|_| of(usage))?.into_iter().map(pick).collect()
}

fn code(usage: &Usage) -> Option<String> {
    let parts: Vec<_> = usage.with_role(Role::Code).map(|code| code.text.as_str()).collect();
    Some(parts.join("\n")).filter(|code| code.is_known() && !usage.has_role(Role::CodeFile))
}

fn only_char(text: &str) -> Option<char> {
    // The `=` of `-d=` was taken for the one between an option and its value.
    let text = if text.is_empty() { "=" } else { text };
    text.parse().ok().filter(|_| text.is_known())
}

/// As in `1,3-5,7-`.
fn ranges(list: &str) -> Option<Vec<RangeInclusive<usize>>> {
    let number = |text: &str, open| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = |item: &str| {
        let (first, last) = item.split_once('-').unwrap_or((item, item));
        Some(number(first, 1)?..=number(last, usize::MAX)?)
    };
    list.split(',').map(range).collect()
}

fn grep(usage: &Usage) -> Option<Filter> {
    if usage.has_any(&["-q", "-c", "-l", "-L"]) {
        return Some(Filter::Nothing);
    }
    let is_ripgrep = !usage.has_trait(Trait::SearchesHidden);
    if usage.has_any(&["-f", "-z", "--null-data", "--passthru", "--replace", "--multiline"]) {
        return None;
    }
    let texts = |role| usage.with_role(role).map(|argument| argument.text.as_str());
    let lines = |flag| {
        let is_count = |option: &str| option.trim_start_matches('-').parse::<u8>().is_ok();
        match usage.value_of(flag).or(usage.value_of("-C")) {
            Some(count) => count.text.parse().unwrap_or(usize::MAX),
            None if usage.options.iter().any(|option| is_count(&option.spellings)) => usize::MAX,
            None => 0,
        }
    };
    let (negated, included): (Vec<_>, Vec<_>) =
        texts(Role::Include).partition(|glob| glob.starts_with('!'));
    let name = |glob: &str| {
        let mut names = glob.trim_start_matches('!').rsplit('/');
        names.find(|name| name.contains(|c| c != '*')).unwrap_or("*").holes_as_glob()
    };
    let unrestricted = usage.options.iter().filter(|option| option.is("-u")).count();
    // To ripgrep, a glob outranks what is hidden or ignored.
    let skips = is_ripgrep && included.is_empty();
    Some(Filter::Grep(Rc::new(Grep {
        expression: searched_for(usage)?,
        inverts: usage.has_any(&["-v", "--invert-match"]),
        only_matches: usage.has_any(&["-o", "--only-matching"]),
        lines_before: lines("-B"),
        lines_after: lines("-A"),
        shows_names: !usage.has_any(&["-h", "--no-filename"]),
        shows_numbers: usage.has_any(&["-n", "--line-number"]),
        included: included.into_iter().map(name).collect(),
        excluded: texts(Role::Exclude).chain(negated).map(name).collect(),
        skips_hidden: skips && !usage.has_role(Role::Hidden) && unrestricted < 2,
        skips_ignored: skips
            && unrestricted == 0
            && !usage.has_any(&["--no-ignore", "--no-ignore-vcs"]),
    })))
}

/// All of a search's patterns as one expression.
pub fn searched_for(usage: &Usage) -> Option<String> {
    let is_ripgrep = !usage.has_trait(Trait::SearchesHidden);
    let is_fixed = usage.name == "fgrep" || usage.has_any(&["-F", "--fixed-strings"]);
    let is_extended = usage.name == "egrep" || usage.has_any(&["-E", "--extended-regexp"]);
    let patterns = usage.with_role(Role::Pattern).flat_map(|pattern| pattern.text.split('\n'));
    let translated = patterns.map(|pattern| match () {
        () if is_fixed => regex::escape(pattern),
        () if is_ripgrep || usage.has_any(&["-P", "--perl-regexp"]) => pattern.to_owned(),
        () => from_posix(pattern, is_extended),
    });
    let any =
        translated.reduce(|all, next| format!("{all}|{next}")).filter(|any| any.is_known())?;
    let ignores_case = usage.has_any(&["-i", "--ignore-case"])
        || usage.has_any(&["-S", "--smart-case"]) && !any.contains(char::is_uppercase);
    let (start, end) = match () {
        () if usage.has_any(&["-x", "--line-regexp"]) => ("^", "$"),
        () if usage.has_any(&["-w", "--word-regexp"]) => (r"(?:^|\b|\W)", r"(?:$|\W)"),
        () => ("", ""),
    };
    Some(format!("{}{start}(?:{any}){end}", if ignores_case { "(?i)" } else { "" }))
}

/// In a basic expression, the operators that group, choose and repeat need a backslash.
pub fn from_posix(pattern: &str, is_extended: bool) -> String {
    let (mut out, mut chars) = (String::new(), pattern.chars().peekable());
    let is_swapped = |c: char| !is_extended && "(){}|+?".contains(c);
    while let Some(c) = chars.next() {
        match c {
            '\\' => match chars.next() {
                Some(next) if is_swapped(next) => out.push(next),
                next => out.extend(['\\', next.unwrap_or('\\')]),
            },
            '[' => {
                out.push('[');
                out.extend(chars.next_if_eq(&'^'));
                out.extend(chars.next_if_eq(&']'));
                let mut in_class = false;
                while let Some(member) = chars.next() {
                    let opens_class = member == '[' && chars.peek() == Some(&':');
                    if !opens_class && "\\[&~".contains(member) {
                        out.push('\\');
                    }
                    out.push(member);
                    if member == ']' && !std::mem::take(&mut in_class) {
                        break;
                    }
                    in_class |= opens_class;
                }
            }
            _ if is_swapped(c) => out.extend(['\\', c]),
            _ => out.push(c),
        }
    }
    out
}

fn matching(expression: String, inverts: bool) -> Filter {
    Filter::Grep(Rc::new(Grep { expression, inverts, ..Grep::default() }))
}

/// What comes before the first `end` that has no backslash, and what comes after it.
fn delimited(text: &str, end: char) -> Option<(&str, &str)> {
    let mut is_escaped = false;
    text.split_once(|c| {
        let ends = c == end && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        ends
    })
}

/// `s/a/b/` and `/a/d`, and under `-n` a last `s/a/b/p` or `/a/p`.
fn sed(usage: &Usage, script: &str) -> Option<Vec<Filter>> {
    let is_extended = usage.has_any(&["-E", "-r", "--regexp-extended"]);
    let (mut filters, mut rest, mut prints) = (Vec::new(), script.trim(), false);
    while !rest.is_empty() && !prints {
        let (command, after) = rest.split_at_checked(1)?;
        let end = if command == "s" { after.chars().next()? } else { '/' };
        let (pattern, after) = match command {
            "s" => delimited(&after[end.len_utf8()..], end)?,
            "/" => delimited(after, end)?,
            _ => return None,
        };
        let (with, after) = if command == "s" { delimited(after, end)? } else { ("", after) };
        let (flags, after) = after.split_once([';', '\n']).unwrap_or((after, ""));
        let expression = Some(from_posix(pattern, is_extended)).filter(|it| !it.is_empty())?;
        (rest, prints) = (after.trim(), flags.contains('p'));
        match (command, flags.trim()) {
            ("/", "p" | "d") => filters.push(matching(expression, !prints)),
            ("s", flags) if flags.chars().all(|flag| "gp".contains(flag)) => {
                filters.extend(prints.then(|| matching(expression.clone(), false)));
                let (with, everywhere) = (replacement(with), flags.contains('g'));
                filters.push(Filter::Replace { expression, with, everywhere });
            }
            _ => return None,
        }
    }
    let is_quiet = usage.has_any(&["-n", "--quiet", "--silent"]);
    (rest.is_empty() && prints == is_quiet && !usage.has("-z")).then_some(filters)
}

fn replacement(text: &str) -> String {
    let (mut out, mut chars) = (String::new(), text.chars());
    while let Some(c) = chars.next() {
        match (c, if c == '\\' { chars.next() } else { None }) {
            ('&', _) => out += "${0}",
            (_, Some(group @ '0'..='9')) => out += &format!("${{{group}}}"),
            ('$', _) | (_, Some('$')) => out += "$$",
            (_, escaped) => out.push(escaped.unwrap_or(c)),
        }
    }
    out
}

/// `/a/`, or `{print $1, "text", length($2)}`, or both.
fn awk(program: &str, separator: char) -> Option<Vec<Filter>> {
    let (mut filters, mut action) = (Vec::new(), program.trim());
    let inverts = action.starts_with('!');
    if let Some(rest) = action.trim_start_matches('!').strip_prefix('/') {
        let (pattern, rest) = delimited(rest, '/')?;
        filters.push(matching(from_posix(pattern, true), inverts));
        action = rest.trim();
        if action.is_empty() {
            return Some(filters);
        }
    }
    let printed = action.strip_prefix('{')?.strip_suffix('}')?.trim().strip_prefix("print ")?;
    let unquoted = printed.split('"').step_by(2).flat_map(|code| code.split([' ', ',', ';']));
    let is_length =
        |term: &str| term.starts_with("length(") && term.find(')') == Some(term.len() - 1);
    let field = |term: &str| {
        let number: usize = term.strip_prefix('$')?.parse().ok().filter(|number| *number > 0)?;
        Some(number..=number)
    };
    let fields = unquoted.filter(|term| !term.is_empty() && !is_length(term)).map(field);

    filters.push(Filter::Fields(separator, fields.collect::<Option<_>>()?));
    // Any run of blanks would be one separator.
    (separator != ' ').then_some(filters)
}
