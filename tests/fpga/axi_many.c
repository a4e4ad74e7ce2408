/* Software for a design of 34 modules, whose interrupt registers take two words each. */
#include "axi_bus.h"

#define MANY_READ(base, offset) bus_read((base) + (offset))
#define MANY_WRITE(base, offset, word) bus_write((base) + (offset), (word))
#include "many.h"

void start(void) {
  many_enable_irq(0, MANY_IRQ_M33_DONE);
  many_m1_start(0);
  many_m9_start(0);
  many_m33_start(0);
}

int acknowledge(void) {
  return many_acknowledge_irq(0, MANY_IRQ_M9_DONE) + many_acknowledge_irq(0, MANY_IRQ_M33_DONE);
}
