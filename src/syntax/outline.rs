//! Reduces a script to its keywords and operators, with `c` for each command between them.

use super::scanner::{Problem, Scanned, Scanner};
use super::{Arm, Command, CommandKind, List};

const KEYWORDS: [&str; 20] = [
    "if", "then", "elif", "else", "fi", "while", "until", "for", "select", "do", "done", "case",
    "esac", "{", "}", "[[", "!", "function", "time", "coproc",
];

pub const OPERATORS: [&str; 5] = ["&&", "||", "|", "&", ";"];
/// tree-sitter takes microseconds and a kilobyte for each command of a pipeline. Past this many
/// commands, a run of them with nothing but operators between goes into the outline as one.
const FOLD_AFTER: usize = 64;

#[derive(Clone, Copy, Eq, PartialEq)]
pub enum Until {
    End,
    CompleteLine,
    /// The one that closes a substitution.
    Parenthesis,
}

/// A command as the scanner found it. The lists inside a compound one are still empty.
pub struct Found {
    /// Where it starts in the outline.
    pub offset: usize,
    pub command: Command,
    pub prefix: Prefix,
    /// It is not in the outline, but follows the command before it after this operator.
    pub folded_after: Option<&'static str>,
}

#[derive(Default)]
pub struct Prefix {
    pub negated: bool,
    pub coprocess: bool,
    /// It is the body of this function.
    pub function: Option<String>,
}

#[derive(Default)]
pub struct Outline {
    pub text: String,
    /// In the order of their starts.
    pub commands: Vec<Found>,
    open: Vec<Block>,
    prefix: Prefix,
    position: Position,
    /// The lengths of `text` and `commands` after the last complete line.
    complete: Option<(usize, usize)>,
}

struct Block {
    command: usize,
    /// The keyword that it waits for.
    closer: &'static str,
}

#[derive(Clone, Copy, Default, Eq, PartialEq)]
enum Position {
    #[default]
    Start,
    AfterCommand,
    AfterPipe,
    AfterAndOr,
}

impl Outline {
    pub fn has_complete_line(&self) -> bool {
        self.complete.is_some()
    }

    pub fn keep_complete_lines(&mut self) {
        let (text, commands) = self.complete.unwrap_or_default();
        self.text.truncate(text);
        self.commands.truncate(commands);
    }

    fn add(&mut self, text: &str, command: Command, position: Position) {
        let prefix = std::mem::take(&mut self.prefix);
        let follows_leaf = |operator: &&str| {
            self.text
                .strip_suffix(*operator)
                .is_some_and(|rest| rest.ends_with('c') && !rest.ends_with("esac"))
        };
        let is_foldable = text == "c" && self.commands.len() > FOLD_AFTER;
        let folded_after = OPERATORS.into_iter().filter(|_| is_foldable).find(follows_leaf);
        if let Some(operator) = folded_after {
            self.text.truncate(self.text.len() - operator.len() - text.len());
        }
        self.commands.push(Found { offset: self.text.len(), command, prefix, folded_after });
        self.mark(text, position);
    }

    fn mark(&mut self, text: &str, position: Position) {
        self.text += text;
        self.position = position;
    }

    fn end_command(&mut self) {
        if self.position == Position::AfterCommand {
            self.mark(";", Position::Start);
        }
    }

    fn needs_command(&self) -> bool {
        matches!(self.position, Position::AfterPipe | Position::AfterAndOr)
            || self.prefix.function.is_some()
    }

    fn waits_for(&self, closer: &str) -> bool {
        !self.needs_command() && self.open.last().is_some_and(|block| block.closer == closer)
    }

    fn innermost(&mut self) -> Option<&mut Command> {
        Some(&mut self.commands[self.open.last()?.command].command)
    }

    fn arms(&mut self) -> Option<&mut Vec<Arm>> {
        match &mut self.innermost()?.kind {
            CommandKind::Case { arms, .. } => Some(arms),
            _ => None,
        }
    }
}

impl Scanner<'_> {
    pub fn outline(&mut self, outline: &mut Outline, until: Until) -> Scanned<()> {
        loop {
            self.skip_blanks();
            let is_whole = outline.open.is_empty() && !outline.needs_command();
            let after_command = outline.position == Position::AfterCommand;
            match self.peek() {
                None if is_whole && until != Until::Parenthesis => return Ok(()),
                None => return Err(self.fault(Problem::Unclosed("a block or a list"))),
                Some(b'\n') => {
                    self.at += 1;
                    self.read_heredocs(until == Until::Parenthesis)?;
                    outline.end_command();
                    if is_whole {
                        outline.prefix = Prefix::default();
                        outline.complete = Some((
                            outline.text.trim_end_matches([';', '&']).len(),
                            outline.commands.len(),
                        ));
                        if until == Until::CompleteLine {
                            return Ok(());
                        }
                    }
                }
                Some(b')') if is_whole && until == Until::Parenthesis && self.eat(")") => {
                    return Ok(());
                }
                Some(b')') if outline.waits_for(")") && self.eat(")") => {
                    self.close(outline, ")")?
                }
                Some(b';') if outline.waits_for("esac") && (self.sees(";;") || self.sees(";&")) => {
                    let falls_through = self.eat_any(&[";;&", ";&", ";;"]) != Some(";;");
                    if let Some(arm) = outline.arms().and_then(|arms| arms.last_mut()) {
                        arm.falls_through = falls_through;
                    }
                    outline.mark(" ;;", Position::Start);
                    self.next_arm(outline)?;
                }
                Some(b';' | b'|' | b'&') if after_command && !self.sees(";;") => {
                    match self.eat_any(&["&&", "||", "|&", "|", "&", ";"]).unwrap_or_default() {
                        "|" | "|&" => outline.mark("|", Position::AfterPipe),
                        both @ ("&&" | "||") => outline.mark(both, Position::AfterAndOr),
                        one => outline.mark(one, Position::Start),
                    }
                }
                Some(b';' | b'|' | b'&' | b')') if !self.sees("&>") => {
                    return Err(self.unexpected(""));
                }
                Some(_) => self.keyword_or_command(outline)?,
            }
        }
    }

    fn keyword_or_command(&mut self, outline: &mut Outline) -> Scanned<()> {
        let start = self.at;
        let keyword = KEYWORDS.into_iter().find(|keyword| self.eat_word(keyword)).unwrap_or("");
        let in_loop_header = outline.waits_for("do");
        match keyword {
            "then" | "elif" | "else" if outline.waits_for("fi") => {
                outline.end_command();
                outline.mark(&format!("{keyword} "), Position::Start);
            }
            "do" if in_loop_header => Self::start_loop_body(outline, "done"),
            "fi" | "done" | "}" | "esac" if outline.waits_for(keyword) => {
                outline.end_command();
                let text = match (keyword, outline.innermost().map(|command| &command.kind)) {
                    ("}", Some(CommandKind::Group(_))) => "}",
                    ("}", _) => "done",
                    ("esac", _) => " ;; esac",
                    _ => keyword,
                };
                self.close(outline, text)?;
            }
            _ if outline.position == Position::AfterCommand
                || matches!(
                    keyword,
                    "then" | "elif" | "else" | "do" | "fi" | "done" | "}" | "esac"
                ) =>
            {
                self.at = start;
                return Err(self.unexpected(""));
            }
            _ => self.command(outline, keyword, start)?,
        }
        Ok(())
    }

    fn command(&mut self, outline: &mut Outline, keyword: &str, start: usize) -> Scanned<()> {
        let empty = List::new;
        match keyword {
            "!" => outline.prefix.negated ^= true,
            "time" if outline.position != Position::AfterPipe && self.skip_time_options() => {}
            "coproc" => {
                outline.prefix.coprocess = true;
                self.skip_coprocess_name();
            }
            "function" => {
                let name = self.required_word("`function`")?;
                outline.prefix.function = Some(self.text[name.span].to_owned());
                self.eat_empty_parentheses();
            }
            "if" => {
                let kind = CommandKind::If { branches: Vec::new(), otherwise: empty() };
                self.open(outline, "if ", "fi", kind, start)?;
            }
            "while" | "until" => self.open(outline, "while ", "do", new_loop(keyword), start)?,
            "for" | "select" => self.for_loop(outline, start)?,
            "case" => {
                let subject = self.required_word("`case`")?;
                self.skip_blank_lines()?;
                if !self.eat_word("in") {
                    return Err(self.unexpected("`case`"));
                }
                let kind = CommandKind::Case { subject, arms: Vec::new() };
                self.open(outline, "case c in", "esac", kind, start)?;
                self.next_arm(outline)?;
            }
            "{" => self.open(outline, "{ ", "}", CommandKind::Group(empty()), start)?,
            "[[" => self.test().and_then(|kind| self.add_leaf(outline, kind, start))?,
            _ => {
                self.at = start;
                if let Some(expression) = self.arithmetic("((", "))")? {
                    self.add_leaf(outline, CommandKind::Arithmetic(expression), start)?;
                } else if self.eat("(") {
                    self.open(outline, "( ", ")", CommandKind::Subshell(empty()), start)?;
                } else {
                    self.simple_or_function(outline, start)?;
                }
            }
        }
        Ok(())
    }

    fn simple_or_function(&mut self, outline: &mut Outline, start: usize) -> Scanned<()> {
        let mut redirects = Vec::new();
        let (kind, end) = self.simple_command(&mut redirects)?;
        let is_one_word =
            matches!(&kind, CommandKind::Simple { assignments: 0, words } if words.len() == 1);
        if is_one_word && redirects.is_empty() && self.eat_empty_parentheses() {
            outline.prefix.function = Some(self.text[start..end].to_owned());
        } else if end == start {
            return Err(self.unexpected(""));
        } else {
            outline.add("c", Command { kind, redirects, span: start..end }, Position::AfterCommand);
        }
        Ok(())
    }

    fn for_loop(&mut self, outline: &mut Outline, start: usize) -> Scanned<()> {
        self.skip_blanks();
        if let Some(expression) = self.arithmetic("((", "))")? {
            self.open(outline, "while ", "do", new_loop("while"), start)?;
            self.add_leaf(outline, CommandKind::Arithmetic(expression), start)?;
            outline.end_command();
        } else {
            let kind = self.loop_header()?;
            self.open(outline, "for c;", "do", kind, start)?;
        }
        self.skip_blanks();
        self.eat(";");
        self.skip_blank_lines()?;
        let opener = ["do", "{"].into_iter().find(|opener| self.eat_word(opener));
        let opener = opener.ok_or_else(|| self.unexpected("`for`"))?;
        Self::start_loop_body(outline, if opener == "do" { "done" } else { "}" });
        Ok(())
    }

    fn start_loop_body(outline: &mut Outline, closer: &'static str) {
        outline.end_command();
        outline.mark("do ", Position::Start);
        if let Some(block) = outline.open.last_mut() {
            block.closer = closer;
        }
    }

    fn next_arm(&mut self, outline: &mut Outline) -> Scanned<()> {
        self.skip_blank_lines()?;
        if self.eat_word("esac") {
            return self.close(outline, " esac");
        }
        let arm = Arm { patterns: self.patterns()?, body: List::new(), falls_through: false };
        if let Some(arms) = outline.arms() {
            arms.push(arm);
        }
        outline.mark(" c) ", Position::Start);
        Ok(())
    }

    fn open(
        &mut self,
        outline: &mut Outline,
        text: &str,
        closer: &'static str,
        kind: CommandKind,
        start: usize,
    ) -> Scanned<()> {
        outline.open.push(Block { command: outline.commands.len(), closer });
        outline.add(
            text,
            Command { kind, redirects: Vec::new(), span: start..start },
            Position::Start,
        );
        self.descend()
    }

    fn close(&mut self, outline: &mut Outline, text: &str) -> Scanned<()> {
        if let Some(command) = outline.innermost() {
            self.finish(command)?;
        }
        outline.open.pop();
        self.depth -= 1;
        outline.mark(text, Position::AfterCommand);
        Ok(())
    }

    fn add_leaf(&mut self, outline: &mut Outline, kind: CommandKind, start: usize) -> Scanned<()> {
        let mut command = Command { kind, redirects: Vec::new(), span: start..start };
        self.finish(&mut command)?;
        outline.add("c", command, Position::AfterCommand);
        Ok(())
    }

    /// Reads the redirects after a compound command.
    fn finish(&mut self, command: &mut Command) -> Scanned<()> {
        loop {
            command.span.end = self.at;
            self.skip_blanks();
            let Some(redirect) = self.redirect()? else { return Ok(()) };
            command.redirects.push(redirect);
        }
    }

    /// False if `time` is better read as the program: with its options, or with no command.
    fn skip_time_options(&mut self) -> bool {
        self.skip_blanks();
        while self.eat_word("-p") || self.eat_word("--") {
            self.skip_blanks();
        }
        !matches!(self.peek(), None | Some(b'-' | b';' | b'\n' | b')'))
    }

    /// A coprocess has a name only before a compound command.
    fn skip_coprocess_name(&mut self) {
        self.skip_blanks();
        let start = self.at;
        let name = self.take_ascii_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        self.skip_blanks();
        let after_name = self.at;
        let is_named = !KEYWORDS.contains(&name.as_str())
            && (self.sees("(") || KEYWORDS.iter().any(|keyword| self.eat_word(keyword)));
        self.at = if is_named { after_name } else { start };
    }
}

fn new_loop(keyword: &str) -> CommandKind {
    CommandKind::Loop { until: keyword == "until", condition: List::new(), body: List::new() }
}
