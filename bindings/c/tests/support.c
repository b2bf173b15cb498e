#include "support.h"

#include <stdio.h>

buffer original, packed, damaged, recovered;

void check(bool holds, const char *condition, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\n", file, line, condition, rvz_last_error());
        abort();
    }
}

int append(void *context, const uint8_t *bytes, size_t len) {
    buffer *all = context;
    uint8_t *longer = realloc(all->bytes, all->len + len + 1);
    if (longer == NULL) {
        return -1;
    }
    memcpy(longer + all->len, bytes, len);
    all->bytes = longer;
    all->len += len;
    return 0;
}

buffer output_of(const char *command) {
    buffer all = {0};
    uint8_t piece[65536];
    size_t len;
    FILE *pipe = popen(command, "r");
    if (pipe == NULL) {
        abort();
    }
    while ((len = fread(piece, 1, sizeof piece, pipe)) > 0) {
        CHECK(append(&all, piece, len) == 0);
    }
    /* Its status is 3 for damage, so a command counts as failed if it prints nothing. */
    pclose(pipe);
    CHECK(all.len > 0);
    return all;
}

bool is_same(buffer expected, const void *bytes, size_t len) {
    return len == expected.len && memcmp(bytes, expected.bytes, len) == 0;
}

bool is_output_of(const char *command, const void *bytes, size_t len) {
    buffer expected = output_of(command);
    bool is_so = is_same(expected, bytes, len);
    if (!is_so) {
        fprintf(stderr, "differs from: %s\n", command);
    }
    free(expected.bytes);
    return is_so;
}

uint64_t field(const rvz_report *report, rvz_report_field name) {
    uint64_t value;
    OK(rvz_report_get(report, name, &value));
    return value;
}

rvz_compress_options *compressing_with(rvz_compress_option option, uint64_t value) {
    rvz_compress_options *options;
    OK(rvz_compress_options_new(&options));
    OK(rvz_compress_options_set(options, option, value));
    return options;
}

rvz_decode_options *decoding_with(rvz_decode_option option, uint64_t value) {
    rvz_decode_options *options;
    OK(rvz_decode_options_new(&options));
    OK(rvz_decode_options_set(options, option, value));
    return options;
}
