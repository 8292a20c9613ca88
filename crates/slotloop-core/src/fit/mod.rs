//! A link model from a packet log.
