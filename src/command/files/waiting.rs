//! Waiting for a pipe, a deadline or a request to stop.

use std::fs::File;
use std::io;
#[cfg(unix)]
use std::os::fd::{AsRawFd, RawFd};
use std::time::{Duration, Instant};

use super::relay::Relay;
use crate::command::system::interrupt::StopRequest;

/// Each time a pipe has delivered this much, the waiting that counts toward a lull starts anew.
const FLOWING_LEN: usize = 256 << 10;

/// Ctrl-C reaches a whole pipeline at once, and the writer may still have a line to print.
const GRACE_PERIOD: Duration = Duration::from_millis(250);

/// How often a wait for a [`Relay`] looks for a request to stop.
const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// When a tick is due.
#[derive(Clone, Copy, Debug)]
pub enum Tick {
    /// The first bytes since the last tick are this old, whether the pipe is idle or busy.
    Every(Duration),
    /// The reader has waited this long, all told, for little or nothing. Time that it spends on
    /// its own work does not count. While the pipe stays idle, the tick comes again.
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
    relay: Option<&'a Relay>,
    tick: Option<Tick>,
    stop_request: Option<&'a StopRequest>,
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
    pub fn new(
        file: &'a File,
        relay: Option<&'a Relay>,
        tick: Option<Tick>,
        stop_request: Option<&'a StopRequest>,
    ) -> Self {
        Self {
            file,
            relay,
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
            if until_tick == Some(Duration::ZERO) {
                self.batch = None;
                if matches!(self.tick, Some(Tick::Lull(_))) {
                    self.count(0);
                }
                return Ok(Wake::Tick);
            }
            let timeout = until_stop.into_iter().chain(until_tick).min();
            let [is_readable, is_asked_to_stop] = match self.relay {
                Some(relay) => [
                    relay.wait(timeout.unwrap_or(Duration::MAX).min(STOP_CHECK_INTERVAL)),
                    self.stop_request.is_some_and(StopRequest::is_made),
                ],
                None => self.poll(timeout)?,
            };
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
    fn poll(&self, timeout: Option<Duration>) -> io::Result<[bool; 2]> {
        let stop_request = self.stop_request.map_or(-1, |stop| stop.pipe.as_raw_fd());
        Ok(poll([self.file.as_raw_fd(), stop_request], timeout)?.map(|events| events != 0))
    }

    /// With no relay there is no deadline, so the read itself may wait.
    #[cfg(not(unix))]
    fn poll(&self, _: Option<Duration>) -> io::Result<[bool; 2]> {
        Ok([true, false])
    }
}

/// Whether `file` can be waited for without a [`Relay`]. macOS cannot poll a device.
#[cfg(unix)]
pub fn can_poll(file: &File) -> bool {
    poll([file.as_raw_fd()], Some(Duration::ZERO))
        .is_ok_and(|[events]| events & libc::POLLNVAL == 0)
}

#[cfg(not(unix))]
pub fn can_poll(_: &File) -> bool {
    false
}

/// Waits until one of `descriptors` is readable, and gives the events of each.
#[cfg(unix)]
#[allow(unsafe_code)]
fn poll<const N: usize>(
    descriptors: [RawFd; N],
    timeout: Option<Duration>,
) -> io::Result<[libc::c_short; N]> {
    let mut requests = descriptors.map(|fd| libc::pollfd {
        fd,
        events: libc::POLLIN,
        revents: 0,
    });
    let rounded_up = |left: Duration| left.as_nanos().div_ceil(1_000_000).try_into();
    let timeout = timeout.map_or(-1, |left| rounded_up(left).unwrap_or(i32::MAX));
    // SAFETY: `requests` is that many valid `pollfd`s, which outlive the call.
    let ready = unsafe { libc::poll(requests.as_mut_ptr(), N as libc::nfds_t, timeout) };
    let error = io::Error::last_os_error();
    if ready < 0 && error.kind() != io::ErrorKind::Interrupted {
        return Err(error);
    }
    Ok(requests.map(|request| request.revents))
}

#[cfg(all(test, unix))]
mod tests {
    use std::io::Write;
    use std::os::fd::OwnedFd;

    use super::*;

    #[test]
    fn through_a_relay_a_tick_comes_only_when_it_is_due() {
        let (reader, mut writer) = io::pipe().unwrap();
        let file = File::from(OwnedFd::from(reader));
        let relay = Relay::start(&file).unwrap();
        let hourly = Tick::Every(Duration::from_secs(3600));
        let mut waiter = Waiter::new(&file, Some(&relay), Some(hourly), None);
        for _ in 0..3 {
            writer.write_all(b"line").unwrap();
            assert_eq!(waiter.wait().unwrap(), Wake::Readable);
            waiter.count(relay.read(&mut [0; 9]).unwrap());
        }
        assert_eq!(waiter.batch.as_ref().unwrap().len, 12);
        waiter.tick = Some(Tick::Every(Duration::from_millis(5)));
        assert_eq!(waiter.wait().unwrap(), Wake::Tick);
        drop(writer);
        assert_eq!(waiter.wait().unwrap(), Wake::Readable);
        assert_eq!(relay.read(&mut [0; 9]).unwrap(), 0);
    }

    #[test]
    fn a_lull_is_time_spent_waiting_for_little() {
        let (reader, mut writer) = io::pipe().unwrap();
        let file = File::from(OwnedFd::from(reader));
        let patience = Duration::from_secs(3600);
        let mut waiter = Waiter::new(&file, None, Some(Tick::Lull(patience)), None);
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
