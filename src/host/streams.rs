//! Pipes and descriptors for filtering a command's output.
