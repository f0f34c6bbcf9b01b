//! Rules on programs and their arguments, on the text of a command, and on an agent's tools.

use super::kept_work::Stake;
use super::matching;
use super::review::Review;
use crate::config::Sourced;
use crate::effects::{Action, Invocation, Scrutiny};
use crate::expressions;
use crate::rules::lists::NAMESAKES;
use crate::rules::{Rule, RuleId, RuleVerdict, builtin};
use crate::syntax::pattern;
use crate::text;

impl<'a> Review<'a> {
    pub(super) fn run(&mut self, invocation: &Invocation) {
        let (config, before) = (self.policy.config, self.found.len());
        let subject = || text::shell_quoted(&invocation.argv);
        let is_own_file = invocation.file.as_ref().is_some_and(|file| self.root_of(file).is_some());
        let is_operand = |word: &str| {
            invocation.operands.iter().any(|operand| operand.text.known() == Some(word))
        };
        for rule in builtin::rules_for_use(&invocation.name, is_operand) {
            // The project's `./init` or `bin/route` shares only its name with a banned command.
            if is_own_file && rule.id.starts_with("banned.") && NAMESAKES.contains(&invocation.name)
            {
                continue;
            }
            // Under `strict` a banned command is banned in every use.
            let is_banned =
                self.is_strict() && rule.args.is_empty() && rule.strict == Some(RuleVerdict::Deny);
            if (!invocation.dry_run || is_banned)
                && matching::applies(&rule, invocation, self.is_strict())
                && !self.stays_in_a_new_repository(&rule.id, invocation)
            {
                match RuleId::named(&rule.id) {
                    RuleId::ContainerRun => self.run_container(&rule, subject()),
                    // A shim cannot see where its output goes, and kubectl or git-lfs starts these.
                    RuleId::LoginHelper if matches!(self.request.action, Action::Argv(_)) => {}
                    RuleId::LoginPrint
                    | RuleId::LoginHelper
                    | RuleId::LoginHosted
                    | RuleId::LoginDecrypt
                        if self.keeps_login(invocation) => {}
                    id if id.is_in("migration") && self.has_test_database(invocation) => {}
                    id if id.is_in("production") => self.production(&rule, invocation),
                    RuleId::LoginSettings => self.print_settings(&rule, invocation),
                    RuleId::ProcessKillByPort => self.kill_by_port(&rule, invocation),
                    RuleId::GitCommitSecret => {
                        self.push_as_configured(invocation);
                        self.record_in_git(&rule, invocation);
                    }
                    RuleId::GitForeignPush | RuleId::GithubForeignPost => {
                        self.reach_stranger(&rule, invocation)
                    }
                    RuleId::GitForcePush => self.force_push(&rule, invocation),
                    id => match self.stake(&id, invocation) {
                        Stake::Kept => {}
                        stake => self.raise_with(&rule, None, subject(), |it| {
                            it.is_moot = stake == Stake::Absent
                        }),
                    },
                }
            }
        }
        if config.unattended {
            self.run_unattended(invocation);
        }
        let excerpt = self.origin().excerpt;
        for rule in self.configured_rules(false).filter(|rule| rule.value.file_match.is_none()) {
            if !invocation.dry_run && self.matches_command(&rule.value, invocation, &excerpt) {
                self.raise_configured(rule, subject());
            }
        }
        if let Some(ban) =
            config.banned.iter().find(|ban| matching::is_named(&ban.value, invocation))
        {
            let reason = format!("runs {}, which is banned", ban.value);
            self.raise_setting(RuleId::BannedConfigured, ban, reason, subject());
        }
        if let Some(setting) = config.default_deny.as_ref().filter(|_| !invocation.builtin) {
            let reason = format!("runs {}, which no rule allows", invocation.name);
            self.raise_setting(RuleId::ProgramNotAllowed, setting, reason, subject());
        }
        let is_open = self.found.len() == before
            && self.scrutiny() == Scrutiny::Full
            && invocation.known_name().is_some();
        if invocation.unfamiliar && is_open && (self.is_strict() || config.llm.is_set()) {
            let chosen = invocation.operands.first().filter(|_| invocation.has_subcommands);
            let name = chosen.map_or(invocation.name.clone(), |first| {
                format!("{} {}", invocation.name, first.text.as_str())
            });
            let reason = format!("runs {name}, which is not known to be safe");
            self.raise(RuleId::ProgramUnfamiliar, reason, subject());
        }
    }

    /// The rules with conditions that apply to this kind of request: those that allow, or the others.
    pub(super) fn configured_rules(
        &self,
        allowing: bool,
    ) -> impl Iterator<Item = &'a Sourced<Rule>> + use<'a> {
        let (config, request) = (self.policy.config, self.request);
        let tool = match &request.action {
            Action::Tool(call) => call.name.as_str(),
            _ => "Bash",
        };
        config.rules.iter().filter(move |rule| {
            let Rule { tool: tools, file_match, lifts, .. } = &rule.value;
            let is_for_any = tool == "Bash" || file_match.is_some() || lifts.is_some();
            let is_named = tools
                .iter()
                .any(|glob| glob.eq_ignore_ascii_case(tool) || pattern::matches(glob, tool));
            rule.value.has_conditions()
                && (rule.value.verdict_under(config.profile) == RuleVerdict::Allow) == allowing
                && (allowing || lifts.is_none())
                && (is_named || tools.is_empty() && is_for_any)
        })
    }

    /// Whether all that the rule says about a simple command holds for this one.
    pub(super) fn matches_command(
        &self,
        rule: &Rule,
        invocation: &Invocation,
        excerpt: &str,
    ) -> bool {
        matching::applies(rule, invocation, self.is_strict())
            && rule.pattern.as_ref().is_none_or(|expression| {
                expressions::is_match(expression, excerpt)
                    || expressions::is_match(expression, &invocation.argv.join(" "))
            })
    }

    /// Whether all that the rule says about a tool's call holds for this request.
    pub(super) fn matches_tool_call(&self, rule: &Rule) -> bool {
        let Action::Tool(call) = &self.request.action else { return false };
        let is_in_arguments = |expression: &String| {
            call.arguments.iter().any(|text| expressions::is_match(expression, text))
        };
        rule.command.is_empty()
            && rule.statement.is_none()
            && rule.pattern.as_ref().is_none_or(is_in_arguments)
    }

    /// A tool's call has no commands, and a pattern may span several, as `curl .*\| *sh` does.
    pub(super) fn rules_on_request(&mut self, text: &str) {
        for rule in self.configured_rules(false).filter(|rule| rule.value.file_match.is_none()) {
            let is_found =
                self.found.iter().flat_map(|it| it.rule).any(|it| std::ptr::eq(it, rule));
            let spans_commands = || {
                let expression =
                    rule.value.pattern.as_ref().filter(|_| rule.value.command.is_empty());
                !matches!(self.request.action, Action::Tool(_))
                    && expression.is_some_and(|expression| expressions::is_match(expression, text))
            };
            if self.matches_tool_call(&rule.value) || !is_found && spans_commands() {
                self.raise_configured(rule, text.to_owned());
            }
        }
    }
}
