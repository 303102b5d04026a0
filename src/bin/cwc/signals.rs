//! Signals that end the program: they remove its drafts, and stop any from being committed.

use std::fs;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use signal_hook::consts::signal::*;
use signal_hook::iterator::Signals;

use crate::system;

const ENDING_SIGNALS: [i32; 8] =
    [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU];

/// While it is locked, a signal waits. So it never leaves a destination half replaced.
static WATCH: Mutex<Watch> = Mutex::new(Watch { drafts: Vec::new(), delivered: None });

pub struct Watch {
    pub drafts: Vec<PathBuf>,
    /// The handler itself puts the signal's number here, since the watching thread may wake late.
    delivered: Option<Arc<AtomicUsize>>,
}

/// Holds signals off until the result is dropped. If one has been delivered already, it ends the program.
pub fn hold() -> io::Result<MutexGuard<'static, Watch>> {
    let mut watch = WATCH.lock().unwrap_or_else(PoisonError::into_inner);
    match watch.delivered.as_ref().map(|signal| signal.load(Ordering::SeqCst)) {
        None => watch.delivered = Some(start_watching()?),
        Some(0) => {}
        Some(signal) => {
            watch.drafts.iter().for_each(|draft| drop(fs::remove_file(draft)));
            signal_hook::low_level::emulate_default_handler(signal as i32)?;
        }
    }
    Ok(watch)
}

fn start_watching() -> io::Result<Arc<AtomicUsize>> {
    let (delivered, is_heeded) = (Arc::default(), |&signal: &i32| !system::is_ignored(signal));
    for signal in ENDING_SIGNALS.into_iter().filter(is_heeded) {
        signal_hook::flag::register_usize(signal, Arc::clone(&delivered), signal as usize)?;
    }
    // With this one caught, the write fails and is reported like a full disk.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let mut signals = Signals::new(ENDING_SIGNALS.into_iter().filter(is_heeded))?;
    // The handler must run on the main thread, or that could commit while another is still entering it.
    let watch = move || signals.forever().for_each(|_| drop(hold()));
    system::with_blocked(&ENDING_SIGNALS, || std::thread::Builder::new().spawn(watch))?;
    Ok(delivered)
}
