//! Which recipes one run of `just` reaches, and with which values.

mod expression;
mod reader;

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::{Command, DEEPEST, Line, MOST_COMMANDS, Work};
use crate::effects::files::View;
use crate::effects::holes::Holes;
use crate::effects::paths::{ancestors, child, last_name, parent};
use crate::text;
use expression::{Scope, Token, eat};
use reader::{Justfile, Recipe};

const USUAL_NAMES: [&str; 4] = ["justfile", "Justfile", ".justfile", "JUSTFILE"];

/// What the command line asks for.
#[derive(Clone, Default)]
pub struct Order {
    pub file: Option<String>,
    pub folder: Option<String>,
    pub overrides: BTreeMap<String, String>,
    /// Recipes, each with its arguments.
    pub words: Vec<String>,
    pub skips_dependencies: bool,
}

struct Run<'a> {
    justfile: &'a Justfile,
    scope: Scope<'a>,
    folder: String,
    skips_dependencies: bool,
    done: BTreeSet<(&'a str, Vec<String>)>,
    commands: Vec<Command>,
}

pub fn work(view: View, order: Order) -> Work {
    work_within(view, order, 0).unwrap_or_default()
}

/// `modules` says how many modules hold this justfile.
fn work_within(view: View, mut order: Order, modules: usize) -> Option<Work> {
    let path = find(view, &mut order).filter(|_| modules < DEEPEST)?;
    let mut justfile = Justfile::default();
    justfile.read(view, &path);
    let beside = view.in_folder(parent(&path));
    if let Some(module) = module_order(beside, &justfile, &order) {
        return work_within(view, module, modules + 1);
    }
    let set_folder = justfile.settings.get("working-directory").cloned().flatten();
    let folder = order.folder.as_ref().map(|folder| view.real_path(folder));
    let folder = folder.unwrap_or_else(|| beside.real_path(set_folder.as_deref().unwrap_or(".")));
    let mut scope = Scope::new(view, &path);
    (scope.definitions, scope.values) = (justfile.variables.clone(), order.overrides);
    scope.loads_variables = justfile.settings.keys().any(|name| name.starts_with("dotenv"));
    // All are worked out at the start, whether or not they are used.
    let values = justfile.variables.keys().map(|name| (name.clone(), scope.variable(name)));
    let mut environment: Vec<_> = values.collect();
    environment.retain(|(name, _)| {
        justfile.settings.contains_key("export") || justfile.exported.contains(name)
    });

    let (done, commands, skips_dependencies) =
        (BTreeSet::new(), Vec::new(), order.skips_dependencies);
    let mut run = Run { justfile: &justfile, scope, folder, skips_dependencies, done, commands };
    let mut words = &order.words[..];
    if words.is_empty() {
        let marked = justfile.recipes.iter().find(|recipe| recipe.has("default"));
        run.recipe(marked.or(justfile.recipes.first())?, &mut words, 0)?;
    }
    // With a recipe or an argument missing, nothing runs at all.
    while let Some(name) = words.split_off_first().filter(|name| name.is_known()) {
        run.recipe(justfile.recipe(name)?, &mut words, 0)?;
    }
    Some(Work { environment, commands: run.commands })
}

/// The justfile. A first word such as `web/build` names the folder to search from.
fn find(view: View, order: &mut Order) -> Option<String> {
    if let Some(file) = &order.file {
        return Some(view.real_path(file));
    }
    let mut start = view.real_path(".");
    if let Some((folder, name)) = order.words.first().and_then(|first| first.rsplit_once('/')) {
        start = view.real_path(folder);
        let name = Some(name.to_owned()).filter(|name| !name.is_empty());
        order.words.splice(..1, name);
    }
    let folders = ancestors(&start).take_while(|folder| folder.starts_with('/'));
    folders
        .flat_map(|folder| USUAL_NAMES.map(|name| child(folder, name)))
        .find(|path| view.exists(path))
}

/// The rest of the order, if its first word names a module.
fn module_order(beside: View, justfile: &Justfile, order: &Order) -> Option<Order> {
    let (first, rest) = order.words.split_first()?;
    let (name, recipe) =
        first.split_once("::").map_or((&**first, None), |(name, rest)| (name, Some(rest)));
    let place = justfile.modules.get(name)?.as_deref().unwrap_or(name);
    let inside = ["mod.just"].iter().chain(&USUAL_NAMES).map(|file| child(place, file));
    let mut files = [format!("{place}.just"), place.to_owned()].into_iter().chain(inside);
    let file = files.find(|file| beside.exists(file) && !beside.is_folder(file))?;
    let words = recipe.map(str::to_owned).into_iter().chain(rest.iter().cloned()).collect();
    Some(Order { file: Some(beside.real_path(&file)), words, ..Order::default() })
}

impl<'a> Run<'a> {
    /// Takes its arguments from the start of `words`.
    fn recipe(&mut self, recipe: &'a Recipe, words: &mut &[String], depth: usize) -> Option<()> {
        let outer = mem::take(&mut self.scope.parameters);
        let (mut head, mut exported, mut given) = (&recipe.head[..], Vec::new(), Vec::new());
        while !head.is_empty() && !eat(&mut head, ":") {
            let may_be_empty = eat(&mut head, "*");
            let most =
                if may_be_empty || eat(&mut head, "+") { words.len() } else { words.len().min(1) };
            let is_exported = eat(&mut head, "$") || self.justfile.settings.contains_key("export");
            let name = head.split_off_first()?.word().to_owned();
            let default = eat(&mut head, "=").then(|| self.scope.value(&mut head));
            let own = match words.split_off(..most)? {
                [] if default.is_none() && !may_be_empty => return None,
                [] => Vec::from_iter(default),
                own => own.to_vec(),
            };
            exported.extend(is_exported.then(|| (name.clone(), own.join(" "))));
            self.scope.parameters.insert(name, own.join(" "));
            given.extend(own);
        }
        let has_room = depth < DEEPEST && self.done.len() < MOST_COMMANDS;
        if has_room && self.done.insert((&recipe.name, given.clone())) {
            self.dependencies(&mut head, depth);
            self.body(recipe, &exported, &given);
            self.dependencies(&mut head, depth);
        }
        self.scope.parameters = outer;
        Some(())
    }

    /// Those up to `&&` or the end.
    fn dependencies(&mut self, head: &mut &[Token], depth: usize) {
        while !head.is_empty() && !eat(head, "&&") && !self.skips_dependencies {
            let has_arguments = eat(head, "(");
            let name = head.split_off_first().map_or("", Token::word);
            let arguments = if has_arguments { self.scope.arguments(head) } else { Vec::new() };
            if let Some(recipe) = self.justfile.recipe(name) {
                self.recipe(recipe, &mut &arguments[..], depth + 1);
            }
        }
    }

    fn body(&mut self, recipe: &Recipe, environment: &[(String, String)], given: &[String]) {
        let (view, text) = (self.scope.view, recipe.body.text());
        let folder = match recipe.argument_of("working-directory") {
            Some(folder) => view.in_folder(&self.folder).real_path(&folder),
            None if recipe.has("no-cd") => view.cwd().to_owned(),
            None => self.folder.clone(),
        };
        let has_positional = recipe.has("positional-arguments")
            || self.justfile.settings.contains_key("positional-arguments");
        let first_line = text.trim_start().lines().next().unwrap_or_default();
        let shebang = first_line.strip_prefix("#!").map(str::to_owned);
        let script =
            recipe.has("script").then(|| recipe.argument_of("script").unwrap_or("sh".into()));
        let whole = shebang.or(script);
        let of_file = self.justfile.settings.get("shell").cloned().flatten();
        let shell = whole.clone().or(of_file).unwrap_or_default();
        let mut words = shell.split_whitespace().map(last_name);
        let program = words.find(|word| *word != "env" && !word.starts_with('-'));
        let interpreter = program.filter(|name| !name.ends_with("sh")).map(str::to_owned);

        let indent = text.lines().find(|line| !line.trim().is_empty()).unwrap_or_default();
        let indent = &indent[..indent.len() - indent.trim_start().len()];
        let parts = if whole.is_some() { vec![recipe.body.clone()] } else { recipe.body.lines() };
        self.run_backticks(&recipe.line);
        for part in parts.iter().filter(|part| !part.text().trim().is_empty()) {
            let lines = part.text().lines().map(|line| line.strip_prefix(indent).unwrap_or(line));
            let written = lines.collect::<Vec<_>>().join("\n");
            let command = written.trim_start_matches(['@', '-']);
            let mut code = self.scope.interpolate(command);
            if has_positional && interpreter.is_none() {
                code = format!("set -- {}\n{code}", text::shell_quoted(given));
            }
            self.run_backticks(part);
            self.commands.push(Command {
                interpreter: interpreter.clone(),
                environment: environment.to_vec(),
                may_fail: written[..written.len() - command.len()].contains('-'),
                ..part.part(part.text().trim()).command(code, &folder)
            });
        }
        self.commands.truncate(MOST_COMMANDS);
    }

    fn run_backticks(&mut self, line: &Line) {
        let commands = mem::take(&mut self.scope.commands);
        self.commands.extend(commands.into_iter().map(|code| line.command(code, &self.folder)));
    }
}
