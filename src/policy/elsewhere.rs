//! Commands that run on another host or in a container, judged by what they do there.

use std::path::Path;
use std::rc::Rc;

use super::finding::{Finding, RemoteUse, Verdict};
use super::map::Zone;
use super::only_reading::{only_reads, prints_environment};
use super::paths::{is_harmless_device, shown, subject};
use super::review::{Found, LiftedBy, Policy, Review};
use crate::effects::site::{FOLDER_THERE, HOME_THERE};
use crate::effects::{
    Access, EffectKind, Mount, Passage, Place, Remote, Request, Scrutiny, Setting, Site, Writing,
};
use crate::host::other_machine::OtherMachine;
use crate::host::places::Places;
use crate::host::workspace::Workspace;
use crate::rules::lists::{INSTALLED_FOLDERS, OUTPUT_FOLDERS, TEMP_FOLDERS, TOOL_CACHES};
use crate::rules::{Rule, RuleId, builtin};
use crate::text;

/// A program's command is looked for among this many effects after the program's own.
const NEAR: usize = 256;

/// Stands between a command and its input in a finding's subject.
pub const BEFORE_INPUT: &str = " <<< ";

impl<'a> Review<'a> {
    /// Whether the command of the current connection only reads, and what an approval of it covers.
    pub(super) fn command_on_host(&mut self) -> (bool, String) {
        let command = match self.own_run() {
            Some((run, _)) => text::shell_quoted(&run.argv),
            None => self.origin().excerpt.to_string(),
        };
        let Some((position, remote)) = self.started_elsewhere() else { return (false, command) };
        let only_reads = self.is_inspection(position, remote) && !self.holds_a_secret();
        (only_reads, with_input(command, &remote.passage))
    }

    /// The finding of `container.run`, with what the container is given.
    pub(super) fn run_container(&mut self, rule: &Rule, mut command: String) {
        let mut reason = None;
        if let Some((position, remote)) = self.started_elsewhere() {
            let Passage { site, mounts, is_plain, .. } = &remote.passage;
            let outside = mounts.iter().filter_map(|mount| mount.source.as_ref());
            let outside = outside.into_iter().find(|source| !self.is_own(source));
            let is_open = self.findings_there(position, remote).iter().any(is_about_unseen_code);
            let (kind, why) = match (site, outside) {
                (_, Some(Place::At(target))) => {
                    (RemoteUse::Command, format!(", and mounts {}", shown(target)))
                }
                (_, Some(_)) => {
                    (RemoteUse::Command, ", and mounts a path that is not known".into())
                }
                _ if !is_plain => {
                    (RemoteUse::Command, ", with options that may reach beyond it".into())
                }
                _ if is_open => (RemoteUse::Command, " that is not known beforehand".into()),
                (Site::Image(_), _) => (RemoteUse::Image, String::new()),
                _ if prints_environment(remote) => {
                    (RemoteUse::Command, " that prints its variables".into())
                }
                _ if self.is_inspection(position, remote) => (RemoteUse::Inspect, String::new()),
                _ => (RemoteUse::Confined, String::new()),
            };
            reason = Some(format!("runs a command {site}{why}"));
            command = with_input(command, &remote.passage);
            self.remote = Some((kind, site.name().to_owned()));
        }
        self.raise_built_in(rule, reason, command);
        self.remote = None;
    }

    pub(super) fn run_elsewhere(&mut self, remote: &Remote) {
        let Some(position) = self.effect.filter(|_| self.scrutiny() != Scrutiny::FloorOnly) else {
            return;
        };
        let site = &remote.passage.site;
        let origin = self.origin();
        for there in self.findings_there(position, remote).iter() {
            // The question about ssh or the container itself says so. kubectl has none.
            if there.relaxed.is_some()
                || is_about_unseen_code(there) && !matches!(site, Site::Pod(_))
            {
                continue;
            }
            let is_binding =
                there.verdict == Verdict::Deny && self.policy.config.system_restricts();
            let lifted_by = if is_binding { LiftedBy::SystemRule } else { LiftedBy::AnyRule };
            let finding = Finding {
                reason: format!("{site}: {}", as_written(&there.reason)),
                subject: format!("{site}: {}", as_written(&there.subject)),
                origin: origin.clone(),
                effect: self.effect,
                access: None,
                remote: None,
                ..there.clone()
            };
            self.found.push(Found { finding, lifted_by, rule: None });
        }
        for (access, place, origin) in remote.analysis.effects.iter().flat_map(|it| it.accesses()) {
            self.change_there(&remote.passage, access, place, origin.scrutiny);
        }
    }

    /// Undo does not reach there, so what is lost is lost for good.
    fn change_there(
        &mut self,
        passage: &Passage,
        access: Access,
        place: &Place,
        scrutiny: Scrutiny,
    ) {
        let is_device = place.target().is_some_and(is_harmless_device);
        let verb = match access {
            Access::Delete => "deletes",
            Access::MoveAway => "moves",
            Access::Discard => return,
            Access::Write(Writing::Replace | Writing::Edit) if !is_device => "overwrites",
            Access::Write(_) | Access::Read(_) => return,
        };
        let (site, is_new) = (&passage.site, matches!(passage.site, Site::Image(_)));
        let Place::At(target) = place else {
            if scrutiny == Scrutiny::Full && !(is_new && passage.mounts.is_empty()) {
                let id =
                    if access.removes() { RuleId::UnknownDelete } else { RuleId::UnknownWrite };
                let reason = format!("{site}: {verb} a path that is not known beforehand");
                self.raise(id, reason, self.origin().excerpt.to_string());
            }
            return;
        };
        let is_in_volume = |mount: &Mount| {
            let at = text::to_path(&mount.at);
            mount.source.is_none() && (target.path.starts_with(&at) || at.starts_with(&target.path))
        };
        if passage.mounts.iter().any(is_in_volume) || !is_new && !is_disposable(&target.path) {
            let reason =
                format!("{site}: {verb} {}, out of undo's reach", as_written(&shown(target)));
            let subject = format!("{site}: {verb} {}", as_written(&subject(target)));
            self.raise(RuleId::PathOutsideWorkspace, reason, subject);
        }
    }

    /// What the program that has the current effect runs elsewhere, and the position of that.
    fn started_elsewhere(&self) -> Option<(usize, &'a Remote)> {
        let (analysis, own) = (self.analysis, self.origin().command);
        let mut later = analysis.effects.iter().enumerate().skip(self.effect?).take(NEAR);
        later.find_map(|(position, effect)| match &effect.kind {
            EffectKind::RunElsewhere(remote) if analysis.starters[effect.origin.command] == own => {
                Some((position, &**remote))
            }
            _ => None,
        })
    }

    fn is_inspection(&mut self, position: usize, remote: &Remote) -> bool {
        let is_reading =
            |finding: &Finding| finding.remote_use().is_some_and(RemoteUse::only_reads);
        only_reads(remote) && self.findings_there(position, remote).iter().all(is_reading)
    }

    fn is_own(&self, source: &Place) -> bool {
        source.target().is_some_and(|target| match self.zone(&target.path) {
            Zone::Workspace => true,
            Zone::Scratch if target.made_here => true,
            _ => self.map.is_writable(&target.path),
        })
    }

    /// What the rules find in the command, but for its changes to files.
    fn findings_there(&mut self, position: usize, remote: &Remote) -> Rc<[Finding]> {
        if let Some(known) = self.memo.elsewhere.get(&position) {
            return Rc::clone(known);
        }
        let places = Places { home: HOME_THERE.into(), ..self.policy.places.clone() };
        let policy = Policy {
            config: self.policy.config,
            places: &places,
            workspace: &Workspace::at(None),
            machine: &OtherMachine { home: HOME_THERE },
        };
        let request = Request::command(String::new(), Default::default(), HOME_THERE.into());
        let request = Request { setting: Setting::Anywhere, ..request };
        let (mut findings, _) = policy.review(&request, &remote.analysis, self.deadline);
        findings.retain(|finding| counts_at(&remote.passage.site, finding));
        Rc::clone(self.memo.elsewhere.entry(position).or_insert(findings.into()))
    }
}

fn counts_at(site: &Site, finding: &Finding) -> bool {
    let is_normal_in_image =
        || builtin::rule(finding.rule.as_str()).is_some_and(|rule| rule.normal_in_image);
    match &finding.rule {
        RuleId::ProgramUnfamiliar | RuleId::ProgramNotAllowed | RuleId::PathReadOutside => false,
        RuleId::FloorDevice => !matches!(site, Site::Image(_)),
        _ if finding.access.as_ref().is_some_and(|(it, _)| !matches!(it, Access::Read(_))) => false,
        // Logs and services are out of reach without it, and what it starts is judged.
        RuleId::BannedPrivilege => false,
        RuleId::NetworkConnect => true,
        rule if rule.is_in("secret") => true,
        _ => matches!(site, Site::Host(_) | Site::Pod(_)) || !is_normal_in_image(),
    }
}

fn is_about_unseen_code(finding: &Finding) -> bool {
    matches!(finding.rule, RuleId::UnknownCode | RuleId::UnknownProgram)
}

/// It lies in a temp folder, or a build or an install would make it again.
fn is_disposable(path: &Path) -> bool {
    let is_rebuilt = |name: String| {
        [TOOL_CACHES, INSTALLED_FOLDERS, OUTPUT_FOLDERS].iter().any(|names| names.contains(&name))
    };
    path.parent().is_some_and(|folder| TEMP_FOLDERS.covers(folder))
        || path.iter().map(text::from_os).any(is_rebuilt)
}

fn with_input(command: String, passage: &Passage) -> String {
    match passage.input.is_empty() {
        true => command,
        false => format!("{command}{BEFORE_INPUT}{}", shell_words::quote(&passage.input)),
    }
}

/// Without the stand-ins for folders whose real paths are not known.
fn as_written(text: &str) -> String {
    let text = text.replace(HOME_THERE, "~").replace(&format!("{FOLDER_THERE}/"), "");
    text.replace(FOLDER_THERE, ".")
}
