/* A generated logger with its usual names, in one program with the library. */

#include "rvlcz_logger.h"
#include "support.h"

static void the_library_reads_a_log(void) {
    static rvlcz_logger logger;
    buffer file = {0}, output;
    rvlcz_options options = {.output = append, .context = &file};
    rvlcz_init(&logger, &options);
    CHECK(rvlcz_write(&logger, original.bytes, original.len) == RVLCZ_OK);
    CHECK(rvlcz_finish(&logger) == RVLCZ_OK);
    OK(rvz_decode(NULL, file.bytes, file.len, &output.bytes, &output.len, NULL));
    CHECK(is_same(original, output.bytes, output.len));
    rvz_free(output.bytes);
    free(file.bytes);
}

static void the_library_reads_a_bare_message(void) {
    static rvlcz_coder scratch;
    buffer stored = output_of("cat logger/rvlcz_logger.rvt"), records = {original.bytes, 40};
    rvz_table *table;
    rvz_bare_coder *coder;
    uint8_t message[64], output[64];
    size_t len = rvlcz_encode_bare(&scratch, records.bytes, records.len, message, sizeof message);
    OK(rvz_table_load(stored.bytes, stored.len, &table));
    OK(rvz_bare_coder_new(table, &coder));
    OK(rvz_bare_decode(coder, message, len, output, sizeof output, &len));
    CHECK(is_same(records, output, len));
    rvz_bare_coder_free(coder);
    rvz_table_free(table);
    free(stored.bytes);
}

void test_logger(void) {
    the_library_reads_a_log();
    the_library_reads_a_bare_message();
}
