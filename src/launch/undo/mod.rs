//! Saves what a command is about to destroy, and brings it back.
