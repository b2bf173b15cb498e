//! Firmware and the command read each other's streams.

use std::io::Write;

use rvlcz::embedded::{BUILT_IN, Packet, PacketWriter, stream_start};

use crate::samples::{lines, log, noise};
use crate::sandbox::{Sandbox, fails, is_misused, succeeds};

#[test]
fn the_command_reads_and_repairs_what_firmware_writes() {
    let original = [log(50_000), noise(2000)].concat();
    let writer = || PacketWriter::<256>::new(&BUILT_IN[0], 1);
    for mut writer in [writer(), writer().fixed_size(), writer().without_table()] {
        let mut card = Vec::new();
        let mut sink = |packet: &[u8]| card.write_all(packet);
        for batch in lines(&original).chunks(20) {
            writer.write(&batch.concat(), &mut sink).unwrap();
            writer.flush(&mut sink).unwrap();
        }
        writer.finish(&mut sink).unwrap();

        let sandbox = Sandbox::with_input(b"");
        sandbox.write("in.rvlcz", card);
        sandbox.damage("--ber 1e-4");
        for arguments in ["in.rvlcz", "in.rvlcz --backward", "bad.rvlcz"] {
            assert!(succeeds(sandbox.run(&format!("decode -c {arguments}"))) == original);
        }
    }
}

#[test]
#[cfg(unix)]
fn the_generated_example_compiles_as_c_and_as_c_plus_plus_and_is_decoded() {
    let sandbox = Sandbox::with_input(&log(60_000));
    for (samples, compiler) in [
        ("", "cc -std=c99"),
        ("in --level 3", "c++ -x c++"),
        ("in --level 1 --record-size 48", "cc"),
    ] {
        succeeds(sandbox.run(&format!("design {samples} --emit logger -f -o made/here")));
        succeeds(sandbox.shell(&format!("{compiler} -Wall -Wextra -Werror made/here/*.c -o example && ./example -l < in > in.rvlcz")));
        sandbox.damage("--ber 3e-4");
        assert!(succeeds(sandbox.run("decode -c bad.rvlcz")) == sandbox.read("in"));
    }
    fails(
        sandbox.run("design --emit logger -o made/here"),
        "made/here/rvlcz_logger.h: already exists",
    );
    for (flags, cause) in [
        ("--emit logger", "needs -o FOLDER"),
        ("--emit logger -o new --model records", "need a SAMPLE"),
        ("in --emit logger -o new --model bytes", "no --model bytes"),
        (
            "in --emit logger -o new --max-length 9",
            "does not take --max-length",
        ),
        ("in --packet-size 256", "only for --emit logger"),
        ("in --parity 5", "only for --emit logger"),
        ("--emit logger -o new --record-size 8", "needs a SAMPLE"),
        ("--emit logger -o new --prefix 9-volt", "--prefix"),
        (
            "--emit logger -o new --packet-size 64 --parity 5",
            "at least 96",
        ),
    ] {
        is_misused(sandbox.run(&format!("design {flags}")), cause);
    }
}

#[test]
#[cfg(unix)]
fn loggers_with_different_prefixes_are_linked_into_one_program() {
    let sandbox = Sandbox::with_input(&log(30_000));
    let design = |flags: &str| sandbox.run(&format!("design --emit logger {flags}"));
    succeeds(design("-o one"));
    let notes = design("in --level 1 -o other --prefix radio --parity 10 --table-every 40").stderr;
    let notes = String::from_utf8(notes).unwrap();
    assert!(
        notes.contains("give the table") && notes.contains("any 7 of each 71 packets"),
        "{notes}"
    );
    sandbox.write(
        "both.c",
        "#include \"one/rvlcz_logger.h\"\n#include \"other/example.c\"\n",
    );
    succeeds(sandbox.shell(
        "cc -Wall -Werror both.c one/rvlcz_logger.c other/radio_logger.c -o both && ./both < in > log",
    ));
    let log = sandbox.read("log");
    sandbox.write("holed", [&log[..2048], &log[3072..]].concat());
    assert!(succeeds(sandbox.run("decode -c holed")) == sandbox.read("in"));
}

#[test]
fn firmware_reads_what_the_command_writes() {
    let original = [log(50_000), noise(2000)].concat();
    for table in BUILT_IN.iter().filter(|table| table.name() == "logs") {
        let code = ["asymmetric", "symmetric"][usize::from(table.is_symmetric())];
        let flags = format!("--table logs --code {code} --packet-size 256 --parity 10");
        let packed = Sandbox::with_compressed(&original, &flags).read("in.rvlcz");
        let (stream_id, mut rest) = stream_start(&packed).unwrap();
        let (mut forward, mut backward, mut buffer) = (Vec::new(), Vec::new(), [0; 2048]);
        while !rest.is_empty() {
            let packet = Packet::check(rest, stream_id).unwrap();
            forward.extend_from_slice(packet.decode_forward(table, &mut buffer).unwrap());
            backward.extend_from_slice(packet.decode_backward(table, &mut buffer).unwrap());
            rest = &rest[packet.size()..];
        }
        assert!(forward == original && backward == original);
    }
}
