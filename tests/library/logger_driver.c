/* Runs the generated logger on each script from standard input, and prints its log.
 *
 * A script is the protection, whether there are pages, the table's interval and whether it is left
 * out, and then steps: 'w' with a length and bytes, 'f' to flush, 'e' to finish, 'r' with the bytes
 * that a power cut takes off the log and the zeros that it leaves before a reboot, and '.' at the end.
 * Numbers have two bytes. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "rvlcz_logger.h"

static uint8_t card[1 << 23];
static size_t card_len;

static int append(void *context, const uint8_t *bytes, size_t len) {
    const rvlcz_options *options = (const rvlcz_options *)context;
    if (len > sizeof card - card_len || (options->has_pages && len != RVLCZ_PACKET_SIZE)) abort();
    memcpy(card + card_len, bytes, len);
    card_len += len;
    return 0;
}

static int read_card(void *context, uint32_t position, uint8_t *bytes, size_t len) {
    (void)context;
    if (position + len > card_len) abort();
    memcpy(bytes, card + position, len);
    return 0;
}

static size_t number(void) {
    size_t low = (size_t)getchar();
    return low | (size_t)getchar() << 8;
}

static int run_script(void) {
    /* On the heap, so that the sanitizer watches its edges and what is left uninitialised is not zero. */
    rvlcz_logger *logger = (rvlcz_logger *)malloc(sizeof *logger);
    rvlcz_options options;
    rvlcz_status status = RVLCZ_OK;
    int step;
    card_len = 0;
    memset(&options, 0, sizeof options);
    options.output = append;
    options.context = &options;
    options.log_id = 4711;
    options.protection = (rvlcz_protection)number();
    options.has_pages = number() != 0;
    options.table_every = (uint32_t)number();
    options.omits_table = number() != 0;
    rvlcz_init(logger, &options);
    while (status == RVLCZ_OK && (step = getchar()) != '.') {
        if (step == 'w') {
            size_t len = number();
            uint8_t *bytes = (uint8_t *)malloc(len);
            if (fread(bytes, 1, len, stdin) != len) abort();
            status = rvlcz_write(logger, bytes, len);
            free(bytes);
        } else if (step == 'r') {
            card_len -= number();
            size_t zeros = number();
            memset(card + card_len, 0, zeros);
            card_len += zeros;
            rvlcz_init(logger, &options);
            status = rvlcz_resume(logger, read_card, (uint32_t)card_len);
        } else {
            status = step == 'f' ? rvlcz_flush(logger) : rvlcz_finish(logger);
        }
    }
    free(logger);
    return status != RVLCZ_OK || fwrite(card, 1, card_len, stdout) != card_len;
}

int main(void) {
    while (ungetc(getchar(), stdin) != EOF) {
        if (run_script() != 0) return 1;
    }
    return 0;
}
