//! What a connection string points at.

use connection_string::{AdoNetString, JdbcString};
use percent_encoding::percent_decode_str;
use url::Url;

use crate::rules::lists::{
    ADDRESS_HOST_KEYS, ADDRESS_NAME_KEYS, ADDRESS_PASSWORD_KEYS, ADDRESS_USER_KEYS,
};

/// Whatever else the string says, such as a program to run or a file to load, is left out.
#[derive(Debug, Default, PartialEq)]
pub struct Address {
    /// As `postgresql`. Strings of keys and values have none.
    pub scheme: Option<String>,
    /// A cluster has several.
    pub hosts: Vec<String>,
    pub port: Option<u16>,
    pub user: Option<String>,
    pub password: Option<String>,
    /// The database.
    pub name: Option<String>,
}

impl Address {
    /// Reads a URL, or a string for JDBC, ADO.NET, libpq or Go's MySQL driver. `None` is a plain name.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let has_no_key = |(start, _): &(&str, &str)| !start.contains('=');
        if let Some((scheme, rest)) = text.split_once("://").filter(has_no_key) {
            let jdbc = || Self::of_jdbc(scheme, rest);
            return Some(jdbc().unwrap_or_else(|| Self::of_url(scheme, rest)));
        }
        // `app:secret@tcp(db:3306)/shop`
        if text.split_once(':').filter(has_no_key).is_some_and(|(_, rest)| rest.contains('@')) {
            return Some(Self::of_url("mysql", &text.replace("@tcp(", "@").replace(")/", "/")));
        }
        text.contains('=').then(|| Self::of_pairs(text))
    }

    fn of_jdbc(scheme: &str, rest: &str) -> Option<Self> {
        let (place, _) = rest.split_once(';').filter(|(place, _)| !place.contains(['/', '@']))?;
        let scheme = scheme.trim_start_matches("jdbc:");
        let parsed: JdbcString = format!("jdbc:{scheme}://{rest}").parse().ok()?;
        let mut address = Self::of_url(scheme, place);
        parsed.properties().iter().for_each(|(key, value)| address.set(key, value));
        Some(address)
    }

    /// Drivers take more than a URL may hold: several hosts, and a password that is not escaped. So
    /// each host makes a URL of its own.
    fn of_url(scheme: &str, rest: &str) -> Self {
        let before_query = rest.split('?').next().unwrap_or(rest);
        // A password may hold a `?`, and a query an `@`.
        let searched = if before_query.contains(['@', '/']) { before_query } else { rest };
        let (login, place) =
            searched.rfind('@').map_or(("", rest), |at| (&rest[..at], &rest[at + 1..]));
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (hosts, path) = place.split_at(place.find(['/', '?', ';']).unwrap_or(place.len()));
        let mut address = Self {
            scheme: scheme.rsplit(':').next().map(str::to_lowercase),
            user: decoded(user),
            password: decoded(password),
            ..Self::default()
        };
        for host in hosts.split(',') {
            let url = Url::parse(&format!("db://{host}")).ok();
            // A part of it may be unknown, or a variable that is not set.
            let name = url.as_ref().map_or(host.split(':').next(), Url::host_str);
            address.hosts.extend(name.and_then(decoded));
            address.port = address.port.or(url.and_then(|url| url.port()));
        }
        if let Ok(url) =
            Url::parse(&format!("db:///{}", path.replacen(';', "?", 1).replace(';', "&")))
        {
            address.name = url.path().rsplit('/').next().and_then(decoded);
            url.query_pairs().for_each(|(key, value)| address.set(&key, &value));
        }
        address
    }

    fn of_pairs(text: &str) -> Self {
        let mut address = Self::default();
        if let Some(pairs) = text.contains(';').then(|| text.parse::<AdoNetString>().ok()).flatten()
        {
            pairs.iter().for_each(|(key, value)| address.set(key, value));
            return address;
        }
        // libpq quotes as the shell does.
        let spaced = text.replace(';', " ").replace(" = ", "=");
        let unquoted = |_| spaced.split(' ').map(Into::into).collect();
        let words: Vec<String> = shell_words::split(&spaced).unwrap_or_else(unquoted);
        words
            .iter()
            .filter_map(|word| word.split_once('='))
            .for_each(|(key, value)| address.set(key, value));
        address
    }

    fn set(&mut self, key: &str, value: &str) {
        let given = Some(value.to_owned());
        match key.to_ascii_lowercase().as_str() {
            _ if value.is_empty() => {}
            "port" => self.port = value.parse().ok(),
            key if ADDRESS_HOST_KEYS.contains(key) => {
                // SQL Server has `tcp:db,1433`, and libpq `db1,db2`.
                for part in value.trim_start_matches("tcp:").split(',') {
                    match part.parse() {
                        Ok(port) => self.port = Some(port),
                        Err(_) => self.hosts.push(part.to_owned()),
                    }
                }
            }
            key if ADDRESS_NAME_KEYS.contains(key) => self.name = given,
            key if ADDRESS_USER_KEYS.contains(key) => self.user = given,
            key if ADDRESS_PASSWORD_KEYS.contains(key) => self.password = given,
            _ => {}
        }
    }
}

fn decoded(part: &str) -> Option<String> {
    Some(percent_decode_str(part).decode_utf8_lossy().into_owned()).filter(|it| !it.is_empty())
}

#[test]
fn each_kind_of_string_gives_the_same_address() {
    let expected = Address {
        scheme: None,
        hosts: vec!["db".into()],
        port: Some(5432),
        user: Some("app".into()),
        password: Some("p?s@s".into()),
        name: Some("shop".into()),
    };
    for text in [
        "postgresql://app:p%3Fs%40s@db:5432/shop?sslmode=require",
        "postgresql+psycopg://app:p?s@s@db:5432/shop",
        "postgresql:///shop?host=db&port=5432&user=app&password=p?s@s",
        "jdbc:postgresql://db:5432/shop?user=app&password=p%3Fs%40s",
        "jdbc:sqlserver://db:5432;databaseName=shop;user=app;password={p?s@s}",
        "app:p?s@s@tcp(db:5432)/shop?parseTime=true",
        "host=db port = 5432 user=app password='p?s@s' dbname=shop",
        "Data Source=tcp:db,5432;Initial Catalog=shop;User ID=app;Password=\"p?s@s\"",
    ] {
        assert_eq!(Address { scheme: None, ..Address::parse(text).unwrap() }, expected, "{text}");
    }
    assert_eq!(Address::parse("mongodb://a:1,b:2/shop").unwrap().hosts, ["a", "b"]);
    assert_eq!(Address::parse("shop"), None);
}
