/* Compressing and decoding in one call, held to the command's output. */

#include <stdio.h>

#include "support.h"

static void each_compress_option_is_its_flag(void) {
    static const struct {
        rvz_compress_option option;
        uint64_t value;
        const char *flag;
    } cases[] = {
        {RVZ_COMPRESS_THREADS, 0, ""},
        {RVZ_COMPRESS_LEVEL, 1, "-1"},
        {RVZ_COMPRESS_MODEL, RVZ_MODEL_AUTO, "--model auto"},
        {RVZ_COMPRESS_MODEL, RVZ_MODEL_BYTES, "--model bytes"},
        {RVZ_COMPRESS_MODEL, RVZ_MODEL_PHRASES, "--model phrases"},
        {RVZ_COMPRESS_MODEL, RVZ_MODEL_RECORDS, "--model records"},
        {RVZ_COMPRESS_PACKET_SIZE, 200, "--packet-size 200"},
        {RVZ_COMPRESS_PROTECTION, RVZ_PROTECTION_LIGHT, "--protection light"},
        {RVZ_COMPRESS_PROTECTION, RVZ_PROTECTION_NORMAL, "--protection normal"},
        {RVZ_COMPRESS_PROTECTION, RVZ_PROTECTION_HEAVY, "--protection heavy"},
        {RVZ_COMPRESS_PROTECTION, RVZ_PROTECTION_MAX, "--protection max"},
        {RVZ_COMPRESS_PARITY, 20, "--parity 20"},
        {RVZ_COMPRESS_RECORD_SIZE, 12, "--record-size 12"},
        {RVZ_COMPRESS_ARMOR, 1, "--armor"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        rvz_compress_options *options = compressing_with(cases[i].option, cases[i].value);
        char command[100];
        buffer output;
        snprintf(command, sizeof command, "head -c 3000 original | rvlcz compress %s", cases[i].flag);
        OK(rvz_compress(options, original.bytes, 3000, &output.bytes, &output.len));
        CHECK(is_output_of(command, output.bytes, output.len));
        rvz_free(output.bytes);
        rvz_compress_options_free(options);
    }
}

static void a_salt_changes_the_file(void) {
    rvz_compress_options *options = compressing_with(RVZ_COMPRESS_SALT, UINT64_MAX);
    buffer plain, salted;
    OK(rvz_compress(NULL, original.bytes, 3000, &plain.bytes, &plain.len));
    OK(rvz_compress(options, original.bytes, 3000, &salted.bytes, &salted.len));
    CHECK(!is_same(plain, salted.bytes, salted.len));
    rvz_free(plain.bytes);
    rvz_free(salted.bytes);
    rvz_compress_options_free(options);
}

static void nothing_round_trips(void) {
    buffer file, output;
    OK(rvz_compress(NULL, NULL, 0, &file.bytes, &file.len));
    OK(rvz_decode(NULL, file.bytes, file.len, &output.bytes, &output.len, NULL));
    CHECK(output.bytes != NULL && output.len == 0);
    OK(rvz_decode_into(NULL, file.bytes, file.len, NULL, 0, &output.len, NULL));
    rvz_free(file.bytes);
    rvz_free(output.bytes);
}

/* Each buffer is allocated at just its size, so that the sanitizer sees a byte too many. */
static void a_short_buffer_learns_the_length(void) {
    rvz_report *report;
    size_t len;
    uint8_t *room = malloc(packed.len - 1);
    GIVES(rvz_compress_into(NULL, original.bytes, original.len, room, packed.len - 1, &len),
          RVZ_ERROR_SHORT_BUFFER, "the output needs");
    CHECK(len == packed.len);
    free(room);
    room = malloc(packed.len);
    OK(rvz_compress_into(NULL, original.bytes, original.len, room, packed.len, &len));
    CHECK(is_same(packed, room, len));
    free(room);

    const size_t capacities[] = {0, 1, original.len / 2, original.len - 1};
    for (size_t i = 0; i < COUNT(capacities); i++) {
        buffer start = {original.bytes, capacities[i]};
        room = start.len > 0 ? malloc(start.len) : NULL;
        GIVES(rvz_decode_into(NULL, packed.bytes, packed.len, room, start.len, &len, &report),
              RVZ_ERROR_SHORT_BUFFER, "the output needs");
        CHECK(len == original.len && report == NULL);
        CHECK(room == NULL || is_same(start, room, start.len));
        free(room);
    }
    room = malloc(original.len);
    OK(rvz_decode_into(NULL, packed.bytes, packed.len, room, original.len, &len, NULL));
    CHECK(is_same(original, room, len));
    GIVES(rvz_decode_into(NULL, damaged.bytes, damaged.len, room, original.len, &len, NULL),
          RVZ_DAMAGED, "damage remains");
    CHECK(is_same(recovered, room, len));
    free(room);
}

static void a_cut_file_is_never_whole(void) {
    for (size_t cut = 0; cut < packed.len; cut += 1 + cut / 2) {
        buffer front = {0}, output;
        CHECK(append(&front, packed.bytes, cut) == 0);
        rvz_result result = rvz_decode(NULL, front.bytes, cut, &output.bytes, &output.len, NULL);
        CHECK(result == RVZ_DAMAGED || result == RVZ_ERROR_NOT_RVLCZ);
        rvz_free(output.bytes);
        free(front.bytes);
    }
}

static void gaps_are_limited(void) {
    rvz_decode_options *options = decoding_with(RVZ_DECODE_MAX_GAP, 100);
    buffer output;
    GIVES(rvz_decode(options, damaged.bytes, damaged.len, &output.bytes, &output.len, NULL),
          RVZ_ERROR_LIMIT, "the limit is 100");
    rvz_decode_options_free(options);
}

/* check.sh has the sanitizer refuse any allocation of more than 16 MiB. */
static void running_out_of_memory_is_an_error(void) {
    buffer many = output_of("head -c 20000000 /dev/zero | rvlcz compress -1 --model bytes"), output;
    GIVES(rvz_decode(NULL, many.bytes, many.len, &output.bytes, &output.len, NULL), RVZ_ERROR_MEMORY,
          "no memory");
    free(many.bytes);
}

void test_buffers(void) {
    each_compress_option_is_its_flag();
    a_salt_changes_the_file();
    nothing_round_trips();
    a_short_buffer_learns_the_length();
    a_cut_file_is_never_whole();
    gaps_are_limited();
    running_out_of_memory_is_an_error();
}
