//! The commands that are handed to a Windows shell, as statements for the rules to match.
//!
//! Their paths are not worked out: it is enough to know where each command starts.

use super::plan::Plan;
use crate::effects::value::Argument;
use crate::rules::lists::WINDOWS_LAUNCHERS;
use crate::text::is_among;

const BEFORE_COMMAND: &str = "/c /k /r //c -c -com -comm -command -e --exec -- -argumentlist";
const WITH_VALUE: &str = "-executionpolicy -ep -ex -windowstyle -w -workingdirectory -wd -d \
                          --distribution -u --user --cd";
const MOST_LAUNCHERS: usize = 8;

pub fn statements(plan: &Plan, argv: &[Argument]) -> Vec<String> {
    let words: Vec<_> = argv[1..].iter().map(|word| word.text.to_lowercase()).collect();
    let mut found = Vec::new();
    add_commands(&launched(&words), 0, &mut found);
    if !words.iter().any(|word| is_among(word, BEFORE_COMMAND)) || words.ends_with(&["-".into()]) {
        add_commands(&plan.view.input(0).text.to_lowercase(), 0, &mut found);
    }
    found
}

/// The text that a launcher with these arguments runs.
fn launched(mut words: &[String]) -> String {
    while let [first, rest @ ..] = words {
        words = match first.as_str() {
            "-f" | "-file" => &[],
            option if is_among(option, BEFORE_COMMAND) => return rest.join(" "),
            option if is_among(option, WITH_VALUE) => rest.get(1..).unwrap_or_default(),
            option if option.is_empty() || option.starts_with(['-', '/']) => rest,
            _ => break,
        };
    }
    words.join(" ")
}

fn add_commands(text: &str, depth: usize, found: &mut Vec<String>) {
    for mut words in split(text) {
        let name = words[0].trim_start_matches('@').rsplit('\\').next().unwrap_or_default();
        words[0] = name.trim_end_matches(".exe").trim_end_matches(".com").to_owned();
        if depth == MOST_LAUNCHERS {
            found.push(words.join(" "));
        } else if WINDOWS_LAUNCHERS.contains(&words[0]) {
            add_commands(&launched(&words[1..]), depth + 1, found);
        } else if words[0].contains(' ') {
            // As in `cmd /c '"del x"'`.
            add_commands(&words.join(" "), depth + 1, found);
        } else {
            let blanked = words.iter().map(|word| if word.contains(' ') { "''" } else { word });
            found.push(blanked.collect::<Vec<_>>().join(" "));
        }
    }
}

/// Each command's words, without their quotes.
fn split(text: &str) -> Vec<Vec<String>> {
    let (mut commands, mut words, mut word) = (Vec::new(), Vec::new(), String::new());
    let mut quote = None;
    for (at, c) in text.char_indices().chain([(text.len(), '\n')]) {
        let ends_command = ";&|(){}\n".contains(c);
        match c {
            _ if quote == Some(c) => quote = None,
            _ if quote.is_some() => word.push(c),
            '"' | '\'' if text[at + 1..].contains(c) => quote = Some(c),
            '^' | '`' => {}
            _ if ends_command || c.is_whitespace() => {
                words.extend(Some(std::mem::take(&mut word)).filter(|word| !word.is_empty()));
                if ends_command && !words.is_empty() {
                    commands.push(std::mem::take(&mut words));
                }
            }
            _ => word.push(c),
        }
    }
    commands
}
