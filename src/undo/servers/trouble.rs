//! The failures to save a database that undo tells apart.

use std::{fmt, io};

#[derive(Debug)]
pub enum Trouble {
    Down,
    Silent,
    /// In the server's words.
    Denied(String),
    /// What has the port instead of a server.
    Relayed(String),
    /// Than this.
    TooLarge(String),
    TooSlow,
    /// One of the others was so a moment ago.
    Paused(String),
}

impl fmt::Display for Trouble {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Down => f.write_str("its server is not running"),
            Self::Silent => f.write_str("its server does not answer"),
            Self::Denied(why) => write!(f, "the login is refused ({why})"),
            Self::Relayed(by) => write!(f, "{by}, which may lead to another machine"),
            Self::TooLarge(limit) => write!(f, "its dump is more than {limit}"),
            Self::Paused(why) => f.write_str(why),
            Self::TooSlow => f.write_str("its dump takes too long"),
        }
    }
}

impl std::error::Error for Trouble {}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => Self::Silent,
            _ => Self::Down,
        }
    }
}
