//! Just enough of a PostgreSQL client to log in and ask, since starting `psql` takes too long.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use bytes::BytesMut;
use fallible_iterator::FallibleIterator;
use postgres_protocol::authentication::md5_hash;
use postgres_protocol::authentication::sasl::{ChannelBinding, SCRAM_SHA_256, ScramSha256};
use postgres_protocol::message::backend::{ErrorResponseBody, Message};
use postgres_protocol::message::frontend;

use super::server::LOOPBACK;
use super::trouble::Trouble;
use crate::host::listeners::Endpoint;
use crate::policy::databases::Login;
use crate::text;

/// Codes of errors, or their start.
const NO_SUCH_DATABASE: &str = "3D000";
const BAD_LOGIN: &str = "28";

trait Stream: Read + Write {}
impl<T: Read + Write> Stream for T {}

pub struct Connection {
    stream: Box<dyn Stream>,
    received: BytesMut,
    /// Our end, unless it is a socket.
    pub local: Option<SocketAddr>,
}

impl Connection {
    /// `None` if there is no such database.
    pub fn open(login: &Login, database: &str, patience: Duration) -> Result<Option<Self>> {
        let mut connection = Self::to(&login.database.endpoint, patience).map_err(Trouble::from)?;
        let settings = [
            ("user", &*login.user),
            ("database", database),
            ("application_name", "guard-exec"),
            ("client_encoding", "UTF8"),
            // Nothing that the database defines stands in for what we call.
            ("search_path", "pg_catalog"),
        ];
        connection.send(|out| frontend::startup_message(settings, out))?;
        let password = || {
            let missing = || Trouble::Denied("no password is given".into());
            login.password.as_deref().map(text::encode).ok_or_else(missing)
        };
        let mut scram = None;
        loop {
            match connection.receive()? {
                Message::AuthenticationCleartextPassword => {
                    let password = password()?;
                    connection.send(|out| frontend::password_message(&password, out))?;
                }
                Message::AuthenticationMd5Password(body) => {
                    let hash = md5_hash(login.user.as_bytes(), &password()?, body.salt());
                    connection.send(|out| frontend::password_message(hash.as_bytes(), out))?;
                }
                Message::AuthenticationSasl(_) => {
                    let first = ScramSha256::new(&password()?, ChannelBinding::unsupported());
                    let first = scram.insert(first).message();
                    connection
                        .send(|out| frontend::sasl_initial_response(SCRAM_SHA_256, first, out))?;
                }
                Message::AuthenticationSaslContinue(body) => {
                    let scram = scram.as_mut().context("its server answers out of turn")?;
                    scram.update(body.data())?;
                    connection.send(|out| frontend::sasl_response(scram.message(), out))?;
                }
                Message::AuthenticationGss | Message::AuthenticationSspi => {
                    bail!(Trouble::Denied("it takes Kerberos".into()))
                }
                Message::ErrorResponse(body) => match explained(&body)? {
                    (code, _) if code == NO_SUCH_DATABASE => return Ok(None),
                    (code, why) if code.starts_with(BAD_LOGIN) => bail!(Trouble::Denied(why)),
                    (_, why) => bail!(why),
                },
                Message::ReadyForQuery(_) => return Ok(Some(connection)),
                _ => {}
            }
        }
    }

    fn to(endpoint: &Endpoint, patience: Duration) -> std::io::Result<Self> {
        let (stream, local): (Box<dyn Stream>, _) = match endpoint {
            Endpoint::Port(port) => {
                let at = |address| {
                    TcpStream::connect_timeout(&SocketAddr::new(address, *port), patience)
                };
                let stream = at(LOOPBACK[0]).or_else(|error| at(LOOPBACK[1]).or(Err(error)))?;
                stream.set_read_timeout(Some(patience))?;
                stream.set_nodelay(true)?;
                let local = stream.local_addr()?;
                (Box::new(stream), Some(local))
            }
            Endpoint::Socket(path) => {
                let stream = UnixStream::connect(path)?;
                stream.set_read_timeout(Some(patience))?;
                (Box::new(stream), None)
            }
        };
        Ok(Self { stream, received: BytesMut::new(), local })
    }

    /// The values of its last row, in which NULL is empty.
    pub fn ask(&mut self, query: &str) -> Result<Vec<String>> {
        self.send(|out| frontend::query(query, out))?;
        let mut answer = Ok(Vec::new());
        loop {
            match self.receive()? {
                Message::DataRow(row) => {
                    let value = |at: Option<_>| Ok(text::decode(&row.buffer()[at.unwrap_or(0..0)]));
                    answer = Ok(row.ranges().map(value).collect()?);
                }
                Message::ErrorResponse(body) => answer = Err(anyhow::anyhow!(explained(&body)?.1)),
                Message::ReadyForQuery(_) => return answer,
                _ => {}
            }
        }
    }

    fn send(&mut self, write: impl FnOnce(&mut BytesMut) -> std::io::Result<()>) -> Result<()> {
        let mut message = BytesMut::new();
        write(&mut message)?;
        Ok(self.stream.write_all(&message).map_err(Trouble::from)?)
    }

    fn receive(&mut self) -> Result<Message> {
        loop {
            if let Some(message) =
                Message::parse(&mut self.received).context("it is no PostgreSQL")?
            {
                return Ok(message);
            }
            let mut buffer = [0; 4096];
            match self.stream.read(&mut buffer) {
                Ok(0) => bail!(Trouble::Down),
                Ok(length) => self.received.extend_from_slice(&buffer[..length]),
                Err(error) if error.kind() == std::io::ErrorKind::Interrupted => {}
                Err(error) => bail!(Trouble::from(error)),
            }
        }
    }
}

impl Drop for Connection {
    /// Or the server would log each of our visits as a broken one.
    fn drop(&mut self) {
        let mut message = BytesMut::new();
        frontend::terminate(&mut message);
        _ = self.stream.write_all(&message);
    }
}

/// Its code and its message.
fn explained(error: &ErrorResponseBody) -> Result<(String, String)> {
    let field = |kind| -> Result<String> {
        let found = error.fields().find(|field| Ok(field.type_() == kind))?;
        Ok(found.map(|field| text::decode(field.value_bytes())).unwrap_or_default())
    };
    Ok((field(b'C')?, field(b'M')?))
}
