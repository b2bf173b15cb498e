/* The same job done by heatshrink, with a window of 1 KiB, to compare with. */

#include "board.h"
#include "heatshrink_encoder.h"

enum { WINDOW_BITS = 10, LENGTH_BITS = 5 };

/* heatshrink asks for two windows, and for an index of two bytes to each of their bytes. */
void *malloc(size_t size) {
    static uint32_t heap[((6 << WINDOW_BITS) + 64) / 4];
    static size_t used;
    size_t start = used;
    used += (size + 3) / 4;
    return used <= sizeof heap / 4 ? heap + start : NULL;
}

void free(void *memory) { (void)memory; }

static bool drain(heatshrink_encoder *encoder) {
    uint8_t bytes[32];
    size_t len;
    HSE_poll_res result;
    do {
        result = heatshrink_encoder_poll(encoder, bytes, sizeof bytes, &len);
        if (result < 0 || !board_write(bytes, len)) return false;
    } while (result == HSER_POLL_MORE);
    return true;
}

bool firmware_main(void) {
    heatshrink_encoder *encoder = heatshrink_encoder_alloc(WINDOW_BITS, LENGTH_BITS);
    uint8_t bytes[32];
    size_t len, at, taken;

    if (!encoder) return false;
    while ((len = board_read(bytes, sizeof bytes)) > 0) {
        for (at = 0; at < len; at += taken) {
            if (heatshrink_encoder_sink(encoder, bytes + at, len - at, &taken) < 0) return false;
            if (!drain(encoder)) return false;
        }
    }
    while (heatshrink_encoder_finish(encoder) == HSER_FINISH_MORE) {
        if (!drain(encoder)) return false;
    }
    return true;
}
