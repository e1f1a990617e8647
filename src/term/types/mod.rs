//! Types, as they are written and printed.
