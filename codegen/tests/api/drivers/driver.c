/* Prints the trace that tests/emit.rs describes, for the coder in coder.c. */

#include <stdio.h>

#define UNIT_DECLARATIONS_ONLY
#include "coder.c"

static uint8_t buffer[1 << 19];

static int bit(size_t at) { return buffer[at / 8] >> (7 - at % 8) & 1; }

int main(void)
{
    FILE *message = fopen("message.txt", "r"), *stream = fopen("stream.txt", "r");
    size_t end = 0, at;
    unsigned value;

    for (at = 0; at < sizeof buffer; at++)
        buffer[at] = 0xA5;
    while (fscanf(message, "%x", &value) == 1) {
        size_t start = end;
        if (unit_encode(value, buffer, 8 * sizeof buffer, &end) == UNIT_INVALID)
            printf("invalid");
        for (at = start; at < end; at++)
            printf("%d", bit(at));
        printf("\n");
        /* With a bit less of room it must fail, and stay where it was. */
        at = start;
        if (end > start && (unit_encode(value, buffer, end - 1, &at) != UNIT_END || at != start))
            return 1;
    }

    for (end = 0; fscanf(stream, "%x", &value) == 1; end++)
        buffer[end / 8] = (uint8_t)((buffer[end / 8] & ~(0x80u >> end % 8)) | value << (7 - end % 8));
    for (at = 0;;) {
        int32_t symbol = unit_decode_forward(buffer, end, &at);
        if (symbol == UNIT_END)
            break;
        if (symbol == UNIT_INVALID)
            at++;
        printf("forward %ld\n", (long)symbol);
    }
#ifdef REVERSIBLE
    for (at = end;;) {
        int32_t symbol = unit_decode_backward(buffer, 0, &at);
        if (symbol == UNIT_END)
            break;
        if (symbol == UNIT_INVALID)
            at--;
        printf("backward %ld\n", (long)symbol);
    }
#endif
    for (value = 0; value < UNIT_SYMBOLS; value++)
        if (unit_names[value])
            printf("name %s\n", unit_names[value]);
    return 0;
}
