/* The board's own code has a section to itself, so that .text is the firmware and its libraries. */
ENTRY(reset)
MEMORY {
    FLASH (rx) : ORIGIN = 0, LENGTH = 1M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 128K
}
SECTIONS {
    .board : { KEEP(*(.vectors)) *board.o(.text* .rodata*) } > FLASH
    .text : { *(.text*) } > FLASH
    .rodata : { *(.rodata*) } > FLASH
    .data : { data_start = .; *(.data*) data_end = .; } > RAM AT > FLASH
    .bss : { *(.bss* COMMON) bss_end = .; } > RAM
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
    data_image = LOADADDR(.data);
    stack_end = bss_end;
    stack_top = ORIGIN(RAM) + LENGTH(RAM);
}
