/* A queue of bytes between an interrupt handler and the main loop. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "uart.h"

#define RING_SIZE 256
#define RING_MASK (RING_SIZE - 1)

struct ring {
	volatile uint16_t head;
	volatile uint16_t tail;
	uint32_t overruns;
	uint8_t data[RING_SIZE];
};

static struct ring received;

void uart_init(struct uart *port, unsigned long baud)
{
	memset(&received, 0, sizeof(received));
	port->divisor = (CLOCK_HZ + baud * 8) / (baud * 16);
	port->control |= UART_RX_ENABLE | (1u << 7);
}

void uart_interrupt(struct uart *port)
{
	while (port->status & UART_RX_READY) {
		uint16_t next = (received.head + 1) & RING_MASK;
		uint8_t byte = port->data & 0xff;

		if (next == received.tail) {
			received.overruns++;
			continue;
		}
		received.data[received.head] = byte;
		received.head = next;
	}
	port->status &= ~UART_PENDING;
}

/* Returns the length of the line, or -1 if it does not fit in the buffer. */
int uart_read_line(char *buffer, size_t size)
{
	size_t i;

	if (buffer == NULL || size == 0)
		return -1;
	for (i = 0; i < size - 1; i++) {
		while (received.tail == received.head)
			wait_for_interrupt();
		buffer[i] = (char)received.data[received.tail];
		received.tail = (received.tail + 1) & RING_MASK;
		if (buffer[i] == '\n') {
			buffer[i] = '\0';
			return (int)i;
		}
	}
	return -1;
}
