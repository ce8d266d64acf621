//! Keeps signals from ending the process while a file is half written.

#[cfg(not(unix))]
pub use elsewhere::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use std::sync::atomic::{AtomicI32, Ordering};
    use std::sync::{Mutex, MutexGuard, PoisonError};
    use std::{mem, ptr};

    /// Ctrl-C, `kill`, and the closing of the terminal.
    const TERMINATION_SIGNALS: [libc::c_int; 3] = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP];

    static PENDING: AtomicI32 = AtomicI32::new(0);
    /// Handlers belong to the process, so only one thread at a time may swap them.
    static TURN: Mutex<()> = Mutex::new(());

    /// Makes a write past `ulimit -f` fail as on a full disk, where it would otherwise end the process.
    pub fn survive_size_limit() {
        // SAFETY: ignoring a signal runs no code of ours.
        unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    }

    /// While it lives, a signal to end is only noted. It takes its usual course afterwards.
    pub struct DeferredSignals {
        usual: [libc::sigaction; 3],
        _turn: MutexGuard<'static, ()>,
    }

    extern "C" fn note(signal: libc::c_int) {
        PENDING.store(signal, Ordering::SeqCst);
    }

    impl DeferredSignals {
        pub fn begin() -> Self {
            let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
            // SAFETY: zeros are a valid `sigaction`, and the handler only stores to an atomic.
            let usual = TERMINATION_SIGNALS.map(|signal| unsafe {
                let [mut noting, mut usual]: [libc::sigaction; 2] = mem::zeroed();
                noting.sa_sigaction = note as extern "C" fn(libc::c_int) as libc::sighandler_t;
                noting.sa_flags = libc::SA_RESTART;
                libc::sigaction(signal, &noting, &mut usual);
                usual
            });
            Self { usual, _turn: turn }
        }
    }

    impl Drop for DeferredSignals {
        fn drop(&mut self) {
            for (signal, usual) in TERMINATION_SIGNALS.into_iter().zip(&self.usual) {
                // SAFETY: this puts back what the system gave us.
                unsafe { libc::sigaction(signal, usual, ptr::null_mut()) };
            }
            if let signal @ 1.. = PENDING.swap(0, Ordering::SeqCst) {
                // SAFETY: the signal would have come anyway.
                unsafe { libc::raise(signal) };
            }
        }
    }
}

/// Here Ctrl-C can leave a temporary file, though never a half-written one under its real name.
#[cfg(not(unix))]
mod elsewhere {
    pub fn survive_size_limit() {}

    pub struct DeferredSignals;

    impl DeferredSignals {
        pub fn begin() -> Self {
            Self
        }
    }
}
