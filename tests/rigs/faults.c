/* Preloaded into the daemon: a disk that fails, and a wall clock that jumps, on demand.
 *
 * While a file named full, readonly or stalled exists in $FAULTS, writes and syncs fail or hang.
 * While clock_ahead or clock_behind does, the wall clock is two days out.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static int is_on(const char *fault) {
    char path[4096];
    int saved = errno;
    snprintf(path, sizeof path, "%s/%s", getenv("FAULTS"), fault);
    int on = access(path, F_OK) == 0;
    errno = saved;
    return on;
}

static int disk_fails(void) {
    while (is_on("stalled")) usleep(20000);
    int error = is_on("full") ? ENOSPC : is_on("readonly") ? EROFS : 0;
    if (error) errno = error;
    return error;
}

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

ssize_t pwrite64(int fd, const void *data, size_t size, off64_t offset) {
    return disk_fails() ? -1 : REAL(pwrite64)(fd, data, size, offset);
}

int fsync(int fd) { return disk_fails() ? -1 : REAL(fsync)(fd); }

int fdatasync(int fd) { return disk_fails() ? -1 : REAL(fdatasync)(fd); }

int clock_gettime(clockid_t clock, struct timespec *time) {
    int result = REAL(clock_gettime)(clock, time);
    if (clock == CLOCK_REALTIME)
        time->tv_sec += 2 * 86400 * (is_on("clock_ahead") - is_on("clock_behind"));
    return result;
}
