//! Judges each command of each file, and says where in the file each finding stands.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::kind::Kind;
use super::snippet::Snippet;
use super::{Excerpt, Source, silence, walk};
use crate::config::Overrides;
use crate::effects::{Action, Request, ShellScript};
use crate::host::git::work_tree_of;
use crate::judge::Judge;
use crate::policy::{Decision, Finding, ReportedFinding, Span, Verdict};
use crate::rules::{Profile, RuleId};
use crate::text;

/// Findings that only say that a value is not known.
const UNPROVEN: [RuleId; 4] =
    [RuleId::UnknownProgram, RuleId::UnknownCode, RuleId::UnknownDelete, RuleId::UnknownWrite];

/// A finding, with its line where that is at hand.
pub struct Located {
    pub finding: ReportedFinding,
    pub excerpt: Option<Excerpt>,
}

impl Located {
    /// A script that others run is judged with each of them. This tells that its finding is the same.
    pub fn identity(&self) -> (String, String, Option<String>, usize) {
        let ReportedFinding { rule, reason, span, .. } = self.finding.clone();
        (rule, reason, span.file, span.line)
    }
}

pub struct Checked {
    pub file: String,
    /// In the order of the file.
    pub findings: Vec<Located>,
    /// How many findings comments have accepted.
    pub silenced: usize,
    pub warnings: Vec<String>,
}

/// A file that could not be checked.
pub struct Failure {
    pub file: String,
    pub message: String,
}

pub struct Scanner<'a> {
    overrides: &'a Overrides,
    decide: &'a dyn Fn(&Judge, &Request) -> Decision,
    cwd: PathBuf,
    /// The current folder's, and those of other projects by their folder.
    judge: Judge,
    others: HashMap<PathBuf, Judge>,
    seen: HashSet<PathBuf>,
}

/// A file that holds commands.
struct Input<'a> {
    name: String,
    /// Absolute.
    path: PathBuf,
    kind: Kind,
    source: Source,
    /// The folder in which it was found. `None` if it was named.
    found_in: Option<&'a Path>,
}

impl<'a> Scanner<'a> {
    pub fn new(
        overrides: &'a Overrides,
        cwd: PathBuf,
        decide: &'a dyn Fn(&Judge, &Request) -> Decision,
    ) -> Result<Self> {
        let judge = Judge::open(overrides, &cwd)?;
        Ok(Self { overrides, decide, cwd, judge, others: HashMap::new(), seen: HashSet::new() })
    }

    /// Checks a file, or the files in a folder. Each is checked once.
    pub fn scan(&mut self, path: &Path) -> Vec<Result<Checked, Failure>> {
        let folder = Some(path).filter(|path| path.is_dir());
        let files = match folder {
            Some(folder) => walk::files(folder).collect(),
            None => vec![(path.to_owned(), Ok(()))],
        };
        let check = |(path, listed): (PathBuf, Result<()>)| {
            let checked = listed.and_then(|()| self.check(&path, folder));
            let failure = |error| Failure { file: self.name(&path), message: format!("{error:#}") };
            checked.map_err(failure).transpose()
        };
        files.into_iter().filter_map(check).collect()
    }

    /// A path from the current folder if it lies below that, as annotations need it.
    fn name(&self, path: &Path) -> String {
        let short =
            path.strip_prefix(&self.cwd).or_else(|_| path.strip_prefix(".")).unwrap_or(path);
        text::readable(&text::from_os(short))
    }

    fn check(&mut self, path: &Path, found_in: Option<&Path>) -> Result<Option<Checked>> {
        let Some((kind, source)) = walk::read(path, found_in.is_none())? else { return Ok(None) };
        let (name, path) = (self.name(path), self.cwd.join(path));
        let path = path.canonicalize().unwrap_or(path);
        if !self.seen.insert(path.clone()) {
            return Ok(None);
        }
        let input = Input { name, path, kind, source, found_in };
        let project = self.open_project(&input)?;
        let judge = project.and_then(|project| self.others.get(&project)).unwrap_or(&self.judge);
        self.judge_file(judge, &input).map(Some)
    }

    /// A file of another project is judged in that one's workspace, whose folder this gives.
    fn open_project(&mut self, input: &Input) -> Result<Option<PathBuf>> {
        let workspace = &self.judge.workspace;
        if self.overrides.workspace.is_some() || workspace.root_of(&input.path).is_some() {
            return Ok(None);
        }
        let runs_anywhere = input.kind == Kind::Script && workspace.root.is_some();
        let own_folder = || input.path.parent().filter(|_| !runs_anywhere);
        let work_tree = work_tree_of(&input.path).filter(|tree| !self.judge.places.is_vital(tree));
        let project = work_tree.or(input.found_in).or_else(own_folder);
        let Some(project) = project.map(|project| self.cwd.join(project)) else { return Ok(None) };
        let judge = match self.others.entry(project.clone()) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Judge::open(self.overrides, &project)?),
        };
        Ok(judge.workspace.root.is_some().then_some(project))
    }

    fn judge_file(&self, judge: &Judge, input: &Input) -> Result<Checked> {
        let workspace = &judge.workspace;
        let root = workspace.root_of(&input.path).or(workspace.root.as_deref());
        let folder = match input.kind {
            Kind::Makefile | Kind::Package => input.path.parent(),
            _ => root,
        };
        let folder = folder.unwrap_or(&self.cwd);
        // A repository is full of values that only its callers know.
        let counts_unknowns = input.kind == Kind::Script && input.found_in.is_none()
            || judge.config.profile == Profile::Strict;
        let warn =
            |line| format!("{}:{line}: silences nothing; write `{}`", input.name, silence::FORM);
        let warnings = silence::malformed(&input.source).into_iter().map(warn).collect();
        let mut checked =
            Checked { file: input.name.clone(), findings: Vec::new(), silenced: 0, warnings };
        let mut followed = Vec::new();
        for snippet in
            input.kind.snippets(&input.path, &input.source.text, &text::from_os(folder))?
        {
            let decision = (self.decide)(judge, &request(&snippet, input, folder));
            let counts = |finding: &&Finding| match &finding.rule {
                RuleId::UnknownSyntax => !snippet.is_approximate,
                rule if UNPROVEN.contains(rule) && !counts_unknowns => false,
                _ => !snippet.is_prelude(&finding.origin.span),
            };
            for finding in decision.findings().iter().filter(counts) {
                match self.locate(finding, input, &snippet.origin(&finding.origin.span)) {
                    Some(located) if finding.origin.file.is_some() => followed.push(located),
                    Some(located) => checked.findings.push(located),
                    None => checked.silenced += 1,
                }
            }
        }
        let mut known: HashSet<_> = checked.findings.iter().map(Located::identity).collect();
        checked
            .findings
            .extend(followed.into_iter().filter(|found| known.insert(found.identity())));
        checked.findings.sort_by_key(|Located { finding, .. }| {
            (finding.span.file.clone().filter(|file| *file != input.name), finding.span.start)
        });
        Ok(checked)
    }

    /// `None` if a comment accepts the finding, at `range` of the input or in a file that it runs.
    fn locate(&self, finding: &Finding, input: &Input, range: &Range<usize>) -> Option<Located> {
        let place = |name: String, source: &Source, range: &Range<usize>| {
            let span = Span { file: Some(name), ..source.span(range) };
            let (excerpt, mut reported) =
                (source.excerpt(&span), ReportedFinding::new(finding, span));
            // How far the analysis gets depends on the machine's speed, and proves no harm.
            if finding.rule == RuleId::UnknownLimit {
                reported.verdict = Verdict::Ask;
            }
            let is_silenced = silence::is_silenced(source, finding.rule.as_str(), range);
            (!is_silenced).then_some(Located { finding: reported, excerpt })
        };
        let here = place(input.name.clone(), &input.source, range)?;
        // A script that the input writes first has no lines of its own to point at.
        let Some(spot) = finding.origin.file.as_ref().filter(|spot| spot.path.is_file()) else {
            return Some(here);
        };
        let source = Source::decode(&text::encode(&spot.text));
        let offset = |raw: usize| {
            source.offset_of(text::encoded_len(spot.text.get(..raw).unwrap_or_default()))
        };
        place(self.name(&spot.path), &source, &(offset(spot.span.start)..offset(spot.span.end)))
    }
}

fn request(snippet: &Snippet, input: &Input, folder: &Path) -> Request {
    let script = ShellScript {
        dialect: snippet.dialect,
        text: snippet.text.clone(),
        arguments: Vec::from_iter((input.kind == Kind::Script).then(|| text::from_os(&input.path))),
        options: snippet.options.iter().map(|option| (*option).to_owned()).collect(),
        is_file: input.kind == Kind::Script,
    };
    let cwd = folder.join(text::to_path(&snippet.folder)).components().collect();
    Request { setting: snippet.setting, ..Request::new(Action::Script(script), cwd) }
}
