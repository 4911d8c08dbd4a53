/* Preloaded into a DDC client, this makes up /dev/i2c-42 and hides every real I2C device.
 *
 * The client finds /sys, the list of /dev, and /dev/i2c* in the folder DDC_BUS_ROOT. There the bus
 * is a Unix socket, and a transaction is one packet: the address, whether it reads, and the bytes
 * to write or as many zeros as to read. The answer is a byte that says whether it was
 * acknowledged, and then the bytes that were read.
 */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/i2c-dev.h>
#include <linux/i2c.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define DEVICE "/dev/i2c-42"
#define MOST_BYTES 512
#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))
#define ARGUMENT_AFTER(last, type) \
    ({ va_list rest; va_start(rest, last); type next = va_arg(rest, type); va_end(rest); next; })

static int bus = -1;
static int target;

static int fail(int error) {
    errno = error;
    return -1;
}

static int is_bus(int fd) { return fd >= 0 && fd == bus; }

/* Where `path` is for the client. udev walks down from the root, so it asks for a bare "sys". */
static const char *moved(const char *path) {
    static __thread char inside[PATH_MAX];
    if (strcmp(path, "/dev") && strncmp(path, "/dev/i2c", 8) && strncmp(path, "/sys", 4) &&
        strcmp(path, "sys")) {
        return path;
    }
    snprintf(inside, sizeof inside, "%s/%s", getenv("DDC_BUS_ROOT"), path);
    return inside;
}

static int open_file(int folder, const char *path, int flags, mode_t mode) {
    if (strcmp(path, DEVICE) != 0) {
        return REAL(openat)(folder, moved(path), flags, mode);
    }
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    strncpy(address.sun_path, moved(path), sizeof address.sun_path - 1);
    bus = socket(AF_UNIX, SOCK_SEQPACKET, 0);
    return connect(bus, (struct sockaddr *)&address, sizeof address) == 0 ? bus : -1;
}

static ssize_t transfer(int address, int is_read, void *data, size_t size) {
    unsigned char packet[2 + MOST_BYTES] = {address, is_read};
    if (size > MOST_BYTES) {
        return fail(EINVAL);
    }
    if (!is_read) {
        memcpy(packet + 2, data, size);
    }
    if (send(bus, packet, 2 + size, 0) < 0 || recv(bus, packet, sizeof packet, 0) < 1) {
        return fail(EIO);
    }
    if (!packet[0]) {
        return fail(ENXIO);
    }
    if (is_read) {
        memcpy(data, packet + 1, size);
    }
    return size;
}

static int transfer_all(struct i2c_rdwr_ioctl_data *batch) {
    for (struct i2c_msg *each = batch->msgs; each < batch->msgs + batch->nmsgs; each++) {
        if (transfer(each->addr, each->flags & I2C_M_RD, each->buf, each->len) < 0) {
            return -1;
        }
    }
    return batch->nmsgs;
}

int open(const char *path, int flags, ...) {
    return open_file(AT_FDCWD, path, flags, ARGUMENT_AFTER(flags, mode_t));
}

int openat(int folder, const char *path, int flags, ...) {
    return open_file(folder, path, flags, ARGUMENT_AFTER(flags, mode_t));
}

int __open_2(const char *path, int flags) { return open_file(AT_FDCWD, path, flags, 0); }

DIR *opendir(const char *path) { return REAL(opendir)(moved(path)); }

FILE *fopen(const char *path, const char *mode) { return REAL(fopen)(moved(path), mode); }

int stat(const char *path, struct stat *found) { return REAL(stat)(moved(path), found); }

int lstat(const char *path, struct stat *found) { return REAL(lstat)(moved(path), found); }

int access(const char *path, int mode) { return REAL(access)(moved(path), mode); }

int faccessat(int folder, const char *path, int mode, int flags) {
    return REAL(faccessat)(folder, moved(path), mode, flags);
}

ssize_t readlinkat(int folder, const char *path, char *text, size_t size) {
    return REAL(readlinkat)(folder, moved(path), text, size);
}

/* Their other names in a 64-bit C library. */
__asm__(".globl open64, openat64, __open64_2, fopen64, stat64, lstat64\n"
        "open64 = open; openat64 = openat; __open64_2 = __open_2\n"
        "fopen64 = fopen; stat64 = stat; lstat64 = lstat");

int close(int fd) {
    if (is_bus(fd)) {
        bus = -1;
    }
    return REAL(close)(fd);
}

ssize_t read(int fd, void *data, size_t size) {
    return is_bus(fd) ? transfer(target, 1, data, size) : REAL(read)(fd, data, size);
}

ssize_t write(int fd, const void *data, size_t size) {
    return is_bus(fd) ? transfer(target, 0, (void *)data, size) : REAL(write)(fd, data, size);
}

int ioctl(int fd, unsigned long request, ...) {
    void *argument = ARGUMENT_AFTER(request, void *);
    if (!is_bus(fd)) {
        return REAL(ioctl)(fd, request, argument);
    }
    switch (request) {
    case I2C_SLAVE:
    case I2C_SLAVE_FORCE:
        target = (long)argument;
        return 0;
    case I2C_FUNCS:
        *(unsigned long *)argument = I2C_FUNC_I2C;
        return 0;
    case I2C_RDWR:
        return transfer_all(argument);
    default:
        return fail(ENOTTY);
    }
}
