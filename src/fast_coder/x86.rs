//! The inner loops of the lane decoders, for x86-64 with AVX2, BMI2, LZCNT and MOVBE.
//!
//! They do what the portable loops do. They are in assembly because they need all fifteen
//! registers, and the compiler's version spills so many that it runs at half the speed.
//!
//! Each lane has a register for its window and one for its cursor. Its bit and its goals are on the
//! stack, because no register is left to point at the [`Rounds`]. rdx is scratch, rcx points to the
//! lookup and rbx extracts an index.

#![allow(unsafe_code)]

use std::arch::asm;
use std::mem::offset_of;

use super::byte_lanes::{self, ByteLookup};
use super::lanes::Rounds;
use super::phrase_lanes;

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

macro_rules! lines {
    ($([$($part:expr),*]),* $(,)?) => { concat!($($($part,)* "\n",)*) };
}

/// A lane's element of a field, in the [`Rounds`] that `$base` points to or in its copy at rsp.
macro_rules! field {
    ($base:literal, $name:literal, $lane:literal) => {
        concat!("qword ptr [", $base, " + {", $name, "} + 8 * ", $lane, "]")
    };
}

macro_rules! copy_field {
    ($lane:literal, $window:literal, $cursor:literal, $name:literal) => {
        lines!(
            ["mov ", $window, ", ", field!("rdx", $name, $lane)],
            ["mov ", field!("rsp", $name, $lane), ", ", $window],
        )
    };
}

/// Starts with an empty window, whose marker says that nothing has been consumed.
macro_rules! enter {
    ($lane:literal, $window:literal, $cursor:literal, $marker:literal) => {
        lines!(
            ["mov ", $cursor, ", ", field!("rdx", "cursors", $lane)],
            ["mov ", $window, ", ", $marker]
        )
    };
}

macro_rules! leave {
    ($lane:literal, $window:literal, $cursor:literal, $count:literal, $apply:literal) => {
        lines!(
            ["mov ", field!("rdx", "cursors", $lane), ", ", $cursor],
            [$count, " ", $window, ", ", $window],
            ["mov ", $cursor, ", ", field!("rsp", "bits", $lane)],
            [$apply, " ", $cursor, ", ", $window],
            ["mov ", field!("rdx", "bits", $lane), ", ", $cursor],
        )
    };
}

/// Wraps a loop, which starts at label 2 and ends by a jump to label 3. On entry rdx points to the
/// [`Rounds`] and rax holds what goes in rbx; on exit rax holds what rbx did.
macro_rules! frame {
    ($lanes:ident, $marker:literal, $count:literal, $apply:literal, [$($copied:literal),*], $($body:expr),*) => {
        concat!(
            // The compiler reserves rbx and rbp, so they cannot be operands.
            lines!(["push rbx"], ["push rbp"], ["push rdx"], ["sub rsp, {size}"], ["mov rbx, rax"]),
            lines!(["mov rax, [rdx + {left}]"], ["mov [rsp + {left}], rax"]),
            $($lanes!(copy_field, $copied),)*
            $lanes!(enter, $marker),
            lines!([".p2align 5"], ["2:"]),
            $($body,)*
            lines!(["3:"], ["mov rdx, [rsp + {size}]"]),
            $lanes!(leave, $count, $apply),
            lines!(["mov rax, rbx"], ["add rsp, {size} + 8"], ["pop rbp"], ["pop rbx"]),
        )
    };
}

macro_rules! stop_at_byte_goal {
    ($lane:literal, $window:literal, $cursor:literal, $jump:literal) => {
        lines!(
            ["cmp ", $cursor, ", ", field!("rsp", "byte_goals", $lane)],
            [$jump, " 3f"]
        )
    };
}

macro_rules! refill {
    ($lane:literal, $window:literal, $cursor:literal, forward $(, $goal:literal)?) => {
        lines!(
            ["tzcnt rdx, ", $window],
            ["add rdx, ", field!("rsp", "bits", $lane)],
            $(["cmp rdx, ", field!("rsp", $goal, $lane)], ["jae 3f"],)?
            ["mov ", field!("rsp", "bits", $lane), ", rdx"],
            ["mov ", $window, ", rdx"],
            ["shr ", $window, ", 3"],
            ["and edx, 7"],
            ["movbe ", $window, ", [", $window, "]"],
            ["shlx ", $window, ", ", $window, ", rdx"],
            ["or ", $window, ", 1"],
        )
    };
    ($lane:literal, $window:literal, $cursor:literal, backward) => {
        lines!(
            ["lzcnt ", $window, ", ", $window],
            ["mov rdx, ", field!("rsp", "bits", $lane)],
            ["sub rdx, ", $window],
            ["mov ", field!("rsp", "bits", $lane), ", rdx"],
            ["lea ", $window, ", [rdx - 57]"],
            ["shr ", $window, ", 3"],
            ["neg edx"],
            ["and edx, 7"],
            ["movbe ", $window, ", [", $window, "]"],
            ["shrx ", $window, ", ", $window, ", rdx"],
            ["bts ", $window, ", 63"],
        )
    };
}

/// The `$last` lookup of a round is where a lane that is stuck gets noticed.
macro_rules! decode_bytes {
    ($lane:literal, $window:literal, $cursor:literal, forward, $last:literal) => {
        concat!(
            lines!(["shrx rdx, ", $window, ", rbx"]),
            decode_bytes!($window, $cursor, "shlx", "", "add", $last),
        )
    };
    ($lane:literal, $window:literal, $cursor:literal, backward, $last:literal) => {
        concat!(
            lines!(["andn rdx, rbx, ", $window]),
            decode_bytes!($window, $cursor, "shrx", " - 4", "sub", $last),
        )
    };
    ($window:literal, $cursor:literal, $shift:literal, $place:literal, $move:literal, $last:literal) => {
        lines!(
            ["vmovd xmm0, dword ptr [rcx + 4 * rdx]"],
            ["movzx edx, word ptr [rcx + {steps} + 2 * rdx]"],
            [$shift, " ", $window, ", ", $window, ", rdx"],
            ["vmovd dword ptr [", $cursor, $place, "], xmm0"],
            ["movzx edx, dh"],
            [$move, " ", $cursor, ", rdx"],
            [".if {long} && ", $last],
            ["test edx, edx"],
            ["jz 3f"],
            [".endif"],
        )
    };
}

macro_rules! byte_rounds {
    ($rounds:ident, $lookup:ident, $way:tt, $index:expr, $marker:literal, $jump:literal, $count:literal, $apply:literal) => {
        asm!(
            frame!(
                six_lanes, $marker, $count, $apply, ["bits", "byte_goals"],
                six_lanes!(stop_at_byte_goal, $jump),
                six_lanes!(refill, $way),
                six_lanes!(decode_bytes, $way, 0),
                six_lanes!(decode_bytes, $way, 0),
                six_lanes!(decode_bytes, $way, 0),
                six_lanes!(decode_bytes, $way, 1),
                lines!(["dec qword ptr [rsp + {left}]"], ["jnz 2b"])
            ),
            size = const size_of::<Rounds<6>>(),
            cursors = const offset_of!(Rounds<6>, cursors),
            byte_goals = const offset_of!(Rounds<6>, byte_goals),
            bits = const offset_of!(Rounds<6>, bits),
            left = const offset_of!(Rounds<6>, left),
            steps = const offset_of!(ByteLookup, steps),
            long = const LONG as u8,
            in("rdx") $rounds, in("rax") $index, in("rcx") $lookup,
            out("rsi") _, out("rdi") _, out("r12") _, out("r13") _, out("r14") _, out("r15") _,
            clobber_abi("C"),
        )
    };
}

/// # Safety
///
/// As for the portable loop, and the processor must have the instructions.
#[inline(always)]
pub(super) unsafe fn byte_rounds<const FORWARD: bool, const LONG: bool>(
    rounds: *mut Rounds<6>,
    lookup: *const ByteLookup,
) {
    const BITS: usize = byte_lanes::INDEX_BITS;
    const { assert!(byte_lanes::LOOKUPS == 4 && byte_lanes::LANES == 6) };
    // SAFETY: the loads and stores are those of the portable loop.
    unsafe {
        if FORWARD {
            byte_rounds!(
                rounds,
                lookup,
                forward,
                64 - BITS,
                "1",
                "jae",
                "tzcnt",
                "add"
            );
        } else {
            byte_rounds!(
                rounds,
                lookup,
                backward,
                usize::MAX << BITS,
                "-1",
                "jbe",
                "lzcnt",
                "sub"
            );
        }
    }
}

/// The text's address is on the stack, in the place of the count of rounds.
macro_rules! decode_phrase {
    ($lane:literal, $window:literal, $cursor:literal, $last:literal) => {
        lines!(
            ["shrx rax, ", $window, ", rbx"],
            ["movsxd rax, dword ptr [rcx + 4 * rax]"],
            ["shlx ", $window, ", ", $window, ", rax"],
            ["mov rdx, rax"],
            ["sar rdx, {source_shift}"],
            [".if {repeats}"],
            ["lea rsi, [", $cursor, " + rdx]"],
            ["cmp rsi, ", field!("rsp", "floors", $lane)],
            ["jl 4f"],
            ["add rdx, [rsp + {left}]"],
            ["test eax, eax"],
            ["cmovs rdx, rsi"],
            [".else"],
            ["add rdx, [rsp + {left}]"],
            [".endif"],
            ["shr eax, 6"],
            ["and eax, 127"],
            [".if ", $last],
            ["jz 3f"],
            [".endif"],
            [".if {width} == 16"],
            ["vmovdqu xmm0, [rdx]"],
            ["vmovdqu [", $cursor, "], xmm0"],
            [".else"],
            ["vmovdqu ymm0, [rdx]"],
            ["vmovdqu [", $cursor, "], ymm0"],
            [".endif"],
            [".if {width} < 64"],
            ["cmp eax, {width}"],
            ["jbe 5f"],
            [".endif"],
            [".if {width} == 16"],
            ["vmovdqu xmm0, [rdx + 16]"],
            ["vmovdqu [", $cursor, " + 16], xmm0"],
            [".endif"],
            ["vmovdqu ymm0, [rdx + 32]"],
            ["vmovdqu [", $cursor, " + 32], ymm0"],
            ["5:"],
            ["add ", $cursor, ", rax"],
        )
    };
}

/// False if a repeat reaches before its packet.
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
) -> bool {
    const { assert!(phrase_lanes::LOOKUPS == 3 && phrase_lanes::LANES == 5) };
    let is_sound: u64;
    // SAFETY: the loads and stores are those of the portable loop.
    unsafe {
        (*rounds).left = text.expose_provenance();
        asm!(
            frame!(
                five_lanes, "1", "tzcnt", "add", ["bits", "byte_goals", "bit_goals", "floors"],
                five_lanes!(stop_at_byte_goal, "jae"),
                five_lanes!(refill, forward, "bit_goals"),
                five_lanes!(decode_phrase, 0),
                five_lanes!(decode_phrase, 0),
                five_lanes!(decode_phrase, 1),
                lines!(["jmp 2b"], ["4:"], ["xor ebx, ebx"])
            ),
            "vzeroupper",
            size = const size_of::<Rounds<5>>(),
            cursors = const offset_of!(Rounds<5>, cursors),
            byte_goals = const offset_of!(Rounds<5>, byte_goals),
            bits = const offset_of!(Rounds<5>, bits),
            bit_goals = const offset_of!(Rounds<5>, bit_goals),
            floors = const offset_of!(Rounds<5>, floors),
            left = const offset_of!(Rounds<5>, left),
            source_shift = const phrase_lanes::SOURCE_SHIFT,
            width = const WIDTH,
            repeats = const REPEATS as u8,
            in("rdx") rounds, inout("rax") u64::from(64 - index_bits) => is_sound, in("rcx") entries,
            out("rsi") _, out("rdi") _, out("r12") _, out("r13") _, out("r14") _, out("r15") _,
            clobber_abi("C"),
        );
    }
    is_sound != 0
}
