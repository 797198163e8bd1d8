//! Tests of stores on disk, through the public API and the documented layout.

mod broken;
mod fixture;
mod lifecycle;
mod sampling;
mod sharing;
