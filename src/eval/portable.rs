//! A program as text and values that another machine can run.
