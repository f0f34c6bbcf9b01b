//! Posts and pushes to a repository that belongs to nobody whom the project knows.

use super::kept_work::known_words;
use super::review::Review;
use super::settings::yaml_value_at;
use crate::effects::{Effect, Invocation, Setting, Text, network};
use crate::rules::{Rule, RuleId};

#[derive(PartialEq)]
struct Repository {
    /// `None` where only `OWNER/NAME` is given.
    host: Option<String>,
    owner: String,
    name: String,
}

impl Repository {
    /// From a URL, or from git's `user@host:path`.
    fn at(address: &str) -> Option<Self> {
        let path = match address.split_once("://") {
            Some(("file", _)) => return None,
            Some((_, rest)) => rest.split_once('/')?.1,
            None => address.split_once(':').filter(|(host, _)| !host.contains('/'))?.1,
        };
        let host = network::host_of(address).filter(|host| !network::is_loopback(host))?;
        Some(Self { host: Some(host), ..Self::named(path)? })
    }

    /// From `OWNER/NAME`, with anything after it.
    fn named(path: &str) -> Option<Self> {
        let mut parts = path.split('/').filter(|part| !part.is_empty()).map(str::to_lowercase);
        let (owner, name) = (parts.next()?, parts.next().unwrap_or_default());
        // `gh` fills these in from the current repository.
        let is_given = !owner.starts_with(['{', ':']) && Text::new(&owner).known().is_some();
        is_given.then(|| Self { host: None, owner, name: name.trim_end_matches(".git").into() })
    }
}

impl Review<'_> {
    /// The rule is `git.foreign-push` or `github.foreign-post`.
    pub(super) fn reach_stranger(&mut self, rule: &Rule, run: &Invocation) {
        let is_push = rule.id == RuleId::GitForeignPush.as_str();
        let target = if is_push { self.pushed_to(run) } else { self.posted_to(run) };
        let Some(target) = target.filter(|_| self.request.setting == Setting::Here) else { return };
        let settings = self.repository_of(run).and_then(|git| git.settings().ok());
        let known: Vec<_> =
            settings.iter().flat_map(|it| it.addresses(None)).filter_map(Repository::at).collect();
        // An alias in the settings of ssh may stand for any host.
        let is_same_host = |own: &Repository| {
            let is_alias =
                own.host.as_ref().is_some_and(|host| !host.contains('.') || host.contains('-'));
            target.host.is_none() || own.host == target.host || is_alias
        };
        if known.is_empty()
            || known.iter().any(|own| own.owner == target.owner && is_same_host(own))
            || self.login_at(target.host.as_deref().unwrap_or("github.com"))
                == Some(target.owner.clone())
        {
            return;
        }
        let Repository { host, owner, name } = target;
        let shown = host.map(|host| host + "/").unwrap_or_default() + &format!("{owner}/{name}");
        let action = format!("{} {shown}", if is_push { "push to" } else { "post in" });
        let verb = if is_push { "pushes to" } else { "posts in" };
        let reason = format!("{verb} {shown}, whose owner has none of this project's remotes");
        self.raise_with(rule, Some(reason), action.clone(), |it| it.routine = Some(action));
    }

    fn pushed_to(&self, git: &Invocation) -> Option<Repository> {
        let named = git.operands.get(1)?.text.known()?;
        let mut runs = self.earlier().iter().rev().filter_map(Effect::run);
        let added = runs.find_map(|run| match known_words(run)?[..] {
            ["remote", "add" | "set-url", name, address] if name == named => Some(address),
            _ => None,
        });
        Repository::at(added.unwrap_or(named))
    }

    fn posted_to(&self, client: &Invocation) -> Option<Repository> {
        let mut words = client.operands.iter().map(|operand| operand.text.as_str());
        if words.next() == Some("api") {
            return Repository::named(words.find_map(|path| path.split_once("repos/"))?.1);
        }
        if let Some(url) = words.find(|word| word.starts_with("https://")) {
            return Repository::at(url);
        }
        let option = |name| client.options.iter().rfind(|option| option.is(name));
        let given = option("--repo").or_else(|| option("GH_REPO"))?.value.clone()?;
        match given.split_once('/') {
            Some((first, _)) if first.contains(':') => Repository::at(&given),
            Some((first, _)) if first.contains('.') => Repository::at(&format!("https://{given}")),
            _ => Repository::named(&given),
        }
    }

    /// The user that `gh` is logged in as.
    fn login_at(&self, host: &str) -> Option<String> {
        let hosts = self.settings_in(&self.policy.places.home.join(".config/gh/hosts.yml"))?;
        Some(yaml_value_at(&hosts, &[host, "user"])?.to_lowercase())
    }
}
