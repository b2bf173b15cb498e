//! Waiting for a pipe, a deadline or a request to stop, without a thread.

use std::fs::File;
use std::io::{self, PipeReader};
use std::time::{Duration, Instant};

/// Each time a pipe has delivered this much, the waiting that counts toward a lull starts anew.
const FLOWING_LEN: usize = 256 << 10;

/// Ctrl-C reaches a whole pipeline at once, and the writer may still have a line to print.
const GRACE_PERIOD: Duration = Duration::from_millis(250);

/// When a tick is due.
#[derive(Clone, Copy, Debug)]
pub enum Tick {
    /// The first bytes since the last tick are this old, whether the pipe is idle or busy.
    Every(Duration),
    /// The reader has waited this long, all told, for little or nothing. Time that it spends on
    /// its own work does not count.
    Lull(Duration),
}

#[derive(Debug, PartialEq, Eq)]
pub enum Wake {
    Readable,
    Tick,
    Stop,
}

pub struct Waiter<'a> {
    #[cfg_attr(not(unix), expect(dead_code))]
    file: &'a File,
    /// Windows has no `poll`, and that of macOS does not work on devices.
    can_poll: bool,
    tick: Option<Tick>,
    stop_request: Option<&'a PipeReader>,
    stop_time: Option<Instant>,
    /// What has come since the last tick, if anything has.
    batch: Option<Batch>,
}

struct Batch {
    started: Instant,
    waited: Duration,
    len: usize,
}

impl<'a> Waiter<'a> {
    pub fn new(file: &'a File, tick: Option<Tick>, stop_request: Option<&'a PipeReader>) -> Self {
        Self {
            file,
            can_poll: cfg!(unix),
            tick,
            stop_request,
            stop_time: None,
            batch: None,
        }
    }

    /// Notes that `len` bytes were read.
    pub fn count(&mut self, len: usize) {
        let batch = self.batch.get_or_insert_with(|| Batch {
            started: Instant::now(),
            waited: Duration::ZERO,
            len: 0,
        });
        batch.len += len;
        if batch.len >= FLOWING_LEN {
            (batch.len, batch.waited) = (0, Duration::ZERO);
        }
    }

    pub fn wait(&mut self) -> io::Result<Wake> {
        loop {
            let now = Instant::now();
            let until_stop = self.stop_time.map(|time| time - now.min(time));
            let until_tick = self.until_tick();
            if until_stop == Some(Duration::ZERO) {
                return Ok(Wake::Stop);
            }
            // Without `poll` the next read may block for ever: a tick comes early rather than never.
            if until_tick.is_some_and(|left| left.is_zero() || !self.can_poll) {
                self.batch = None;
                return Ok(Wake::Tick);
            }
            let timeout = until_stop.into_iter().chain(until_tick).min();
            let [is_readable, is_asked_to_stop] = self.poll(timeout)?;
            if let Some(batch) = &mut self.batch {
                batch.waited += now.elapsed();
            }
            if is_asked_to_stop {
                (self.stop_request, self.stop_time) = (None, Some(Instant::now() + GRACE_PERIOD));
            }
            if is_readable {
                return Ok(Wake::Readable);
            }
        }
    }

    fn until_tick(&self) -> Option<Duration> {
        let batch = self.batch.as_ref()?;
        Some(match self.tick? {
            Tick::Every(interval) => interval.saturating_sub(batch.started.elapsed()),
            Tick::Lull(patience) => patience.saturating_sub(batch.waited),
        })
    }

    /// Whether the file is readable, and whether the request to stop is.
    #[cfg(unix)]
    fn poll(&mut self, timeout: Option<Duration>) -> io::Result<[bool; 2]> {
        use std::os::fd::AsRawFd;

        let stop_request = self.stop_request.map_or(-1, AsRawFd::as_raw_fd);
        let mut requests = [self.file.as_raw_fd(), stop_request].map(|fd| libc::pollfd {
            fd,
            events: libc::POLLIN,
            revents: 0,
        });
        let rounded_up = |left: Duration| (left.as_millis() + 1).try_into().unwrap_or(i32::MAX);
        #[allow(unsafe_code)]
        // SAFETY: `requests` is two valid `pollfd`s that outlive the call.
        let ready = unsafe { libc::poll(requests.as_mut_ptr(), 2, timeout.map_or(-1, rounded_up)) };
        let error = io::Error::last_os_error();
        if ready < 0 && error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
        self.can_poll = requests[0].revents & libc::POLLNVAL == 0;
        Ok(requests.map(|request| request.revents != 0))
    }

    #[cfg(not(unix))]
    fn poll(&self, _: Option<Duration>) -> io::Result<[bool; 2]> {
        Ok([true, false])
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Write;
    use std::os::fd::OwnedFd;

    use super::*;

    #[test]
    fn a_lull_is_time_spent_waiting_for_little() {
        let (reader, mut writer) = io::pipe().unwrap();
        let file = File::from(OwnedFd::from(reader));
        let patience = Duration::from_secs(3600);
        let mut waiter = Waiter::new(&file, Some(Tick::Lull(patience)), None);
        writer.write_all(b"waiting").unwrap();
        for (len, wake) in [(FLOWING_LEN, Wake::Readable), (100, Wake::Tick)] {
            waiter.count(1);
            waiter.batch.as_mut().unwrap().waited = patience;
            waiter.count(len);
            assert_eq!(waiter.wait().unwrap(), wake);
        }
        assert_eq!(waiter.wait().unwrap(), Wake::Readable);
    }
}
