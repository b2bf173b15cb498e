//! Three jobs for the board in ../board, as a static library. It defines no allocator, so it would
//! not build if anything in it needed one.

#![no_std]

use rvlcz::embedded::{Logger, Packet};
use sensor_logger::{MODEL, PAGE_SIZE};

const LOG_ID: u32 = 41;

// These are declared in board.h.
unsafe extern "C" {
    fn board_read(bytes: *mut u8, len: usize) -> usize;
    fn board_write(bytes: *const u8, len: usize) -> bool;
    safe fn board_halt() -> !;
}

fn read(buffer: &mut [u8]) -> &mut [u8] {
    // SAFETY: the board fills at most that many bytes, and keeps no pointer.
    let len = unsafe { board_read(buffer.as_mut_ptr(), buffer.len()) };
    &mut buffer[..len]
}

fn write(bytes: &[u8]) -> Result<(), ()> {
    // SAFETY: the board reads that many bytes, and keeps no pointer.
    let is_written = unsafe { board_write(bytes.as_ptr(), bytes.len()) };
    is_written.then_some(()).ok_or(())
}

/// Logs the board's input. Returns whether every page was written.
#[unsafe(no_mangle)]
pub extern "C" fn record() -> bool {
    // Made at compile time, or the stack would hold a second logger while it is set up.
    let mut logger = const { Logger::<PAGE_SIZE>::new(&MODEL, LOG_ID).fixed_size() };
    let mut buffer = [0; 32];
    while let bytes @ [_, ..] = read(&mut buffer) {
        if logger.write(bytes, write).is_err() {
            return false;
        }
    }
    logger.finish(write).is_ok()
}

/// Corrects each page of the board's input and decodes it from its first bit. Returns whether all could be.
#[unsafe(no_mangle)]
pub extern "C" fn receive_forward() -> bool {
    receive(|packet, output| write(packet.decode_forward_with(&MODEL, output).map_err(drop)?))
}

/// The same, from each page's last bit.
#[unsafe(no_mangle)]
pub extern "C" fn receive_backward() -> bool {
    let mut scratch = [0; 8 * PAGE_SIZE];
    receive(|packet, output| {
        let text = packet.decode_backward_with(&MODEL, output, &mut scratch);
        write(text.map_err(drop)?)
    })
}

fn receive(mut send: impl FnMut(Packet, &mut [u8]) -> Result<(), ()>) -> bool {
    let (mut buffer, mut output) = ([0; PAGE_SIZE], [0; 16 * PAGE_SIZE]);
    // The first page is the log's signature, which one who knows the id has no need of.
    read(&mut buffer);
    while let page @ [_, ..] = read(&mut buffer) {
        if !Packet::correct(page, LOG_ID).is_ok_and(|packet| send(packet, &mut output).is_ok()) {
            return false;
        }
    }
    true
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    board_halt()
}
