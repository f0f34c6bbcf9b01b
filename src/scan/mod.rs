//! Finds the shell commands in a repository's files.
