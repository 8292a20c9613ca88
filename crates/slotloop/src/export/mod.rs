//! A proved schedule and its gains, in forms that can be deployed.
