//! The inner loops of the lane decoders, for x86-64 with AVX2, BMI2, LZCNT and MOVBE.
//!
//! They do what the portable loops do. They are in assembly because they need all fifteen
//! registers, and the compiler's version spills so many that it runs at half the speed.
//!
//! Each lane has a register for its window and one for its cursor. Its bit and its goals are on the
//! stack, because no register is left to point at the [`Rounds`]. rdx is scratch, rcx points to the
//! lookup and rbx extracts an index.
//!
//! Labels: 2 starts a round, 3n stops for lane n, 4 is for bad input and 9 leaves.

#![allow(unsafe_code)]

use std::arch::asm;
use std::mem::offset_of;

use super::byte_lookup::{self, ByteLookup};
use super::kernel::Rounds;
use super::phrase_lookup;

/// Expands `$step!` for each lane, with its number, its window and its cursor.
macro_rules! five_lanes {
    ($step:ident $(, $argument:tt)*) => {
        concat!(
            $step!(0, "r8", "r12" $(, $argument)*),
            $step!(1, "r9", "r13" $(, $argument)*),
            $step!(2, "r10", "r14" $(, $argument)*),
            $step!(3, "r11", "r15" $(, $argument)*),
            $step!(4, "rdi", "rbp" $(, $argument)*),
        )
    };
}

macro_rules! six_lanes {
    ($step:ident $(, $argument:tt)*) => {
        concat!(five_lanes!($step $(, $argument)*), $step!(5, "rsi", "rax" $(, $argument)*))
    };
}

/// The low 16 bits of a lane's cursor.
#[rustfmt::skip]
macro_rules! low_word {
    (0) => { "r12w" };
    (1) => { "r13w" };
    (2) => { "r14w" };
    (3) => { "r15w" };
    (4) => { "bp" };
    (5) => { "ax" };
}

macro_rules! lines {
    ($([$($part:expr),*]),* $(,)?) => { concat!($($($part,)* "\n",)*) };
}

/// A lane's element of a field, in the [`Rounds`] that `$base` points to or in its copy at rsp.
macro_rules! field {
    ($base:literal, $name:literal, $lane:tt) => {
        concat!("qword ptr [", $base, " + {", $name, "} + 8 * ", $lane, "]")
    };
}

/// A comparison and a jump that is seldom taken. Where the two would cross a multiple of 32 bytes,
/// Skylake decodes them afresh each time, so they are moved past it.
macro_rules! seldom {
    ([$($compare:expr),*], [$($jump:expr),*]) => {
        lines!([".p2align 5, , 12"], [$($compare),*], [$($jump),*])
    };
}

macro_rules! copy_field {
    ($lane:tt, $window:literal, $cursor:literal, $name:literal) => {
        lines!(
            ["mov ", $window, ", ", field!("rdx", $name, $lane)],
            ["mov ", field!("rsp", $name, $lane), ", ", $window],
        )
    };
}

/// Starts with an empty window, whose marker says that nothing has been consumed.
macro_rules! enter {
    ($lane:tt, $window:literal, $cursor:literal, $marker:literal) => {
        lines!(
            ["mov ", $cursor, ", ", field!("rdx", "cursors", $lane)],
            ["mov ", $window, ", ", $marker]
        )
    };
}

macro_rules! stop {
    ($lane:tt, $window:literal, $cursor:literal) => {
        lines!(["3", $lane, ":"], ["mov ebx, ", $lane], ["jmp 9f"])
    };
}

macro_rules! leave {
    ($lane:tt, $window:literal, $cursor:literal, $count:literal, $apply:literal) => {
        lines!(
            ["mov ", field!("rdx", "cursors", $lane), ", ", $cursor],
            [$count, " ", $window, ", ", $window],
            ["mov ", $cursor, ", ", field!("rsp", "bits", $lane)],
            [$apply, " ", $cursor, ", ", $window],
            ["mov ", field!("rdx", "bits", $lane), ", ", $cursor],
        )
    };
}

/// Wraps a loop. On entry rdx points to the [`Rounds`], rax holds what goes in rbx, and rsi what
/// goes on the stack above the copy. On exit rax holds the lane that stopped, or -1 for bad input.
macro_rules! frame {
    ($lanes:ident, $marker:literal, $count:literal, $apply:literal, [$($copied:literal),*], $($body:expr),*) => {
        concat!(
            // The compiler reserves rbx and rbp, so they cannot be operands.
            lines!(["push rbx"], ["push rbp"], ["push rdx"], ["push rsi"]),
            lines!(["sub rsp, {size}"], ["mov rbx, rax"]),
            $($lanes!(copy_field, $copied),)*
            $lanes!(enter, $marker),
            lines!([".p2align 5"], ["2:"]),
            $($body,)*
            $lanes!(stop),
            lines!(["4:"], ["mov rbx, -1"], ["9:"], ["mov rdx, [rsp + {size} + 8]"]),
            $lanes!(leave, $count, $apply),
            lines!(["mov rax, rbx"], ["add rsp, {size} + 16"], ["pop rbp"], ["pop rbx"]),
        )
    };
}

/// Stops a lane that is at one of its goals, and otherwise loads its window.
macro_rules! refill {
    ($lane:tt, $window:literal, $cursor:literal, forward) => {
        concat!(
            seldom!(
                ["cmp ", $cursor, ", ", field!("rsp", "byte_goals", $lane)],
                ["jae 3", $lane, "f"]
            ),
            lines!(
                ["tzcnt rdx, ", $window],
                ["add rdx, ", field!("rsp", "bits", $lane)]
            ),
            seldom!(
                ["cmp rdx, ", field!("rsp", "bit_goals", $lane)],
                ["jae 3", $lane, "f"]
            ),
            lines!(
                ["mov ", field!("rsp", "bits", $lane), ", rdx"],
                ["mov ", $window, ", rdx"],
                ["shr ", $window, ", 3"],
                ["and edx, 7"],
                ["movbe ", $window, ", [", $window, "]"],
                ["shlx ", $window, ", ", $window, ", rdx"],
                ["or ", $window, ", 1"],
            ),
        )
    };
    ($lane:tt, $window:literal, $cursor:literal, backward) => {
        concat!(
            seldom!(
                ["cmp ", $cursor, ", ", field!("rsp", "byte_goals", $lane)],
                ["jbe 3", $lane, "f"]
            ),
            lines!(
                ["lzcnt rdx, ", $window],
                ["sub rdx, ", field!("rsp", "bits", $lane)],
                ["neg rdx"],
            ),
            seldom!(
                ["cmp rdx, ", field!("rsp", "bit_goals", $lane)],
                ["jbe 3", $lane, "f"]
            ),
            lines!(
                ["mov ", field!("rsp", "bits", $lane), ", rdx"],
                ["lea ", $window, ", [rdx - 57]"],
                ["shr ", $window, ", 3"],
                ["neg edx"],
                ["and edx, 7"],
                ["movbe ", $window, ", [", $window, "]"],
                ["shrx ", $window, ", ", $window, ", rdx"],
                ["bts ", $window, ", 63"],
            ),
        )
    };
}

/// A 16-bit addition can take its count straight from memory, which saves one instruction in
/// seven. The `$last` lookup of a round is where a lane that is stuck gets noticed.
macro_rules! decode_bytes {
    ($lane:tt, $window:literal, $cursor:literal, forward, $last:literal) => {
        concat!(
            lines!(["shrx rdx, ", $window, ", rbx"]),
            decode_bytes!($lane, $window, $cursor, "shlx", "", "add", $last),
        )
    };
    ($lane:tt, $window:literal, $cursor:literal, backward, $last:literal) => {
        concat!(
            lines!(["andn rdx, rbx, ", $window]),
            decode_bytes!($lane, $window, $cursor, "shrx", " - 4", "sub", $last),
        )
    };
    ($lane:tt, $window:literal, $cursor:literal, $shift:literal, $place:literal, $move:literal, $last:literal) => {
        concat!(
            lines!(
                ["vmovd xmm0, dword ptr [rcx + 4 * rdx]"],
                ["vmovd dword ptr [", $cursor, $place, "], xmm0"],
                [
                    $move,
                    " ",
                    low_word!($lane),
                    ", word ptr [rcx + {counts} + 2 * rdx]"
                ],
                ["movzx edx, byte ptr [rcx + {steps} + rdx]"],
                [$shift, " ", $window, ", ", $window, ", rdx"],
                [".if ", $last, " && ({long} || ", $lane, " == 0)"],
            ),
            seldom!(["test edx, edx"], ["jz 3", $lane, "f"]),
            lines!([".endif"]),
        )
    };
}

macro_rules! byte_rounds {
    ($rounds:ident, $lookup:ident, $direction:tt, $index:expr, $marker:literal, $count:literal, $apply:literal) => {{
        let stopped;
        asm!(
            frame!(
                six_lanes, $marker, $count, $apply, ["bits", "byte_goals", "bit_goals"],
                six_lanes!(refill, $direction),
                six_lanes!(decode_bytes, $direction, 0),
                six_lanes!(decode_bytes, $direction, 0),
                six_lanes!(decode_bytes, $direction, 0),
                six_lanes!(decode_bytes, $direction, 1),
                lines!([".p2align 5, , 5"], ["jmp 2b"])
            ),
            size = const size_of::<Rounds<6>>(),
            cursors = const offset_of!(Rounds<6>, cursors),
            byte_goals = const offset_of!(Rounds<6>, byte_goals),
            bits = const offset_of!(Rounds<6>, bits),
            bit_goals = const offset_of!(Rounds<6>, bit_goals),
            counts = const offset_of!(ByteLookup, counts),
            steps = const offset_of!(ByteLookup, steps),
            long = const LONG as u8,
            in("rdx") $rounds, inout("rax") $index => stopped, in("rcx") $lookup,
            out("rsi") _, out("rdi") _, out("r12") _, out("r13") _, out("r14") _, out("r15") _,
            clobber_abi("C"),
        );
        stopped
    }};
}

/// Returns the lane that stopped.
///
/// # Safety
///
/// As for the portable loop, and the processor must have the instructions.
#[inline(always)]
pub(super) unsafe fn byte_rounds<const FORWARD: bool, const LONG: bool>(
    rounds: *mut Rounds<6>,
    lookup: *const ByteLookup,
) -> usize {
    const SHIFT: usize = 64 - byte_lookup::INDEX_BITS;
    const MASK: usize = usize::MAX << byte_lookup::INDEX_BITS;
    const { assert!(byte_lookup::LOOKUPS == 4 && byte_lookup::LANES == 6) };
    // SAFETY: the loads and stores are those of the portable loop, since a byte goal keeps a round
    // within 16 bits of address.
    unsafe {
        if FORWARD {
            byte_rounds!(rounds, lookup, forward, SHIFT, "1", "tzcnt", "add")
        } else {
            byte_rounds!(rounds, lookup, backward, MASK, "-1", "lzcnt", "sub")
        }
    }
}

/// rdx counts the symbol's bytes. With repeats, rsi points to them. Without, it keeps the address
/// of the text, and rax is their place in that.
macro_rules! decode_phrase {
    ($lane:tt, $window:literal, $cursor:literal, $step:literal) => {
        concat!(
            lines!(
                ["shrx rax, ", $window, ", rbx"],
                ["movsxd rax, dword ptr [rcx + 4 * rax]"],
                ["shlx ", $window, ", ", $window, ", rax"],
                ["rorx edx, eax, 6"],
                ["sar rax, {source_shift}"],
                [".if {repeats}"],
                ["mov rsi, ", $cursor],
                ["cmovns rsi, [rsp + {size}]"],
                ["add rsi, rax"],
                ["add rax, ", $cursor],
            ),
            seldom!(["cmp rax, ", field!("rsp", "floors", $lane)], ["jl 4f"]),
            lines!([".endif"], [".if ", $step, " == 2"]),
            seldom!(["and edx, 127"], ["jz 3", $lane, "f"]),
            lines!(
                [".else"],
                ["and edx, 127"],
                [".endif"],
                [".if {width} == 8"]
            ),
            copy!("vmovq", "xmm0", $cursor, 0),
            lines!([".elseif {width} == 16"]),
            copy!("vmovdqu", "xmm0", $cursor, 0),
            lines!([".else"]),
            copy!("vmovdqu", "ymm0", $cursor, 0),
            lines!([".endif"], [".if {width} < 64"]),
            seldom!(["cmp edx, {width}"], ["ja 5", $lane, $step, "f"]),
            lines!(["6", $lane, $step, ":"], [".else"]),
            copy!("vmovdqu", "ymm0", $cursor, 32),
            lines!([".endif"], ["add ", $cursor, ", rdx"]),
        )
    };
}

macro_rules! copy {
    ($move:literal, $register:literal, $cursor:literal, $offset:literal) => {
        lines!(
            [".if {repeats}"],
            [$move, " ", $register, ", [rsi + ", $offset, "]"],
            [".else"],
            [$move, " ", $register, ", [rsi + rax + ", $offset, "]"],
            [".endif"],
            [$move, " [", $cursor, " + ", $offset, "], ", $register],
        )
    };
}

/// The rest of an unusually long phrase. This stands after the loop, which then takes no jumps.
macro_rules! finish_phrase {
    ($lane:tt, $window:literal, $cursor:literal, $step:literal) => {
        concat!(
            lines!(
                [".if {width} < 64"],
                ["5", $lane, $step, ":"],
                [".if {width} < 32"]
            ),
            copy!("vmovdqu", "ymm0", $cursor, 0),
            lines!([".endif"]),
            copy!("vmovdqu", "ymm0", $cursor, 32),
            lines!(["jmp 6", $lane, $step, "b"], [".endif"]),
        )
    };
}

/// Returns the lane that stopped, or `None` if a repeat reaches before its packet.
///
/// # Safety
///
/// As for the portable loop, and the processor must have the instructions.
#[inline(always)]
pub(super) unsafe fn phrase_rounds<const WIDTH: usize, const REPEATS: bool>(
    rounds: *mut Rounds<5>,
    entries: *const i32,
    text: *const u8,
    index_bits: u32,
) -> Option<usize> {
    const { assert!(phrase_lookup::LOOKUPS == 3 && phrase_lookup::LANES == 5) };
    let stopped: isize;
    // SAFETY: the loads and stores are those of the portable loop.
    unsafe {
        asm!(
            frame!(
                five_lanes, "1", "tzcnt", "add", ["bits", "byte_goals", "bit_goals", "floors"],
                five_lanes!(refill, forward),
                five_lanes!(decode_phrase, 0),
                five_lanes!(decode_phrase, 1),
                five_lanes!(decode_phrase, 2),
                lines!([".p2align 5, , 5"], ["jmp 2b"]),
                five_lanes!(finish_phrase, 0),
                five_lanes!(finish_phrase, 1),
                five_lanes!(finish_phrase, 2)
            ),
            "vzeroupper",
            size = const size_of::<Rounds<5>>(),
            cursors = const offset_of!(Rounds<5>, cursors),
            byte_goals = const offset_of!(Rounds<5>, byte_goals),
            bits = const offset_of!(Rounds<5>, bits),
            bit_goals = const offset_of!(Rounds<5>, bit_goals),
            floors = const offset_of!(Rounds<5>, floors),
            source_shift = const phrase_lookup::SOURCE_SHIFT,
            width = const WIDTH,
            repeats = const REPEATS as u8,
            in("rdx") rounds, inout("rax") 64 - index_bits as isize => stopped, in("rcx") entries,
            inout("rsi") text => _, out("rdi") _,
            out("r12") _, out("r13") _, out("r14") _, out("r15") _,
            clobber_abi("C"),
        );
    }
    stopped.try_into().ok()
}
