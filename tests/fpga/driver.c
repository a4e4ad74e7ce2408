/* Software for peripheral.aa, on the generated header. */
#include "axi_bus.h"

#define PERIPHERAL_READ(base, offset) bus_read((base) + (offset))
#define PERIPHERAL_WRITE(base, offset, word) bus_write((base) + (offset), (word))
#include "peripheral.h"

/* Gives the number of wrong results. */
int exercise(void) {
  int wrong = 0;
  for (int32_t i = -200; i < 200; i += 77) {
    const uint32_t wide[3] = {(uint32_t)i, 0x12345678, 0x15};
    uint32_t flipped[3];
    int32_t half;
    uint64_t next;
    float twice;
    peripheral_mix(0, i, 0x12ffffffffu, wide, (float)i / 8, &half, &next, flipped, &twice);
    wrong += half != i / 2;
    wrong += next != 0x1300000000u;
    wrong += flipped[0] != ~wide[0] || flipped[1] != ~wide[1] || flipped[2] != 0x2a;
    wrong += twice != (float)i / 4;
  }
  peripheral_set_gain(0, 0xa5);
  return wrong;
}
