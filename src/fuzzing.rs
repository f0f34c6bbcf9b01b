//! What the targets in `fuzz/` call. Nothing here runs its input.

use std::path::PathBuf;
use std::{env, fs};

use clap::ValueEnum;

use crate::agents::hook::{self, Answer, Protocol};
use crate::config::Overrides;
use crate::effects::{Action, Request, ShellScript};
use crate::judge::Judge;
use crate::limits::Deadline;
use crate::policy::Report;
use crate::{syntax, text};

/// Parses the input as a script.
pub fn syntax(input: &[u8]) {
    let script = text::decode(input);
    assert_eq!(text::encode(&script), input);
    if let Some(fault) = syntax::parse(&script, syntax::Dialect::Bash, Deadline::start()).fault {
        assert!(script.is_char_boundary(fault.at));
    }
    // How much of a stream has arrived must not change where its first valid command ends.
    if let Some(end) = syntax::first_complete(&script, syntax::Dialect::Bash)
        && syntax::parse(&script[..end], syntax::Dialect::Bash, Deadline::start()).fault.is_none()
    {
        assert_eq!(syntax::first_complete(&script[..end], syntax::Dialect::Bash), Some(end));
    }
}

/// Judges the input as a script.
pub fn effects(input: &[u8]) {
    judge(Action::Script(ShellScript { text: text::decode(input), ..ShellScript::default() }));
}

/// Judges and answers the input as a tool call of each agent.
pub fn hook(input: &[u8]) {
    for &protocol in Protocol::value_variants() {
        if let Ok(hook::Event::Call(call)) = hook::parse(protocol, input) {
            let report = judge(call.tool.action(syntax::Dialect::Bash));
            let answer = Answer { verdict: report.verdict, report, ..Answer::no_objection(vec![]) };
            answer.reply(&call);
        }
    }
}

fn judge(action: Action) -> Report {
    thread_local! {
        static PROJECT: (PathBuf, Judge) = {
            let folder = env::temp_dir().join("guard-exec-fuzz");
            fs::create_dir_all(&folder).unwrap();
            (folder.clone(), Judge::open(&Overrides::default(), &folder).unwrap())
        };
    }
    let decision = PROJECT.with(|(cwd, judge)| judge.judge(&Request::new(action, cwd.clone())));
    for effect in &decision.analysis().effects {
        assert!(decision.text().get(effect.origin.span.clone()).is_some(), "{effect:?}");
    }
    Report::of(&decision)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    /// Inputs that once made a target fail are kept among the seeds.
    #[test]
    fn every_seed_keeps_what_the_targets_assert() {
        let seeds = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds");
        for (folder, target) in [("shell", syntax as fn(&[u8])), ("shell", effects), ("hook", hook)]
        {
            let files: Vec<_> = fs::read_dir(seeds.join(folder)).unwrap().flatten().collect();
            assert!(!files.is_empty());
            files.iter().for_each(|file| target(&fs::read(file.path()).unwrap()));
        }
    }
}
