//! Which names mean production.

use super::address::Address;
use crate::rules::lists::{NOT_PRODUCTION_WORDS, PRODUCTION_WORDS};
use crate::syntax::pattern;

pub fn is_production(globs: &[&str], value: &str) -> bool {
    let parts = names_in(value);
    let whole = parts.join("/");
    let is_listed = |name: &str| {
        globs.iter().any(|glob| pattern::matches(&glob.to_lowercase(), &name.to_lowercase()))
    };
    !parts.is_empty() && is_listed(&whole)
        || parts.iter().any(|part| has_production_word(part) || is_listed(part))
}

/// The hosts and the database of a connection string. Any other name stands for itself.
pub fn names_in(value: &str) -> Vec<String> {
    match Address::parse(value) {
        Some(address) => address.hosts.into_iter().chain(address.name).collect(),
        None if value.starts_with('/') => value.rsplit('/').take(1).map(Into::into).collect(),
        None => vec![value.to_owned()],
    }
}

/// In lower case, with spaces between them.
pub fn words_of(name: &str) -> String {
    let mut spaced = String::new();
    let mut last = ' ';
    for c in name.chars() {
        if c.is_ascii_uppercase() && last.is_ascii_lowercase() {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphabetic() { c.to_ascii_lowercase() } else { ' ' });
        last = c;
    }
    spaced
}

/// `shop_prod`, `prod2` and `ShopProd` have the word. `products` and `non-prod` do not.
fn has_production_word(name: &str) -> bool {
    let spaced = words_of(name);
    let words = || spaced.split_whitespace();
    let mut pairs = [""].into_iter().chain(words()).zip(words());
    pairs.any(|(before, word)| {
        PRODUCTION_WORDS.contains(word) && !NOT_PRODUCTION_WORDS.contains(before)
    })
}
