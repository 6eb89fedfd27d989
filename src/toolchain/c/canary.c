/* A program that is known to be right. If it does not build, or does not print and exit as
   written, the fault is the toolchain's or the runner's and not a probe's. */
#ifdef ABP_HAS_LIBC
#include <errno.h>
#include <stdio.h>
#define SAY(text) fputs(text, stdout)
#else
long write(int, const void *, __SIZE_TYPE__);
#define SAY(text) write(1, text, sizeof text - 1)
#endif

int main(void) {
    SAY("abiprobe\n");
    return 42;
}
