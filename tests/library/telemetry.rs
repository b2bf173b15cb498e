//! Generated records, in the spellings that instruments use.

use std::io::Write;

use crate::samples::{Random, generate};

/// Rows of a weather station's readings, as text fields.
fn reading_rows(seed: u64) -> impl FnMut() -> [String; 6] {
    let mut random = Random::new(seed);
    let (mut seconds, mut temperature, mut pressure, mut count) = (0, 120, 101_325, 0);
    move || {
        seconds += 10;
        temperature += random.below(21) as i32 - 10;
        pressure += random.below(9) as i32 - 4;
        count += random.skewed(30);
        let (hour, minute) = (seconds / 3600 % 24, seconds / 60 % 60);
        [
            format!("{hour:02}:{minute:02}:{:02}", seconds % 60),
            ["north", "south", "roof"][random.skewed(3)].to_owned(),
            format!("{:.2}", f64::from(temperature) / 100.0),
            format!("{:.2}", f64::from(pressure) / 100.0),
            count.to_string(),
            ["ok", "low battery"][usize::from(random.below(50) == 0)].to_owned(),
        ]
    }
}

/// Readings as comma-separated values.
pub fn readings(len: usize, seed: u64) -> Vec<u8> {
    let mut row = reading_rows(seed);
    generate(len, seed, |_, out| _ = writeln!(out, "{}", row().join(",")))
}

/// Readings as JSON Lines.
pub fn objects(len: usize, seed: u64) -> Vec<u8> {
    let mut row = reading_rows(seed);
    generate(len, seed, |_, out| {
        let [time, site, heat, pressure, count, state] = row();
        _ = writeln!(
            out,
            r#"{{"time":"{time}","site":"{site}","c":{heat},"hpa":{pressure},"n":{count},"state":"{state}"}}"#
        );
    })
}

/// Readings as lines that end in the exclusive or of their characters.
pub fn sentences(len: usize, seed: u64) -> Vec<u8> {
    let mut row = reading_rows(seed);
    generate(len, seed, |_, out| {
        let body = format!("WXOBS,{}", row().join(","));
        let check = body.bytes().fold(0, |check, byte| check ^ byte);
        _ = write!(out, "${body}*{check:02X}\r\n");
    })
}

/// Binary messages of two types and lengths, each with a counter and a sum.
pub fn frames(len: usize, seed: u64) -> Vec<u8> {
    let (mut ticks, mut level, mut angle) = (0_u32, 5000_i16, 1.5_f32);
    generate(len, seed, |random, out| {
        ticks += 20 + random.below(3) as u32;
        let start = out.len();
        if random.below(3) == 0 {
            angle += random.below(100) as f32 / 8192.0;
            out.extend([0xa5, 0x5a, 2, 8]);
            out.extend(ticks.to_le_bytes().into_iter().chain(angle.to_le_bytes()));
        } else {
            level = level.wrapping_add(random.below(15) as i16 - 7);
            out.extend([0xa5, 0x5a, 1, 6]);
            out.extend(ticks.to_le_bytes().into_iter().chain(level.to_be_bytes()));
        }
        out.push(
            out[start + 2..]
                .iter()
                .fold(0_u8, |sum, &byte| sum.wrapping_add(byte)),
        );
    })
}

/// Four channels of 16-bit samples. The second and the fourth follow the one before them.
pub fn channels(len: usize, seed: u64) -> Vec<u8> {
    let mut leads = [0_i16; 2];
    generate(len, seed, |random, out| {
        for (lead, sign) in leads.iter_mut().zip([1, -1]) {
            *lead = lead.wrapping_add(random.below(255) as i16 - 127);
            let follower = lead.wrapping_mul(sign).wrapping_add(random.below(3) as i16);
            out.extend([*lead, follower].map(i16::to_le_bytes).concat());
        }
    })
}

/// The same ASCII text in UTF-16, after a byte-order mark.
pub fn utf16(text: &[u8]) -> Vec<u8> {
    [0xff, 0xfe]
        .into_iter()
        .chain(text.iter().flat_map(|&byte| [byte, 0]))
        .collect()
}

/// Lines with numbers in the rarer formats, a value that seldom changes, and a CRC.
pub fn spellings(len: usize, seed: u64) -> Vec<u8> {
    const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_XMODEM);
    let (mut address, mut flux, mut mode, mut nanos) =
        (0x2000_0000, 1e-3, 7, 1_936_001_000_000_000_000_u64);
    generate(len, seed, |random, out| {
        address += 4 * random.skewed(9);
        flux *= 0.99 + random.below(200) as f64 / 1e4;
        mode += usize::from(random.below(300) == 0);
        nanos += 1_000_000 + random.below(50) as u64;
        let short = format!("{:.4e}", flux * 1e5).parse::<f64>().unwrap();
        let offset = random.below(200) as i32 - 100;
        let body = format!(
            "{nanos} {address:08x} {} {short} {offset:+04} {mode};",
            format!("{flux:.3e}").replace("e-", "e-0")
        );
        _ = writeln!(out, "{body}{:04X}", CRC.checksum(body.as_bytes()));
    })
}

/// Puts in the spellings that a parser of numbers is likely to lose.
pub fn roughen(bytes: &mut Vec<u8>, random: &mut Random) {
    const ODD: [&str; 16] = [
        "0",
        "000",
        "-",
        "+",
        "-0",
        ".",
        " ",
        "e-07",
        "E+3",
        "\r",
        "\n",
        "\0",
        "0xFf",
        "24:61",
        "18446744073709551616",
        "-9223372036854775808",
    ];
    for _ in 0..random.skewed(200) {
        let at = random.below(bytes.len() + 1);
        let end = bytes.len().min(at + random.skewed(8));
        let odd = match random.below(4) {
            0 => {
                let len = random.skewed(40);
                random.bytes(len)
            }
            _ => ODD[random.below(ODD.len())].into(),
        };
        bytes.splice(at..end, odd);
    }
}
