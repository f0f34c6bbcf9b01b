//! Has tree-sitter-bash parse an outline, and fills its tree with the commands that were found.

use std::cell::RefCell;
use std::iter::Peekable;
use std::rc::Rc;

use std::vec;

use tree_sitter::{Parser, Tree, TreeCursor};

use super::outline::{Found, OPERATORS, Outline};
use super::scanner::{Fault, Problem, Scanned};
use super::{Chain, Command, CommandKind, List, Pipeline, grammar};
use crate::limits::{Deadline, Limit};

/// Nodes that only group others. How tree-sitter groups lists and pipelines is not bash's way, so
/// their operators are read in order instead.
const TRANSPARENT: [&str; 7] =
    ["program", "list", "pipeline", "do_group", "elif_clause", "else_clause", "case_item"];

thread_local! {
    static PARSER: RefCell<Option<Parser>> = const { RefCell::new(None) };
}

enum Item {
    Command(Command, Negated),
    Token(&'static str),
}

type Negated = bool;
type Items = Peekable<vec::IntoIter<Item>>;

pub fn build(outline: Outline, deadline: Deadline) -> Scanned<List> {
    let is_lone_command = matches!(outline.text.as_str(), "" | "c" | "c;");
    let mut builder = Builder { found: outline.commands.into_iter().peekable() };
    let items = if is_lone_command {
        let mut items: Vec<_> = builder.found.next().map(with_prefix).into_iter().collect();
        builder.unfold(&mut items);
        items
    } else {
        let tree = parse(&outline.text, deadline);
        let tree = tree.ok_or(Fault { problem: Problem::Limit(Limit::Time), at: 0 })?;
        let items = builder.items(&mut tree.walk())?;
        if tree.root_node().has_error() || builder.found.peek().is_some() {
            return Err(builder.fault());
        }
        items
    };
    let mut items = items.into_iter().peekable();
    let list = list(&mut items);
    items.next().map_or(Ok(list), |_| Err(builder.fault()))
}

fn parse(outline: &str, deadline: Deadline) -> Option<Tree> {
    PARSER.with_borrow_mut(|parser| {
        if parser.is_none() {
            parser.insert(Parser::new()).set_language(&tree_sitter_bash::LANGUAGE.into()).ok()?;
        }
        grammar::parse_with(parser.as_mut()?, outline, deadline)
    })
}

struct Builder {
    found: Peekable<vec::IntoIter<Found>>,
}

impl Builder {
    /// The commands and tokens below the cursor's node. A long list is a deep tree, so this loops.
    fn items(&mut self, cursor: &mut TreeCursor) -> Scanned<Vec<Item>> {
        let mut items = Vec::new();
        let mut depth = usize::from(cursor.goto_first_child());
        while depth > 0 {
            let node = cursor.node();
            if TRANSPARENT.contains(&node.kind()) && cursor.goto_first_child() {
                depth += 1;
                continue;
            }
            if node.child_count() == 0 {
                items.push(Item::Token(node.kind()));
            } else {
                items.push(self.command(cursor)?);
                self.unfold(&mut items);
            }
            while depth > 0 && !cursor.goto_next_sibling() {
                cursor.goto_parent();
                depth -= 1;
            }
        }
        Ok(items)
    }

    fn unfold(&mut self, items: &mut Vec<Item>) {
        while let Some(operator) = self.found.peek().and_then(|found| found.folded_after) {
            items.push(Item::Token(operator));
            items.extend(self.found.next().map(with_prefix));
        }
    }

    fn command(&mut self, cursor: &mut TreeCursor) -> Scanned<Item> {
        let node = cursor.node();
        let found = self.found.next_if(|found| found.offset == node.start_byte());
        let mut found = found.ok_or_else(|| self.fault())?;
        let at = found.command.span.start;
        let understood = match (node.kind(), &mut found.command.kind) {
            (
                "command",
                CommandKind::Simple { .. } | CommandKind::Test(_) | CommandKind::Arithmetic(_),
            ) => node.byte_range().len() == 1,
            (_, kind) => fill(kind, &mut self.items(cursor)?.into_iter().peekable()).is_some(),
        };
        let problem = || Problem::Unexpected("a part of this command".into());
        understood.then(|| with_prefix(found)).ok_or_else(|| Fault { problem: problem(), at })
    }

    fn fault(&mut self) -> Fault {
        let at = self.found.peek().map_or(0, |found| found.command.span.start);
        Fault { problem: Problem::Unexpected("a keyword or an operator".into()), at }
    }
}

/// Fills in the lists of a compound command. `None` unless the items are exactly what it needs.
fn fill(kind: &mut CommandKind, items: &mut Items) -> Option<()> {
    match kind {
        CommandKind::Group(body) => *body = between(items, &["{"], "}")?,
        CommandKind::Subshell(body) => *body = between(items, &["("], ")")?,
        CommandKind::Loop { condition, body, .. } => {
            *condition = between(items, &["while"], "do")?;
            *body = between(items, &[], "done")?;
        }
        CommandKind::For { body, .. } => {
            *body = between(items, &["for", "variable_name", ";", "do"], "done")?;
        }
        CommandKind::If { branches, otherwise } => {
            while eat(items, "if").or_else(|| eat(items, "elif")).is_some() {
                branches.push((between(items, &[], "then")?, list(items)));
            }
            *otherwise = eat(items, "else").map(|()| list(items)).unwrap_or_default();
            eat(items, "fi")?;
        }
        CommandKind::Case { arms, .. } => {
            ["case", "word", "in"].iter().try_for_each(|token| eat(items, token))?;
            for arm in arms {
                eat(items, "word").or_else(|| eat(items, "extglob_pattern"))?;
                arm.body = between(items, &[")"], ";;")?;
            }
            eat(items, "esac")?;
        }
        _ => return None,
    }
    items.next().is_none().then_some(())
}

fn between(items: &mut Items, before: &[&str], after: &str) -> Option<List> {
    before.iter().try_for_each(|token| eat(items, token))?;
    let list = list(items);
    eat(items, after).map(|()| list)
}

fn eat(items: &mut Items, wanted: &str) -> Option<()> {
    items.next_if(|item| matches!(item, Item::Token(token) if *token == wanted)).map(drop)
}

fn list(items: &mut Items) -> List {
    let (mut list, mut operator) = (List::new(), ";");
    while let Some(Item::Command(command, negated)) =
        items.next_if(|item| matches!(item, Item::Command(..)))
    {
        let after_success = matches!(operator, "&&" | "||").then(|| operator == "&&");
        let pipeline = |command| Pipeline { after_success, negated, commands: vec![command] };
        match (operator, list.last_mut()) {
            ("&&" | "||", Some(chain)) => chain.pipelines.push(pipeline(command)),
            ("|", Some(chain)) => {
                let last = chain.pipelines.len() - 1;
                chain.pipelines[last].commands.push(command);
            }
            _ => list.push(Chain { pipelines: vec![pipeline(command)], background: false }),
        }
        operator = OPERATORS.into_iter().find(|one| eat(items, one).is_some()).unwrap_or(";");
        if let Some(chain) = list.last_mut() {
            chain.background = operator == "&";
        }
    }
    list
}

fn with_prefix(Found { mut command, prefix, .. }: Found) -> Item {
    let span = command.span.clone();
    let wrapped = |kind| Command { kind, redirects: Vec::new(), span: span.clone() };
    if prefix.coprocess {
        let pipeline = Pipeline { after_success: None, negated: false, commands: vec![command] };
        let chain = Chain { pipelines: vec![pipeline], background: true };
        command = wrapped(CommandKind::Group(vec![chain]));
    }
    if let Some(name) = prefix.function {
        command = wrapped(CommandKind::Function { name, body: Rc::new(command) });
    }
    Item::Command(command, prefix.negated)
}
