//! Why something stays as it is.

#[derive(Clone, PartialEq)]
pub struct Obstacle {
    /// Not printable yet. For a unit that has moved on, it follows the name.
    pub why: String,
    /// Then `--force` takes it anyway.
    pub has_moved_on: bool,
}

impl Obstacle {
    pub(super) fn moved_on(why: impl Into<String>) -> Option<Self> {
        Some(Self { why: why.into(), has_moved_on: true })
    }

    pub(super) fn failure(why: impl ToString) -> Option<Self> {
        Some(Self { why: why.to_string(), has_moved_on: false })
    }
}
