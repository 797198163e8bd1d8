//! The native part of the `strandz` Python package.
