//! Long work, with the GIL released and Ctrl-C heeded.

use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use setway::Stop;

/// The time between looks at Python's signals.
const POLL: Duration = Duration::from_millis(20);

/// How long work that has been told to stop is waited for. One that is blocked on a pipe cannot
/// hear it, and is left to end by itself.
const GRACE: Duration = Duration::from_millis(500);

/// That of a process's first thread, where the command runs.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` on a thread of its own. Only Python's main thread can run a signal's handler.
pub(crate) fn run<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Stop) -> T + Send + 'static,
) -> PyResult<T> {
    let (stop, (sender, results)) = (Stop::default(), mpsc::channel());
    let (for_work, results) = (stop.clone(), Mutex::new(results));
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || sender.send(work(&for_work)).is_ok())?;
    let wait = |time| py.detach(|| results.lock().expect("it has one user").recv_timeout(time));
    loop {
        match wait(POLL) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("setway has a bug; see standard error"));
            }
        }
        py.check_signals().inspect_err(|_| {
            stop.request();
            let _ = wait(GRACE);
        })?;
    }
}
