/* An MPS2 board with a Cortex-M4, as QEMU emulates it. It runs the firmware on the host's files
 * "input" and "output", then prints the bytes of stack and the instructions that it took. */

#include "board.h"

#include <string.h>

/* The calls of ARM's semihosting, and their arguments. */
enum { OPEN = 1, PRINT = 4, WRITE = 5, READ = 6, EXIT = 0x18 };
enum { FOR_READING = 1, FOR_WRITING = 5, FAILED = 0x20023, SUCCEEDED = 0x20026 };

/* With `-icount shift=0` an instruction takes a nanosecond, and the timer runs at 25 MHz. */
enum { INSTRUCTIONS_PER_TICK = 40, PAINT = 0xa5 };

struct timer {
    uint32_t control, value, reload;
};
#define TIMER ((volatile struct timer *)0x40000000)

/* From link.ld */
extern uint8_t data_image[], data_start[], data_end[], bss_end[], stack_end[], stack_top[];

static uintptr_t input, output;

static uintptr_t call_host(uintptr_t operation, const void *arguments) {
    register uintptr_t result __asm__("r0") = operation;
    register const void *block __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(result) : "r"(block) : "memory");
    return result;
}

static uintptr_t open_file(const char *name, uintptr_t mode) {
    return call_host(OPEN, (uintptr_t[]){(uintptr_t)name, mode, strlen(name)});
}

size_t board_read(uint8_t *bytes, size_t len) {
    return len - call_host(READ, (uintptr_t[]){input, (uintptr_t)bytes, len});
}

bool board_write(const uint8_t *bytes, size_t len) {
    return call_host(WRITE, (uintptr_t[]){output, (uintptr_t)bytes, len}) == 0;
}

void board_halt(void) {
    for (;;) call_host(EXIT, (void *)FAILED);
}

static void print_number(uint32_t number) {
    char text[12], *start = text + 10;
    memcpy(start, " ", 2);
    do *--start = (char)('0' + number % 10);
    while (number /= 10);
    call_host(PRINT, start);
}

void reset(void) {
    volatile uint8_t *stack;
    uint8_t *stack_pointer;
    uint32_t ticks;

    memcpy(data_start, data_image, (uintptr_t)data_end - (uintptr_t)data_start);
    memset(data_end, 0, (uintptr_t)bss_end - (uintptr_t)data_end);
    input = open_file("input", FOR_READING);
    output = open_file("output", FOR_WRITING);

    __asm__("mov %0, sp" : "=r"(stack_pointer));
    for (stack = stack_end; stack < stack_pointer; stack++) *stack = PAINT;
    TIMER->reload = TIMER->value = UINT32_MAX;
    TIMER->control = 1;
    if (!firmware_main()) board_halt();
    ticks = UINT32_MAX - TIMER->value;
    for (stack = stack_end; *stack == PAINT;) stack++;

    print_number((uint32_t)(stack_top - stack));
    print_number(ticks * INSTRUCTIONS_PER_TICK);
    call_host(EXIT, (void *)SUCCEEDED);
}

/* The first stack pointer, then the handlers of a reset and of the two faults that cannot be masked. */
__attribute__((section(".vectors"), used)) static const struct {
    uint8_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {reset, board_halt, board_halt}};
