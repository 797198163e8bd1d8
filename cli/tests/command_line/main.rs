//! Tests of the `strandz` binary, run as a user would run it.

mod base;
mod browser;
mod calls;
#[cfg(feature = "convert")]
mod containers;
mod convert;
#[cfg(feature = "convert")]
mod convert_csv;
mod damage;
mod dictionary;
mod embedding;
mod explain_outputs;
mod managed;
mod outputs;
mod pipes;
mod plans;
mod plugins;
mod removal;
mod reports;
mod sandbox;
mod signals;
mod terminals;
mod training;
