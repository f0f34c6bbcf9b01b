//! Whether a command on another machine is known to change nothing there.

use std::sync::LazyLock;

use super::matching;
use super::paths::is_harmless_device;
use crate::effects::{Access, Contact, Effect, EffectKind, Invocation, Remote, Site};
use crate::rules::Matcher;
use crate::rules::lists;

static READING: LazyLock<Vec<Matcher>> = LazyLock::new(|| lists::READING_USES.rows());
static CHANGING: LazyLock<Vec<Matcher>> = LazyLock::new(|| lists::CHANGING_USES.rows());
static PRINTERS: LazyLock<Vec<Matcher>> = LazyLock::new(|| lists::ENVIRONMENT_PRINTERS.rows());

/// By its effects alone. A rule may still find fault with one of them.
pub fn only_reads(remote: &Remote) -> bool {
    let is_harmless = |effect: &Effect| match &effect.kind {
        EffectKind::Run(run) => is_reading_use(run),
        EffectKind::Connect(_, contact) => !matches!(contact, Contact::Send | Contact::Delete),
        EffectKind::RunElsewhere(further) => only_reads(further),
        EffectKind::RunCode(_) | EffectKind::Unknown(_) | EffectKind::ForkBomb => false,
        _ => effect.accesses().all(|(access, place, _)| {
            matches!(access, Access::Read(_)) || place.target().is_some_and(is_harmless_device)
        }),
    };
    remote.passage.is_plain
        && !matches!(remote.passage.site, Site::Image(_))
        && !prints_environment(remote)
        && remote.analysis.effects.iter().all(is_harmless)
}

pub fn prints_environment(remote: &Remote) -> bool {
    let mut runs = remote.analysis.effects.iter().filter_map(Effect::run);
    runs.any(|run| PRINTERS.iter().any(|printer| matching::may_be(printer, run)))
}

fn is_reading_use(run: &Invocation) -> bool {
    // `./status` is anyone's script, whatever it is called.
    let is_installed = run.argv.first().is_none_or(|path| {
        !path.contains('/') || ["/bin/", "/sbin/", "/usr/"].iter().any(|top| path.starts_with(top))
    });
    is_installed
        && (run.predictable || READING.iter().any(|reading| matching::is_surely(reading, run)))
        && !CHANGING.iter().any(|changing| matching::may_be(changing, run))
}
