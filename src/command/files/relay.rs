//! Reads on a thread of its own, so that waiting can have a deadline where `poll` gives it none.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use crate::command::system::patiently;

const PIECE_LEN: usize = 64 << 10;
const PIECES_AHEAD: usize = 4;

type Piece = io::Result<VecDeque<u8>>;

/// It reads ahead, so once there is one, all reading of its file must go through it.
pub struct Relay {
    pieces: Receiver<Piece>,
    /// An empty piece is the end of the input.
    arrived: RefCell<Option<Piece>>,
}

impl Relay {
    pub fn start(file: &File) -> io::Result<Self> {
        let mut file = file.try_clone()?;
        let (sender, pieces) = sync_channel(PIECES_AHEAD);
        std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; PIECE_LEN];
            loop {
                let piece = match patiently(|| file.read(&mut buffer)) {
                    Ok(0) => return,
                    read => read.map(|len| buffer[..len].to_vec().into()),
                };
                let is_last = piece.is_err();
                if sender.send(piece).is_err() || is_last {
                    return;
                }
            }
        })?;
        Ok(Self {
            pieces,
            arrived: RefCell::default(),
        })
    }

    /// Whether there is something for [`Relay::read`] within `timeout`.
    pub fn wait(&self, timeout: Duration) -> bool {
        let mut arrived = self.arrived.borrow_mut();
        if arrived.is_none() {
            *arrived = match self.pieces.recv_timeout(timeout) {
                Ok(piece) => Some(piece),
                Err(RecvTimeoutError::Disconnected) => Some(Ok(VecDeque::new())),
                Err(RecvTimeoutError::Timeout) => None,
            };
        }
        arrived.is_some()
    }

    /// Never blocks.
    pub fn read(&self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut piece = self.arrived.take().ok_or(io::ErrorKind::WouldBlock)??;
        let len = piece.read(buffer)?;
        if !piece.is_empty() {
            self.arrived.replace(Some(Ok(piece)));
        }
        Ok(len)
    }
}
