//! Corrects the flipped bits of one packet where it lies.

use super::arithmetic::Compact;
use super::bch::locator::each_flipped_bit;
use super::header::Header;
use super::shape::{HEADER_LEN, Shape, Version};
use super::whole::syndrome;

/// Makes the start of `bytes` a codeword, if one is near. Only its check can tell that it is the right one.
pub(crate) fn correct(bytes: &mut [u8]) -> Option<()> {
    let found: [u8; HEADER_LEN] = *bytes.first_chunk()?;
    let mut near = (0..=8 * HEADER_LEN).map(|flipped| {
        let mut header = found;
        flipped
            .checked_sub(1)
            .into_iter()
            .for_each(|bit| header[bit / 8] ^= 1 << (bit % 8));
        header
    });
    let checked = near.find_map(|header| {
        Some(Header::from_bytes(&header, Header::version_of::<Compact>(&header)?).shape)
    });
    let likely = checked.unwrap_or(Header::from_bytes(&found, Version::Two).shape);
    // A radio frame or a page is as long as its packet.
    let others = Shape::layouts(bytes.len(), Version::Two).filter(|_| checked.is_none());
    [likely]
        .into_iter()
        .chain(others)
        .find_map(|shape| correct_as(bytes, shape))
}

fn correct_as(bytes: &mut [u8], shape: Shape) -> Option<()> {
    let packet = bytes
        .get_mut(..shape.len())
        .filter(|_| shape.is_possible())?;
    (0..shape.section_count()).try_for_each(|section| {
        let (syndrome, len) = (
            syndrome::<Compact>(packet, shape, section),
            shape.section(section).len() + shape.bch_len(),
        );
        each_flipped_bit(shape.correctable(), &syndrome, len, |bit| {
            packet[shape.place_in(section, bit / 8)] ^= 0x80 >> (bit % 8)
        })
    })
}
