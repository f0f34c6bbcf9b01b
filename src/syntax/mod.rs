//! Shell text to a small typed tree with spans.
