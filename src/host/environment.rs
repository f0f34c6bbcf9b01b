//! The variables that a command will get: ours, or those of the interactive shell that runs it.
//!
//! The guard's own settings and the programs that it starts never follow that shell's.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::env;

use crate::text;

thread_local! {
    static OF_THE_SHELL: RefCell<Option<BTreeMap<String, String>>> = const { RefCell::new(None) };
}

/// From now on, these are the command's variables.
pub fn stand_in(variables: BTreeMap<String, String>) {
    OF_THE_SHELL.set(Some(variables));
}

pub fn variable(name: &str) -> Option<String> {
    OF_THE_SHELL.with_borrow(|shell| match shell {
        Some(variables) => variables.get(name).cloned(),
        None => env::var_os(name).map(text::from_os),
    })
}

pub fn variables() -> Vec<(String, String)> {
    OF_THE_SHELL.with_borrow(|shell| match shell {
        Some(variables) => variables.clone().into_iter().collect(),
        None => env::vars_os()
            .map(|(name, value)| (text::from_os(name), text::from_os(value)))
            .collect(),
    })
}

/// Those whose names `is_wanted` picks, with their values as bytes.
pub fn values_of(is_wanted: impl Fn(&str) -> bool) -> Vec<(String, Vec<u8>)> {
    OF_THE_SHELL.with_borrow(|shell| match shell {
        Some(variables) => variables
            .iter()
            .filter(|(name, _)| is_wanted(name))
            .map(|(name, value)| (name.clone(), text::encode(value)))
            .collect(),
        None => env::vars_os()
            .filter(|(name, _)| is_wanted(&name.to_string_lossy()))
            .map(|(name, value)| (text::from_os(name), value.into_encoded_bytes()))
            .collect(),
    })
}
