/* Stands in for a board on Linux: runs the firmware, compares what it replays with what it
 * measured, and finds how much stack it used. */

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

enum { PAGE_SIZE = 256, PAGES = 512, READINGS = 3000, BOOT_COUNT = 41, RAM_LIMIT = 4096, PAINT = 0xa5 };

struct reading {
    uint32_t seconds;
    int32_t centidegrees;
    uint32_t humidity_permille, pascals;
};

bool logger_record(uint32_t boot_count);
uint32_t logger_replay(uint32_t boot_count, bool backward);

static uint8_t flash[PAGES][PAGE_SIZE], stack[1 << 16];
static char text[READINGS * 48];
static uint32_t readings_taken, pages_written;
static size_t text_length, bytes_sent;
static bool failed;

static struct reading reading_at(uint32_t i) {
    return (struct reading){10 * i, (int32_t)(i % 900) - 200, 400 + i % 311, 99000 + i * 7 % 2500};
}

bool board_measure(struct reading *reading) {
    *reading = reading_at(readings_taken);
    return readings_taken++ < READINGS;
}

bool board_append_page(const uint8_t *page) {
    if (pages_written == PAGES) return false;
    memcpy(flash[pages_written++], page, PAGE_SIZE);
    return true;
}

bool board_read_page(uint32_t index, uint8_t *page) {
    if (index >= pages_written) return false;
    memcpy(page, flash[index], PAGE_SIZE);
    return true;
}

void board_send(uint8_t byte) {
    failed |= bytes_sent == text_length || text[bytes_sent++] != (char)byte;
}

void board_halt(void) { abort(); }

static void record(void) { failed |= !logger_record(BOOT_COUNT); }

static void replay(void) {
    for (int backward = 0; backward <= 1; backward++) {
        bytes_sent = 0;
        bool skipped = logger_replay(BOOT_COUNT, backward) != 0;
        failed |= skipped || bytes_sent != text_length;
    }
}

/* Runs a task on a painted stack, and reports how much of the paint it wore off. */
static void measure(const char *name, void (*task)(void)) {
    ucontext_t caller, context;
    memset(stack, PAINT, sizeof stack);
    getcontext(&context);
    context.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    context.uc_link = &caller;
    makecontext(&context, task, 0);
    swapcontext(&caller, &context);
    size_t used = sizeof stack;
    while (stack[sizeof stack - used] == PAINT) used--;
    printf("%s: %zu bytes of stack\n", name, used);
    failed |= used >= RAM_LIMIT;
}

int main(void) {
    for (uint32_t i = 0; i < READINGS; i++) {
        struct reading r = reading_at(i);
        text_length += sprintf(text + text_length, "%u,%d,%u,%u\n", r.seconds, r.centidegrees,
                               r.humidity_permille, r.pascals);
    }
    measure("record", record);
    measure("replay", replay);
    printf("%zu bytes of text in %u pages: %s\n", text_length, pages_written, failed ? "FAILED" : "ok");
    return failed;
}
