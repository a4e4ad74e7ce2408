/* The bus of a driver under test, which axi_support.py supplies. */
#include <stdint.h>

uint32_t (*bus_read)(uintptr_t address);
void (*bus_write)(uintptr_t address, uint32_t word);
