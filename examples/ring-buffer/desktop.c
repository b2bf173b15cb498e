/* One boot of a device that logs its standard input. The file flash.bin stands in for its NOR flash. */

#include <stdio.h>
#include <string.h>

#include "ring.h"

static uint8_t flash[FLASH_SIZE];

int flash_read(uint32_t address, uint8_t *bytes, size_t len) {
    memcpy(bytes, flash + address, len);
    return 0;
}

/* Programming can only clear bits. */
int flash_program(uint32_t address, const uint8_t *bytes, size_t len) {
    for (size_t at = 0; at < len; at++) flash[address + at] &= bytes[at];
    return 0;
}

int flash_erase_block(uint32_t address) {
    memset(flash + address, 0xff, FLASH_BLOCK);
    return 0;
}

int main(void) {
    static rvlcz_logger logger;
    uint8_t bytes[64];
    size_t len;

    FILE *file = fopen("flash.bin", "rb");
    if (file != NULL && (fread(flash, sizeof flash, 1, file) != 1 || fclose(file) != 0)) return 1;

    rvlcz_status status = ring_open(&logger, 41);
    while (status == RVLCZ_OK && (len = fread(bytes, 1, sizeof bytes, stdin)) > 0) {
        status = rvlcz_write(&logger, bytes, len);
    }
    if (status == RVLCZ_OK) status = rvlcz_flush(&logger);

    file = fopen("flash.bin", "wb");
    if (file == NULL) return 1;
    size_t saved = fwrite(flash, sizeof flash, 1, file);
    return fclose(file) != 0 || saved != 1 || status != RVLCZ_OK;
}
