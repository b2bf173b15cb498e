//! Every processor writes the same bytes. `.ci/cross` runs this on ARM too.

use rvlcz::{CompressOptions, Model, Protection};

use crate::live::flushed;
use crate::{pack, samples, telemetry};

/// What x86-64 writes. Unlike a golden file, these change whenever the encoder is improved.
const CHECKS: [u32; 9] = [
    2147975661, 1455177268, 1489226250, 1905180041, 85868932, 19753451, 4228079745, 3290868850,
    3677803312,
];

#[test]
fn the_output_is_the_same_on_every_platform() {
    let usual = CompressOptions::new;
    let outputs = [
        pack(&samples::log(700, 1), &usual()),
        pack(&samples::log(60_000, 2), &usual().parity(15)),
        pack(&samples::text(60_000, 3), &usual().level(1)),
        pack(&samples::text(9000, 4), &usual().model(Model::Bytes)),
        pack(
            &samples::noise(9000, 5),
            &usual().protection(Protection::Max),
        ),
        pack(&telemetry::objects(60_000, 6), &usual()),
        pack(&telemetry::frames(60_000, 7), &usual()),
        pack(&telemetry::channels(60_000, 8), &usual()),
        flushed(&telemetry::sentences(30_000, 9), 1, &usual()),
    ];
    // Not CRC-32C, to which a packet that ends in its own check is invisible.
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    assert_eq!(outputs.map(|output| crc.checksum(&output)), CHECKS);
}
