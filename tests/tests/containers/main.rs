//! tar and gzip: contents keep the gain of their own format, and damage costs only ratio.

mod gzip;
mod nesting;
mod tar;
mod writer;
