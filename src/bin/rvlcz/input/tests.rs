use std::os::fd::AsRawFd;
use std::time::Duration;

use tempfile::NamedTempFile;

use super::*;

fn file_of(length: u64) -> (NamedTempFile, Vec<u8>, Input) {
    let content: Vec<u8> = (0..length).map(|i| (i % 251) as u8 + 1).collect();
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(&content).unwrap();
    let input = Input::open(Some(file.path())).unwrap();
    (file, content, input)
}

/// Reads everything, calling `meddle` before each piece is looked at.
fn collect(input: &Input, mut meddle: impl FnMut()) -> Result<Vec<u8>, Failure> {
    let mut all = Vec::new();
    let options = ReadOptions {
        may_map: true,
        ..ReadOptions::default()
    };
    let totals = input.read_until(options, |event| {
        meddle();
        if let Event::Bytes(bytes) = event {
            assert!((1..=WINDOW).contains(&(bytes.len() as u64)));
            all.extend_from_slice(bytes);
        }
        Ok(ControlFlow::Continue(()))
    })?;
    assert_eq!(totals.bytes, all.len() as u64);
    Ok(all)
}

/// One test, because only one window is mapped at a time and parallel tests would compete for it.
#[test]
fn files_are_read_exactly_or_not_at_all() {
    for length in [0, 1, BUFFER, BUFFER + 1, 2 * WINDOW + 5] {
        let (file, content, input) = file_of(length);
        assert!(collect(&input, || ()).unwrap() == content, "{length}");
        assert!(!input.has_changed(file.path()));
    }

    let (_file, content, input) = file_of(WINDOW);
    input.file().seek(SeekFrom::Start(1001)).unwrap();
    assert!(collect(&input, || ()).unwrap() == content[1001..]);

    let (mut growing, content, input) = file_of(WINDOW + 9);
    assert!(collect(&input, || growing.write_all(b"more").unwrap()).unwrap() == content);
    assert!(input.has_changed(growing.path()));

    for left in [0, 5000, WINDOW - 1, WINDOW + 1, 2 * WINDOW - 1] {
        let (shrinking, _, input) = file_of(2 * WINDOW);
        let result = collect(&input, || shrinking.as_file().set_len(left).unwrap());
        let failure = result.map(drop).unwrap_err();
        assert!(failure.to_string().contains("shrank"), "{left}: {failure}");
    }
}

#[test]
fn a_file_of_no_stated_size_is_read_whole() {
    let path = Path::new("/proc/self/cmdline");
    let input = Input::open(Some(path)).unwrap();
    assert_eq!(
        collect(&input, || ()).unwrap(),
        std::fs::read(path).unwrap()
    );
}

#[test]
fn an_idle_pipe_ticks() {
    let (reader, mut writer) = io::pipe().unwrap();
    let path = format!("/proc/self/fd/{}", reader.as_raw_fd());
    let input = Input::open(Some(path.as_ref())).unwrap();
    writer.write_all(b"line").unwrap();
    let mut writer = Some(writer);
    let options = ReadOptions {
        tick: Some(Tick::Every(Duration::from_millis(5))),
        ..ReadOptions::default()
    };
    let mut seen = Vec::new();
    let read = input.read_until(options, |event| {
        match event {
            Event::Bytes(bytes) => seen.extend_from_slice(bytes),
            // Only the tick closes the pipe.
            Event::Tick => writer
                .take()
                .map_or((), |mut w| w.write_all(b" tick").unwrap()),
        }
        Ok(ControlFlow::Continue(()))
    });
    assert_eq!(read.unwrap().bytes, 9);
    assert_eq!(seen, b"line tick");
}
