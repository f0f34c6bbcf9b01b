//! The host that a client names in its first bytes: TLS's server name, HTTP's `Host`, or the target
//! of a request to a proxy.

use rustls::server::Acceptor;

#[derive(Debug, PartialEq)]
pub enum Greeting {
    /// In lower case.
    Host(String),
    Nameless,
    Incomplete,
}

pub fn read(bytes: &[u8]) -> Greeting {
    const TLS_HANDSHAKE: u8 = 22;
    match bytes.first() {
        Some(&TLS_HANDSHAKE) => tls(bytes),
        _ => http(bytes),
    }
}

fn tls(mut bytes: &[u8]) -> Greeting {
    let mut acceptor = Acceptor::default();
    while acceptor.read_tls(&mut bytes).is_ok_and(|length| length > 0) {
        match acceptor.accept() {
            Ok(Some(hello)) => return host(hello.client_hello().server_name()),
            Ok(None) => {}
            Err(_) => return Greeting::Nameless,
        }
    }
    Greeting::Incomplete
}

fn http(bytes: &[u8]) -> Greeting {
    // Other protocols' first words look like the start of a request, and they must not wait.
    let methods = ["GET ", "HEAD ", "POST ", "PUT ", "PATCH ", "DELETE ", "OPTIONS ", "CONNECT "];
    let may_be_a_request = methods.iter().any(|it| it.bytes().zip(bytes).all(|(a, b)| a == *b));
    let mut headers = [httparse::EMPTY_HEADER; 128];
    let mut request = httparse::Request::new(&mut headers);
    match request.parse(bytes) {
        Ok(httparse::Status::Complete(_)) => {}
        Ok(httparse::Status::Partial) if may_be_a_request => return Greeting::Incomplete,
        _ => return Greeting::Nameless,
    }
    let header = request.headers.iter().find(|header| header.name.eq_ignore_ascii_case("host"));
    // A server or a proxy goes by the target, if that names a host.
    let url = match (request.method, request.path) {
        (Some("CONNECT"), Some(target)) => Some(format!("http://{target}")),
        (_, Some(target)) if !target.starts_with(['/', '*']) => Some(target.to_owned()),
        _ => header.and_then(|it| str::from_utf8(it.value).ok()).map(|it| format!("http://{it}")),
    };
    let url = url.and_then(|url| url::Url::parse(&url).ok());
    host(url.as_ref().and_then(url::Url::domain))
}

/// An address is no name. `localhost` cannot be true, since the connection leaves this machine.
fn host(name: Option<&str>) -> Greeting {
    let name = name.map(|name| name.trim_end_matches('.').to_ascii_lowercase());
    let is_a_name = |name: &String| {
        (1..=253).contains(&name.len())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
            && name.rsplit('.').next() != Some("localhost")
    };
    name.filter(is_a_name).map_or(Greeting::Nameless, Greeting::Host)
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    fn client_hello(server: &'static str) -> Vec<u8> {
        #[expect(deprecated, reason = "the handshake goes nowhere")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let config = rustls::ClientConfig::builder_with_provider(provider);
        let config = config.with_safe_default_protocol_versions().unwrap();
        let config =
            config.with_root_certificates(rustls::RootCertStore::empty()).with_no_client_auth();
        let client = rustls::ClientConnection::new(config.into(), server.try_into().unwrap());
        let mut bytes = Vec::new();
        client.unwrap().write_tls(&mut bytes).unwrap();
        bytes
    }

    #[test]
    fn a_name_is_found_however_the_bytes_are_cut() {
        for bytes in [
            client_hello("Good.Test"),
            b"GET /a://b HTTP/1.1\r\nAccept: */*\r\nhOST: Good.test.:8080\r\n\r\n".to_vec(),
            b"GET http://good.test/ HTTP/1.1\r\nHost: other.test\r\n\r\n".to_vec(),
            b"CONNECT good.test:443 HTTP/1.1\r\nHost: other.test\r\n\r\n".to_vec(),
        ] {
            assert_eq!(read(&bytes), Greeting::Host("good.test".into()));
            assert!((1..bytes.len()).all(|end| read(&bytes[..end]) == Greeting::Incomplete));
        }
    }

    #[test]
    fn other_protocols_and_addresses_name_no_host_and_do_not_wait() {
        for bytes in [
            &client_hello("192.0.2.7")[..],
            b"SSH-2.0-OpenSSH_9.2\r\n",
            b"PING",
            b"\0\0\0\x08\x04\xd2\x16\x2f",
            b"GET / HTTP/1.0\r\n\r\n",
            b"GET / HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n",
            b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n",
        ] {
            assert_eq!(read(bytes), Greeting::Nameless, "{}", bytes.escape_ascii());
        }
    }
}
