/* A log in NOR flash that overwrites its oldest part when the flash is full. */

#include "rvlcz_logger.h"

#define FLASH_SIZE UINT32_C(0x20000)
#define FLASH_BLOCK UINT32_C(0x1000)

/* Your driver provides these. Each returns 0 if it worked. */
int flash_read(uint32_t address, uint8_t *bytes, size_t len);
int flash_program(uint32_t address, const uint8_t *bytes, size_t len);
int flash_erase_block(uint32_t address);

/* Starts `logger` after a boot, to go on with whatever the flash holds. */
rvlcz_status ring_open(rvlcz_logger *logger, uint32_t log_id);
