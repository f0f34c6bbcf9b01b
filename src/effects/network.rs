//! Hosts, judged from their text alone.

use std::net::{Ipv4Addr, Ipv6Addr};

use url::Host;

use super::holes::Holes;
use crate::rules::lists::READING_SCHEMES;

/// The host in a URL or in `[user@]host[:port]`. `None` if it is not known.
pub fn host_of(address: &str) -> Option<String> {
    let is_scheme =
        |scheme: &str| scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    let split = address.split_once("://").filter(|(scheme, _)| is_scheme(scheme));
    let rest = split.map_or(address, |(_, rest)| rest);
    let authority = rest.split(['/', '?', '#']).next()?;
    // Clients disagree on where a backslash leaves the host.
    let place = authority.rsplit('@').next().filter(|_| !authority.contains('\\'))?;
    let host = match place.find(']') {
        Some(end) => &place[..=end],
        None if place.parse::<Ipv6Addr>().is_ok() => return Some(format!("[{place}]")),
        // HTTPie's short form.
        None if place.starts_with(':') => "localhost",
        None => place.split(':').next()?,
    };
    let usual = Host::parse(host).map_or_else(|_| host.to_owned(), |parsed| parsed.to_string());
    (host.is_known() && !host.is_empty()).then(|| usual.trim_end_matches('.').to_owned())
}

/// Whether fetching it only reads: it holds no login, and its protocol sends no text of its choice.
pub fn is_plain_url(url: &str) -> bool {
    let split = url.split_once("://").filter(|(scheme, _)| !scheme.contains(['/', '?']));
    let (scheme, rest) = split.unwrap_or(("http", url));
    READING_SCHEMES.contains(&scheme.to_lowercase())
        && !rest.split(['/', '?', '#']).next().unwrap_or_default().contains('@')
}

pub fn is_loopback(host: &str) -> bool {
    match parsed(host) {
        Some(Host::Domain(name)) => name == "localhost" || name.ends_with(".localhost"),
        Some(Host::Ipv4(address)) => address.is_loopback() || address.is_unspecified(),
        Some(Host::Ipv6(address)) => address.is_loopback() || address.is_unspecified(),
        None => false,
    }
}

/// Loopback, link-local, or in a range that is not routed on the internet.
pub fn is_private(host: &str) -> bool {
    let is_private_v4 = |address: Ipv4Addr| {
        let is_other =
            matches!(address.octets(), [0 | 127, ..] | [100, 64..128, ..] | [198, 18 | 19, ..]);
        address.is_private() || address.is_link_local() || address.is_broadcast() || is_other
    };
    is_loopback(host)
        || match parsed(host) {
            Some(Host::Domain(name)) => {
                [".local", ".internal"].iter().any(|end| name.ends_with(end))
            }
            Some(Host::Ipv4(address)) => is_private_v4(address),
            Some(Host::Ipv6(address)) => match address.segments() {
                // Compatible, translated and 6to4 addresses hold an IPv4 one.
                [0, 0, 0, 0, _, 0, a, b] | [0x64, 0xff9b, .., a, b] | [0x2002, a, b, ..] => {
                    is_private_v4((u32::from(a) << 16 | u32::from(b)).into())
                }
                [first, ..] => address.is_unique_local() || first & 0xff80 == 0xfe80,
            },
            None => false,
        }
}

fn parsed(host: &str) -> Option<Host> {
    let zoned = host.split_once('%').filter(|_| host.starts_with('['));
    let without_zone = zoned.map(|(start, _)| format!("{start}]"));
    Some(match Host::parse(without_zone.as_deref().unwrap_or(host)).ok()? {
        Host::Ipv6(address) => address.to_ipv4_mapped().map_or(Host::Ipv6(address), Host::Ipv4),
        other => other,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_is_what_a_client_would_connect_to() {
        assert_eq!(host_of("http://localhost:80@Example.COM./x").unwrap(), "example.com");
        assert_eq!(host_of("example.com/?next=http://localhost").unwrap(), "example.com");
        assert_eq!(host_of(r"http://localhost\@example.com"), None);
    }

    #[test]
    fn every_spelling_of_an_address_counts() {
        for address in ["127.1", "2130706433", "0x7f.0.0.1", "0177.0.0.1", "[::ffff:7f00:1]", "::1"]
        {
            assert!(is_loopback(&host_of(address).unwrap()), "{address}");
        }
        for address in
            ["0xa000001", "192.168.1", "[fe80::1%25eth0]", "[fd00::1]", "[64:ff9b::a00:1]"]
        {
            assert!(is_private(&host_of(address).unwrap()), "{address}");
        }
        assert!(!is_private("localhost.example.com") && !is_private("[2001:db8::1]"));
    }
}
