//! The files of all layers as they were read once, to merge as they are or as they might be.

use anyhow::Result;

use super::sources::{self, Source};
use super::trust::Pin;
use super::{Config, Layer, Overrides, Trust};
use crate::host::places::Places;
use crate::host::workspace::Workspace;

#[derive(Clone)]
pub struct Layers<'a> {
    overrides: &'a Overrides,
    places: &'a Places,
    system: Vec<Source>,
    user: Vec<Source>,
    project: Vec<Source>,
    named: Vec<Source>,
    named_by_project: Vec<Source>,
    trust: Trust,
    /// The content of the project's files, if it has any.
    pub pin: Option<Pin>,
}

impl<'a> Layers<'a> {
    pub fn read(
        overrides: &'a Overrides,
        places: &'a Places,
        workspace: &Workspace,
    ) -> Result<Self> {
        let named = |overrides: &Overrides| {
            overrides.config.as_deref().map_or(Ok(Vec::new()), sources::named)
        };
        let mut layers = Self {
            overrides,
            places,
            system: sources::system()?,
            user: sources::user(places)?,
            project: Vec::new(),
            named: named(overrides)?,
            named_by_project: overrides.untrusted.as_deref().map_or(Ok(Vec::new()), named)?,
            trust: Trust::NoFiles,
            pin: None,
        };
        if let Some(root) = &workspace.root {
            layers.project = sources::project(root, places)?;
            if !layers.project.is_empty() {
                let pin = layers.pin.insert(Pin::of(root, &layers.project));
                layers.trust = pin.trust(root, workspace, places);
            }
        }
        Ok(layers)
    }

    pub fn merge(&self) -> Result<Config> {
        let mut config = Config { trust: self.trust, ..Config::default() };
        let layers = [
            (Layer::System, &self.system),
            (Layer::User, &self.user),
            (Layer::Project, &self.project),
            (Layer::Named, &self.named),
        ];
        let add = |config: &mut Config, layer, sources: &[Source]| {
            let documents = config.cache.documents(layer, sources, &self.places.state)?;
            let mut pairs = sources.iter().zip(documents);
            pairs.try_for_each(|(source, document)| config.add(layer, &source.path, document))
        };
        for (layer, sources) in layers {
            add(&mut config, layer, sources)?;
        }
        config.add_overrides(self.overrides, Layer::Named);
        if let Some(untrusted) = &self.overrides.untrusted {
            add(&mut config, Layer::ProjectVariables, &self.named_by_project)?;
            config.add_overrides(untrusted, Layer::ProjectVariables);
        }
        let mut config = config.finish(self.places)?;
        config.llm.ignores_environment = config.system_chooses_model();
        config.apply_retuning();
        Ok(config)
    }

    /// As they would be if the project were trusted.
    pub fn trusted(&self) -> Self {
        Self { trust: Trust::Trusted, ..self.clone() }
    }

    /// As they would be with `yaml` added to the user's file.
    pub fn amended(&self, yaml: &str) -> Self {
        let mut layers = self.clone();
        layers.user.push(Source::imagined(&sources::user_file(self.places), yaml));
        layers
    }
}
