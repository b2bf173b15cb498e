/* A desktop for firmware_main, with standard input and output. */

#include <stdio.h>

#include "board.h"

size_t board_read(uint8_t *bytes, size_t len) { return fread(bytes, 1, len, stdin); }

bool board_write(const uint8_t *bytes, size_t len) { return fwrite(bytes, 1, len, stdout) == len; }

int main(void) { return !firmware_main(); }
