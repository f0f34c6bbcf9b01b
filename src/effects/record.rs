//! Collects effects, each with the place in the text that it comes from.

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use super::effect::{
    Access, Analysis, Effect, EffectKind, FileSpot, Origin, Reading, Scrutiny, Unknown,
};
use super::invocation::Invocation;
use super::place::Place;
use super::stream::{Shown, Stream};
use crate::limits::{self, Limit};

/// A filter is looked for no further from the read that feeds it, so that a long script stays linear.
const NEAR_EFFECTS: usize = 1024;

/// A piece of shell text.
#[derive(Debug, Default)]
pub struct Source {
    pub text: Rc<str>,
    pub file: Option<PathBuf>,
    /// What runs it. The request itself has none.
    pub anchor: Option<Origin>,
    pub scrutiny: Scrutiny,
    /// Which request of a session it came with.
    pub request: usize,
}

/// The command that is being walked.
#[derive(Clone, Default)]
pub struct Position {
    pub source: Rc<Source>,
    pub span: Range<usize>,
    pub excerpt: Rc<str>,
    pub command: usize,
    /// What started the simple command, and so starts the substitutions in it.
    pub starter: usize,
    /// Bash would not get here, as far as the walk can tell.
    pub unreached: bool,
}

pub struct Record {
    pub analysis: Analysis,
    pub at: Position,
    pub request: usize,
    /// The last command of the request's own text that was started.
    pub request_span: Range<usize>,
    /// The command and the folder of the last `dir/*`, which is recorded once for all its names.
    pub last_sweep: Option<(usize, String)>,
    /// How many effects `files_read_since_last_asked` has been through.
    searched: usize,
    is_stopped: bool,
}

impl Record {
    pub fn new(source: Source) -> Self {
        let (span, excerpt) = (0..source.text.len(), Rc::clone(&source.text));
        Self {
            analysis: Analysis { starters: vec![0], ..Analysis::default() },
            request: source.request,
            request_span: span.clone(),
            at: Position { source: Rc::new(source), span, excerpt, ..Position::default() },
            last_sweep: None,
            searched: 0,
            is_stopped: false,
        }
    }

    pub fn origin(&self, span: &Range<usize>) -> Origin {
        let source = &self.at.source;
        let spot = |path: &PathBuf| {
            let text = Rc::clone(&source.text);
            Rc::new(FileSpot { path: path.clone(), text, span: span.clone() })
        };
        let anchor = source.anchor.as_ref();
        Origin {
            span: match anchor {
                _ if source.request != self.request => self.request_span.clone(),
                Some(anchor) => anchor.span.clone(),
                None => span.clone(),
            },
            command: self.at.command,
            excerpt: Rc::clone(&self.at.excerpt),
            file: source.file.as_ref().map(spot).or_else(|| anchor?.file.clone()),
            scrutiny: self.scrutiny(),
        }
    }

    /// From now on, effects stand at `anchor`: what causes them has no shell text to point into.
    pub fn stand_at(&mut self, anchor: Origin, scrutiny: Scrutiny) {
        let (anchor, request) = (Some(anchor), self.request);
        self.at.source = Rc::new(Source { anchor, scrutiny, request, ..Source::default() });
    }

    pub fn scrutiny(&self) -> Scrutiny {
        let most = if self.at.unreached { Scrutiny::ProvenOnly } else { Scrutiny::Full };
        self.at.source.scrutiny.min(most)
    }

    pub fn emit(&mut self, kind: EffectKind, span: &Range<usize>) {
        if self.analysis.effects.len() >= limits::EFFECTS {
            self.stop(Limit::Effects);
        } else {
            self.analysis.effects.push(Effect { kind, origin: self.origin(span) });
        }
    }

    /// An effect of the command as a whole.
    pub fn emit_here(&mut self, kind: EffectKind) {
        self.emit(kind, &self.at.span.clone());
    }

    /// With its position among the effects.
    pub fn last_run(&self) -> Option<(usize, &Invocation)> {
        let mut effects = self.analysis.effects.iter().enumerate().rev();
        effects.find_map(|(position, effect)| Some((position, effect.run()?)))
    }

    /// The latest run prints this to the caller.
    pub fn show(&mut self, stream: Rc<Stream>) {
        if self.analysis.shown.len() >= limits::EFFECTS {
            self.stop(Limit::Effects);
        } else if self.scrutiny() != Scrutiny::FloorOnly
            && let Some((effect, _)) = self.last_run()
        {
            self.analysis.shown.push(Shown { stream, effect });
        }
    }

    /// What was last read from this place goes into a known filter.
    pub fn note_filtered(&mut self, place: &Place) {
        let is_read = |(_, effect): &(usize, &Effect)| matches!(&effect.kind, EffectKind::Read(read, Reading::Print) if read == place);
        let latest =
            self.analysis.effects.iter().enumerate().rev().take(NEAR_EFFECTS).find(is_read);
        self.analysis.filtered.extend(latest.map(|(position, _)| position));
    }

    /// Those whose content may be in some value.
    pub fn files_read_since_last_asked(&mut self) -> Vec<Place> {
        let first = std::mem::replace(&mut self.searched, self.analysis.effects.len());
        let accesses = self.analysis.effects[first..].iter().flat_map(Effect::accesses);
        let reads =
            accesses.filter(|(it, ..)| matches!(it, Access::Read(Reading::Print | Reading::Copy)));
        reads.map(|(_, place, _)| place.clone()).collect()
    }

    /// Starts a command of its own, as far as `allow` rules go.
    pub fn begin_command(&mut self) {
        self.analysis.starters.push(self.at.command);
        self.at.command = self.analysis.starters.len() - 1;
    }

    pub fn stop(&mut self, limit: Limit) {
        self.stop_at(limit.description());
    }

    pub fn stop_at(&mut self, limit: &'static str) {
        if !std::mem::replace(&mut self.is_stopped, true) {
            let origin = Origin { scrutiny: Scrutiny::Full, ..self.origin(&self.at.span) };
            let kind = EffectKind::Unknown(Unknown::Limit(limit));
            self.analysis.effects.push(Effect { kind, origin });
        }
    }

    /// Goes on after a limit. All that is left of it is that something is not known.
    pub fn resume(&mut self) {
        self.is_stopped = false;
        let is_limit =
            |effect: &&mut Effect| matches!(effect.kind, EffectKind::Unknown(Unknown::Limit(_)));
        if let Some(limit) = self.analysis.effects.iter_mut().rfind(is_limit) {
            (limit.kind, limit.origin.scrutiny) =
                (EffectKind::Unknown(Unknown::Code), Scrutiny::ProvenOnly);
        }
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }
}
