/* Runs the generated calls for bare messages on each task from standard input.
 *
 * A task is 'e' to encode or 'd' to decode, the capacity, a length and bytes. Its answer is a length and
 * bytes, or ffff if it failed. Numbers have two bytes. */

#include <stdio.h>
#include <stdlib.h>

#include "rvlcz_logger.h"

static size_t number(void) {
    size_t low = (size_t)getchar();
    return low | (size_t)getchar() << 8;
}

int main(void) {
    int task;
    while ((task = getchar()) != EOF) {
        size_t capacity = number(), len = number(), found;
        /* On the heap, so that the sanitizer watches their edges. */
        rvlcz_coder *coder = (rvlcz_coder *)malloc(sizeof *coder);
        uint8_t *input = (uint8_t *)malloc(len), *output = (uint8_t *)malloc(capacity);
        if (fread(input, 1, len, stdin) != len) abort();
        bool is_done = task == 'e' ? (found = rvlcz_encode_bare(coder, input, len, output, capacity)) > 0
                                   : rvlcz_decode_bare(coder, input, len, output, capacity, &found);
        putchar(is_done ? (int)(found & 0xff) : 0xff);
        putchar(is_done ? (int)(found >> 8) : 0xff);
        if (is_done) fwrite(output, 1, found, stdout);
        free(coder);
        free(input);
        free(output);
    }
    return 0;
}
