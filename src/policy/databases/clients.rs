//! The database that the arguments of a server's own client name.

use super::address::Address;
use super::database::ServerKind;
use super::mentions::{Mention, Surroundings};
use super::variables::Variables;
use crate::effects::Invocation;
use crate::rules::lists::{MYSQL_CLIENTS, POSTGRES_CLIENTS};

pub fn client_kind(run: &Invocation) -> Option<ServerKind> {
    let is_mysql = || MYSQL_CLIENTS.contains(&run.name).then_some(ServerKind::MySql);
    POSTGRES_CLIENTS.contains(&run.name).then_some(ServerKind::Postgres).or_else(is_mysql)
}

/// The one that it connects to, or else `other` on the same server.
pub fn of_client(
    around: &Surroundings,
    run: &Invocation,
    variables: &Variables,
    other: Option<&str>,
) -> Option<Mention> {
    let kind = client_kind(run)?;
    let option = |names: &[&str]| {
        run.options.iter().rfind(|given| names.iter().any(|name| given.is(name)))?.value.clone()
    };
    let operand = |position: usize| Some(run.operands.get(position)?.text.as_str().to_owned());
    let named = match &*run.name {
        "pg_restore" => option(&["-d"]),
        "mysqladmin" | "mariadb-admin" => operand(1),
        _ if kind == ServerKind::MySql => operand(0).or_else(|| option(&["-D"])),
        _ => option(&["-d"]).or_else(|| operand(0)),
    };
    let mut address = named
        .as_deref()
        .and_then(Address::parse)
        .unwrap_or(Address { name: named.clone(), ..Address::default() });
    let (host, port, user) = match kind {
        ServerKind::Postgres => {
            (option(&["-h"]), option(&["-p"]), option(&["-U"]).or_else(|| operand(1)))
        }
        ServerKind::MySql => {
            address.password = address.password.or_else(|| option(&["-p"]));
            let host = option(&["-h"]).or_else(|| variables.outer("MYSQL_HOST"));
            let port = option(&["-P"]).or_else(|| variables.outer("MYSQL_TCP_PORT"));
            let socket = option(&["-S"]).or_else(|| variables.outer("MYSQL_UNIX_PORT"));
            let takes_socket = host.as_deref().is_none_or(|host| host == "localhost");
            (socket.filter(|_| takes_socket).or(host), port, option(&["-u"]))
        }
    };
    if address.hosts.is_empty() {
        address.hosts.extend(host);
    }
    address.port = address.port.or(port.map(|port| port.parse().unwrap_or(0)));
    address.user = address.user.or(user);
    address.name = other.map(Into::into).or(address.name);
    Some(around.mention(Some(kind), address, variables, "the command".into()))
}
