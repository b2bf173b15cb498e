/* Null pointers, impossible lengths and values that are out of range. */

#include <pthread.h>

#include "support.h"

#define REFUSES(call, words) GIVES(call, RVZ_ERROR_ARGUMENT, words)

static int ignore(void *context, const rvz_range *range, const uint8_t *bytes, size_t len) {
    (void)context, (void)range, (void)bytes, (void)len;
    return 0;
}

static void freeing_null_does_nothing(void) {
    rvz_free(NULL);
    rvz_table_free(NULL);
    rvz_compress_options_free(NULL);
    rvz_decode_options_free(NULL);
    rvz_compressor_free(NULL);
    rvz_decoder_free(NULL);
    rvz_report_free(NULL);
    rvz_bare_coder_free(NULL);
}

static void buffers_refuse_null(void) {
    uint8_t room[64], *bytes;
    size_t len;
    REFUSES(rvz_compress(NULL, NULL, 1, &bytes, &len), "`input` is NULL");
    REFUSES(rvz_compress(NULL, "a", SIZE_MAX, &bytes, &len), "`input` cannot have a length");
    REFUSES(rvz_compress(NULL, "a", 1, NULL, &len), "`output`");
    REFUSES(rvz_compress(NULL, "a", 1, &bytes, NULL), "`output_len`");
    REFUSES(rvz_compress_into(NULL, NULL, 1, room, sizeof room, &len), "`input`");
    REFUSES(rvz_compress_into(NULL, "a", 1, NULL, 1, &len), "`output`");
    REFUSES(rvz_compress_into(NULL, "a", 1, room, sizeof room, NULL), "`output_len`");
    REFUSES(rvz_decode(NULL, NULL, 1, &bytes, &len, NULL), "`input`");
    REFUSES(rvz_decode(NULL, "a", 1, NULL, &len, NULL), "`output`");
    REFUSES(rvz_decode(NULL, "a", 1, &bytes, NULL, NULL), "`output_len`");
    REFUSES(rvz_decode_into(NULL, NULL, 1, room, sizeof room, &len, NULL), "`input`");
    REFUSES(rvz_decode_into(NULL, "a", 1, NULL, 1, &len, NULL), "`output`");
    REFUSES(rvz_decode_into(NULL, "a", 1, room, SIZE_MAX, &len, NULL), "`output` cannot");
    REFUSES(rvz_decode_into(NULL, "a", 1, room, sizeof room, NULL, NULL), "`output_len`");
}

static void an_error_clears_every_result(void) {
    uint8_t *bytes = original.bytes;
    size_t len = 1;
    rvz_report *report = (void *)original.bytes;
    REFUSES(rvz_decode(NULL, "a", 1, NULL, &len, &report), "`output`");
    CHECK(len == 0 && report == NULL);
    GIVES(rvz_decode(NULL, "plain text", 10, &bytes, &len, NULL), RVZ_ERROR_NOT_RVLCZ, "not an rvlcz");
    CHECK(bytes == NULL);
}

static void streams_refuse_null(void) {
    rvz_compressor *compressor;
    rvz_decoder *decoder;
    rvz_report *report;
    REFUSES(rvz_compressor_new(NULL, NULL, NULL, &compressor), "`callback`");
    REFUSES(rvz_compressor_new(NULL, append, NULL, NULL), "`compressor`");
    REFUSES(rvz_compressor_write(NULL, "a", 1), "`compressor`");
    REFUSES(rvz_compressor_flush(NULL), "`compressor`");
    REFUSES(rvz_compressor_finish(NULL), "`compressor`");
    OK(rvz_compressor_new(NULL, append, NULL, &compressor));
    REFUSES(rvz_compressor_write(compressor, NULL, 1), "`input`");
    OK(rvz_compressor_write(compressor, NULL, 0));
    rvz_compressor_free(compressor);

    REFUSES(rvz_decoder_new(NULL, NULL, NULL, &decoder), "`callback`");
    REFUSES(rvz_decoder_new(NULL, ignore, NULL, NULL), "`decoder`");
    REFUSES(rvz_decoder_write(NULL, "a", 1), "`decoder`");
    REFUSES(rvz_decoder_idle(NULL), "`decoder`");
    REFUSES(rvz_decoder_finish(NULL), "`decoder`");
    REFUSES(rvz_decoder_report(NULL, &report), "`decoder`");
    OK(rvz_decoder_new(NULL, ignore, NULL, &decoder));
    REFUSES(rvz_decoder_write(decoder, NULL, 1), "`input`");
    OK(rvz_decoder_write(decoder, NULL, 0));
    REFUSES(rvz_decoder_report(decoder, NULL), "`report`");
    rvz_decoder_free(decoder);
}

static void reports_refuse_null(void) {
    rvz_decoder *decoder;
    rvz_report *report;
    const rvz_range *ranges;
    size_t count;
    uint64_t value;
    char *text;
    OK(rvz_decoder_new(NULL, ignore, NULL, &decoder));
    OK(rvz_decoder_report(decoder, &report));
    rvz_decoder_free(decoder);
    REFUSES(rvz_report_get(NULL, RVZ_REPORT_WHOLE, &value), "`report`");
    REFUSES(rvz_report_get(report, RVZ_REPORT_WHOLE, NULL), "`value`");
    REFUSES(rvz_report_get(report, RVZ_LOST, &value), "3 is not an RVZ_REPORT_ field");
    REFUSES(rvz_report_ranges(NULL, &ranges, &count), "`report`");
    REFUSES(rvz_report_ranges(report, NULL, &count), "`ranges`");
    REFUSES(rvz_report_ranges(report, &ranges, NULL), "`count`");
    REFUSES(rvz_report_json(NULL, "name", &text), "`report`");
    REFUSES(rvz_report_json(report, NULL, &text), "`file_name`");
    REFUSES(rvz_report_json(report, "name", NULL), "`json`");
    REFUSES(rvz_report_explain(NULL, &text), "`report`");
    REFUSES(rvz_report_explain(report, NULL), "`text`");
    OK(rvz_report_json(report, "not UTF-8: \xff", &text));
    CHECK(strstr(text, "not UTF-8: \xef\xbf\xbd"));
    rvz_free(text);
    rvz_report_free(report);
}

static void tables_refuse_null(void) {
    const void *samples[] = {NULL};
    const size_t lens[] = {1};
    rvz_table *table;
    rvz_bare_coder *coder;
    uint8_t room[64], *bytes;
    size_t len;
    uint32_t id;
    REFUSES(rvz_table_load(NULL, 1, &table), "`bytes`");
    REFUSES(rvz_table_load("a", 1, NULL), "`table`");
    REFUSES(rvz_table_built_in(NULL, &table), "`name`");
    REFUSES(rvz_table_built_in("csv", NULL), "`table`");
    REFUSES(rvz_table_built_in("nonesuch", &table), "\"nonesuch\"");
    REFUSES(rvz_table_learn(NULL, NULL, lens, 1, &table), "`samples`");
    REFUSES(rvz_table_learn(NULL, samples, NULL, 1, &table), "`lens`");
    REFUSES(rvz_table_learn(NULL, samples, lens, 1, &table), "`samples[i]`");
    REFUSES(rvz_table_learn(NULL, samples, lens, SIZE_MAX / 4, &table), "`samples` cannot");
    REFUSES(rvz_table_learn(NULL, samples, lens, 1, NULL), "`table`");

    OK(rvz_table_built_in("csv", &table));
    REFUSES(rvz_table_save(NULL, &bytes, &len), "`table`");
    REFUSES(rvz_table_save(table, NULL, &len), "`bytes`");
    REFUSES(rvz_table_save(table, &bytes, NULL), "`len`");
    REFUSES(rvz_table_id(NULL, &id), "`table`");
    REFUSES(rvz_table_id(table, NULL), "`id`");
    REFUSES(rvz_compress_options_set_table(NULL, table), "`options`");
    REFUSES(rvz_decode_options_add_table(NULL, table), "`options`");
    REFUSES(rvz_bare_coder_new(NULL, &coder), "`table`");
    REFUSES(rvz_bare_coder_new(table, NULL), "`coder`");

    OK(rvz_bare_coder_new(table, &coder));
    REFUSES(rvz_bare_compress(NULL, "a", 1, room, sizeof room, &len), "`coder`");
    REFUSES(rvz_bare_compress(coder, NULL, 1, room, sizeof room, &len), "`input`");
    REFUSES(rvz_bare_compress(coder, "a", 1, NULL, 1, &len), "`message`");
    REFUSES(rvz_bare_compress(coder, "a", 1, room, sizeof room, NULL), "`message_len`");
    REFUSES(rvz_bare_decode(NULL, "a", 1, room, sizeof room, &len), "`coder`");
    REFUSES(rvz_bare_decode(coder, NULL, 1, room, sizeof room, &len), "`message`");
    REFUSES(rvz_bare_decode(coder, "a", 1, NULL, 1, &len), "`output`");
    REFUSES(rvz_bare_decode(coder, "a", 1, room, sizeof room, NULL), "`output_len`");
    rvz_bare_coder_free(coder);
    rvz_table_free(table);
}

static void compress_options_are_checked(void) {
    rvz_compress_options *options = compressing_with(RVZ_COMPRESS_PACKET_SIZE, 64);
    uint8_t room[256];
    size_t len;
    REFUSES(rvz_compress_options_new(NULL), "`options`");
    REFUSES(rvz_compress_options_set(NULL, RVZ_COMPRESS_LEVEL, 1), "`options`");
    REFUSES(rvz_compress_options_set_table(options, NULL), "`table`");
    REFUSES(rvz_compress_options_set(options, RVZ_DECODE_EFFORT, 1), "201 is not");
    REFUSES(rvz_compress_options_set(options, RVZ_COMPRESS_LEVEL, 257),
            "RVZ_COMPRESS_LEVEL must be from 1 to 9, not 257");
    for (int option = RVZ_COMPRESS_LEVEL; option <= RVZ_COMPRESS_THREADS; option++) {
        if (option != RVZ_COMPRESS_SALT) {
            REFUSES(rvz_compress_options_set(options, option, UINT64_MAX), "must be from");
        }
    }
    OK(rvz_compress_into(options, "a", 1, room, sizeof room, &len));

    /* Each is in range, but together they leave no room for data. */
    OK(rvz_compress_options_set(options, RVZ_COMPRESS_PROTECTION, RVZ_PROTECTION_MAX));
    OK(rvz_compress_options_set(options, RVZ_COMPRESS_PARITY, 50));
    REFUSES(rvz_compress_into(options, "a", 1, room, sizeof room, &len), "the packet size");
    rvz_compress_options_free(options);
}

static void decode_options_are_checked(void) {
    rvz_decode_options *options = decoding_with(RVZ_DECODE_MAX_GAP, UINT64_MAX);
    REFUSES(rvz_decode_options_new(NULL), "`options`");
    REFUSES(rvz_decode_options_set(NULL, RVZ_DECODE_EFFORT, 1), "`options`");
    REFUSES(rvz_decode_options_add_table(options, NULL), "`table`");
    REFUSES(rvz_decode_options_set(options, RVZ_COMPRESS_LEVEL, 1), "100 is not");
    for (int option = RVZ_DECODE_REPAIR; option <= RVZ_DECODE_THREADS; option++) {
        if (option != RVZ_DECODE_MAX_GAP) {
            REFUSES(rvz_decode_options_set(options, option, UINT64_MAX), "must be from");
        }
    }
    rvz_decode_options_free(options);
}

static void *fail_elsewhere(void *unused) {
    REFUSES(rvz_decoder_idle(NULL), "`decoder`");
    return unused;
}

static void each_thread_has_its_own_last_error(void) {
    pthread_t thread;
    REFUSES(rvz_compressor_flush(NULL), "`compressor`");
    CHECK(pthread_create(&thread, NULL, fail_elsewhere, NULL) == 0);
    CHECK(pthread_join(thread, NULL) == 0);
    CHECK(strstr(rvz_last_error(), "`compressor`"));
}

void test_arguments(void) {
    freeing_null_does_nothing();
    buffers_refuse_null();
    an_error_clears_every_result();
    streams_refuse_null();
    reports_refuse_null();
    tables_refuse_null();
    compress_options_are_checked();
    decode_options_are_checked();
    each_thread_has_its_own_last_error();
}
