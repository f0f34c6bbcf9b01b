//! All of a state's variables at once.

use super::view::View;
use crate::effects::Environment;
use crate::rules::lists::{DATABASE_PREFIXES, DATABASE_URL_VARIABLES, ENVIRONMENT_VARIABLES};

impl View<'_> {
    /// Sorted. Some may have been unset since.
    pub fn variable_names(self) -> Vec<String> {
        let inherited = self.machine().variables().into_iter().map(|(name, _)| name);
        let mut names: Vec<_> = inherited.chain(self.assigned_names()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    fn assigned_names(self) -> impl Iterator<Item = String> {
        let names = self.state.variables.differences(&Default::default());
        names.into_iter().map(|name| name.to_string())
    }

    /// As `env` prints it.
    pub fn listed_environment(self, is_kept: impl Fn(&str) -> bool) -> String {
        let names = self.variable_names().into_iter().filter(|name| is_kept(name));
        names.filter_map(|name| Some(format!("{name}={}\n", self.exported(&name)?))).collect()
    }

    pub fn environment(self) -> Environment {
        self.environment_of(self.assigned_names())
    }

    /// With only the variables that may name a database, which is cheap enough for every program.
    pub fn brief_environment(self) -> Environment {
        let is_wanted = |name: &&str| {
            DATABASE_PREFIXES.iter().any(|start| name.starts_with(start))
                || DATABASE_URL_VARIABLES.contains(name)
                || ENVIRONMENT_VARIABLES.contains(name)
        };
        self.environment_of(
            self.state.variables.capitalised_names().filter(is_wanted).map(Into::into),
        )
    }

    fn environment_of(self, names: impl Iterator<Item = String>) -> Environment {
        let assigned = names.map(|name| (name.clone(), self.exported(&name)));
        Environment { assigned: assigned.collect(), is_cleared: !self.state.variables.inherits }
    }
}
