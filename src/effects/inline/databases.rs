//! What inline code sends to a database, as the command of that database's own client.

use std::sync::LazyLock;

use serde::Deserialize;

use super::Step;
use super::machine::Machine;
use super::value::{Arguments, Value};
use crate::rules::lists::DATABASE_DRIVERS;

#[derive(Deserialize)]
struct Driver {
    words: Vec<String>,
    methods: Vec<String>,
    like: Vec<String>,
}

static DRIVERS: LazyLock<Vec<Driver>> = LazyLock::new(|| DATABASE_DRIVERS.rows());

impl<'a> Machine<'a> {
    /// A program file is left out: its database is most often a test's own.
    pub fn call_database(&mut self, callee: &Value<'a>, arguments: &Arguments<'a>) {
        let (Value::Method(_, name) | Value::Name(name)) = callee else { return };
        let method = &name.rsplit('.').next().unwrap_or(name).to_owned();
        if self.is_file() || self.mentions(":memory:") {
            return;
        }
        let is_called = |driver: &&Driver| {
            driver.methods.contains(method) && driver.words.iter().any(|word| self.mentions(word))
        };
        let Some(driver) = DRIVERS.iter().find(is_called) else { return };
        let text = arguments.at(0).text();
        let word =
            |word: &String| if word == "1" { text.clone() } else { word.replace("NAME", method) };
        self.emit(Step::Argv { argv: driver.like.iter().map(word).collect(), cwd: None });
    }
}
