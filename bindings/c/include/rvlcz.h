/* rvlcz: a compressor whose files survive damage. C99 and C++.
 *
 * Names start with rvz_, since a logger from `rvlcz design --emit logger` has those that start with
 * rvlcz_. Later releases add functions and constants, and change none.
 *
 * These rules hold for every function:
 *
 * - A pointer may be NULL where a comment says so, and a pointer to no bytes or items may always be.
 *   Any other NULL gives RVZ_ERROR_ARGUMENT. NULL options are the defaults.
 * - Results are stored through the last arguments. After an error they are NULL or zero.
 * - An object is freed by the _free function of its type, and bytes and text by rvz_free. All of
 *   those accept NULL.
 * - No pointer is kept but a callback and its context, so options and tables may be freed right
 *   after the call that takes them. An input must not overlap an output.
 * - Threads may share an object for as long as all of them pass it as const.
 * - A callback runs on the calling thread. It must return, without longjmp or an exception, and
 *   must not free the object that called it. */

#ifndef RVZ_H
#define RVZ_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define RVZ_VERSION "0.1.0"

/* The version of the library that is running. */
const char *rvz_version(void);

/* Frees bytes or text that the library allocated. */
void rvz_free(void *memory);

/* ---- Results ---- */

/* Errors are negative. Later releases may add some. */
typedef int rvz_result;
enum {
    /* From decoding, this means the whole original, with every byte proven. */
    RVZ_OK = 0,
    /* Decoding gave the best output that it could, and that is not the whole original. */
    RVZ_DAMAGED = 1,
    /* A NULL pointer, an unknown name or constant, or a value that is out of range. */
    RVZ_ERROR_ARGUMENT = -1,
    /* The output does not fit. Its length is stored all the same, and the buffer holds its start. */
    RVZ_ERROR_SHORT_BUFFER = -2,
    /* There is no memory for the output. */
    RVZ_ERROR_MEMORY = -3,
    /* A callback did not return 0. */
    RVZ_ERROR_CALLBACK = -4,
    /* The object has finished, has failed, or is in the middle of another call. */
    RVZ_ERROR_STATE = -5,
    /* The input holds no signature and no packet. */
    RVZ_ERROR_NOT_RVLCZ = -6,
    /* A later release wrote the input. */
    RVZ_ERROR_NEWER_VERSION = -7,
    /* The input was written without its table, and the options do not have that. */
    RVZ_ERROR_MISSING_TABLE = -8,
    /* A table cannot be read or made. */
    RVZ_ERROR_BAD_TABLE = -9,
    /* A bare message makes no sense under the table. */
    RVZ_ERROR_BAD_MESSAGE = -10,
    /* The gaps exceed RVZ_DECODE_MAX_GAP, or the input is longer than a stream can be. */
    RVZ_ERROR_LIMIT = -11,
    /* A bug in the library. Free the object that the call was given. */
    RVZ_ERROR_INTERNAL = -12
};

/* The cause, in English, of this thread's latest result other than RVZ_OK. It is never NULL, and
 * lasts until the thread's next such result. */
const char *rvz_last_error(void);

/* ---- Tables ---- */

/* A code, and what its symbols stand for. Compressing learns its own, so only short inputs and bare
 * messages need one. */
typedef struct rvz_table rvz_table;
typedef struct rvz_compress_options rvz_compress_options;

/* Reads the content of a table file, such as `rvlcz design --emit table` writes. */
rvz_result rvz_table_load(const void *bytes, size_t len, rvz_table **table);

/* Takes one of those that `rvlcz info --tables` lists. */
rvz_result rvz_table_built_in(const char *name, rvz_table **table);

/* Learns a table for input like `count` samples, of which samples[i] has lens[i] bytes. Of the
 * options, the level counts, and the record size or else the model. */
rvz_result rvz_table_learn(const rvz_compress_options *options, const void *const *samples,
                           const size_t *lens, size_t count, rvz_table **table);

/* Gives the content of a table file. Free it with rvz_free. */
rvz_result rvz_table_save(const rvz_table *table, uint8_t **bytes, size_t *len);

/* Gives the number by which packets, reports and errors name the table. */
rvz_result rvz_table_id(const rvz_table *table, uint32_t *id);

void rvz_table_free(rvz_table *table);

/* ---- Compressing ---- */

typedef int rvz_compress_option;
enum {
    /* From 1, the fastest, to 9, the smallest. Default: 6. */
    RVZ_COMPRESS_LEVEL = 100,
    /* An RVZ_MODEL_ constant. Default: RVZ_MODEL_AUTO. */
    RVZ_COMPRESS_MODEL = 101,
    /* From 64 to 4096 bytes. Much protection and parity need more than 64, and compressing says so.
     * Default: 512. */
    RVZ_COMPRESS_PACKET_SIZE = 102,
    /* An RVZ_PROTECTION_ constant. Default: RVZ_PROTECTION_NORMAL. */
    RVZ_COMPRESS_PROTECTION = 103,
    /* From 0 to 100 percent, from which lost packets are rebuilt. Default: 0. */
    RVZ_COMPRESS_PARITY = 104,
    /* A hint that the input is binary records of this length, from 1 to 8192. Default: none. */
    RVZ_COMPRESS_RECORD_SIZE = 105,
    /* 0 leaves a table that was set out of the output, so that decoding needs it too. Default: 1. */
    RVZ_COMPRESS_STORE_TABLE = 106,
    /* Any number, such as the time. It tells apart live logs that begin alike. Default: 0. */
    RVZ_COMPRESS_SALT = 107,
    /* 1 writes lines of plain text, for paths that eat or change bytes. Default: 0. */
    RVZ_COMPRESS_ARMOR = 108,
    /* 0 means one for each core. The output does not depend on it. Default: 1. */
    RVZ_COMPRESS_THREADS = 109
};

/* What symbols stand for, as `rvlcz compress --model` names it. */
enum { RVZ_MODEL_AUTO = 0, RVZ_MODEL_BYTES = 1, RVZ_MODEL_PHRASES = 2, RVZ_MODEL_RECORDS = 3 };

/* In 512 bytes, these correct 7, 18, 32 and 76 flipped bits. */
enum {
    RVZ_PROTECTION_LIGHT = 0,
    RVZ_PROTECTION_NORMAL = 1,
    RVZ_PROTECTION_HEAVY = 2,
    RVZ_PROTECTION_MAX = 3
};

rvz_result rvz_compress_options_new(rvz_compress_options **options);

/* After an error the options are as they were. */
rvz_result rvz_compress_options_set(rvz_compress_options *options, rvz_compress_option option,
                                    uint64_t value);

/* Has this table used, and none learned. */
rvz_result rvz_compress_options_set_table(rvz_compress_options *options, const rvz_table *table);

void rvz_compress_options_free(rvz_compress_options *options);

/* Compresses a buffer. Free the output with rvz_free. */
rvz_result rvz_compress(const rvz_compress_options *options, const void *input, size_t input_len,
                        uint8_t **output, size_t *output_len);

/* Likewise, into your own buffer. */
rvz_result rvz_compress_into(const rvz_compress_options *options, const void *input,
                             size_t input_len, void *output, size_t capacity, size_t *output_len);

/* Compresses a stream, in bounded memory. */
typedef struct rvz_compressor rvz_compressor;

/* Takes all of the next compressed bytes, and returns 0 if that worked. */
typedef int (*rvz_compressed_callback)(void *context, const uint8_t *bytes, size_t len);

/* The context may be NULL. */
rvz_result rvz_compressor_new(const rvz_compress_options *options, rvz_compressed_callback callback,
                              void *context, rvz_compressor **compressor);

/* Takes all of the input. Up to a few MiB of it wait for more, or for a flush. */
rvz_result rvz_compressor_write(rvz_compressor *compressor, const void *input, size_t len);

/* Outputs all that was written so far, so that it can be decoded. That costs about seven bytes. */
rvz_result rvz_compressor_flush(rvz_compressor *compressor);

/* Outputs the rest and the end mark, without which the stream decodes as one that was cut short. */
rvz_result rvz_compressor_finish(rvz_compressor *compressor);

/* Never calls the callback: what was not flushed is dropped. */
void rvz_compressor_free(rvz_compressor *compressor);

/* ---- Reports ---- */

/* How far a byte can be trusted. There will be no others. */
typedef int rvz_status;
enum {
    /* Proven: its packet passed its check as it was found. */
    RVZ_INTACT = 0,
    /* Proven: its packet was corrected or rebuilt, and then passed its check. */
    RVZ_REPAIRED = 1,
    /* It was decoded from a damaged packet, and may be wrong. */
    RVZ_ESTIMATED = 2,
    /* Nothing is known of it. */
    RVZ_LOST = 3
};

/* "intact", "repaired", "estimated" or "lost"; "unknown" for any other number. */
const char *rvz_status_name(rvz_status status);

/* Offsets of the original, without `end` itself. This struct will not grow. */
typedef struct rvz_range {
    uint64_t start;
    uint64_t end;
    rvz_status status;
} rvz_range;

/* What decoding found. */
typedef struct rvz_report rvz_report;

typedef int rvz_report_field;
enum {
    /* 1 if the output is the whole original, and every byte of it is proven. */
    RVZ_REPORT_WHOLE = 300,
    /* 1 if every end mark was reached. What a file lacks at its end is in no range. */
    RVZ_REPORT_COMPLETE = 301,
    /* 1 if the packets come from different files that began alike. No status can then be trusted. */
    RVZ_REPORT_MIXED = 302,
    /* How many bytes have each status. */
    RVZ_REPORT_INTACT_BYTES = 303,
    RVZ_REPORT_REPAIRED_BYTES = 304,
    RVZ_REPORT_ESTIMATED_BYTES = 305,
    RVZ_REPORT_LOST_BYTES = 306,
    /* How many packets were corrected, were rebuilt from parity, and were past correction. */
    RVZ_REPORT_CORRECTED_PACKETS = 307,
    RVZ_REPORT_REBUILT_PACKETS = 308,
    RVZ_REPORT_DAMAGED_PACKETS = 309
};

rvz_result rvz_report_get(const rvz_report *report, rvz_report_field field, uint64_t *value);

/* Gives the ranges, in order and without holes. They belong to the report, and last as long. */
rvz_result rvz_report_ranges(const rvz_report *report, const rvz_range **ranges, size_t *count);

/* Gives all that is known, as `rvlcz decode --report` writes it for an input called `file_name`.
 * Free it with rvz_free. */
rvz_result rvz_report_json(const rvz_report *report, const char *file_name, char **json);

/* Gives the verdict in plain words, and then a line for each thing that is amiss. Each line ends in
 * a line feed. Free the text with rvz_free. */
rvz_result rvz_report_explain(const rvz_report *report, char **text);

void rvz_report_free(rvz_report *report);

/* ---- Decoding ---- */

typedef struct rvz_decode_options rvz_decode_options;

typedef int rvz_decode_option;
enum {
    /* 0 turns correction, parity and the search off. Default: 1. */
    RVZ_DECODE_REPAIR = 200,
    /* How hard to search in packets that stay damaged, from 0 to 9. Default: 3. */
    RVZ_DECODE_EFFORT = 201,
    /* 1 ends the output before the first byte that is not proven. Default: 0. */
    RVZ_DECODE_STRICT = 202,
    /* 1 leaves lost bytes out. Default: 0, with which zeros keep every other byte at its offset. */
    RVZ_DECODE_SKIP_GAPS = 203,
    /* The most such zeros, all gaps together. One small packet can claim any offset, so lower this
     * for input that you do not trust. Default: 4 GiB. */
    RVZ_DECODE_MAX_GAP = 204,
    /* How many calls of rvz_decoder_idle a missing packet is waited for. Default: 0. */
    RVZ_DECODE_PATIENCE = 205,
    /* 0 leaves the ranges out of the report and its JSON, so that memory stays bounded on a stream
     * that never ends. Default: 1. */
    RVZ_DECODE_KEEP_RANGES = 206,
    /* 0 means one for each core. The output does not depend on it. Default: 1. */
    RVZ_DECODE_THREADS = 207
};

rvz_result rvz_decode_options_new(rvz_decode_options **options);

/* After an error the options are as they were. */
rvz_result rvz_decode_options_set(rvz_decode_options *options, rvz_decode_option option,
                                  uint64_t value);

/* Adds a table, for input that was written without it or has lost it. There may be many. */
rvz_result rvz_decode_options_add_table(rvz_decode_options *options, const rvz_table *table);

void rvz_decode_options_free(rvz_decode_options *options);

/* Decodes a buffer, and recovers all that it can. There is an output and a report after RVZ_OK and
 * after RVZ_DAMAGED. Free the output with rvz_free. `report` may be NULL. */
rvz_result rvz_decode(const rvz_decode_options *options, const void *input, size_t input_len,
                      uint8_t **output, size_t *output_len, rvz_report **report);

/* Likewise, into your own buffer. */
rvz_result rvz_decode_into(const rvz_decode_options *options, const void *input, size_t input_len,
                           void *output, size_t capacity, size_t *output_len, rvz_report **report);

/* Decodes a stream as it arrives. */
typedef struct rvz_decoder rvz_decoder;

/* Takes the next range of the original, and returns 0 if that worked. Neighbours may have the same
 * status. `len` is the length of the range, or 0 for a gap that is skipped. The pointers last until
 * it returns. */
typedef int (*rvz_decoded_callback)(void *context, const rvz_range *range, const uint8_t *bytes,
                                    size_t len);

/* The context may be NULL. */
rvz_result rvz_decoder_new(const rvz_decode_options *options, rvz_decoded_callback callback,
                           void *context, rvz_decoder **decoder);

/* Takes all of the input, and outputs what is ready. RVZ_OK says nothing of damage here. */
rvz_result rvz_decoder_write(rvz_decoder *decoder, const void *input, size_t len);

/* Says that no input is coming for now. Output then goes on past packets that are missing, unless
 * parity or a table that would help is still to come. */
rvz_result rvz_decoder_idle(rvz_decoder *decoder);

/* Says that the input has ended, and outputs the rest. RVZ_OK or RVZ_DAMAGED is the verdict. */
rvz_result rvz_decoder_finish(rvz_decoder *decoder);

/* Gives a report of what has been decoded so far. It is final after rvz_decoder_finish. */
rvz_result rvz_decoder_report(rvz_decoder *decoder, rvz_report **report);

/* Never calls the callback. */
void rvz_decoder_free(rvz_decoder *decoder);

/* ---- Bare messages ---- */

/* Compresses single records to codewords alone, for links that check their own frames and charge by
 * the byte. A message has no check and no table id: one that is damaged, or is read with another
 * table, may give wrong bytes and RVZ_OK. */
typedef struct rvz_bare_coder rvz_bare_coder;

/* The most bytes that one message stands for. */
#define RVZ_BARE_MAX_LEN 65534

rvz_result rvz_bare_coder_new(const rvz_table *table, rvz_bare_coder **coder);

/* A message is at most one byte longer than its input. */
rvz_result rvz_bare_compress(const rvz_bare_coder *coder, const void *input, size_t input_len,
                             void *message, size_t capacity, size_t *message_len);

/* Zeros after the end of a message are ignored, so a link may pad it. */
rvz_result rvz_bare_decode(const rvz_bare_coder *coder, const void *message, size_t message_len,
                           void *output, size_t capacity, size_t *output_len);

void rvz_bare_coder_free(rvz_bare_coder *coder);

#ifdef __cplusplus
}
#endif

#endif
