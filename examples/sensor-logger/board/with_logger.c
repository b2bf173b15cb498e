/* Firmware that logs its input with the generated C logger. */

#include "board.h"
#include "rvlcz_logger.h"

static int append(void *context, const uint8_t *bytes, size_t len) {
    (void)context;
    return board_write(bytes, len) ? 0 : -1;
}

bool firmware_main(void) {
    static rvlcz_logger logger;
    rvlcz_options options = {.output = append, .log_id = 41, .has_pages = true};
    uint8_t bytes[32];
    size_t len;

    rvlcz_init(&logger, &options);
    while ((len = board_read(bytes, sizeof bytes)) > 0) {
        if (rvlcz_write(&logger, bytes, len) != RVLCZ_OK) return false;
    }
    return rvlcz_finish(&logger) == RVLCZ_OK;
}
