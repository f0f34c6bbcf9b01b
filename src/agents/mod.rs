//! How each agent calls its shell and its hooks.

/// The model's own command, if this script is an agent's wrapper around one. `arguments` are `$0`,
/// `$1` and so on. It is only ever shown: the whole script is what is judged.
pub fn unwrap(_script: &str, _arguments: &[String]) -> Option<String> {
    None
}
