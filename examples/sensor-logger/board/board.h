/* What firmware needs of the emulated board. Its input and output are files of the host. */

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The firmware's job. Returns whether it succeeded. */
bool firmware_main(void);

/* Returns how many bytes there were: fewer than len only at the end of the input. */
size_t board_read(uint8_t *bytes, size_t len);

bool board_write(const uint8_t *bytes, size_t len);

void board_halt(void);
