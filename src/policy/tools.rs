//! Rules for an agent's tools.
