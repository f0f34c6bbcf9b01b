//! Makes the typed tree. tree-sitter's nodes say which commands there are and how they nest, and the
//! scanner's tokens give their words. Each step takes from both, and is `None` if they differ.

use std::iter::Peekable;
use std::ops::Range;
use std::rc::Rc;
use std::vec;

use super::ast::{self, Node};
use super::scanner::{Fault, Problem, Scanned, Scanner};
use super::tokens::{ARM_ENDS, Kind, Token};
use super::{Arm, Chain, Command, CommandKind, List, Part, Pipeline, Redirect, Word};

/// Nodes that are passed over. tree-sitter groups lists, pipelines and redirects otherwise than
/// bash, so their operators are read in order instead.
const PASSED: [&str; 13] = [
    "program",
    "list",
    "pipeline",
    "redirected_statement",
    "negated_command",
    "do_group",
    "elif_clause",
    "else_clause",
    "case_item",
    "comment",
    ";",
    "heredoc_body",
    "heredoc_end",
];
const SIMPLE: [&str; 5] = [
    "command",
    "declaration_command",
    "unset_command",
    "variable_assignment",
    "variable_assignments",
];
const REDIRECTS: [&str; 3] = ["file_redirect", "herestring_redirect", "heredoc_redirect"];
const SUBSTITUTIONS: [&str; 2] = ["command_substitution", "process_substitution"];

impl Scanner<'_> {
    /// Has tree-sitter parse a part of the text, and uses up the tokens from `first_token` on.
    pub fn build(&mut self, span: Range<usize>, first_token: usize) -> Scanned<List> {
        let mut nodes =
            ast::parse(self.text, &self.masks.apply(self.text, span.clone()), self.deadline)?;
        if let Some(trees) = &mut self.trees {
            trees.push(nodes.clone());
        }
        let error = nodes.iter().rfind(|node| node.is_error).map(|node| node.span.start);
        nodes.retain(|node| !PASSED.contains(&node.kind));
        let tokens = self.tokens.split_off(first_token).into_iter().peekable();
        let mut builder = Builder { nodes: &nodes, tokens, end: span.start, covered: 0 };
        let list = builder.list().filter(|_| builder.node().is_none() && builder.tokens.len() == 0);
        let disputed = Fault { problem: Problem::Disputed, at: error.unwrap_or(builder.end) };
        list.filter(|_| error.is_none()).ok_or(disputed)
    }
}

struct Builder<'a> {
    nodes: &'a [Node],
    tokens: Peekable<vec::IntoIter<Token>>,
    /// Where the last token that was taken ends.
    end: usize,
    /// Up to where tree-sitter sees the current simple command, or its redirects.
    covered: usize,
}

impl<'a> Builder<'a> {
    fn list(&mut self) -> Option<List> {
        let mut list = List::new();
        while self.node().is_some_and(|node| node.is_named || node.kind == "!") {
            let mut pipelines = vec![self.pipeline(None)?];
            while let Some(operator) = self.mark(&["&&", "||"]) {
                pipelines.push(self.pipeline(Some(operator == "&&"))?);
            }
            let background = self.mark(&["&"]).is_some();
            if !background {
                self.token(&[";"])?;
            }
            list.push(Chain { pipelines, background });
        }
        Some(list)
    }

    fn pipeline(&mut self, after_success: Option<bool>) -> Option<Pipeline> {
        let negated = self.negation();
        let mut commands = vec![self.command()?];
        while self.mark(&["|", "|&"]).is_some() {
            commands.push(self.command()?);
        }
        Some(Pipeline { after_success, negated, commands })
    }

    fn negation(&mut self) -> bool {
        let count = std::iter::from_fn(|| self.mark(&["!"]).or_else(|| self.token(&["!"]))).count();
        count % 2 == 1
    }

    fn command(&mut self) -> Option<Command> {
        let around = |span, kind| Command { kind, redirects: Vec::new(), span };
        self.negation();
        if self.token(&["coproc"]).is_some() {
            let command = self.command()?;
            let span = command.span.clone();
            let chain = Chain { background: true, ..Chain::from(command) };
            return Some(around(span, CommandKind::Group(vec![chain])));
        }
        if let Some(Token { kind: Kind::Function(name), span }) =
            self.tokens.next_if(|token| matches!(token.kind, Kind::Function(_)))
        {
            // The header has no node if it is masked.
            if self.node()?.span.start == span.start {
                self.node_if(|node| node.kind == "function_definition")?;
                self.pass_to(span.end)?;
            }
            let body = Rc::new(self.command()?);
            return Some(around(body.span.clone(), CommandKind::Function { name, body }));
        }
        let (node, start) = (self.node()?, self.tokens.peek()?.span.start);
        self.node_if(|node| node.span.start == start)?;
        let (mut words, mut redirects) = (Vec::new(), Vec::new());
        let is_simple = SIMPLE.contains(&node.kind) || REDIRECTS.contains(&node.kind);
        let compound = if is_simple { None } else { Some(self.compound(node)?) };
        self.covered = node.span.end;
        while let Some(token) = self.tokens.peek() {
            match token.kind {
                Kind::Word(_) if is_simple => words.push(self.word()?),
                Kind::Redirect(_) => redirects.push(self.redirect()?),
                _ => break,
            }
        }
        let kind = compound.unwrap_or_else(|| {
            words.shrink_to_fit();
            let assignments = words.iter().take_while(|word| word.assignment().is_some()).count();
            CommandKind::Simple { assignments, words }
        });
        (node.span.end <= self.end && self.end <= self.covered).then_some(Command {
            kind,
            redirects,
            span: start..self.end,
        })
    }

    fn compound(&mut self, node: &Node) -> Option<CommandKind> {
        let kind = match node.kind {
            "test_command" | "compound_statement" if node.is_masked => {
                self.end = node.span.end;
                self.expression()?
            }
            "compound_statement" => CommandKind::Group(self.between(&["{"], &["}"])?),
            "subshell" => CommandKind::Subshell(self.between(&["("], &[")"])?),
            "if_statement" => {
                let mut branches = Vec::new();
                while self.mark(&["if", "elif"]).is_some() {
                    branches.push((self.list()?, self.after(&["then"])?));
                }
                let otherwise = self.after(&["else"]).unwrap_or_default();
                self.mark(&["fi"])?;
                CommandKind::If { branches, otherwise }
            }
            "while_statement" => {
                let until = self.mark(&["while", "until"])? == "until";
                CommandKind::Loop { until, condition: self.list()?, body: self.loop_body()? }
            }
            "c_style_for_statement" => {
                self.mark(&["for"])?;
                let kind = self.expression()?;
                let condition = vec![Chain::of(kind, node.span.start..self.end)];
                CommandKind::Loop { until: false, condition, body: self.loop_body()? }
            }
            "for_statement" => {
                let is_select = self.mark(&["for", "select"])? == "select";
                let names = vec![self.word()?.bare().unwrap_or_default().to_owned()];
                let mut words =
                    if self.mark(&["in"]).is_some() { Some(self.words()?) } else { None };
                // A reply that is no choice leaves the variable empty.
                if let Some(words) = words.as_mut().filter(|_| is_select) {
                    words.push(Word {
                        parts: vec![Part::Quoted("".into())],
                        span: node.span.clone(),
                    });
                }
                CommandKind::For { names, words, body: self.loop_body()? }
            }
            "case_statement" => self.case()?,
            _ => return None,
        };
        (self.end == node.span.end).then_some(kind)
    }

    fn loop_body(&mut self) -> Option<List> {
        self.token(&[";"]);
        self.between(&["do", "{"], &["done", "}"])
    }

    fn case(&mut self) -> Option<CommandKind> {
        self.mark(&["case"])?;
        let (subject, mut arms) = (self.word()?, Vec::new());
        let mut last = self.mark(&["in"])?;
        while last != "esac" && self.mark(&["esac"]).is_none() {
            self.mark(&["("]);
            let mut patterns = vec![self.word()?];
            while self.mark(&["|"]).is_some() {
                patterns.push(self.word()?);
            }
            let body = self.after(&[")"])?;
            last = self.mark(&ARM_ENDS)?;
            arms.push(Arm { patterns, body, falls_through: last.ends_with('&') });
        }
        Some(CommandKind::Case { subject, arms })
    }

    fn after(&mut self, openers: &[&str]) -> Option<List> {
        self.mark(openers)?;
        self.list()
    }

    fn between(&mut self, openers: &[&str], closers: &[&str]) -> Option<List> {
        self.after(openers).filter(|_| self.mark(closers).is_some())
    }

    fn expression(&mut self) -> Option<CommandKind> {
        let Token { kind: Kind::Expression(kind), span } = self.tokens.next()? else { return None };
        self.pass_to(span.end).map(|()| *kind)
    }

    fn words(&mut self) -> Option<Vec<Word>> {
        let mut words = Vec::new();
        while matches!(self.tokens.peek()?.kind, Kind::Word(_)) {
            words.push(self.word()?);
        }
        // An empty list has a stand-in.
        self.node_if(|node| node.is_masked && node.is_named && node.is_leaf);
        Some(words)
    }

    fn word(&mut self) -> Option<Word> {
        let Token { kind: Kind::Word(mut parts), span } = self.tokens.next()? else { return None };
        self.fill(&mut parts)?;
        self.pass_to(span.end).map(|()| Word { parts, span })
    }

    fn redirect(&mut self) -> Option<Redirect> {
        let Kind::Redirect(mut redirect) = self.tokens.next()?.kind else { return None };
        self.fill(&mut redirect.word.parts)?;
        self.pass_to(redirect.span.end).map(|()| *redirect)
    }

    /// Gives the substitutions among the parts their commands.
    fn fill(&mut self, parts: &mut [Part]) -> Option<()> {
        for part in parts {
            match part {
                Part::Double(parts) => self.fill(parts)?,
                Part::Array(words) => {
                    words.iter_mut().try_for_each(|word| self.fill(&mut word.parts))?
                }
                Part::Substitution(body) | Part::Process { body, .. } => self.substitution(body)?,
                _ => {}
            }
        }
        Some(())
    }

    fn substitution(&mut self, body: &mut Rc<List>) -> Option<()> {
        // One under a mask has no tokens and is filled already. An empty one is masked too.
        if self.token(&["$("]).is_none() || self.token(&[")"]).is_some() {
            return Some(());
        }
        let is_real = |node: &Node| SUBSTITUTIONS.contains(&node.kind) && !node.is_leaf;
        let inside = self.end;
        while self.node_if(|node| node.span.start < inside && !is_real(node)).is_some() {}
        let (node, covered) = (self.node_if(is_real)?, self.covered);
        self.node_if(|opener| opener.span.end == inside)?;
        *body = Rc::new(self.list()?);
        self.mark(&[")"])?;
        self.covered = covered;
        (self.end == node.span.end).then_some(())
    }

    /// Passes the nodes inside words. tree-sitter may split a word, as it does `$a/b/$1`, but it may
    /// not join two or skip one, nor find commands there that the scanner did not.
    fn pass_to(&mut self, end: usize) -> Option<()> {
        while let Some(node) = self.node_if(|node| node.span.start < end) {
            if node.is_leaf {
                self.end = node.span.end;
            } else if SUBSTITUTIONS.contains(&node.kind) || node.kind == "command" {
                return None;
            }
        }
        (self.end == end).then_some(())
    }

    /// Takes a keyword or an operator that both readers see.
    fn mark(&mut self, marks: &[&str]) -> Option<&'static str> {
        let (node, token) = (self.node()?, self.tokens.peek()?);
        let Kind::Mark(mark) = token.kind else { return None };
        let is_same = node.span.end == token.span.end
            && (node.kind == mark || node.is_masked && !node.is_named);
        is_same.then(|| self.token(marks))?.inspect(|_| self.nodes = &self.nodes[1..])
    }

    /// Takes a keyword or an operator from the scanner alone.
    fn token(&mut self, marks: &[&str]) -> Option<&'static str> {
        let Kind::Mark(mark) = self.tokens.peek()?.kind else { return None };
        self.end = self.tokens.next_if(|_| marks.contains(&mark))?.span.end;
        Some(mark)
    }

    fn node(&self) -> Option<&'a Node> {
        self.nodes.first()
    }

    fn node_if(&mut self, wanted: impl Fn(&Node) -> bool) -> Option<&'a Node> {
        let node = self.node().filter(|node| wanted(node))?;
        self.nodes = &self.nodes[1..];
        if REDIRECTS.contains(&node.kind) {
            self.covered = self.covered.max(node.span.end);
        }
        Some(node)
    }
}
