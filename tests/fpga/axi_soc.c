/* Software for axi_soc.aa, on the generated header. */
#include "axi_bus.h"

#define SOC_READ(base, offset) bus_read((base) + (offset))
#define SOC_WRITE(base, offset, word) bus_write((base) + (offset), (word))
#include "soc.h"

uint64_t before, after, failed_at;
uint32_t errors;

void start_to_add(uint64_t memory, uint32_t place, uint64_t step) {
  soc_set_memory_base(0, memory);
  soc_enable_irq(0, SOC_IRQ_ADD_DONE);
  soc_enable_irq(0, SOC_IRQ_COPY_DONE);
  soc_disable_irq(0, SOC_IRQ_COPY_DONE);
  soc_add_start(0, place, step);
}

/* Says whether `add` has ended, and nothing else has. */
int handle_interrupt(void) {
  if (soc_acknowledge_irq(0, SOC_IRQ_COPY_DONE) || !soc_acknowledge_irq(0, SOC_IRQ_ADD_DONE)) return 0;
  soc_add_finish(0, &before, &after);
  errors = soc_take_memory_errors(0, &failed_at);
  return 1;
}

int both_were_refused(void) { return errors == (SOC_MEMORY_READ_SLVERR | SOC_MEMORY_WRITE_SLVERR); }
