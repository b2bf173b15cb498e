/* The block after the one that is being filled is kept erased, so the log ends where an erased page
 * follows a written one. There is no index that a power cut could tear. */

#include "ring.h"

/* The address of the log's first byte, and of the next page to program. */
static uint32_t oldest, head;

static uint32_t wrap(uint32_t address) { return address % FLASH_SIZE; }

static bool is_erased(uint32_t address, uint32_t len) {
    uint8_t byte = 0xff;
    for (uint32_t at = 0; at < len && byte == 0xff; at++) {
        if (flash_read(wrap(address + at), &byte, 1) != 0) return false;
    }
    return byte == 0xff;
}

static int append(void *context, const uint8_t *page, size_t len) {
    uint32_t address = head, next_block = wrap(head + FLASH_BLOCK);
    (void)context;
    head = wrap(head + (uint32_t)len);
    if (address % FLASH_BLOCK == 0 && flash_erase_block(next_block) != 0) return -1;
    return flash_program(address, page, len);
}

static int read_log(void *context, uint32_t position, uint8_t *bytes, size_t len) {
    (void)context;
    return flash_read(wrap(oldest + position), bytes, len);
}

rvlcz_status ring_open(rvlcz_logger *logger, uint32_t log_id) {
    rvlcz_options options = {.output = append, .log_id = log_id, .has_pages = true};
    uint32_t len = 0;

    oldest = 0;
    while (oldest < FLASH_SIZE && !is_erased(oldest, FLASH_BLOCK)) oldest += FLASH_BLOCK;
    /* The flash held something else. */
    if (oldest == FLASH_SIZE) {
        for (uint32_t block = 0; block < FLASH_SIZE; block += FLASH_BLOCK) {
            if (flash_erase_block(block) != 0) return RVLCZ_OUTPUT_FAILED;
        }
    }
    /* Taken from an erased block on, the flash is a log with erased pages before and after it. */
    for (uint32_t at = 0; at < FLASH_SIZE; at += RVLCZ_PACKET_SIZE) {
        if (!is_erased(oldest + at, RVLCZ_PACKET_SIZE)) len = at + RVLCZ_PACKET_SIZE;
    }
    head = wrap(oldest + len);
    rvlcz_init(logger, &options);
    return rvlcz_resume(logger, read_log, len);
}
