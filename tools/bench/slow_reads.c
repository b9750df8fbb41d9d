/* Preloaded into a process, this makes each positioned read wait READ_DELAY microseconds first, as on a slow disk. */
#define _GNU_SOURCE
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static struct timespec delay;

__attribute__((constructor)) static void start(void) {
  long microseconds = atol(getenv("READ_DELAY") ? getenv("READ_DELAY") : "0");
  delay = (struct timespec){microseconds / 1000000, microseconds % 1000000 * 1000};
  /* Otherwise each sleep may last 50 microseconds longer. Threads inherit it. */
  prctl(PR_SET_TIMERSLACK, 1);
}

ssize_t pread64(int file, void *bytes, size_t count, off64_t offset) {
  nanosleep(&delay, NULL);
  return syscall(SYS_pread64, file, bytes, count, offset);
}
