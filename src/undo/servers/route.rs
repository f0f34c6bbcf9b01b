//! Makes sure that what answers on a port is a server of this machine, and no tunnel to another.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::container::Container;
use super::server::Status;
use super::trouble::Trouble;
use crate::host::listeners::{Endpoint, Holder};
use crate::policy::databases::Database;

#[derive(Clone, Default, Deserialize, PartialEq, Serialize)]
pub struct Route {
    /// It holds for as long as these sockets listen,
    listeners: Vec<u64>,
    /// and, where the server had to be asked, until that starts again.
    instance: Option<String>,
    is_proven: bool,
    pub(super) container: Option<Container>,
}

impl Route {
    /// Before any connection. Whatever is seen to be no server gets none, unless it publishes the
    /// port of a container.
    pub(super) fn find(database: &Database, known: Option<&Self>) -> Result<Self> {
        let Some(listeners) = database.endpoint.listeners() else { return Ok(Self::default()) };
        let mut route =
            Self { listeners: listeners.iter().map(|it| it.inode).collect(), ..Self::default() };
        ensure!(!listeners.is_empty(), Trouble::Down);
        if let Some(known) = known.filter(|known| known.listeners == route.listeners) {
            return Ok(known.clone());
        }
        route.is_proven = true;
        for listener in listeners {
            match listener.holder(|name| database.kind.is_server(name)) {
                Holder::Expected => {}
                Holder::Likely => route.is_proven = false,
                Holder::Other(name) => {
                    let container = Some(container_of(database, name)?);
                    return Ok(Self { container, is_proven: true, ..route });
                }
            }
        }
        Ok(route)
    }

    /// Where the process table could not tell, the server does.
    pub(super) fn confirm(
        &mut self,
        database: &Database,
        status: &Status,
        known: Option<&Self>,
    ) -> Result<()> {
        if self.is_proven || status.is_direct {
            return Ok(());
        }
        self.instance = Some(status.instance.clone());
        let known = known.filter(|known| known.instance == self.instance);
        self.container = match known.and_then(|known| known.container.clone()) {
            Some(container) => Some(container),
            None => Some(container_of(database, None)?),
        };
        Ok(())
    }
}

fn container_of(database: &Database, holder: Option<String>) -> Result<Container, Trouble> {
    let found = match database.endpoint {
        Endpoint::Port(port) => Container::publishing(port, database.kind),
        Endpoint::Socket(_) => None,
    };
    let holder = holder.unwrap_or_else(|| "another program".into());
    found.ok_or_else(|| Trouble::Relayed(format!("{} is served by {holder}", database.endpoint)))
}
