/* Far more words than the pipes hold, so the writer and the reader must block side by side. */
#include <Pipes.h>
#include <SockPipes.h>
#include <pipeHandler.h>
#include <pthreadUtils.h>

#include "vhdlCStubs.h"

void writer(void) {
  uint32_t words[WORDS];
  for (int i = 0; i < WORDS; ++i) words[i] = i;
  write_uint32_n("numbers", words, WORDS);
}
DEFINE_THREAD(writer)

/* Never called: the design runs this module by itself. */
void start_in_software(void) { twice(); }

int main(int argc, char** argv) {
  init_pipe_handler();
  PTHREAD_DECL(writer);
  PTHREAD_CREATE(writer);
  uint32_t sum = 0;
  for (int i = 0; i < WORDS; ++i) sum += sock_read_uint32("doubled");
  PTHREAD_JOIN(writer);
  printf("sum %u\n", sum);

  write_float64("reals", 0.1);
  printf("echo %.15g\n", read_float64("echoed"));
  write_uint8("level", 7);
  printf("shown %u\n", read_uint8("shown"));

  printf("negate %d\n", negate(5));
  uint64_t wide;
  float real;
  swap(2.5f, 0x100000001, &wide, &real);
  printf("swap %llu %g\n", (unsigned long long)wide, real);
  return argc > 1 ? atoi(argv[1]) : 0;
}
