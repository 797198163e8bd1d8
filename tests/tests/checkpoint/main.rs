//! PyTorch checkpoints, safetensors, and other zip archives.

mod archives;
mod base;
mod chunks;
mod damage;
mod pickles;
mod tensors;
mod watch;
mod writer;
