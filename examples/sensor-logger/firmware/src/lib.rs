//! The logger as a static library for a board's C code. It defines no allocator, so it would not
//! build if anything in it needed one.

#![no_std]

use rvlcz::embedded::{Packet, PacketError};
use sensor_logger::{PAGE_SIZE, Reading, TABLE};

type Page = [u8; PAGE_SIZE];

// SAFETY: board.c defines these with the same signatures, and keeps no pointer that it is given.
unsafe extern "C" {
    safe fn board_measure(reading: &mut Reading) -> bool;
    safe fn board_append_page(page: &Page) -> bool;
    safe fn board_read_page(index: u32, page: &mut Page) -> bool;
    safe fn board_send(byte: u8);
    safe fn board_halt() -> !;
}

/// Logs until the board has no more readings. Returns whether every page was written.
#[unsafe(no_mangle)]
pub extern "C" fn logger_record(boot_count: u32) -> bool {
    let readings = core::iter::from_fn(|| {
        let mut reading = Reading::default();
        board_measure(&mut reading).then_some(reading)
    });
    let append = |page: &[u8]| {
        page.try_into()
            .is_ok_and(|page| board_append_page(page))
            .then_some(())
            .ok_or(())
    };
    sensor_logger::log(boot_count, readings, append).is_ok()
}

/// Sends the log as text, decoding each page from the end asked for. Returns the number of pages
/// that had to be skipped.
#[unsafe(no_mangle)]
pub extern "C" fn logger_replay(boot_count: u32, backward: bool) -> u32 {
    let mut page = [0; PAGE_SIZE];
    let (mut index, mut skipped) = (0, 0);
    while board_read_page(index, &mut page) {
        skipped += u32::from(send_page(&page, boot_count, backward).is_err());
        index += 1;
    }
    skipped
}

fn send_page(page: &Page, stream_id: u32, backward: bool) -> Result<(), PacketError> {
    let packet = Packet::check(page, stream_id)?;
    let mut output = [0; 8 * PAGE_SIZE];
    let text = if backward {
        packet.decode_backward(&TABLE, &mut output)?
    } else {
        packet.decode_forward(&TABLE, &mut output)?
    };
    text.iter().for_each(|&byte| board_send(byte));
    Ok(())
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    board_halt()
}
