/* Decodes standard input to standard output, and says which bytes cannot be trusted.
 *
 *     cc recover.c $(pkg-config --cflags --libs rvlcz) -o recover
 *     ./recover < flight.log.rvlcz > flight.log
 *
 * As with the command, the exit status is 0 for the whole original, 3 if damage remains, and 1 for
 * an error. */

#include <inttypes.h>
#include <stdio.h>

#include <rvlcz.h>

static int put(void *context, const rvz_range *range, const uint8_t *bytes, size_t len) {
    if (range->status == RVZ_ESTIMATED || range->status == RVZ_LOST) {
        fprintf(stderr, "%" PRIu64 "..%" PRIu64 " %s\n", range->start, range->end,
                rvz_status_name(range->status));
    }
    return fwrite(bytes, 1, len, (FILE *)context) == len ? 0 : -1;
}

int main(void) {
    static uint8_t buffer[65536];
    rvz_decoder *decoder;
    size_t len;

    rvz_result result = rvz_decoder_new(NULL, put, stdout, &decoder);
    while (result == RVZ_OK && (len = fread(buffer, 1, sizeof buffer, stdin)) > 0) {
        result = rvz_decoder_write(decoder, buffer, len);
    }
    if (result == RVZ_OK) {
        result = rvz_decoder_finish(decoder);
    }
    rvz_decoder_free(decoder);

    if (ferror(stdin) || ferror(stdout) || fflush(stdout) != 0) {
        fputs("recover: cannot read the input or write the output\n", stderr);
        return 1;
    }
    if (result == RVZ_OK) {
        return 0;
    }
    fprintf(stderr, "recover: %s\n", rvz_last_error());
    return result == RVZ_DAMAGED ? 3 : 1;
}
