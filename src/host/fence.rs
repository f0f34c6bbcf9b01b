//! System calls for the fence.
