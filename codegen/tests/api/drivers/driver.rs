//! Prints the trace that tests/emit.rs describes, for the coder in coder.rs.

mod coder;

fn numbers(file: &str) -> Vec<u16> {
    let text = std::fs::read_to_string(file).unwrap();
    let parse = |line| u16::from_str_radix(line, 16).unwrap();
    text.lines().map(parse).collect()
}

fn main() {
    let message = numbers("message.txt");
    let mut buffer = vec![0xA5; message.len() * coder::MAX_LENGTH];
    let mut end = 0;
    for symbol in message {
        let start = end;
        if coder::encode(symbol, &mut buffer, &mut end) == Err(coder::Error::Invalid) {
            print!("invalid");
        }
        (start..end).for_each(|at| print!("{}", buffer[at / 8] >> (7 - at % 8) & 1));
        println!();
    }

    let stream = numbers("stream.txt");
    let mut buffer = vec![0; stream.len().div_ceil(8)];
    for (at, &bit) in stream.iter().enumerate() {
        buffer[at / 8] |= (bit as u8) << (7 - at % 8);
    }
    let mut at = 0;
    loop {
        match coder::decode_forward(&buffer, stream.len(), &mut at) {
            Ok(symbol) => println!("forward {symbol}"),
            Err(coder::Error::End) => break,
            Err(coder::Error::Invalid) => {
                println!("forward -1");
                at += 1;
            }
        }
    }
    #[cfg(reversible)]
    {
        let mut at = stream.len();
        loop {
            match coder::decode_backward(&buffer, 0, &mut at) {
                Ok(symbol) => println!("backward {symbol}"),
                Err(coder::Error::End) => break,
                Err(coder::Error::Invalid) => {
                    println!("backward -1");
                    at -= 1;
                }
            }
        }
    }
    for name in coder::NAMES.iter().filter(|name| !name.is_empty()) {
        println!("name {name}");
    }
}
