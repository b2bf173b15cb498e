/* Tables, and the bare messages that need one. */

#include <inttypes.h>
#include <stdio.h>

#include "support.h"

static const char record[] = "1500,3345,ok\n";

/* Learns a table, and gives it as it is after saving and loading. */
static rvz_table *learned_table(void) {
    const void *samples[] = {original.bytes, NULL, original.bytes + 4000};
    const size_t lens[] = {4000, 0, 4000};
    rvz_table *table;
    buffer saved;
    OK(rvz_table_learn(NULL, samples, lens, COUNT(samples), &table));
    OK(rvz_table_save(table, &saved.bytes, &saved.len));
    rvz_table_free(table);
    GIVES(rvz_table_load(saved.bytes, saved.len / 2, &table), RVZ_ERROR_BAD_TABLE, "table");
    OK(rvz_table_load(saved.bytes, saved.len, &table));
    rvz_free(saved.bytes);
    return table;
}

static void a_file_without_its_table_needs_it(const rvz_table *table) {
    rvz_compress_options *compressing = compressing_with(RVZ_COMPRESS_STORE_TABLE, 0);
    rvz_decode_options *decoding;
    buffer file, output;
    uint32_t id;
    char name[9];
    OK(rvz_compress_options_set_table(compressing, table));
    OK(rvz_compress(compressing, original.bytes, original.len, &file.bytes, &file.len));
    OK(rvz_table_id(table, &id));
    snprintf(name, sizeof name, "%08" PRIx32, id);
    GIVES(rvz_decode(NULL, file.bytes, file.len, &output.bytes, &output.len, NULL),
          RVZ_ERROR_MISSING_TABLE, name);

    OK(rvz_decode_options_new(&decoding));
    OK(rvz_decode_options_add_table(decoding, table));
    OK(rvz_decode(decoding, file.bytes, file.len, &output.bytes, &output.len, NULL));
    CHECK(is_same(original, output.bytes, output.len));
    rvz_free(file.bytes);
    rvz_free(output.bytes);
    rvz_compress_options_free(compressing);
    rvz_decode_options_free(decoding);
}

static void bare_messages_round_trip(const rvz_bare_coder *coder) {
    static const uint8_t too_long[RVZ_BARE_MAX_LEN + 1];
    const size_t record_len = sizeof record - 1;
    uint8_t message[sizeof record] = {0}, output[sizeof record - 1], one[1];
    size_t message_len, len;
    OK(rvz_bare_compress(coder, record, record_len, message, sizeof message, &message_len));
    CHECK(message_len < record_len);
    /* With the zeros that pad it. */
    OK(rvz_bare_decode(coder, message, sizeof message, output, sizeof output, &len));
    CHECK(len == record_len && memcmp(output, record, len) == 0);

    GIVES(rvz_bare_compress(coder, record, record_len, one, 1, &len), RVZ_ERROR_SHORT_BUFFER, "has 1");
    CHECK(len == message_len);
    GIVES(rvz_bare_decode(coder, message, message_len, one, 1, &len), RVZ_ERROR_SHORT_BUFFER, "has 1");
    CHECK(len == record_len);
    GIVES(rvz_bare_decode(coder, NULL, 0, one, 1, &len), RVZ_ERROR_BAD_MESSAGE, "not a bare message");
    GIVES(rvz_bare_compress(coder, too_long, sizeof too_long, one, 1, &len), RVZ_ERROR_ARGUMENT, "65534");
}

void test_tables(void) {
    rvz_table *table = learned_table();
    rvz_bare_coder *coder;
    a_file_without_its_table_needs_it(table);
    OK(rvz_bare_coder_new(table, &coder));
    rvz_table_free(table);
    bare_messages_round_trip(coder);
    rvz_bare_coder_free(coder);
}
