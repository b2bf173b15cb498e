/* What the tests share. check.sh runs them in a folder that has the files named below. */

#ifndef SUPPORT_H
#define SUPPORT_H

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include <rvlcz.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)
#define OK(call) CHECK((call) == RVZ_OK)
/* The call must give this result, and the last error must have these words in it. */
#define GIVES(call, result, words) CHECK((call) == (result) && strstr(rvz_last_error(), (words)))

void check(bool holds, const char *condition, const char *file, int line);

typedef struct {
    uint8_t *bytes;
    size_t len;
} buffer;

/* A table of numbers; its compressed form; that with flipped bits and a hole; and what the command
 * makes of that. */
extern buffer original, packed, damaged, recovered;

/* An rvz_compressed_callback whose context is a buffer. */
int append(void *context, const uint8_t *bytes, size_t len);

/* What a line of shell prints. Free its bytes. */
buffer output_of(const char *command);

bool is_same(buffer expected, const void *bytes, size_t len);

/* Whether a line of shell prints these bytes. */
bool is_output_of(const char *command, const void *bytes, size_t len);

uint64_t field(const rvz_report *report, rvz_report_field name);

/* Options of which one is not the default. */
rvz_compress_options *compressing_with(rvz_compress_option option, uint64_t value);
rvz_decode_options *decoding_with(rvz_decode_option option, uint64_t value);

void test_arguments(void);
void test_buffers(void);
void test_logger(void);
void test_reports(void);
void test_streams(void);
void test_tables(void);

#endif
