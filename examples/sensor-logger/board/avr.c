/* An ATmega2560 for firmware_main. The file `input` is built into its flash, and its output goes to the
 * serial port as lines of hexadecimal. The last line says how much RAM was used. */

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <stdlib.h>

#include "board.h"

__asm__(".section .progmem.input, \"a\"\n"
        "input_start: .incbin \"input\"\n"
        "input_end: .balign 2\n"
        ".text");
extern const uint8_t input_start[], input_end[];

/* The linker's name for the first byte of RAM that no variable has. */
extern uint8_t __heap_start;

enum { UNTOUCHED = 0xa5 };

static void send(const char *text) {
    for (; *text != 0; text++) {
        loop_until_bit_is_set(UCSR0A, UDRE0);
        UDR0 = (uint8_t)*text;
    }
}

size_t board_read(uint8_t *bytes, size_t len) {
    static const uint8_t *next = input_start;
    size_t count = 0;
    while (count < len && next != input_end) bytes[count++] = pgm_read_byte(next++);
    return count;
}

bool board_write(const uint8_t *bytes, size_t len) {
    char digits[4];
    for (size_t at = 0; at < len; at++) {
        if (at % 32 == 0) send("\nout ");
        send(utoa(0x100 + bytes[at], digits, 16) + 1);
    }
    return true;
}

/* The simulator ends when the processor sleeps with nothing to wake it. */
void board_halt(void) {
    cli();
    sleep_mode();
}

int main(void) {
    volatile uint8_t *spare = &__heap_start;
    char digits[6];

    UCSR0B = _BV(TXEN0);
    for (volatile uint8_t *byte = spare; (uintptr_t)byte < SP; byte++) *byte = UNTOUCHED;
    bool has_succeeded = firmware_main();
    while (*spare == UNTOUCHED) spare++;
    send(has_succeeded ? "\nram " : "\nfailed ");
    send(utoa(RAMEND + 1 - RAMSTART - (unsigned)(spare - &__heap_start), digits, 10));
    send("\n");
    board_halt();
}
