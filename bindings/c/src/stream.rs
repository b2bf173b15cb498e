//! What a compressor and a decoder share: a callback, and the order in which they may be called.

use std::ffi::c_int;
use std::io;
use std::sync::{Mutex, MutexGuard, TryLockError};

use crate::failure::{Code, Failure};

const FAILED: &str = "an earlier call on the stream failed";

/// Takes what a callback returned.
pub fn check_callback(returned: c_int) -> io::Result<()> {
    match returned {
        0 => Ok(()),
        _ => Err(io::Error::other(format!(
            "the callback returned {returned}"
        ))),
    }
}

/// The state of a compressor or a decoder. A callback may call the library again, so C's pointer to
/// it is only ever taken as a shared reference.
pub struct Stream<T>(Mutex<State<T>>);

struct State<T> {
    inner: T,
    /// Why no more can be done, if that is so.
    ending: Option<&'static str>,
}

impl<T> Stream<T> {
    pub fn new(inner: T) -> Self {
        let ending = None;
        Self(Mutex::new(State { inner, ending }))
    }

    /// After a failure the output has a hole, which no later call may hide.
    pub fn advance(&self, work: impl FnOnce(&mut T) -> Result<(), Failure>) -> Result<(), Failure> {
        self.run(work, None)
    }

    /// Like [`Stream::advance`], for the last time.
    pub fn finish(&self, work: impl FnOnce(&mut T) -> Result<(), Failure>) -> Result<(), Failure> {
        self.run(work, Some("the stream is finished"))
    }

    /// Works after the end too.
    pub fn inspect<U>(&self, look: impl FnOnce(&T) -> U) -> Result<U, Failure> {
        Ok(look(&self.lock()?.inner))
    }

    fn run(
        &self,
        work: impl FnOnce(&mut T) -> Result<(), Failure>,
        ending: Option<&'static str>,
    ) -> Result<(), Failure> {
        let mut state = self.lock()?;
        if let Some(cause) = state.ending {
            return Err(Failure::new(Code::State, cause));
        }
        state.ending = Some(FAILED);
        work(&mut state.inner)?;
        state.ending = ending;
        Ok(())
    }

    /// Waiting would never end if the other call is the one whose callback made this one.
    fn lock(&self) -> Result<MutexGuard<'_, State<T>>, Failure> {
        self.0.try_lock().map_err(|error| {
            let cause = match error {
                TryLockError::WouldBlock => "the stream is in the middle of another call",
                TryLockError::Poisoned(_) => FAILED,
            };
            Failure::new(Code::State, cause)
        })
    }
}

#[test]
fn a_stream_is_not_used_again_after_a_panic() {
    use crate::failure::guard;
    let stream = Stream::new(());
    let results = [
        guard(|| stream.advance(|()| panic!("halfway"))),
        guard(|| stream.advance(|()| Ok(()))),
        guard(|| stream.inspect(|()| ())),
    ];
    let expected = [Code::Internal, Code::State, Code::State];
    assert_eq!(results, expected.map(|code| code as c_int));
}
