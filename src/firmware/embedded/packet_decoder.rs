//! Checks one packet and decodes it, from either end.

use core::fmt;
use core::ops::Range;

use rvlcz_grammar::Tables;
use rvlcz_grammar::compiled::Table;
use rvlcz_grammar::phrasebook::compiled::Book;
use rvlcz_grammar::phrasebook::decoder::{Decoder, Obstacle};

use super::static_model::{RECENT_COUNT, StaticModel};
use super::static_table::StaticTable;
use super::unpacker::Unpacker;
use crate::firmware::packet::{self, Compact, Flags, HEADER_LEN, Header, Kind, signature};
use crate::firmware::payload::{end_bit, unmask_stored};
use crate::firmware::pointer_coder::Fault;

/// Why a packet cannot be checked or decoded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PacketError {
    /// The bytes end too early.
    #[error("at least {needed} bytes are needed, and there are {found}")]
    Incomplete {
        /// How many bytes to come back with.
        needed: usize,
        /// How many were given.
        found: usize,
    },
    /// The bytes are damaged, belong to another stream, or are no packet.
    #[error("the packet fails its check")]
    Damaged,
    /// A later release wrote the stream.
    #[error("format version {found} is newer than this program")]
    NewerVersion {
        /// The stream's version.
        found: u8,
    },
    /// The packet was coded with another table.
    #[error("the packet needs table {needed:08x}, not {found:08x}")]
    WrongTable {
        /// The id that the packet names.
        needed: u32,
        /// The id of the table given.
        found: u32,
    },
    /// The packet's bytes do not fit.
    #[error("the packet holds {needed} bytes, and the output has room for {found}")]
    OutputTooSmall {
        /// The bytes in the packet.
        needed: usize,
        /// The length of the output.
        found: usize,
    },
    /// The packet was written by a repair that could not prove its bytes.
    #[error("the packet holds estimated bytes")]
    Estimated,
    /// The packet passes its check, yet its codewords disagree with its header.
    #[error("the packet's codewords disagree with its header")]
    Malformed,
    /// More fields change in the packet than in any that a [`Logger`](super::Logger) writes.
    #[error("the packet has more fields than firmware can follow")]
    TooManyFields,
    /// Reading backward takes more scratch memory than was given.
    #[error("the scratch memory is too small")]
    ScratchTooSmall,
}

/// Reads the id of a stream from its signature or, for a reader that joins later, from any
/// undamaged packet. Returns the id, and the bytes from the first packet on.
///
/// A file may hold several streams, each with a signature and an id of its own: `rvlcz compress`
/// starts one for every 4 MiB, and sooner in a live log. [`Packet`] has an example.
pub fn stream_start(bytes: &[u8]) -> Result<(u32, &[u8]), PacketError> {
    let packet = frame(bytes);
    match (packet, signature::parse(bytes, 0)) {
        (Ok(packet), _) if packet.is_codeword::<Compact>() => {
            Ok((packet.stream_id::<Compact>(), bytes))
        }
        (_, Some((1..=signature::VERSION, id))) => Ok((id, &bytes[signature::LEN..])),
        (_, Some((found, _))) if found > signature::VERSION => {
            Err(PacketError::NewerVersion { found })
        }
        _ => Err(packet.err().unwrap_or(PacketError::Damaged)),
    }
}

fn frame(bytes: &[u8]) -> Result<packet::Packet<'_>, PacketError> {
    let incomplete = |needed| PacketError::Incomplete {
        needed,
        found: bytes.len(),
    };
    let header = bytes.first_chunk().ok_or(incomplete(HEADER_LEN))?;
    // Without this a damaged length would have the caller wait for bytes that never come.
    let version = Header::version_of::<Compact>(header).ok_or(PacketError::Damaged)?;
    let len = Header::from_bytes(header, version).shape.len();
    packet::Packet::at(bytes.get(..len).ok_or(incomplete(len))?, version)
        .ok_or(PacketError::Damaged)
}

/// A packet that has passed its check.
///
/// ```
/// use rvlcz::embedded::{BUILT_IN, Packet, PacketWriter, stream_start};
///
/// let table = &BUILT_IN[0];
/// let line = b"1200,21.5,1013.2,0,0,100\n";
/// let mut stream = Vec::new();
/// let mut sink = |packet: &[u8]| std::io::Write::write_all(&mut stream, packet);
/// let mut writer = PacketWriter::<64>::new(table, 7).without_table();
/// writer.write(line, &mut sink)?;
/// writer.finish(&mut sink)?;
///
/// let (stream_id, packets) = stream_start(&stream)?;
/// let packet = Packet::check(packets, stream_id)?;
/// let mut output = [0; 64];
/// assert_eq!(packet.decode_forward(table, &mut output)?, line);
/// assert_eq!(packet.decode_backward(table, &mut output)?, line);
/// assert!(packet.is_last() && packet.size() == packets.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy)]
pub struct Packet<'a>(packet::Packet<'a>);

impl<'a> Packet<'a> {
    /// Checks the packet at the start of `bytes`. After [`PacketError::Damaged`], trying again a
    /// byte further on will find the next one.
    pub fn check(bytes: &'a [u8], stream_id: u32) -> Result<Self, PacketError> {
        let packet = frame(bytes)?;
        if packet.stream_id::<Compact>() != stream_id {
            return Err(PacketError::Damaged);
        }
        Ok(Self(packet))
    }

    /// Like [`Packet::check`], but first corrects as many flipped bits as the packet's protection allows.
    /// Where `bytes` are exactly one packet, as a radio frame is, those may be in its header too.
    ///
    /// It takes up to some millions of instructions, and may change `bytes` even if it fails.
    pub fn correct(bytes: &'a mut [u8], stream_id: u32) -> Result<Self, PacketError> {
        if Packet::check(bytes, stream_id).is_err() {
            packet::correct(bytes);
        }
        Self::check(bytes, stream_id)
    }

    /// The bytes that the packet takes up in the stream.
    pub fn size(&self) -> usize {
        self.0.bytes.len()
    }

    /// Where the packet's bytes belong in the original. `None` for a packet that holds a piece of
    /// a table or parity, which decodes to no bytes.
    pub fn range(&self) -> Option<Range<u64>> {
        let header = self.0.header;
        header
            .shape
            .kind()
            .is_data()
            .then(|| header.offset..header.end())
    }

    /// Whether the original ends with this packet.
    pub fn is_last(&self) -> bool {
        self.range().is_some() && self.0.header.flags.has(Flags::LAST)
    }

    /// Decodes from the first bit into the start of `output`, and returns the part filled.
    ///
    /// `8 * self.size()` bytes are always enough; [`Packet::range`] tells the exact number.
    pub fn decode_forward<'o>(
        &self,
        table: &StaticTable,
        output: &'o mut [u8],
    ) -> Result<&'o [u8], PacketError> {
        self.decode(table, output, |payload, bits, output| {
            fill(output.iter_mut(), table.forward(payload, bits))
        })
    }

    /// Gives the same as [`Packet::decode_forward`], but reads from the last bit to the first.
    pub fn decode_backward<'o>(
        &self,
        table: &StaticTable,
        output: &'o mut [u8],
    ) -> Result<&'o [u8], PacketError> {
        self.decode(table, output, |payload, bits, output| {
            fill(output.iter_mut().rev(), table.backward(payload, bits))
        })
    }

    /// Like [`Packet::decode_forward`], for a packet of a [`Logger`](super::Logger) or of a grammar.
    /// It may hold up to 65,534 bytes.
    // Inlined, so that only the decoder which a constant model needs is linked.
    #[inline(always)]
    pub fn decode_forward_with<'o>(
        &self,
        model: &StaticModel,
        output: &'o mut [u8],
    ) -> Result<&'o [u8], PacketError> {
        match model.tables {
            Tables::Grammars(tables) => self.unpack(tables, output, |unpacker, payload, bits| {
                unpacker.forward(payload, bits)
            }),
            Tables::Phrasebook(book) => self.decode_blocks(book, output, None),
        }
    }

    /// Gives the same as [`Packet::decode_forward_with`], but reads from the last bit to the first. A short
    /// block of a phrasebook, which is what a flush writes, is read from its start all the same.
    ///
    /// `scratch` holds what is read until it can be put in order. Three times [`Packet::size`] is
    /// usually enough, and eight times always is.
    #[inline(always)]
    pub fn decode_backward_with<'o>(
        &self,
        model: &StaticModel,
        output: &'o mut [u8],
        scratch: &mut [u8],
    ) -> Result<&'o [u8], PacketError> {
        match model.tables {
            Tables::Grammars(tables) => self.unpack(tables, output, |unpacker, payload, bits| {
                unpacker.backward(payload, bits, scratch)
            }),
            Tables::Phrasebook(book) => self.decode_blocks(book, output, Some(scratch)),
        }
    }

    fn decode_blocks<'o>(
        &self,
        book: &Book,
        output: &'o mut [u8],
        mut scratch: Option<&mut [u8]>,
    ) -> Result<&'o [u8], PacketError> {
        self.decode_coded(book.id(), output, |output| {
            let (count, mut recent) = (output.len(), [0; RECENT_COUNT]);
            let mut decoder: Decoder = Decoder::new(book, &mut recent, output);
            for (payload, _) in self.payloads() {
                let bits = 0..end_bit(payload).ok_or(PacketError::Malformed)?;
                decoder
                    .payload(payload, bits, scratch.take())
                    .map_err(error_of)?;
            }
            (decoder.len == count)
                .then_some(())
                .ok_or(PacketError::Malformed)
        })
    }

    fn unpack<'o>(
        &self,
        tables: &[Table],
        output: &'o mut [u8],
        mut read: impl FnMut(&mut Unpacker, &[u8], Range<usize>) -> Result<(), Obstacle>,
    ) -> Result<&'o [u8], PacketError> {
        let table = tables
            .iter()
            .find(|table| Some(table.id()) == self.0.table_id());
        let table = table.unwrap_or(&tables[0]);
        self.decode_coded(table.id(), output, |output| {
            let (count, mut unpacker) = (output.len(), Unpacker::new(table, output));
            for (payload, _) in self.payloads() {
                let bits = 0..end_bit(payload).ok_or(PacketError::Malformed)?;
                read(&mut unpacker, payload, bits).map_err(error_of)?;
            }
            (unpacker.len == count)
                .then_some(())
                .ok_or(PacketError::Malformed)
        })
    }

    fn decode<'o>(
        &self,
        table: &StaticTable,
        output: &'o mut [u8],
        decode_codewords: impl Fn(&[u8], Range<usize>, &mut [u8]) -> Option<()>,
    ) -> Result<&'o [u8], PacketError> {
        self.decode_coded(table.id(), output, |output| {
            let decode = |(payload, range)| {
                decode_codewords(payload, 0..end_bit(payload)?, &mut output[range])
            };
            self.payloads()
                .try_for_each(decode)
                .ok_or(PacketError::Malformed)
        })
    }

    /// Its one payload or those of its instalments, each with the part of its bytes that it holds.
    fn payloads(&self) -> impl Iterator<Item = (&'a [u8], Range<usize>)> {
        let (packet, has_instalments) = (self.0, self.0.header.flags.has(Flags::INSTALMENTS));
        let instalments = packet
            .instalments()
            .take_while(move |_| has_instalments)
            .scan(0, move |end, instalment| {
                *end += instalment.count;
                Some((
                    &packet.bytes[instalment.payload],
                    *end - instalment.count..*end,
                ))
            });
        instalments
            .chain((!has_instalments).then(|| (packet.payload(), 0..packet.header.count.into())))
    }

    /// Leaves to `decode` only a packet that is coded with table `found`, and an output of its length.
    fn decode_coded<'o>(
        &self,
        found: u32,
        output: &'o mut [u8],
        decode: impl FnOnce(&mut [u8]) -> Result<(), PacketError>,
    ) -> Result<&'o [u8], PacketError> {
        let header = self.0.header;
        if self.range().is_none() {
            return Ok(&[]);
        }
        if header.flags.has(Flags::ESTIMATED) {
            return Err(PacketError::Estimated);
        }
        if let Some(needed) = self.0.table_id().filter(|&id| id != found) {
            return Err(PacketError::WrongTable { needed, found });
        }
        let (needed, found) = (usize::from(header.count), output.len());
        let output = output
            .get_mut(..needed)
            .ok_or(PacketError::OutputTooSmall { needed, found })?;
        match header.shape.kind() {
            Kind::Stored => self
                .payloads()
                .for_each(|(payload, range)| unmask_stored(payload, &mut output[range])),
            _ => decode(output)?,
        }
        Ok(output)
    }
}

fn error_of(obstacle: Obstacle) -> PacketError {
    match obstacle {
        Obstacle::Malformed | Obstacle::NoOutput => PacketError::Malformed,
        Obstacle::NoRegister => PacketError::TooManyFields,
        Obstacle::NoScratch => PacketError::ScratchTooSmall,
    }
}

/// Succeeds if there is exactly one symbol for each place.
fn fill<'a>(
    places: impl Iterator<Item = &'a mut u8>,
    mut symbols: impl Iterator<Item = Result<u32, Fault>>,
) -> Option<()> {
    for place in places {
        *place = symbols.next()?.ok()? as u8;
    }
    symbols.next().is_none().then_some(())
}

impl fmt::Debug for Packet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Packet")
            .field("size", &self.size())
            .field("range", &self.range())
            .finish_non_exhaustive()
    }
}
