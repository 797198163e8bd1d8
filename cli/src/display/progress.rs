//! A progress bar for long work.

use std::io::{self, IsTerminal};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// Work that ends sooner shows no bar, which would only flicker.
const DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

/// Shows a count of bytes on standard error, if that is a terminal, until it is dropped.
pub struct Progress(Option<(Sender<()>, JoinHandle<()>)>);

impl Progress {
    pub fn start(name: &str, total: Option<u64>, done: Arc<AtomicU64>) -> Self {
        if !io::stderr().is_terminal() {
            return Self(None);
        }
        let (name, (stop, stopped)) = (super::escape(name), mpsc::channel());
        let painter = thread::Builder::new().spawn(move || paint(name, total, &done, &stopped));
        Self(painter.ok().map(|painter| (stop, painter)))
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, painter)) = self.0.take() {
            drop(stop);
            let _ = painter.join();
        }
    }
}

fn paint(name: String, total: Option<u64>, done: &AtomicU64, stopped: &Receiver<()>) {
    let outlasts = |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    if !outlasts(DELAY) {
        return;
    }
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_msg} [{bar:24}] {percent:>3}% {bytes:>11} {eta:>4}"),
        None => (ProgressBar::no_length(), "{wide_msg} {bytes:>11} {elapsed:>4}"),
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    let bar = bar.with_style(style.progress_chars("=> ")).with_message(name);
    let bar = bar.with_position(done.load(Ordering::Relaxed));
    bar.reset_eta();
    while outlasts(REDRAW) {
        bar.set_position(done.load(Ordering::Relaxed));
    }
    bar.finish_and_clear();
}
