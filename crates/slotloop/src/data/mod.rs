//! Matrices and packet logs in the formats that users keep them in.
