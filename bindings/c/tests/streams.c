/* Compressors and decoders, and what their callbacks may do. */

#include "support.h"

/* Gathers output that has no holes. */
static int gather(void *context, const rvz_range *range, const uint8_t *bytes, size_t len) {
    const buffer *all = context;
    CHECK(range->start == all->len && range->end - range->start == len);
    return append(context, bytes, len);
}

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static void pieces_compress_as_the_whole_does(void) {
    buffer file = {0};
    rvz_compressor *compressor;
    OK(rvz_compressor_new(NULL, append, &file, &compressor));
    for (size_t at = 0; at < original.len; at += 777) {
        OK(rvz_compressor_write(compressor, original.bytes + at, least(777, original.len - at)));
    }
    OK(rvz_compressor_finish(compressor));
    CHECK(is_same(packed, file.bytes, file.len));
    GIVES(rvz_compressor_write(compressor, "a", 1), RVZ_ERROR_STATE, "finished");
    GIVES(rvz_compressor_finish(compressor), RVZ_ERROR_STATE, "finished");
    rvz_compressor_free(compressor);
    free(file.bytes);
}

static void pieces_decode_as_the_whole_does(buffer file, buffer expected, rvz_result verdict) {
    buffer output = {0};
    rvz_decoder *decoder;
    rvz_report *report;
    OK(rvz_decoder_new(NULL, gather, &output, &decoder));
    for (size_t at = 0; at < file.len; at += 255) {
        OK(rvz_decoder_write(decoder, file.bytes + at, least(255, file.len - at)));
    }
    CHECK(rvz_decoder_finish(decoder) == verdict);
    CHECK(is_same(expected, output.bytes, output.len));
    GIVES(rvz_decoder_write(decoder, "a", 1), RVZ_ERROR_STATE, "finished");
    OK(rvz_decoder_report(decoder, &report));
    rvz_decoder_free(decoder);
    CHECK(field(report, RVZ_REPORT_WHOLE) == (verdict == RVZ_OK));
    rvz_report_free(report);
    free(output.bytes);
}

static void what_is_flushed_decodes_and_freeing_outputs_nothing(void) {
    buffer file = {0}, output = {0}, flushed = {original.bytes, 100};
    rvz_compressor *compressor;
    rvz_decoder *decoder;
    OK(rvz_compressor_new(NULL, append, &file, &compressor));
    OK(rvz_compressor_write(compressor, flushed.bytes, flushed.len));
    OK(rvz_compressor_flush(compressor));
    size_t flushed_len = file.len;
    OK(rvz_compressor_write(compressor, "dropped", 7));
    rvz_compressor_free(compressor);
    CHECK(file.len == flushed_len);

    OK(rvz_decoder_new(NULL, gather, &output, &decoder));
    OK(rvz_decoder_write(decoder, file.bytes, file.len));
    OK(rvz_decoder_idle(decoder));
    CHECK(is_same(flushed, output.bytes, output.len));
    GIVES(rvz_decoder_finish(decoder), RVZ_DAMAGED, "an end mark is missing");
    rvz_decoder_free(decoder);
    free(file.bytes);
    free(output.bytes);
}

/* How much is output after one pause, when a packet has not come. */
static size_t output_around_a_missing_packet(uint64_t patience) {
    rvz_decode_options *options = decoding_with(RVZ_DECODE_PATIENCE, patience);
    buffer file = output_of("rvlcz compress -c --table csv original"), output = {0};
    rvz_decoder *decoder;
    OK(rvz_decoder_new(options, gather, &output, &decoder));
    rvz_decode_options_free(options);
    OK(rvz_decoder_write(decoder, file.bytes, 4096));
    OK(rvz_decoder_write(decoder, file.bytes + 4608, 1024));
    OK(rvz_decoder_idle(decoder));
    rvz_decoder_free(decoder);
    free(file.bytes);
    free(output.bytes);
    return output.len;
}

static int refuse_bytes(void *context, const uint8_t *bytes, size_t len) {
    (void)context, (void)bytes, (void)len;
    return 28;
}

static int refuse_range(void *context, const rvz_range *range, const uint8_t *bytes, size_t len) {
    (void)range;
    return refuse_bytes(context, bytes, len);
}

static void a_stream_whose_callback_failed_cannot_be_finished(void) {
    rvz_compressor *compressor;
    rvz_decoder *decoder;
    rvz_report *report;
    OK(rvz_compressor_new(NULL, refuse_bytes, NULL, &compressor));
    OK(rvz_compressor_write(compressor, "a", 1));
    GIVES(rvz_compressor_flush(compressor), RVZ_ERROR_CALLBACK, "returned 28");
    GIVES(rvz_compressor_finish(compressor), RVZ_ERROR_STATE, "failed");
    rvz_compressor_free(compressor);

    OK(rvz_decoder_new(NULL, refuse_range, NULL, &decoder));
    GIVES(rvz_decoder_write(decoder, packed.bytes, packed.len), RVZ_ERROR_CALLBACK, "returned 28");
    GIVES(rvz_decoder_finish(decoder), RVZ_ERROR_STATE, "failed");
    OK(rvz_decoder_report(decoder, &report));
    CHECK(!field(report, RVZ_REPORT_WHOLE));
    rvz_report_free(report);
    rvz_decoder_free(decoder);
}

typedef struct {
    rvz_decoder *decoder;
    int calls;
} reentry;

static int reenter(void *context, const rvz_range *range, const uint8_t *bytes, size_t len) {
    reentry *state = context;
    (void)range;
    GIVES(rvz_decoder_write(state->decoder, bytes, len), RVZ_ERROR_STATE, "another call");
    state->calls++;
    return 0;
}

static void a_callback_cannot_enter_its_own_stream(void) {
    reentry state = {0};
    OK(rvz_decoder_new(NULL, reenter, &state, &state.decoder));
    OK(rvz_decoder_write(state.decoder, packed.bytes, packed.len));
    OK(rvz_decoder_finish(state.decoder));
    CHECK(state.calls > 0);
    rvz_decoder_free(state.decoder);
}

void test_streams(void) {
    pieces_compress_as_the_whole_does();
    pieces_decode_as_the_whole_does(packed, original, RVZ_OK);
    pieces_decode_as_the_whole_does(damaged, recovered, RVZ_DAMAGED);
    what_is_flushed_decodes_and_freeing_outputs_nothing();
    CHECK(output_around_a_missing_packet(5) < output_around_a_missing_packet(0));
    a_stream_whose_callback_failed_cannot_be_finished();
    a_callback_cannot_enter_its_own_stream();
}
